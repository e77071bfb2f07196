"""The evaluation of one budget for each sample of a table. Start at `batch.py`."""
