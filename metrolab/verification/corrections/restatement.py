"""What a certificate states that is materially different once it is corrected."""

import math
from collections.abc import Iterator

from metrolab.quantities.unit_format import label
from metrolab.records.record import Record, Result, Series, SeriesPoint
from metrolab.reporting import contents
from metrolab.uncertainty import rounding


def restatements(recorded: Record, recomputed: Record, leeway: float = 0.0) -> Iterator[str]:
    """Yield a sentence for each stated result or decision that has changed, with its old and its new value.

    A result counts as the same within half of its last stated digit, plus `leeway` times U.
    """
    by_gum = recorded.budget.evaluation.interval == "gum"
    for name, old in recorded.results.items():
        new = recomputed.results.get(name)
        if new is None:
            continue
        if _result_differs(old, new, by_gum, leeway):
            yield f"It states {old.statement}. The corrected result is {new.statement}."
        if old.comparison and new.comparison and old.comparison.satisfactory != new.comparison.satisfactory:
            yield f"It states Eₙ = {old.comparison.E_n:.2f} for {name}. The corrected one is {new.comparison.E_n:.2f}."

    old_decision = contents.decision(recorded)
    new_decision = contents.decision(recomputed)
    if old_decision and new_decision and old_decision != new_decision:
        yield f"It states the decision {old_decision.upper()}. The corrected decision is {new_decision.upper()}."
    if recorded.series and recomputed.series:
        yield from _series_restatements(recorded.series, recomputed.series, leeway)


def _series_restatements(recorded: Series, recomputed: Series, leeway: float) -> Iterator[str]:
    # The last point is the record's own result, which has been compared already.
    for old, new in zip(recorded.points[:-1], recomputed.points, strict=False):
        allowed = _half_of_last_digit(old.U, new.U, new.value) + leeway * old.U
        if max(abs(old.value - new.value), abs(old.U - new.U)) > allowed:
            place = f"{old.at:g} {label(recorded.at_unit)}"
            yield f"At {place} it states {_value_with_U(old)}. Corrected: {_value_with_U(new)}."
    if recorded.plateau and not recomputed.plateau:
        yield f"It states the static value {recorded.plateau.statement}. There is none."


def _value_with_U(point: SeriesPoint) -> str:
    return f"{rounding.beside(point.value, point.U)} ± {rounding.significant(point.U, 2)}"


def _result_differs(old: Result, new: Result, by_gum: bool, leeway: float) -> bool:
    old_half_width = _half_width(old)
    new_half_width = _half_width(new)
    allowed = _half_of_last_digit(old_half_width, new_half_width, new.value) + leeway * old_half_width
    if by_gum:
        return max(abs(old.value - new.value), abs(old.U - new.U)) > allowed

    trials_outside = min(_trials(old), _trials(new)) * (1 - new.coverage)
    allowed += 4 * new_half_width / math.sqrt(max(trials_outside, 1))  # some ten times the scatter of an end
    if abs(old_half_width - new_half_width) > allowed:
        return True
    # The position of a shortest interval scatters more than its width.
    shift = abs(sum(old.interval) - sum(new.interval)) / 2
    return shift > max(allowed, 0.1 * new_half_width)


def _half_width(result: Result) -> float:
    low, high = result.interval
    return (high - low) / 2


def _trials(result: Result) -> int:
    if result.monte_carlo is None:
        return 1
    return result.monte_carlo.trials


def _half_of_last_digit(old_U: float, new_U: float, value: float) -> float:
    """Return half a unit of the last digit that is stated, plus the rounding error of the value."""
    return rounding.tolerance(min(old_U, new_U), 2) + 1e-13 * abs(value)
