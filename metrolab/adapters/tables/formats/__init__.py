"""Each file format of a table, turned into rows of cells."""
