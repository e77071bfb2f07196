"""Checking the pages of a certificate against its record."""
