"""Ranges within which a budget was built to hold."""

from collections.abc import Callable
from dataclasses import dataclass

from metrolab.models.graph import Node
from metrolab.wording import Finding


@dataclass(frozen=True)
class ValidRange:
    """A range of one node, in SI. `outside` says what a value beyond it means.

    Without `outside`, the budget would have been built otherwise there, so such a sample of a batch gets its own.
    """

    node: Node
    low: float
    high: float
    outside: Callable[[float], Finding] | None = None
