"""From a grid to a table of named columns, and from those to numbers and categories."""
