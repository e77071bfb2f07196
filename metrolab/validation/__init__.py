"""Check approximate formulas and printed tables against the exact meniscus. Start at `accuracy.py`."""
