"""The Habitat effect page: would a survey show a difference or a gradient?"""
