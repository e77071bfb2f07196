"""Components whose size is a percentage of a named input or equation, such as "0.0005 % of range"."""

from collections.abc import Mapping
from dataclasses import replace

from metrolab.budgeting.inputs.input_tables import stated_components
from metrolab.budgeting.named_quantities import like_term, zero_of
from metrolab.budgeting.report_parts import ReportParts
from metrolab.budgeting.valid_ranges import ValidRange
from metrolab.budgeting.wiring import Wiring
from metrolab.errors import InputError, at, at_key
from metrolab.models.equations import names_in
from metrolab.models.graph import inputs_of
from metrolab.quantities.units import Unit
from metrolab.records.schema import BudgetFile, as_table
from metrolab.uncertainty.inputs.components import Input
from metrolab.uncertainty.inputs.type_b import UnsizedComponent
from metrolab.wording import Finding, finding


def complete(inputs: Mapping[str, Input], equations: Mapping[str, str], report: ReportParts) -> dict[str, Input]:
    """Return the inputs with every size worked out, now that all their estimates are known."""
    completed = {}
    for name, input_quantity in inputs.items():
        with at_key("inputs", name):
            completed[name] = with_sizes(input_quantity, inputs, equations, report)
    return completed


def with_sizes(
    input_quantity: Input, inputs: Mapping[str, Input], equations: Mapping[str, str], report: ReportParts
) -> Input:
    """Return one input with the sizes that name other quantities worked out, at the estimates of those."""
    if not any(isinstance(component, UnsizedComponent) for component in input_quantity.components):
        return input_quantity
    components = []
    for component in input_quantity.components:
        if isinstance(component, UnsizedComponent):
            with at(component.name):
                unit = input_quantity.unit
                bases = {name: _estimate(name, unit, inputs, equations, report) for name in component.base_names}
                components.append(component.sized(bases))
        else:
            components.append(component)
    return replace(input_quantity, components=tuple(components))


def findings_on_names(spec: BudgetFile, inputs: Mapping[str, Input]) -> list[Finding]:
    """Warn of each size "of reading" that is taken of its own input, though a like input is named `reading`."""
    if "reading" not in inputs:
        return []
    findings = []
    for name, entry in spec.inputs.items():
        if name == "reading" or inputs[name].unit.dimension != inputs["reading"].unit.dimension:
            continue
        components = [component for component in stated_components(as_table(entry)).values() if not component.of]
        sizes = [getattr(component, key) for component in components for key in component.sizes()]
        if any("reading" in str(size) for size in sizes):
            findings.append(finding("reading-is-an-input", name, name=name))
    return findings


def _estimate(
    name: str, unit: Unit, inputs: Mapping[str, Input], equations: Mapping[str, str], report: ReportParts
) -> float:
    """Return the estimate of an input or an equation in this unit, counted from the zero of its own scale."""
    try:
        wiring = Wiring(inputs, (), _equations_behind(name, equations), None, lambda _: {})
    except InputError as error:
        raise InputError(
            f"{name} cannot be worked out from the inputs alone ({error}) Correct it, or name a quantity that needs "
            "no curve, no method and no sd()."
        ) from None
    term = like_term(name, unit, wiring)
    si_value = float(wiring.estimate(term.node))
    report.used_nodes.append(term.node)
    for input_name in sorted(inputs_of(term.node)):  # a sample with another estimate needs a budget of its own
        estimate = inputs[input_name].si_value
        report.valid_ranges.append(ValidRange(wiring.terms[input_name].node, low=estimate, high=estimate))
    return (si_value - zero_of(term, wiring)) / unit.scale


def _equations_behind(name: str, equations: Mapping[str, str]) -> dict[str, str]:
    """Return the equation of this name, if there is one, and all those that it needs."""
    needed: dict[str, str] = {}
    pending = [name]
    while pending:
        current = pending.pop()
        if current in equations and current not in needed:
            needed[current] = equations[current]
            pending += names_in(equations[current])
    return needed
