"""Find the top of each bubble in a record of pressure against time. Start at `peaks.py`."""
