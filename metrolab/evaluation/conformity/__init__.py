"""Decisions on results against their limits and reference values."""
