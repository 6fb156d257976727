"""The files that the planner writes."""
