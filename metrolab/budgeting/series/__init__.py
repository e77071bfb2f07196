"""The points of a series, as the budget lists them or as a table holds them."""
