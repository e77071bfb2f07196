"""Measurement models: equations and Python functions, and the graph that they become."""
