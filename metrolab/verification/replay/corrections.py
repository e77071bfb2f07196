"""The wrong results of earlier releases: which records each can touch, and whether what they state still holds."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from msgspec import to_builtins

from metrolab.errors import InputError
from metrolab.quantities.unit_format import label
from metrolab.quantities.units import parse_unit
from metrolab.records import migrations
from metrolab.records.record import Record, Result
from metrolab.reporting import contents
from metrolab.uncertainty import rounding
from metrolab.verification import releases
from metrolab.verification.pages.dcc_quantities import counts_turns
from metrolab.verification.pages.printed_numbers import is_rounding, numbers
from metrolab.verification.pages.sealed_text import leaves

NOTHING = r"(?!)"
_ALL_FIGURES = r"results|inputs|intermediates|correlations|series|sections|warnings|departures"
_DERIVED = r"results|intermediates|correlations|series|sections|warnings"


@dataclass(frozen=True)
class Correction:
    """`touches` is given the stored record and today's. `alters` matches the figures that no longer replay.

    Where `touches` finds the fault itself, and not merely a budget that might have it, the correction is `certain`.
    Only then is a difference excused that leaves the stated figures as they are.
    """

    fault: str
    touches: Callable[[Record, Record], bool]
    alters: str = NOTHING
    certain: bool = True
    release: str = "0.2.0"  # the first that is right


def _texts(record: Record) -> list[str]:
    budget = to_builtins(record.budget) | {"title": "", "certificate": {}}
    units = [given.unit for given in record.inputs.values()]
    return [leaf for leaf in leaves(budget) if isinstance(leaf, str)] + units


def _written(pattern: str) -> Callable[[Record, Record], bool]:
    return lambda then, now: any(re.search(pattern, text) for text in _texts(then))


def _adds_temperatures(then: Record, now: Record) -> bool:
    scaled = [name for name, given in then.inputs.items() if parse_unit(given.unit).offset]
    for equation in then.budget.equations.values():
        named = set(re.findall(r"\w+", equation)).intersection(scaled)
        if len(named) + len(re.findall(r"deg ?[CF]|°[CF]", equation)) > 1:
            return True
    return False


def _has_angles(then: Record, now: Record) -> bool:
    def is_angle(unit: str) -> bool:
        return bool(re.fullmatch(r"°|[mµu]?rad(ians?)?|deg(rees?)?|gon", label(unit)))

    def wraps(values: list[float] | tuple[float, float], unit: str) -> bool:
        return is_angle(unit) and len(values) > 1 and (max(values) - min(values)) * parse_unit(unit).scale > math.pi

    for result in then.results.values():
        trials, limits = result.monte_carlo, result.conformity
        ends = [*(trials.symmetric if trials else ()), result.value]
        ends += [x for x in (limits.lower, limits.upper) if x is not None] if limits else []
        ends += [result.comparison.reference] if result.comparison else []
        near_half_turn = (
            is_angle(result.unit) and abs(result.value) + 3 * result.U > math.pi / parse_unit(result.unit).scale
        )
        if wraps(ends, result.unit) or (near_half_turn and "atan2" in " ".join(then.model.equations)):
            return True
    return any(wraps(given.observations, given.unit) for given in then.inputs.values())


def _restates_concise_u(then: Record, now: Record) -> bool:
    points = then.budget.series if isinstance(then.budget.series, list) else []
    tables = [(name, given) for point in points for name, given in point.inputs.items()]
    return any(re.search(r"\d\(|±|\+/?-", str(then.budget.inputs.get(name, ""))) for name, _ in tables)


def _lies_on_a_limit(then: Record, now: Record) -> bool:
    for result in then.results.values():
        if limits := result.conformity:
            size = max(
                abs(result.value), *(abs((row.estimate or 0) * (row.sensitivity or 0)) for row in result.budget), 0
            )
            ends = zip((limits.lower, limits.upper), limits.guard_band, strict=True)
            edges = [end + side * band for end, band in ends if end is not None for side in (-1, 0, 1)]
            if any(abs(result.value - edge) <= 1e-12 * size + 1e-9 * result.u for edge in edges):
                return True
    return False


def _guards_by_trials(then: Record, now: Record) -> bool:
    return any(result.monte_carlo and result.monte_carlo.rejects_gum for result in now.results.values())


CORRECTIONS = (
    Correction(
        "judged only the last point of a series",
        lambda then, now: bool(then.series and then.budget.specification),
    ),
    Correction(
        "gave a static value for a series that is not against time",
        lambda then, now: bool(then.series and then.series.plateau and now.series and not now.series.against_time),
        r"series\.plateau$",
    ),
    Correction("rested a decision on a U that Monte Carlo rejects", _guards_by_trials),
    Correction(
        "let rounding error decide a result that lies on its limit",
        _lies_on_a_limit,
        r"results\..*\.(conformity\.(verdict|probability)|monte_carlo\.within_limits)$",
    ),
    Correction(
        "drew an input with few degrees of freedom from a normal distribution, not from t",
        lambda then, now: migrations.as_evaluated(then) != migrations.with_its_options(then),
    ),
    Correction("averaged angles across the place where they wrap", _has_angles, _ALL_FIGURES),
    Correction("added a point's uncertainty to the one that it replaces", _restates_concise_u, _ALL_FIGURES, False),
    Correction(
        "misread the digits in brackets after a number with grouped thousands",
        _written(r"\d[,.'’ \u2009\u202f]\d{3}[.,]?\d*\(\d"),
        _ALL_FIGURES,
        certain=False,
    ),
    Correction("counted a turn as 2π", lambda then, now: any(map(counts_turns, _texts(then))), _DERIVED, False),
    Correction("misread the unit's name", _written(r"\b(degrees? [CF]|amps)\b"), _ALL_FIGURES, certain=False),
    Correction("took a difference of temperatures for a temperature", _adds_temperatures, _DERIVED, certain=False),
    Correction(
        "could trace a Python model otherwise than it runs",
        lambda then, now: then.model.python is not None,
        _DERIVED + r"|model\.differentiation",
        certain=False,
    ),
)


def touching(then: Record, now: Record) -> list[Correction]:
    release = releases.number(releases.of_record(then))
    later = [correction for correction in CORRECTIONS if release < releases.number(correction.release)]
    try:
        return [correction for correction in later if correction.touches(then, now)]
    except InputError:  # a unit that is not the budget's
        return []


def is_consistent(record: Record) -> bool:
    """Its results follow from one another as in any record that was issued, whether they are right or not."""
    own = [f"{name} = {' '.join(text.split())}" for name, text in record.budget.equations.items()]
    equations_agree = record.model.equations[len(record.model.equations) - len(own) :] == own
    by_gum = record.budget.evaluation.interval == "gum"
    return equations_agree and all(_is_consistent(result, by_gum) for result in record.results.values())


def _is_consistent(result: Result, by_gum: bool) -> bool:
    def close(a: float, b: float, size: float) -> bool:
        return abs(a - b) <= 1e-6 * size + 1e-14 * abs(b)

    terms = [math.copysign(row.contribution, row.share) * abs(row.contribution) for row in result.budget]
    expanded = max(result.k * result.u + abs(result.bias or 0), result.cmc or 0)
    if not (close(sum(terms), result.u * result.u, sum(map(abs, terms))) and close(expanded, result.U, result.U)):
        return False
    stated = numbers(result.statement.partition("=")[2])
    return not by_gum or (
        close(result.interval[0], result.value - result.U, result.U)
        and close(result.interval[1], result.value + result.U, result.U)
        and len(stated) > 1
        and is_rounding(stated[0], [result.value])
        and is_rounding(stated[1], [result.U])
    )


def restated(then: Record, now: Record, leeway: float = 0.0) -> Iterator[str]:
    """Each stated figure or decision that is now materially different, as it was and as it is.

    `leeway` is a part of U within which a result counts as the same, besides its last digit.
    """
    for name, old in then.results.items():
        if not (new := now.results.get(name)):
            continue
        if _differs(old, new, then.budget.evaluation.interval == "gum", leeway):
            yield f"It states {old.statement}. The corrected result is {new.statement}."
        if old.comparison and new.comparison and old.comparison.satisfactory != new.comparison.satisfactory:
            yield f"It states Eₙ = {old.comparison.E_n:.2f} for {name}. The corrected one is {new.comparison.E_n:.2f}."
    old_decision, new_decision = contents.decision(then), contents.decision(now)
    if old_decision and new_decision and old_decision != new_decision:
        yield f"It states the decision {old_decision.upper()}. The corrected decision is {new_decision.upper()}."
    if then.series and now.series:
        for before, after in zip(then.series.points[:-1], now.series.points, strict=False):
            allowed = _last_digit(before.U, after.U, after.value) + leeway * before.U
            if max(abs(before.value - after.value), abs(before.U - after.U)) > allowed:
                old_point, new_point = (
                    f"{rounding.beside(point.value, point.U)} ± {rounding.significant(point.U, 2)}"
                    for point in (before, after)
                )
                yield f"At {before.at:g} {label(then.series.at_unit)} it states {old_point}. Corrected: {new_point}."
        old_level, new_level = then.series.plateau, now.series.plateau
        if old_level and not new_level:
            yield f"It states the static value {old_level.statement}. There is none."


def _last_digit(old_U: float, new_U: float, value: float) -> float:
    """Half a unit of the last digit that is stated."""
    return rounding.tolerance(min(old_U, new_U), 2) + 1e-13 * abs(value)


def _differs(old: Result, new: Result, by_gum: bool, leeway: float) -> bool:
    old_half, new_half = ((result.interval[1] - result.interval[0]) / 2 for result in (old, new))
    allowed = _last_digit(old_half, new_half, new.value) + leeway * old_half
    if by_gum:
        return max(abs(old.value - new.value), abs(old.U - new.U)) > allowed
    trials = min(result.monte_carlo.trials if result.monte_carlo else 1 for result in (old, new))
    allowed += 4 * new_half / math.sqrt(max(trials * (1 - new.coverage), 1))  # some ten times the scatter of an end
    shift = abs(sum(old.interval) - sum(new.interval)) / 2  # a shortest interval's place scatters more than its width
    return abs(old_half - new_half) > allowed or shift > max(allowed, 0.1 * new_half)
