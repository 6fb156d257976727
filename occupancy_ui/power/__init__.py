"""The parts of the Power page."""
