"""The `validation` table of an input: its precision and its bias, from validation and quality-control data."""
