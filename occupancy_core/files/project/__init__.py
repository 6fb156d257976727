"""A project, and the file that holds one. docs/projects.md describes the format."""

from occupancy_core.files.project.contents import MAX_PINS, Details, Loaded, Pin, Project, Tried

__all__ = ["MAX_PINS", "Details", "Loaded", "Pin", "Project", "Tried"]
