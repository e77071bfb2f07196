"""Whether the trials bear out the GUM's interval y ± k·u. Each function takes one result or arrays of many."""

from typing import Any

import numpy as np

SHORTFALL = 0.01  # of coverage, from which it matters
TOO_WIDE = 4 / 3  # one dominant rectangle makes the interval 1.2 times too wide, which is common practice
OUTSIDE = 0.02  # of the trials beyond the interval: as many outside the model's domain begin to move its ends
UNREACHED = 0.005  # by which the correlation of the draws may miss that of the budget


def scatter(coverage: Any, trials: int) -> Any:
    """Return the standard deviation of the part of random trials that an interval covers."""
    return np.sqrt(coverage * (1 - coverage) / trials)


def differs(claimed: Any, covered: Any, trials: int) -> Any:
    """Say whether the part covered differs from the claimed one by enough to matter, and by more than chance."""
    return np.abs(claimed - covered) >= np.maximum(SHORTFALL, 4 * scatter(claimed, trials))


def covers_too_little(claimed: Any, covered: Any, trials: int) -> Any:
    """Say whether an interval covers clearly less of the trials than it claims."""
    return (covered < claimed) & differs(claimed, covered, trials)


def excess_width(u: Any, coverage: Any, symmetric: tuple[Any, Any]) -> Any:
    """Return how many times wider a normal interval is than the trials' symmetric one.

    It takes no k from t, because degrees of freedom that are not drawn widen the GUM's interval rightly.
    """
    from scipy.special import ndtri

    low, high = symmetric
    k = ndtri((1 + coverage) / 2)
    with np.errstate(all="ignore"):
        return np.nan_to_num(2 * k * u / np.subtract(high, low), nan=1.0)


def leaves_the_domain(outside: Any, coverage: Any, trials: int) -> Any:
    """Say whether so many trials lie `outside` the model's domain that they move the ends of the interval."""
    return outside > OUTSIDE * (1 - coverage) * trials
