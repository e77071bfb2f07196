"""Signs that the rows which were taken for repeats are not independent repeats of one measurement."""

from collections.abc import Collection, Iterator, Mapping
from itertools import combinations
from typing import Any

import numpy as np

from metrolab.adapters.tables.groups.observations import Observations
from metrolab.models.graph import Array
from metrolab.uncertainty.inputs import type_a
from metrolab.wording import Finding, finding

_STRONG_CORRELATION = 0.7


def correlated(columns: Mapping[str, Observations], declared: Collection[Collection[str]]) -> Iterator[Finding]:
    """Yield a warning for each two quantities that were read together and move together.

    `declared` holds the sets of inputs that the budget already treats as correlated.
    """
    scores = {name: _standard_scores(column) for name, column in columns.items()}
    varying = [name for name in scores if scores[name].any()]
    for first, second in combinations(varying, 2):
        counts = columns[first].counts
        is_declared = any(first in names and second in names for names in declared)
        if is_declared or not np.array_equal(counts, columns[second].counts):
            continue
        products = scores[first] ** 2 * scores[second] ** 2
        both_vary = np.bincount(_group_of_value(counts), products, len(counts)) > 0
        dof = int((counts[both_vary] - 1).sum())
        r = float(scores[first] @ scores[second]) / max(dof, 1)
        if abs(r) > _STRONG_CORRELATION and _is_significant(r, dof - 1):
            yield finding("repeats-correlated", a=first, b=second, r=r)


def columns_differ(repeats: Array) -> bool:
    """Tell whether the columns of repeats differ by more than chance, by a two-way analysis of variance."""
    from scipy.special import fdtrc

    complete = repeats[~np.isnan(repeats).any(axis=1)]
    rows, columns = complete.shape
    if rows < 2 or columns < 2:
        return False
    deviations = complete - complete.mean(axis=1, keepdims=True)
    column_means = deviations.mean(axis=0)
    dof = (rows - 1) * (columns - 1)
    between = rows * float(column_means @ column_means) / (columns - 1)
    within = float(((deviations - column_means) ** 2).sum()) / dof
    if within == 0:
        return bool(between > 0)
    return bool(fdtrc(columns - 1, dof, between / within) < type_a.SIGNIFICANCE)


def _is_significant(r: float, dof: int) -> bool:
    r_squared = np.array([min(r * r, 1.0)])
    return bool(type_a.chance(r_squared, dof)[0] < type_a.SIGNIFICANCE)


def _group_of_value(counts: Any) -> Any:
    return np.repeat(np.arange(len(counts)), counts)


def _standard_scores(column: Observations) -> Array:
    """Return each value's distance from the mean of its group, over the group's s.

    The scores of a group are 0 if its values are equal, or fewer than three.
    """
    group = _group_of_value(column.counts)
    n = np.maximum(column.counts, 1)
    shifted = column.values - column.values[column.starts[group]]  # Equal values then give exactly 0.
    means = np.bincount(group, shifted, len(n)) / n
    deviations = shifted - means[group]
    s = np.sqrt(np.bincount(group, deviations**2, len(n)) / np.maximum(n - 1, 1))
    divisors = np.where((s > 0) & (n > 2), s, np.inf)
    return np.asarray(deviations / divisors[group])
