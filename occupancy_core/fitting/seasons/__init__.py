"""Surveys of several seasons: the trend in occupancy, and colonisation and extinction."""
