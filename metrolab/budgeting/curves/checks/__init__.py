"""Checks of how a curve fits its points, and of how the equations use it."""
