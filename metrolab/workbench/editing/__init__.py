"""Edits of a budget's TOML file that keep its comments and its layout."""
