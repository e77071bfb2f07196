"""The reports that are not certificates."""
