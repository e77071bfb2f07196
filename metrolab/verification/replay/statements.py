"""The statements of a record from another release, such as "R = (100.02 ± 0.05) Ω", checked by their figures."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal

from metrolab.quantities.unit_format import label
from metrolab.records.record import Record, Result
from metrolab.symbols import symbol
from metrolab.uncertainty import rounding
from metrolab.verification.pages.printed_numbers import is_subsequence, numbers
from metrolab.verification.pages.proofreading import squashed
from metrolab.verification.releases.v0_1.vocabulary import unit_spelling
from metrolab.verification.replay.comparison import Difference

_FIGURES_OF_AN_INTERVAL = 4  # the estimate, the coverage probability, and the two ends


def differences(recorded: Record, recomputed: Record) -> Iterator[Difference]:
    """Yield each statement that has another quantity, another unit or other figures when it is recomputed."""
    yield from _of_plateau(recorded, recomputed)
    yield from _of_results("results", recorded.results, recomputed.results)
    if recorded.series and recomputed.series:
        points = zip(recorded.series.points, recomputed.series.points, strict=False)
        for position, (old, new) in enumerate(points, 1):
            yield from _of_results(f"series.points[{position}].results", old.results, new.results)


def _of_plateau(recorded: Record, recomputed: Record) -> Iterator[Difference]:
    if recorded.series is None or recomputed.series is None:
        return
    old = recorded.series.plateau
    new = recomputed.series.plateau
    if old is None or new is None:
        return
    name = recomputed.series.output
    if not _states_the_same(old.statement, new.statement, name, recomputed.results[name].unit):
        yield Difference("series.plateau.statement", old.statement, new.statement)


def _of_results(place: str, recorded: Mapping[str, Result], recomputed: Mapping[str, Result]) -> Iterator[Difference]:
    for name, old in recorded.items():
        new = recomputed.get(name)
        if new is None:
            continue
        if not _states_the_same(old.statement, new.statement, name, new.unit, _monte_carlo_estimate(new)):
            yield Difference(f"{place}.{name}.statement", old.statement, new.statement)


def _monte_carlo_estimate(result: Result) -> Decimal | None:
    """Return the estimate as a statement of a Monte Carlo interval rounds it, or None if the interval is y ± U."""
    low, high = result.interval
    if result.monte_carlo is None or result.interval == (result.value - result.U, result.value + result.U):
        return None
    estimate = result.monte_carlo.mean
    if estimate is None:
        estimate = result.value
    if high > low:
        return rounding.rounded(estimate, rounding.last_place((high - low) / 2))
    return Decimal(f"{estimate:.15g}")


def _states_the_same(old: str, new: str, name: str, unit: str, estimate: Decimal | None = None) -> bool:
    if old == new:
        return True
    return _has_same_figures(old, new, estimate) and _starts_with_quantity(old, name, unit)


def _has_same_figures(old: str, new: str, estimate: Decimal | None) -> bool:
    old_figures = numbers(old.partition("=")[2])
    new_figures = numbers(new.partition("=")[2])
    if "±" in old:
        return old_figures == new_figures

    # The old statement has an interval alone. Beside it, this release may state U and k too.
    if estimate is not None:
        new_figures = [estimate, *new_figures[1:]]
    if old_figures == new_figures:
        return True
    if len(old_figures) < _FIGURES_OF_AN_INTERVAL or old_figures[:1] != new_figures[:1]:
        return False
    return is_subsequence(old_figures, new_figures)


def _starts_with_quantity(statement: str, name: str, unit: str) -> bool:
    """Return whether a statement starts with the quantity's name, figures and unit, in any release's spelling."""
    names = "|".join([re.escape(squashed(symbol(name))), re.escape(squashed(name))])
    units = "|".join([re.escape(squashed(label(unit))), unit_spelling(unit).pattern])
    return re.match(rf"({names})=[-\d.e±()×+]+({units})[,;]", squashed(statement)) is not None
