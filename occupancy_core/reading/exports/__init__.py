"""What camera and recorder software exports: several files, each to its own specification."""
