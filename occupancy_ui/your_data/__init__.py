"""The parts of the Your data page: where a survey comes from, and how its file was read."""
