"""Find the contour of a drop or a meniscus in a photograph. Start at `photograph.py`."""
