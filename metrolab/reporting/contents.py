"""The questions that the pages, the DCC and the workbook all ask of a record, answered for both record formats."""

import ast
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from msgspec.structs import replace

from metrolab.models.equations import parse
from metrolab.quantities import own_units
from metrolab.quantities.units import Unit, parse_unit
from metrolab.records.record import (
    Conformity,
    InputRecord,
    Intermediate,
    Record,
    Result,
    Row,
    SeriesPoint,
    StatedResult,
)
from metrolab.records.schema import as_table, specifications
from metrolab.uncertainty.conformity import Verdict, worst

Estimate = InputRecord | Intermediate | Result

_WORDS_FOR_AN_ERROR = re.compile(r"error|deviation|bias", re.IGNORECASE)
_WORDS_FOR_A_CORRECTION = re.compile(r"correction", re.IGNORECASE)


def unit(record: Record, text: str) -> Unit:
    """Parse a unit of the record, which may be one that its budget declares."""
    with own_units.declared(record.budget.units):
        return parse_unit(text)


def stated_result(record: Record, result: Result) -> StatedResult:
    """Return the value, u, U and k that the certificate states. Format 1 does not store them separately."""
    if result.stated:
        return result.stated
    interval_kind = record.budget.evaluation.interval
    monte_carlo = result.monte_carlo
    if interval_kind == "gum" or monte_carlo is None:
        return StatedResult(by="gum", value=result.value, u=result.u, U=result.U, k=result.k)
    value = monte_carlo.mean
    if value is None:
        value = result.value
    return StatedResult(by=interval_kind, value=value, u=monte_carlo.u, U=None, k=None)


def variance(row: Row) -> float:
    """Return what a row of a budget adds to u². The row of a correlation may add a negative amount."""
    return row.contribution * abs(row.contribution)


def conformity(record: Record, result: Result) -> Conformity | None:
    """Return a result's conformity, with the acceptance limits and the specification's name that format 1 lacks."""
    stored = result.conformity
    if stored is None or stored.acceptance != (None, None):
        return stored
    lower = upper = None
    if stored.lower is not None:
        lower = stored.lower + stored.guard_band[0]
    if stored.upper is not None:
        upper = stored.upper - stored.guard_band[1]
    name = next((specification.name for specification in specifications(record.budget)), "")
    return replace(stored, name=name, acceptance=(lower, upper))


def decision(record: Record) -> Verdict | None:
    """Return the worst verdict in the record, or None if it has no specification."""
    if record.decision:
        return record.decision
    verdicts = [result.conformity.verdict for result in record.results.values() if result.conformity]
    return worst(verdicts)


def points(record: Record) -> list[SeriesPoint]:
    """Return the points of the series that have full results. The points of format 1 have only a value and its U."""
    if record.series is None:
        return []
    return [point for point in record.series.points if point.results]


def by_group(series_points: Iterable[SeriesPoint]) -> dict[str, list[SeriesPoint]]:
    """Return the points of each group, with the groups in the order in which they first appear."""
    groups: dict[str, list[SeriesPoint]] = {}
    for point in series_points:
        groups.setdefault(point.group, []).append(point)
    return groups


def varying_inputs(record: Record) -> set[str]:
    """Return the names of the inputs for which some point of the series has a separate estimate."""
    return {name for point in points(record) for name in point.inputs}


def sources(quantity: InputRecord) -> list[str]:
    """Return the sources that an input and its components name, each once."""
    texts = [quantity.source, *(component.source for component in quantity.components)]
    return [text for text in dict.fromkeys(texts) if text]


def estimate(record: Record, name: str, point: SeriesPoint | None = None) -> Estimate | None:
    """Return the input, intermediate result or output of this name, at a point of the series if one is passed."""
    if point is None:
        return record.inputs.get(name) or record.intermediates.get(name) or record.results.get(name)
    at_the_point = point.inputs.get(name) or point.intermediates.get(name) or point.results.get(name)
    return at_the_point or record.inputs.get(name)


def estimates(record: Record, name: str, series_points: Sequence[SeriesPoint]) -> list[Estimate]:
    """Return a quantity's estimate at each point that has one, or its single estimate if there are no points."""
    places: Sequence[SeriesPoint | None] = series_points or [None]
    candidates = [estimate(record, name, point) for point in places]
    return [candidate for candidate in candidates if candidate is not None]


def description(record: Record, name: str) -> str:
    """Return the description of an output or an input, or an empty string if it has none."""
    quantity = record.results.get(name) or record.inputs.get(name)
    if quantity is None:
        return ""
    return quantity.description


@dataclass(frozen=True)
class DifferenceOfInputs:
    """An output that is one quantity minus another of like size, apart from small corrections."""

    minuend: str
    subtrahend: str
    is_error: bool  # If so, the minuend is the indication and the subtrahend is the reference.


def difference(record: Record, output: str) -> DifferenceOfInputs | None:
    """Return the two main terms of an output that is a difference, or None if it is not one.

    They are the largest quantity that the output's equation adds and the largest that it subtracts. Their sizes must
    be within a factor of two of each other.
    """
    equations = dict(text.split(" = ", 1) for text in record.model.equations)
    if output not in equations:
        return None
    terms = list(_signed_terms(parse(equations[output])))
    added = _sizes(record, [name for sign, name in terms if sign > 0])
    subtracted = _sizes(record, [name for sign, name in terms if sign < 0])
    if not added or not subtracted:
        return None
    minuend = max(added, key=lambda name: added[name])
    subtrahend = max(subtracted, key=lambda name: subtracted[name])
    are_of_like_size = added[minuend] / 2 < subtracted[subtrahend] < 2 * added[minuend]
    if not are_of_like_size:
        return None
    return DifferenceOfInputs(minuend, subtrahend, is_error=_guess_is_error(record, output, minuend, subtrahend))


def _signed_terms(expression: ast.expr, sign: int = 1) -> Iterator[tuple[int, str]]:
    """Yield the sign and the name of each term of a sum that is a bare name. Products and calls are skipped."""
    match expression:
        case ast.Name(id=name):
            yield sign, name
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            yield from _signed_terms(operand, -sign)
        case ast.BinOp(left=left, op=ast.Add(), right=right):
            yield from _signed_terms(left, sign)
            yield from _signed_terms(right, sign)
        case ast.BinOp(left=left, op=ast.Sub(), right=right):
            yield from _signed_terms(left, sign)
            yield from _signed_terms(right, -sign)


def _sizes(record: Record, names: Iterable[str]) -> dict[str, float]:
    """Return the largest magnitude, in SI units, of each of these quantities that has an estimate at every point."""
    series_points = points(record)
    sizes = {}
    for name in names:
        quantities = estimates(record, name, series_points)
        if quantities and len(quantities) >= len(series_points):
            sizes[name] = max(abs(quantity.value) * unit(record, quantity.unit).scale for quantity in quantities)
    return sizes


def _guess_is_error(record: Record, output: str, minuend: str, subtrahend: str) -> bool:
    """Guess whether a difference is an error (indication minus reference) or a correction (the reverse).

    The output's description decides if it uses either word. Otherwise the indication is taken to be the term that has
    a resolution or, where that does not tell them apart, the term that has observations.
    """
    words = record.results[output].description
    if _WORDS_FOR_A_CORRECTION.search(words):
        return False
    if _WORDS_FOR_AN_ERROR.search(words):
        return True
    if _has_resolution(record, minuend) != _has_resolution(record, subtrahend):
        return _has_resolution(record, minuend)
    return _has_observations(record, minuend) and not _has_observations(record, subtrahend)


def _has_resolution(record: Record, name: str) -> bool:
    if name not in record.budget.inputs:
        return False
    input_table = as_table(record.budget.inputs[name])
    return any(component.resolution is not None for component in (input_table, *input_table.components))


def _has_observations(record: Record, name: str) -> bool:
    return name in record.budget.inputs and bool(record.inputs[name].observations)
