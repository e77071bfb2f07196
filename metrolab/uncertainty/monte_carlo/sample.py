"""What the trials of one result say: its coverage intervals (JCGM 101, 7.7) and its histogram."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from metrolab.models.graph import Array

Interval = tuple[float, float]

_WORTH_A_THREAD = 200_000
_PLOTTED = 250_000  # trials are enough for a smooth histogram


@dataclass(frozen=True)
class TrialValues:
    """`values` are NaN outside the model's domain. `mean` and `u` are None where the distribution has none."""

    values: Array
    valid: int
    coverage: float
    mean: float | None = None
    u: float | None = None

    @cached_property
    def _ends(self) -> tuple[Array, Array]:
        """The lower and the upper end of each interval that has the coverage.

        They all lie in the tails, and sorting only those takes a tenth of the time of sorting all.
        """
        count = max(self.valid - int(self.coverage * self.valid + 0.5), 1)
        probe = np.sort(self.values[: max(2000, len(self.values) // 64)])
        probe = probe[: np.searchsorted(probe, np.nan)]
        expected = len(probe) * count / self.valid
        beyond = int(expected + 5 * math.sqrt(expected) + 5)
        low, high = (probe[beyond], probe[-1 - beyond]) if beyond < len(probe) else (math.inf, -math.inf)

        def tail(compare: Any, limit: float) -> Array:
            chosen = self.values.compress(compare(self.values, limit))  # too few, if the probe was untypical
            return np.sort(chosen if len(chosen) >= count else self.values[~np.isnan(self.values)])

        if len(self.values) < _WORTH_A_THREAD:
            return tail(np.less_equal, low)[:count], tail(np.greater_equal, high)[-count:]
        with ThreadPoolExecutor(1) as pool:
            lowest, highest = pool.submit(tail, np.less_equal, low), tail(np.greater_equal, high)
        return lowest.result()[:count], highest[-count:]

    def _interval(self, position: int) -> Interval:
        return float(self._ends[0][position]), float(self._ends[1][position])

    @property
    def symmetric(self) -> Interval:
        return self._interval((len(self._ends[0]) - 1) // 2)

    @property
    def shortest(self) -> Interval:
        return self._interval(int(np.argmin(self._ends[1] - self._ends[0])))

    def within(self, low: float, high: float) -> float:
        return np.count_nonzero((self.values >= low) & (self.values <= high)) / self.valid

    def histogram(self, bins: int) -> tuple[float, float, Array]:
        """Its ends, a little beyond the symmetric interval, and the part of the trials in each bin."""
        low, high = self.symmetric
        margin = 0.4 * (high - low)
        low, high = max(low - margin, self._interval(0)[0]), min(high + margin, self._interval(-1)[1])
        shown = self.values[:_PLOTTED]
        with np.errstate(all="ignore"):
            position = np.fmin(np.fmax((shown - low) * (bins / np.float64(high - low)) + 1, 0), bins + 1)
        counts = np.bincount(position.astype(np.intp), minlength=bins + 2)[1:-1]
        return low, high, counts / (len(shown) * self.valid / len(self.values))
