"""The roles that release 0.2.0 printed. Its budgets could not declare any, so it guessed them from the equations.

The guess is kept here unchanged, so that its pages can be rebuilt row for row. Nothing that is issued uses it.
"""

import ast
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from msgspec.structs import replace

from metrolab.models.equations import parse
from metrolab.records.record import Record, Role
from metrolab.records.schema import as_table
from metrolab.reporting import contents
from metrolab.verification import releases

_WORDS_FOR_AN_ERROR = re.compile(r"error|deviation|bias", re.IGNORECASE)
_WORDS_FOR_A_CORRECTION = re.compile(r"correction", re.IGNORECASE)


def is_of_release(record: Record) -> bool:
    """Return whether release 0.2.0 made the record."""
    return record.format > 1 and releases.number(releases.of_record(record))[:2] == (0, 2)


def as_printed(record: Record) -> Record:
    """Return a record of release 0.2.0 with the roles by which it was laid out, and any other record as it is."""
    if not is_of_release(record):
        return record
    results = {name: replace(result, role=role(record, name)) for name, result in record.results.items()}
    return replace(record, results=results)


def role(record: Record, output: str) -> Role:
    """Return the role that lays out an output as release 0.2.0 did.

    A difference that it did not take for an error had the columns of a correction, though it was not called one.
    """
    difference = _difference(record, output)
    if difference is None:
        return Role(kind="value")
    if difference.is_error:
        return Role(kind="error", indication=difference.minuend, reference=difference.subtrahend)
    return Role(kind="correction", indication=difference.subtrahend, reference=difference.minuend)


@dataclass(frozen=True)
class _Difference:
    """An output that is one quantity minus another of like size, apart from small corrections."""

    minuend: str
    subtrahend: str
    is_error: bool  # If so, the minuend is the indication and the subtrahend is the reference.


def _difference(record: Record, output: str) -> _Difference | None:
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
    return _Difference(minuend, subtrahend, is_error=_guess_is_error(record, output, minuend, subtrahend))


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
    series_points = contents.points(record)
    sizes = {}
    for name in names:
        quantities = contents.estimates(record, name, series_points)
        if quantities and len(quantities) >= len(series_points):
            sizes[name] = max(
                abs(quantity.value) * contents.unit(record, quantity.unit).scale for quantity in quantities
            )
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
