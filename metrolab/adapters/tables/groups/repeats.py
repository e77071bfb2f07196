"""Signs that the rows which were taken for repeats are no independent repeats of one measurement."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from metrolab.errors import quoted
from metrolab.models.graph import Array
from metrolab.uncertainty.inputs import type_a
from metrolab.wording import Finding, finding

if TYPE_CHECKING:
    from metrolab.adapters.tables.groups.grouped_rows import Observations

_STATES = 4  # a column with more texts than these holds times or remarks
_NAMES_A_REPEAT = re.compile(r".|.*\d\W?")  # such as "b" or "run 2"
_STRONG = 0.7


def mixed(column: str, texts: Sequence[str], group: Sequence[int]) -> Iterator[Finding]:
    """A column of words, such as "as found" and "as left", may tell measurements apart."""
    pairs = {(number, text) for number, text in zip(group, texts, strict=True) if text and number >= 0}
    states = sorted({text for _, text in pairs})
    differs = len(pairs) > len({number for number, _ in pairs})
    if differs and len(states) <= _STATES and not all(map(_NAMES_A_REPEAT.fullmatch, states)):
        yield finding("repeats-differ", column=column, texts=", ".join(map(quoted, states)))


def correlated(columns: Mapping[str, "Observations"], declared: Collection[Collection[str]]) -> Iterator[Finding]:
    """Two quantities that were read together, and move together. `declared` are the budget's correlated inputs."""
    varying = {name: scores for name, column in columns.items() if (scores := _scores(column)).any()}
    for a, b in combinations(varying, 2):
        counts = columns[a].counts
        if any(a in names and b in names for names in declared) or not np.array_equal(counts, columns[b].counts):
            continue
        both = np.bincount(_groups(counts), varying[a] ** 2 * varying[b] ** 2, len(counts)) > 0
        dof = int((counts[both] - 1).sum())
        r = float(varying[a] @ varying[b]) / max(dof, 1)
        if abs(r) > _STRONG and type_a.chance(np.array([min(r * r, 1.0)]), dof - 1)[0] < type_a.SIGNIFICANCE:
            yield finding("repeats-correlated", a=a, b=b, r=r)


def _groups(counts: Any) -> Any:
    return np.repeat(np.arange(len(counts)), counts)


def _scores(column: "Observations") -> Array:
    """Each value's distance from the mean of its repeats, over their s; 0 where they are equal, or fewer than three."""
    group, n = _groups(column.counts), np.maximum(column.counts, 1)
    shifted = column.values - column.values[column.starts[group]]
    deviations = shifted - (np.bincount(group, shifted, len(n)) / n)[group]
    s = np.sqrt(np.bincount(group, deviations**2, len(n)) / np.maximum(n - 1, 1))
    return np.asarray(deviations / np.where((s > 0) & (n > 2), s, np.inf)[group])
