"""The Cameras and recorders page."""
