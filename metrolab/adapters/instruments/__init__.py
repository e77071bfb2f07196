"""Adapters for the logs that instruments write."""
