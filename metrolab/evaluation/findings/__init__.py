"""The warnings and notes that an evaluation gives."""
