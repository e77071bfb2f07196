"""The commands that write and evaluate budgets."""
