"""Tables whose columns are named for inputs, and whose rows form samples or points."""
