"""The rules that decide whether a row of a table is preamble, header, readings or a summary."""
