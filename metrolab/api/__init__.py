"""The Python interface. `metrolab/__init__.py` lists the names that are public."""

from metrolab.api.batches import Issuer
from metrolab.api.budgets import evaluate, improve, load
from metrolab.api.records import Record

__all__ = ["Issuer", "Record", "evaluate", "improve", "load"]
