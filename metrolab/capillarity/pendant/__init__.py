"""The pendant drop and the rising bubble: their profile, and its fit to a contour."""
