"""The evaluation of a budget, which gives its record. Start at `analysis.py`."""
