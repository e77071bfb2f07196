"""The columns of a table as numbers, with their units."""
