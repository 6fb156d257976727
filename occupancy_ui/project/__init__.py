"""The project: its details, its file, and its copy in the browser's tab."""
