"""The readings of one quantity, divided among the groups of a table."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from metrolab.models.graph import Array


@dataclass(frozen=True)
class Observations:
    """The values of one name, group after group, and how many of them each group has."""

    values: Array
    counts: Any
    unit: str | None

    @cached_property
    def starts(self) -> Any:
        """The position in `values` at which each group starts."""
        return np.cumsum(self.counts) - self.counts

    def of(self, group: int) -> list[float]:
        """Return the values of one group."""
        start = self.starts[group]
        return list(self.values[start : start + self.counts[group]].tolist())
