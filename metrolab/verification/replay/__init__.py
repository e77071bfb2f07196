"""Recomputing a record from what it holds, and judging what differs."""
