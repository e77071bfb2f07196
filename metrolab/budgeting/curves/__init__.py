"""The `[curves]` and `[lines]` of a budget: how they are fitted, used in equations and reported."""
