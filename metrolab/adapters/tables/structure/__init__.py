"""What each row of a table is: preamble, header, reading or summary."""
