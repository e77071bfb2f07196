"""The ranges within which a built budget holds."""

from collections.abc import Callable
from dataclasses import dataclass

from metrolab.models.graph import Node
from metrolab.wording import Finding


@dataclass(frozen=True)
class ValidRange:
    """The range, in SI, within which the value of one node should lie.

    `outside` returns the finding for a value beyond the range. If it is None, the budget would have been built
    differently for such a value, so a sample of a batch that lies there needs a budget of its own.
    """

    node: Node
    low: float
    high: float
    outside: Callable[[float], Finding] | None = None
