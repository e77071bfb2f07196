"""What would bring U down to a target: a smaller component, more observations, or other apparatus.

All figures are those of first order.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from metrolab.budgeting.budget import Budget
from metrolab.budgeting.requirements import limit_text
from metrolab.budgeting.requirements.bases import Basis
from metrolab.errors import InputError, at, quoted, suggest
from metrolab.evaluation import results, settings
from metrolab.evaluation.findings import gum_findings, percentage_findings
from metrolab.evaluation.propagation import Propagation, propagate
from metrolab.models.graph import Array, Node, Program, inputs_of, substitute
from metrolab.models.operations import elementary
from metrolab.quantities import own_units
from metrolab.quantities.quantity_text import Written
from metrolab.records.schema import as_table
from metrolab.report_items import Data
from metrolab.uncertainty.gum import first_order
from metrolab.uncertainty.inputs.components import Component
from metrolab.uncertainty.inputs.measurements import Measurements
from metrolab.wording import Finding, warnings

_MOST_OBSERVATIONS = 10**6
_COARSE_STEPS = 16  # from a component's u down to zero
_BISECTIONS = 36  # within one such step
_FLOATING_POINT_ERROR = 1e-12  # as a part of the target


class ComponentNeed(Data, frozen=True, kw_only=True):
    """What one component alone would have to become for U to meet the target.

    `u` and `u_needed` are in the input's unit. `u_needed` is None if this component cannot meet the target alone.
    """

    input: str
    component: str
    unit: str
    u: float
    share: float
    u_needed: float | None
    observations: int | None
    observations_needed: int | None


class Apparatus(Data, frozen=True, kw_only=True):
    """The present value of one input and the value that makes U least, both in SI.

    `at_the_end` says that the best value lies at an end of the method's range.
    """

    input: str
    value: float
    best: float
    U: float
    at_the_end: bool


class Improvement(Data, frozen=True, kw_only=True):
    """The ways to bring the U of one output down to a target. In a series, `at` is the point furthest from it."""

    output: str
    unit: str
    at: str | None
    U: float
    target: float
    components: list[ComponentNeed]
    apparatus: Apparatus | None
    warnings: list[str]


def improve(budget: Budget, target: Written, output: str | None = None) -> Improvement:
    """Say what would bring the U of an output, by default the first, down to `target`."""
    name = output or next(iter(budget.outputs))
    if name not in budget.outputs:
        raise InputError(f"{quoted(name)} is not an output. {suggest(name, budget.outputs)}")
    with at(budget.file), own_units.declared(budget.spec.units):
        settings.check(budget.spec.evaluation)
        point_budgets = budget.points or (budget,)
        points = [propagate(point) for point in point_budgets]
        targets = [_target_U(target, name, point) for point in points]
        ratios = [point.expanded[name].U.item() / U for point, U in zip(points, targets, strict=True)]
        worst = int(np.argmax(ratios))
        propagation = points[worst]

        worst_point = None
        if budget.points:
            worst_point = str(budget.series[worst].at)
        findings = [*propagation.budget.findings, *_findings_on_target(target, name, propagation)]
        for _, finding in gum_findings.of_nonlinearity(name, propagation, simulated=False):
            findings.append(finding)
        return Improvement(
            output=name,
            unit=budget.outputs[name].unit.text,
            at=worst_point,
            U=propagation.expanded[name].U.item(),
            target=targets[worst],
            components=_component_needs(name, propagation, targets[worst]),
            apparatus=_best_apparatus(name, propagation),
            warnings=warnings(findings),
        )


def _target_U(target: Written, name: str, propagation: Propagation) -> float:
    """Return the target in the output's unit. A percentage has the base of the output's relative U."""
    with at("target"):
        U = _size_of_target(target, propagation.budget.requirements[name].basis.anew(), propagation)
        if not U > 0:
            raise InputError("it is zero, or a part of a reading of zero. Give the U that is wanted, with its unit.")
    return U


def _size_of_target(target: Written, basis: Basis, propagation: Propagation) -> float:
    amount = limit_text.size(target, basis, "target", default_unit=basis.output.unit.text)
    return float(propagation.for_each_measurement(amount.at(propagation.x)).item())


def _findings_on_target(target: Written, name: str, propagation: Propagation) -> list[Finding]:
    """Return a warning if the target is a percentage whose base would change with the output's role."""
    required = propagation.budget.requirements[name]
    basis = required.basis.anew()
    U = _size_of_target(target, basis, propagation)
    if not basis.presumed:
        return []
    candidates = basis.candidate_roles()
    for role in candidates:
        other_U = _size_of_target(target, basis.anew(role), propagation)
        if percentage_findings.differ(U, other_U, percentage_findings.CHANGE_OF_U):
            return [
                percentage_findings.unclear_base(required, "target", basis.presumed["target"], candidates, "figure")
            ]
    return []


def _component_needs(name: str, propagation: Propagation, target: float) -> list[ComponentNeed]:
    """Return the need of each component that contributes to an output, the largest contribution first."""
    quantities = propagation.budget.quantities
    first = propagation.single[name]
    largest_first = np.argsort(-np.abs(first.terms), kind="stable").tolist()
    needs = []
    for position in largest_first:
        if first.terms[position] == 0:
            break
        input_name, _ = quantities.keys[position]
        component = quantities.components[position]
        meets_target = partial(_meets_target, name, propagation, target, position)

        observations = _observation_count(propagation.budget, position)
        observations_needed = None
        if observations:
            observations_needed = _fewest_observations(component, observations, meets_target)
        need = ComponentNeed(
            input=input_name,
            component=component.name,
            unit=quantities.inputs[input_name].unit.difference.text,
            u=component.u,
            share=results.share_of_variance(float(first.terms[position] ** 2), first.u),
            u_needed=_largest_u(component, meets_target),
            observations=observations,
            observations_needed=observations_needed,
        )
        needs.append(need)
    return needs


def _meets_target(name: str, propagation: Propagation, target: float, position: int, replacement: Component) -> bool:
    """Say whether the output's U would meet the target, if the component at `position` were replaced."""
    budget = propagation.budget
    input_name, index = budget.quantities.keys[position]
    input_quantity = budget.quantities.inputs[input_name]

    terms = propagation.single[name].terms.copy()
    terms[position] *= replacement.u / input_quantity.components[index].u
    components = list(input_quantity.components)
    components[index] = replacement
    inputs = dict(budget.quantities.inputs)
    inputs[input_name] = replace(input_quantity, components=tuple(components))

    u, dof = first_order.combine(terms, replace(budget.quantities, inputs=inputs))
    result = replace(
        propagation.expanded[name],
        u=np.atleast_1d(u) / budget.outputs[name].unit.scale,
        k=settings.coverage_factor(budget.spec.evaluation, np.atleast_1d(dof)),
    )
    return float(result.U.item()) <= target * (1 + _FLOATING_POINT_ERROR)


def _largest_u(component: Component, meets_target: Callable[[Component], bool]) -> float | None:
    """Return the largest u of a component with which U meets the target, or None if there is none.

    Correlations and k can make U rise as u falls. So the search steps down to the first u that meets the target, and
    bisects only that step.
    """
    steps = np.linspace(component.u, 0, _COARSE_STEPS + 1).tolist()
    low: float | None = next((u for u in steps if meets_target(replace(component, u=u))), None)
    if low is None or low == component.u:
        return low
    high = low + component.u / _COARSE_STEPS
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if meets_target(replace(component, u=middle)):
            low = middle
        else:
            high = middle
    if low == 0:
        return None
    return low


def _observation_count(budget: Budget, position: int) -> int | None:
    """Return n for a component that is a standard deviation over √n, if n can be changed for this input alone."""
    quantities = budget.quantities
    input_name, index = quantities.keys[position]
    if index != 0:  # the scatter of an input is always its first component
        return None
    if any(group.observed and (input_name, index) in group.members for group in quantities.correlations):
        return None
    table = as_table(budget.spec.inputs.get(input_name, 0.0))
    if table.groups or table.group_sds or table.validation:
        return None
    if quantities.components[position].follows == "scatter" or table.has_pooled_scatter:
        return len(quantities.inputs[input_name].observations) or table.n or 1
    return None


def _fewest_observations(component: Component, count: int, meets_target: Callable[[Component], bool]) -> int | None:
    """Return the fewest observations, from the present `count` up, with which U meets the target."""

    def is_enough(n: int) -> bool:
        dof = component.dof  # a pooled standard deviation keeps its degrees of freedom
        if component.follows == "scatter":
            dof = n - 1
        return meets_target(replace(component, u=component.u * math.sqrt(count / n), dof=dof))

    if not is_enough(_MOST_OBSERVATIONS):
        return None
    too_few = count - 1
    enough = _MOST_OBSERVATIONS
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        if is_enough(middle):
            enough = middle
        else:
            too_few = middle
    return enough


def _best_apparatus(name: str, propagation: Propagation) -> Apparatus | None:
    """Return the best of the alternatives that the method offers, such as other radii of a capillary."""
    budget = propagation.budget
    if not budget.method_choice:
        return None
    method = budget.method_choice.method
    if not method.alternatives or name not in method.outputs:
        return None

    values = Program(list(budget.arguments.values()))(budget.quantities.estimates)
    present = {argument: float(value) for argument, value in zip(budget.arguments, values, strict=True)}
    alternatives = method.alternatives(present)
    # The first argument is the one that the user chooses. The others follow from it.
    free_argument = next(iter(alternatives))
    U = _U_of_alternatives(name, propagation, present, alternatives)
    best = int(np.nanargmin(U))
    return Apparatus(
        input=free_argument,
        value=present[free_argument],
        best=float(alternatives[free_argument][best]),
        U=float(U[best]),
        at_the_end=best in (0, len(U) - 1),
    )


def _U_of_alternatives(
    name: str, propagation: Propagation, present: Mapping[str, float], alternatives: Mapping[str, Array]
) -> Array:
    """Return the output's U for each alternative set of the method's arguments, evaluated as one batch.

    Each component keeps its size, except for the part that is a percentage of an estimate that changes.
    """
    budget = propagation.budget
    quantities = budget.quantities
    count = len(next(iter(alternatives.values())))
    x = dict(propagation.measurements.x)
    u = np.repeat(propagation.measurements.u, count, axis=1)

    shifted_nodes = {}
    for argument, estimates in alternatives.items():
        node = budget.arguments[argument]
        shift = f"change of {argument}"
        x[shift] = estimates - present[argument]
        shifted_nodes[node] = elementary("add", node, Node(name=shift))

        relative_change = estimates / present[argument] - 1
        for position, (input_name, _) in enumerate(quantities.keys):
            if input_name in inputs_of(node):
                component = quantities.components[position]
                reading = quantities.inputs[component.relative_to or input_name]
                u[position] += component.relative * abs(reading.value) * reading.unit.scale * relative_change

    output = budget.outputs[name]
    output = replace(output, node=substitute(output.node, shifted_nodes))
    if output.unbiased:
        output = replace(output, unbiased=substitute(output.unbiased, shifted_nodes))
    shifted_budget = replace(budget, outputs={name: output}, intermediates={})
    measurements = Measurements(quantities=quantities, x=x, u=u, matrices=propagation.measurements.matrices)
    with np.errstate(all="ignore"):
        return Propagation(shifted_budget, measurements).expanded[name].U
