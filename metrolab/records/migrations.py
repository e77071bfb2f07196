"""A stored budget with the defaults of its release written out, so that today's engine reads it as that one did."""

from typing import TypeVar

from msgspec.structs import replace

from metrolab.quantities.quantity_text import Written
from metrolab.records.record import Record
from metrolab.records.schema import BudgetFile, InputTable, Point, as_table
from metrolab.uncertainty.inputs.type_b import StatedComponent

S = TypeVar("S", bound=StatedComponent)

_RELEASES_THAT_COUNTED_T = ("0.1.0", "0.2.0")
_OPTIONS_OF_FORMAT_1: dict[str | None, dict[str, object]] = {
    "rod-meniscus": {"response": "linear", "fit_distortion": False},
}


def with_its_options(record: Record) -> BudgetFile:
    """Return the record's budget with those defaults of its release that a budget may still choose today."""
    budget = record.budget
    if record.format > 1:
        return budget
    if budget.method and record.model.differentiation == "finite-difference":  # some methods had no derivatives
        evaluation = replace(budget.evaluation, sensitivity="finite-difference")
        budget = replace(budget, evaluation=evaluation)
    default_options = _OPTIONS_OF_FORMAT_1.get(budget.method, {})
    return replace(budget, options=default_options | budget.options)


def as_evaluated(record: Record) -> BudgetFile:
    """Return the record's budget with all the defaults of its release, including those since found wrong.

    In format 1, a component that gave degrees of freedom but no distribution was drawn from a normal distribution,
    where today it is drawn from a t distribution. Until release 0.3.0, a difference between Monte Carlo and the GUM
    counted even if it came only from drawing t.
    """
    budget = with_its_options(record)
    if record.software.get("metrolab") in _RELEASES_THAT_COUNTED_T and _has_drawn_t(record):
        budget = replace(budget, evaluation=replace(budget.evaluation, t_difference="counts"))
    if record.format > 1:
        return budget
    inputs = {name: _input_as_normal(entry, InputTable()) for name, entry in budget.inputs.items()}
    budget = replace(budget, inputs=inputs)
    if isinstance(budget.series, list):
        budget = replace(budget, series=[_point_as_normal(point, budget) for point in budget.series])
    return budget


def _has_drawn_t(record: Record) -> bool:
    if record.simulation is None:
        return False
    if record.series:  # each point has inputs of its own
        return True
    return any(component.dof for quantity in record.inputs.values() for component in quantity.components)


def _point_as_normal(point: Point, budget: BudgetFile) -> Point:
    inputs = {}
    for name, entry in point.inputs.items():
        base = as_table(budget.inputs.get(name, InputTable()))
        inputs[name] = _input_as_normal(entry, base)
    return replace(point, inputs=inputs)


def _input_as_normal(entry: Written | InputTable, base: InputTable) -> Written | InputTable:
    """Write the normal distribution into an input. For the input of a point, `base` is the table that it overlays."""
    if not isinstance(entry, InputTable):
        return entry
    table = replace(entry, components=[_component_as_normal(component) for component in entry.components])
    if _has_distribution(base):
        return table
    return _component_as_normal(table)


def _component_as_normal(component: S) -> S:
    if _has_distribution(component):
        return component
    is_prior_result = isinstance(component, InputTable) and component.result is not None
    if component.dof or is_prior_result:
        return replace(component, distribution="normal")
    return component


def _has_distribution(component: StatedComponent) -> bool:
    """Tell whether a component names its distribution, or implies the rectangular one by giving a resolution."""
    return bool(component.distribution) or component.resolution is not None
