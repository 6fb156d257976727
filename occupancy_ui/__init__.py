"""The dashboard: its frame, its settings, its figures, and a folder for each large page."""
