"""Measurement models that are written as Python functions."""
