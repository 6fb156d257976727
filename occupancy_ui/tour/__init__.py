"""The workshop tour."""
