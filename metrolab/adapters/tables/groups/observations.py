"""The readings of one quantity, divided among the groups of a table."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from metrolab.models.graph import Array


@dataclass(frozen=True)
class Observations:
    """The values of one name, group after group, and how many of them each group has.

    `is_read` tells which of the table's cells hold them. It has a row for each of the table's, group after group, and a
    column for each of the repeats that stand side by side.
    """

    values: Array
    counts: Any
    unit: str | None
    is_read: Any

    @cached_property
    def starts(self) -> Any:
        """The position in `values` at which each group starts."""
        return np.cumsum(self.counts) - self.counts

    def of(self, group: int) -> list[float]:
        """Return the values of one group."""
        start = self.starts[group]
        return list(self.values[start : start + self.counts[group]].tolist())


@dataclass(frozen=True)
class NumberedRepeats:
    """The columns that were taken as repeats of an input for the numbers in their headings, as M1 and M2 are of M."""

    name: str
    headings: list[str]
    values: Array  # with a row for each of the table's, and a column for each heading
