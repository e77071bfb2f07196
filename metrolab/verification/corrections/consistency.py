"""Whether the figures of a record follow from one another, as they do in every record that was issued.

A wrong result of an earlier release is still consistent in itself. An edited figure seldom is.
"""

import math

from metrolab.records.record import Record, Result
from metrolab.verification.pages.printed_numbers import is_rounding, numbers

_PRECISION = 1e-6
_ROUNDING_ERROR = 1e-14


def is_consistent(record: Record) -> bool:
    """Return whether the record's model has its budget's equations, and each result follows from its own budget."""
    if not _has_equations_of_budget(record):
        return False
    results = record.results.values()
    if not all(_follows_from_contributions(result) for result in results):
        return False
    if record.budget.evaluation.interval != "gum":
        return True
    return all(_states_value_and_U(result) for result in results)


def _has_equations_of_budget(record: Record) -> bool:
    """The budget's equations come last in the model, after those of the method."""
    of_budget = [f"{name} = {' '.join(text.split())}" for name, text in record.budget.equations.items()]
    of_model = record.model.equations
    return of_model[len(of_model) - len(of_budget) :] == of_budget


def _follows_from_contributions(result: Result) -> bool:
    terms = [math.copysign(row.contribution, row.share) * abs(row.contribution) for row in result.budget]
    if not _is_close(sum(terms), result.u * result.u, scale=sum(map(abs, terms))):
        return False
    expanded = max(result.k * result.u + abs(result.bias or 0), result.cmc or 0)
    return _is_close(expanded, result.U, scale=result.U)


def _states_value_and_U(result: Result) -> bool:
    low, high = result.interval
    if not _is_close(low, result.value - result.U, scale=result.U):
        return False
    if not _is_close(high, result.value + result.U, scale=result.U):
        return False
    printed = numbers(result.statement.partition("=")[2])
    if len(printed) < 2:
        return False
    return is_rounding(printed[0], [result.value]) and is_rounding(printed[1], [result.U])


def _is_close(figure: float, expected: float, scale: float) -> bool:
    return abs(figure - expected) <= _PRECISION * scale + _ROUNDING_ERROR * abs(expected)
