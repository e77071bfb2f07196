"""What the pages, the DCC and the workbook all need to know of a record, whichever format the record has."""

import ast
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from msgspec.structs import replace

from metrolab.models.equations import parse
from metrolab.quantities import own_units
from metrolab.quantities.units import Unit, parse_unit
from metrolab.records.record import Conformity, InputRecord, Intermediate, Record, Result, Row, SeriesPoint, Stated
from metrolab.records.schema import as_table, specifications
from metrolab.uncertainty.conformity import Verdict, worst

Estimate = InputRecord | Intermediate | Result

_AN_ERROR = re.compile(r"error|deviation|bias", re.IGNORECASE)
_A_CORRECTION = re.compile(r"correction", re.IGNORECASE)


def unit(record: Record, text: str) -> Unit:
    with own_units.declared(record.budget.units):
        return parse_unit(text)


def stated(record: Record, result: Result) -> Stated:
    if result.stated:
        return result.stated
    by, trials = record.budget.evaluation.interval, result.monte_carlo
    if by == "gum" or trials is None:
        return Stated(by="gum", value=result.value, u=result.u, U=result.U, k=result.k)
    return Stated(by=by, value=result.value if trials.mean is None else trials.mean, u=trials.u, U=None, k=None)


def variance(row: Row) -> float:
    """What a row adds to u². A correlation may take away."""
    return row.contribution * abs(row.contribution)


def conformity(record: Record, result: Result) -> Conformity | None:
    """Format 1 has neither the acceptance limits nor the name of the specification."""
    judged = result.conformity
    if judged is None or judged.acceptance != (None, None):
        return judged
    lower = None if judged.lower is None else judged.lower + judged.guard_band[0]
    upper = None if judged.upper is None else judged.upper - judged.guard_band[1]
    name = next((table.name for table in specifications(record.budget)), "")
    return replace(judged, name=name, acceptance=(lower, upper))


def decision(record: Record) -> Verdict | None:
    verdicts = [result.conformity.verdict for result in record.results.values() if result.conformity]
    return record.decision or worst(verdicts)


def points(record: Record) -> list[SeriesPoint]:
    """Those that have results of their own, as none has in format 1."""
    return [point for point in record.series.points if point.results] if record.series else []


def varying_inputs(record: Record) -> set[str]:
    """Those of which some point has its own estimate."""
    return {name for point in points(record) for name in point.inputs}


def estimate(record: Record, name: str, point: SeriesPoint | None = None) -> Estimate | None:
    """An input, an intermediate result or an output, at a point if there is one."""
    if point is None:
        return record.inputs.get(name) or record.intermediates.get(name) or record.results.get(name)
    own = point.inputs.get(name) or point.intermediates.get(name) or point.results.get(name)
    return own or record.inputs.get(name)


def description(record: Record, name: str) -> str:
    described = record.results.get(name) or record.inputs.get(name)
    return described.description if described else ""


@dataclass(frozen=True)
class DifferenceOfInputs:
    """An output that is one quantity less a like one, apart from corrections."""

    minuend: str
    subtrahend: str
    is_error: bool  # the minuend is then the indication, and the subtrahend the reference


def difference(record: Record, output: str) -> DifferenceOfInputs | None:
    equations = dict(text.split(" = ", 1) for text in record.model.equations)
    if output not in equations:
        return None
    places: Sequence[SeriesPoint | None] = points(record) or [None]
    sizes: dict[int, dict[str, float]] = {1: {}, -1: {}}
    for sign, name in _terms(parse(equations[output])):
        estimates = [estimate(record, name, point) for point in places]
        if all(estimates):
            sizes[sign][name] = max(abs(x.value) * unit(record, x.unit).scale for x in estimates if x)
    if not (sizes[1] and sizes[-1]):
        return None
    minuend, subtrahend = (max(sizes[sign], key=sizes[sign].__getitem__) for sign in (1, -1))
    if not sizes[1][minuend] > 0.5 * sizes[-1][subtrahend] > 0.25 * sizes[1][minuend]:
        return None
    return DifferenceOfInputs(minuend, subtrahend, _is_error(record, output, minuend, subtrahend))


def _terms(part: ast.expr, sign: int = 1) -> Iterator[tuple[int, str]]:
    match part:
        case ast.Name(id=name):
            yield sign, name
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            yield from _terms(operand, -sign)
        case ast.BinOp(left=left, op=ast.Add() | ast.Sub() as operator, right=right):
            yield from _terms(left, sign)
            yield from _terms(right, -sign if isinstance(operator, ast.Sub) else sign)


def _is_error(record: Record, output: str, minuend: str, subtrahend: str) -> bool:
    """A correction has the same form as an error, and the opposite sign. Without words that tell, what is read does."""
    words = record.results[output].description
    if _A_CORRECTION.search(words) or _AN_ERROR.search(words):
        return not _A_CORRECTION.search(words)
    return _signs_of_reading(record, minuend) > _signs_of_reading(record, subtrahend)


def _signs_of_reading(record: Record, name: str) -> tuple[bool, bool]:
    if name not in record.budget.inputs:
        return False, False
    table = as_table(record.budget.inputs[name])
    resolved = any(statement.resolution is not None for statement in (table, *table.components))
    return resolved, bool(record.inputs[name].observations)
