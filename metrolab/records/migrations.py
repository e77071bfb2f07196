"""A stored budget with the defaults of its own release written out, so that today's engine means the same by it."""

from typing import TypeVar

from msgspec.structs import replace

from metrolab.quantities.quantity_text import Written
from metrolab.records.record import Record
from metrolab.records.schema import BudgetFile, InputTable, as_table
from metrolab.uncertainty.inputs.type_b import StatedComponent

S = TypeVar("S", bound=StatedComponent)

_OPTIONS_OF_FORMAT_1: dict[str | None, dict[str, object]] = {
    "rod-meniscus": {"response": "linear", "fit_distortion": False},
}


def with_its_options(record: Record) -> BudgetFile:
    """With the choices that its release made for it, and that a budget may still make."""
    if record.format > 1:
        return record.budget
    budget = record.budget
    if budget.method and record.model.differentiation == "finite-difference":  # some methods had no derivatives
        budget = replace(budget, evaluation=replace(budget.evaluation, sensitivity="finite-difference"))
    return replace(budget, options=_OPTIONS_OF_FORMAT_1.get(budget.method, {}) | budget.options)


def as_evaluated(record: Record) -> BudgetFile:
    """With the defaults too that have since been found wrong: degrees of freedom alone gave a normal distribution."""
    budget = with_its_options(record)
    if record.format > 1:
        return budget
    inputs = {name: _drawn_as_normal(given, InputTable()) for name, given in budget.inputs.items()}
    if not isinstance(budget.series, list):
        return replace(budget, inputs=inputs)
    series = []
    for point in budget.series:
        own = {name: _drawn_as_normal(given, as_table(inputs.get(name, 0.0))) for name, given in point.inputs.items()}
        series.append(replace(point, inputs=own))
    return replace(budget, inputs=inputs, series=series)


def _drawn_as_normal(given: Written | InputTable, under: InputTable) -> Written | InputTable:
    """`under` is the table on which that of a point is laid."""
    if not isinstance(given, InputTable):
        return given
    table = replace(given, components=[_stated_normal(component) for component in given.components])
    return table if under.distribution or under.resolution is not None else _stated_normal(table)


def _stated_normal(statement: S) -> S:
    from_earlier_record = getattr(statement, "result", None) is not None
    if statement.distribution or statement.resolution is not None or not (statement.dof or from_earlier_record):
        return statement
    return replace(statement, distribution="normal")
