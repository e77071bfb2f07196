"""What a certificate states that is materially different once it is corrected."""

import math
from collections.abc import Iterator, Mapping

from metrolab.quantities.unit_format import label, unit_suffix
from metrolab.records.record import Conformity, Record, Result, Series, SeriesPoint
from metrolab.reporting import contents
from metrolab.uncertainty import rounding

_MATERIAL_PROBABILITY = 0.01  # a probability of conformity, or a risk, that moves by less is not worth a recall
_PRECISION_OF_A_LIMIT = 1e-9

_Sides = tuple[float | None, float | None]


def restatements(recorded: Record, recomputed: Record, leeway: float = 0.0) -> Iterator[str]:
    """Yield a sentence for each stated result or decision that has changed, with its old and its new value.

    A result counts as the same within half of its last stated digit, plus `leeway` times U.
    """
    yield from _of_results(recorded, recorded.results, recomputed.results, leeway)

    old_decision = contents.decision(recorded)
    new_decision = contents.decision(recomputed)
    if old_decision and new_decision and old_decision != new_decision:
        yield f"It states the decision {old_decision.upper()}. The corrected decision is {new_decision.upper()}."
    if recorded.series and recomputed.series:
        yield from _of_series(recorded, recorded.series, recomputed.series, leeway)


def _of_results(
    record: Record, recorded: Mapping[str, Result], recomputed: Mapping[str, Result], leeway: float
) -> Iterator[str]:
    by_gum = record.budget.evaluation.interval == "gum"
    for name, old in recorded.items():
        new = recomputed.get(name)
        if new is None:
            continue
        if _result_differs(old, new, by_gum, leeway):
            yield f"It states {old.statement}. The corrected result is {new.statement}."
        if old.comparison and new.comparison and old.comparison.satisfactory != new.comparison.satisfactory:
            yield f"It states Eₙ = {old.comparison.E_n:.2f} for {name}. The corrected one is {new.comparison.E_n:.2f}."
        if record.format > 1:
            yield from _of_relative_U(name, old, new, by_gum)
            yield from _of_conformity(name, old, new, leeway)


def _of_relative_U(name: str, old: Result, new: Result, by_gum: bool) -> Iterator[str]:
    if old.stated is None or new.stated is None or not old.stated.U_relative:
        return
    old_percent = 100 * old.stated.U_relative
    issued = f"It states a relative U of {rounding.significant(old_percent, 2)} % for {name}."
    if new.stated.U_relative is None:
        yield f"{issued} There is none."
        return
    new_percent = 100 * new.stated.U_relative
    allowed = _half_of_last_digit(old_percent, new_percent, 0.0)
    if not by_gum:
        allowed += new_percent * _relative_scatter(old, new)
    if abs(old_percent - new_percent) > allowed:
        yield f"{issued} The corrected one is {rounding.significant(new_percent, 2)} %."


def _of_conformity(name: str, old_result: Result, new_result: Result, leeway: float) -> Iterator[str]:
    """Compare a result's decision, and the limits, the guard band and the probabilities that are stated with it."""
    old = old_result.conformity
    new = new_result.conformity
    if old is None or new is None:
        return
    if old.verdict != new.verdict:
        yield f"It states {old.verdict.upper()} for {name}. The corrected verdict is {new.verdict.upper()}."

    old_limits = (old.lower, old.upper)
    new_limits = (new.lower, new.upper)
    if _sides_differ(old_limits, new_limits, _PRECISION_OF_A_LIMIT * old_result.U):
        issued = _span(old_limits, old_result.unit)
        yield f"It states the limits {issued} for {name}. The corrected ones are {_span(new_limits, new_result.unit)}."

    widest = max(*old.guard_band, *new.guard_band)
    allowed = _half_of_last_digit(widest, widest, 0.0) + leeway * widest
    if "monte-carlo" in (old.guard_band_from, new.guard_band_from):
        allowed += widest * _relative_scatter(old_result, new_result)
    if _sides_differ(old.guard_band, new.guard_band, allowed):
        issued = _band(old, old_result.unit)
        yield f"It states a guard band of {issued} for {name}. The corrected one is {_band(new, new_result.unit)}."

    allowed = _MATERIAL_PROBABILITY + leeway
    if "monte-carlo" in (old.probability_from, new.probability_from):
        allowed += 3 / math.sqrt(min(_trials(old_result), _trials(new_result)))  # four times the largest scatter
    for words, old_part, new_part in _probabilities(old, new):
        if abs(old_part - new_part) > allowed:
            yield f"It states a {words} of {100 * old_part:.1f} % for {name}. Corrected: {100 * new_part:.1f} %."


def _probabilities(old: Conformity, new: Conformity) -> Iterator[tuple[str, float, float]]:
    if old.probability is not None and new.probability is not None:
        yield "probability of conformity", old.probability, new.probability
    if old.global_risk and new.global_risk:
        yield "consumer's risk", old.global_risk.consumer, new.global_risk.consumer
        yield "producer's risk", old.global_risk.producer, new.global_risk.producer


def _sides_differ(old: _Sides, new: _Sides, allowed: float) -> bool:
    for old_side, new_side in zip(old, new, strict=True):
        if old_side is None or new_side is None:
            if old_side != new_side:
                return True
        elif not math.isclose(old_side, new_side, rel_tol=_PRECISION_OF_A_LIMIT, abs_tol=allowed):
            return True
    return False


def _span(limits: _Sides, unit: str) -> str:
    lower, upper = limits
    if lower is None:
        return f"up to {upper:.8g}{unit_suffix(unit)}"
    if upper is None:
        return f"from {lower:.8g}{unit_suffix(unit)}"
    return f"{lower:.8g} to {upper:.8g}{unit_suffix(unit)}"


def _band(conformity: Conformity, unit: str) -> str:
    widths = dict.fromkeys(f"{width:.3g}" for width in conformity.guard_band)
    return f"{' and '.join(widths)}{unit_suffix(unit)}"


def _of_series(record: Record, recorded: Series, recomputed: Series, leeway: float) -> Iterator[str]:
    if len(recorded.points) != len(recomputed.points):
        yield f"It states {_listed(recorded)}. The corrected series has {_listed(recomputed)}."
        return

    # The last point is the record's own result, which has been compared already.
    for old, new in zip(recorded.points[:-1], recomputed.points, strict=False):
        place = _place(old, recorded)
        if old.results:
            for sentence in _of_results(record, old.results, new.results, leeway):
                yield f"At {place} i{sentence.removeprefix('I')}"
            continue
        allowed = _half_of_last_digit(old.U, new.U, new.value) + leeway * old.U
        if max(abs(old.value - new.value), abs(old.U - new.U)) > allowed:
            yield f"At {place} it states {_value_with_U(old)}. Corrected: {_value_with_U(new)}."

    if recorded.plateau is None:
        return
    old_plateau = recorded.plateau
    new_plateau = recomputed.plateau
    if new_plateau is None:
        yield f"It states the static value {old_plateau.statement}. There is none."
        return
    allowed = _half_of_last_digit(old_plateau.U, new_plateau.U, new_plateau.value) + leeway * old_plateau.U
    if max(abs(old_plateau.value - new_plateau.value), abs(old_plateau.U - new_plateau.U)) > allowed:
        yield f"It states the static value {old_plateau.statement}. The corrected one is {new_plateau.statement}."


def _place(point: SeriesPoint, series: Series) -> str:
    place = f"{point.at:g} {label(series.at_unit)}".strip()
    if point.group:
        return f"{place} ({point.group})"
    return place


def _listed(series: Series) -> str:
    points = [f"{_value_with_U(point)} at {_place(point, series)}" for point in series.points]
    return f"{len(points)} points: {'; '.join(points)}"


def _value_with_U(point: SeriesPoint) -> str:
    return f"{rounding.beside(point.value, point.U)} ± {rounding.significant(point.U, 2)}"


def _result_differs(old: Result, new: Result, by_gum: bool, leeway: float) -> bool:
    old_half_width = _half_width(old)
    new_half_width = _half_width(new)
    allowed = _half_of_last_digit(old_half_width, new_half_width, new.value) + leeway * old_half_width
    if by_gum:
        return max(abs(old.value - new.value), abs(old.U - new.U)) > allowed

    allowed += new_half_width * _relative_scatter(old, new)
    if abs(old_half_width - new_half_width) > allowed:
        return True
    # The position of a shortest interval scatters more than its width.
    shift = abs(sum(old.interval) - sum(new.interval)) / 2
    return shift > max(allowed, 0.1 * new_half_width)


def _relative_scatter(old: Result, new: Result) -> float:
    """Return some ten times the scatter of an end of a Monte Carlo interval, as a part of its half-width."""
    trials_outside = min(_trials(old), _trials(new)) * (1 - new.coverage)
    return 4 / math.sqrt(max(trials_outside, 1))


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
