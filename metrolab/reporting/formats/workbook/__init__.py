"""The parts of the xlsx writer: a sheet that is filled row by row, and one uncertainty budget on it."""
