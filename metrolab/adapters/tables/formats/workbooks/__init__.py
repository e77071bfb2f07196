"""Workbooks in the formats xlsx, xls and ods, read as their owner sees them."""
