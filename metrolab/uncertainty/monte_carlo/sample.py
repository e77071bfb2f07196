"""What the trials of one result say: its coverage intervals (JCGM 101, 7.7) and its histogram."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metrolab.models.graph import Array

Interval = tuple[float, float]

_WORTH_A_THREAD = 200_000  # trials
_PLOTTED = 250_000  # trials are enough for a smooth histogram
_PLOTTED_MARGIN = 0.4  # of the symmetric interval, to either side of it


@dataclass(frozen=True)
class TrialValues:
    """The values of one result in all trials."""

    values: Array  # NaN outside the model's domain
    valid: int  # how many are not NaN
    coverage: float
    mean: float | None = None  # None if the distribution has no mean
    u: float | None = None  # None if it has no variance

    @cached_property
    def _ends(self) -> tuple[Array, Array]:
        """The lower and the upper end of each interval that has the coverage.

        They all lie in the tails, and sorting only those takes a tenth of the time of sorting all values.
        """
        count = max(self.valid - int(self.coverage * self.valid + 0.5), 1)
        low, high = self._bounds_of_tails(count)
        if len(self.values) < _WORTH_A_THREAD:
            lowest = self._sorted_tail(np.less_equal, low, count)
            highest = self._sorted_tail(np.greater_equal, high, count)
        else:
            with ThreadPoolExecutor(1) as pool:
                future = pool.submit(self._sorted_tail, np.less_equal, low, count)
                highest = self._sorted_tail(np.greater_equal, high, count)
            lowest = future.result()
        return lowest[:count], highest[-count:]

    def _bounds_of_tails(self, count: int) -> Interval:
        """Return bounds beyond each of which at least `count` values very likely lie, judged by the first trials."""
        probe = np.sort(self.values[: max(2000, len(self.values) // 64)])
        probe = probe[: np.searchsorted(probe, np.nan)]
        expected = len(probe) * count / self.valid
        with_margin = int(expected + 5 * math.sqrt(expected) + 5)
        if with_margin >= len(probe):
            return math.inf, -math.inf
        return probe[with_margin], probe[-1 - with_margin]

    def _sorted_tail(self, compare: np.ufunc, bound: float, count: int) -> Array:
        """Sort the values beyond a bound. If the first trials were untypical and these are too few, sort all."""
        tail = self.values.compress(compare(self.values, bound))
        if len(tail) < count:
            tail = self.values[~np.isnan(self.values)]
        return np.sort(tail)

    def _interval(self, position: int) -> Interval:
        lower_ends, upper_ends = self._ends
        return float(lower_ends[position]), float(upper_ends[position])

    @property
    def symmetric(self) -> Interval:
        """The probabilistically symmetric coverage interval."""
        lower_ends, _ = self._ends
        return self._interval((len(lower_ends) - 1) // 2)

    @property
    def shortest(self) -> Interval:
        """The shortest coverage interval."""
        lower_ends, upper_ends = self._ends
        return self._interval(int(np.argmin(upper_ends - lower_ends)))

    def within(self, low: float, high: float) -> float:
        """Return the part of the valid trials that lies from `low` to `high`."""
        return np.count_nonzero((self.values >= low) & (self.values <= high)) / self.valid

    def histogram(self, bins: int) -> tuple[float, float, Array]:
        """Return a histogram's ends, a little beyond the symmetric interval, and the part of the trials in each bin."""
        smallest, _ = self._interval(0)
        _, largest = self._interval(-1)
        low, high = self.symmetric
        margin = _PLOTTED_MARGIN * (high - low)
        low = max(low - margin, smallest)
        high = min(high + margin, largest)

        plotted = self.values[:_PLOTTED]
        with np.errstate(all="ignore"):
            position = (plotted - low) * (bins / np.float64(high - low)) + 1
            # A further bin at each end takes the values beyond it. The first takes the NaNs too.
            position = np.fmin(np.fmax(position, 0), bins + 1)
        counts = np.bincount(position.astype(np.intp), minlength=bins + 2)[1:-1]
        valid_plotted = len(plotted) * self.valid / len(self.values)
        return low, high, counts / valid_plotted
