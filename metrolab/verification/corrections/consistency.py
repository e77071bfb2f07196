"""Whether the figures of a record follow from one another, as they do in every record that was issued.

A wrong result of an earlier release is still consistent in itself. An edited figure seldom is.
"""

import math
from itertools import product

from metrolab.records.record import Record, Result
from metrolab.reporting import contents
from metrolab.uncertainty import conformity, rounding
from metrolab.verification.pages.printed_numbers import is_rounding, last_place, numbers

_PRECISION = 1e-6
_ROUNDING_ERROR = 1e-14


def is_consistent(record: Record) -> bool:
    """Return whether the record's model has its budget's equations, and each result follows from its own budget."""
    if not _has_equations_of_budget(record):
        return False
    results = list(record.results.values())
    for point in contents.points(record):
        results += point.results.values()
    if record.format > 1 and not _decisions_follow(record, results):
        return False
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


def _decisions_follow(record: Record, results: list[Result]) -> bool:
    """Each verdict must follow from its value and its limits, and the record's decision must be the worst of them."""
    verdicts = [result.conformity.verdict for result in results if result.conformity]
    if record.decision != conformity.worst(verdicts):
        return False
    return all(_verdict_follows(result) for result in results)


def _verdict_follows(result: Result) -> bool:
    decision = result.conformity
    if decision is None:
        return True
    lower = -math.inf if decision.lower is None else decision.lower
    upper = math.inf if decision.upper is None else decision.upper
    values = [result.value]
    if result.stated:
        values.append(result.stated.value)

    # A value that lies on a limit may have been taken for either side of it.
    margin = _PRECISION * (result.U + abs(result.value))
    verdicts = set()
    for value, slack in product(values, (-margin, 0.0, margin)):
        position = conformity.decide(value, (lower, upper), decision.rule, decision.guard_band, slack)
        verdicts.add(conformity.VERDICTS[int(position)])
    return decision.verdict in verdicts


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
    # The zeros that end a whole number, as in "1650050 ± 600", need not be significant.
    last_digit = max(last_place(printed[1]), 2 * rounding.tolerance(result.U, 2))
    if not is_rounding(printed[0], [result.value]) and abs(float(printed[0]) - result.value) > last_digit:
        return False
    return is_rounding(printed[1], [result.U]) or abs(float(printed[1]) - result.U) <= last_digit


def _is_close(figure: float, expected: float, scale: float) -> bool:
    return abs(figure - expected) <= _PRECISION * scale + _ROUNDING_ERROR * abs(expected)
