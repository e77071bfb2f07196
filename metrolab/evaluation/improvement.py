"""What would bring U down to a target: each component alone, more observations, or other apparatus. By first order."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from metrolab.budgeting.budget import Budget
from metrolab.errors import InputError, at, quoted, suggest
from metrolab.evaluation import settings
from metrolab.evaluation.findings import gum_findings
from metrolab.evaluation.measurement import propagated
from metrolab.evaluation.propagation import Propagation
from metrolab.models.graph import Node, Program, inputs_of, substitute
from metrolab.models.operations import elementary
from metrolab.quantities import own_units
from metrolab.quantities.quantity_text import Written
from metrolab.records.schema import as_table
from metrolab.report_items import Data
from metrolab.uncertainty.gum import first_order
from metrolab.uncertainty.inputs.components import Component
from metrolab.uncertainty.inputs.measurements import Measurements
from metrolab.uncertainty.inputs.widths import size_at
from metrolab.wording import warnings

_MOST_OBSERVATIONS = 10**6


class Need(Data, frozen=True, kw_only=True):
    """`u_needed` is in the input's unit, and null if this component cannot reach the target alone."""

    input: str
    component: str
    unit: str
    u: float
    share: float
    u_needed: float | None
    observations: int | None
    observations_needed: int | None


class Apparatus(Data, frozen=True, kw_only=True):
    """The value of one input, in SI, that makes U least. It may be `at_the_end` of the method's range."""

    input: str
    value: float
    best: float
    U: float
    at_the_end: bool


class Improvement(Data, frozen=True, kw_only=True):
    output: str
    unit: str
    at: str | None  # the point of a series that is furthest from the target
    U: float
    target: float
    components: list[Need]
    apparatus: Apparatus | None
    warnings: list[str]


def improve(budget: Budget, target: Written, output: str | None = None) -> Improvement:
    name = output or next(iter(budget.outputs))
    if name not in budget.outputs:
        raise InputError(f"{quoted(name)} is not an output. {suggest(name, budget.outputs)}")
    with at(budget.file), own_units.declared(budget.spec.units):
        settings.check(budget.spec.evaluation)
        points = [propagated(point) for point in budget.points or [budget]]
        targets = [_target(target, name, point) for point in points]
        worst = int(np.argmax([point.expanded[name].U.item() / U for point, U in zip(points, targets, strict=True)]))
        propagation, wanted = points[worst], targets[worst]
        doubts = [noted for _, noted in gum_findings.of_nonlinearity(name, propagation, simulated=False)]
        return Improvement(
            output=name,
            unit=budget.outputs[name].unit.text,
            at=str(budget.series[worst].at) if budget.points else None,
            U=propagation.expanded[name].U.item(),
            target=wanted,
            components=_needs(name, propagation, wanted),
            apparatus=_best_apparatus(name, propagation),
            warnings=warnings([*propagation.budget.findings, *doubts]),
        )


def _target(written: Written, name: str, propagation: Propagation) -> float:
    unit = propagation.budget.outputs[name].unit
    reading = np.asarray(propagation.budget.requirements[name].reading.at(propagation.x)).item()
    with at("target"):
        size, _ = size_at(written, reading, unit, unit.text)
        if not size > 0:
            raise InputError("it is zero. Give the U that is wanted.")
    return float(size)


def _needs(name: str, propagation: Propagation, target: float) -> list[Need]:
    budget, first = propagation.budget, propagation.single[name]
    quantities, needs = budget.quantities, []
    for position in np.argsort(-np.abs(first.terms), kind="stable").tolist():
        (owner, _), component = quantities.keys[position], quantities.components[position]
        if not first.terms[position]:
            break

        def meets(changed: Component, position: int = position) -> bool:
            return _expanded_with(name, propagation, position, changed) <= target * (1 + 1e-12)

        u_needed, count = _largest_u(component, meets), _observations_in(budget, position)
        needs.append(
            Need(
                input=owner,
                component=component.name,
                unit=quantities.inputs[owner].unit.difference.text,
                u=component.u,
                share=float(first.terms[position] ** 2 / (first.u**2 or math.inf)),
                u_needed=u_needed,
                observations=count,
                observations_needed=_fewest_observations(component, count, meets) if count else None,
            )
        )
    return needs


def _expanded_with(name: str, propagation: Propagation, position: int, changed: Component) -> float:
    budget, quantities = propagation.budget, propagation.budget.quantities
    owner, number = quantities.keys[position]
    terms, given = propagation.single[name].terms.copy(), quantities.inputs[owner]
    terms[position] *= changed.u / given.components[number].u
    components = (*given.components[:number], changed, *given.components[number + 1 :])
    altered = replace(quantities, inputs={**quantities.inputs, owner: replace(given, components=components)})
    u, dof = (np.atleast_1d(figure) for figure in first_order.combine(terms, altered))
    k = settings.coverage_factor(budget.spec.evaluation, dof)
    return float(replace(propagation.expanded[name], u=u / budget.outputs[name].unit.scale, k=k).U.item())


def _largest_u(component: Component, meets: Callable[[Component], bool]) -> float | None:
    """Correlations and k can make U rise as u falls. So it steps down, to the first u that meets the target."""
    steps = np.linspace(component.u, 0, 17).tolist()
    low = next((u for u in steps if meets(replace(component, u=u))), None)
    if low is None or low == component.u:
        return low
    high = low + component.u / 16
    for _ in range(36):
        middle = (low + high) / 2
        low, high = (middle, high) if meets(replace(component, u=middle)) else (low, middle)
    return low or None


def _observations_in(budget: Budget, position: int) -> int | None:
    """The n of a component that is a standard deviation over √n, and that no correlation ties to that n."""
    quantities = budget.quantities
    (owner, number), component = quantities.keys[position], quantities.components[position]
    table = as_table(budget.spec.inputs.get(owner, 0.0))
    together = any(group.observed and (owner, number) in group.members for group in quantities.correlations)
    if number or together or table.groups or table.group_sds or table.validation:
        return None
    if component.follows == "scatter" or table.has_pooled_scatter:
        return len(quantities.inputs[owner].observations) or table.n or 1
    return None


def _fewest_observations(component: Component, count: int, meets: Callable[[Component], bool]) -> int | None:
    def enough(n: int) -> bool:
        dof = n - 1 if component.follows == "scatter" else component.dof
        return meets(replace(component, u=component.u * math.sqrt(count / n), dof=dof))

    if not enough(_MOST_OBSERVATIONS):
        return None
    low, high = count - 1, _MOST_OBSERVATIONS
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high


def _best_apparatus(name: str, propagation: Propagation) -> Apparatus | None:
    """Each component keeps its size, except for the part that is a percentage of an estimate that changes."""
    budget, single = propagation.budget, propagation.measurements
    if not (budget.chosen and budget.chosen.method.alternatives and name in budget.chosen.method.outputs):
        return None
    values = Program(list(budget.arguments.values()))(budget.quantities.estimates)
    now = dict(zip(budget.arguments, map(float, values), strict=True))
    others = budget.chosen.method.alternatives(now)
    chosen = next(iter(others))
    u, x = np.repeat(single.u, len(others[chosen]), axis=1), dict(single.x)
    shifted = {}
    for argument, estimates in others.items():
        node, x[f"change of {argument}"] = budget.arguments[argument], estimates - now[argument]
        shifted[node] = elementary("add", node, Node(name=f"change of {argument}"))
        for row, (owner, _), component in zip(u, budget.quantities.keys, budget.quantities.components, strict=True):
            if owner in inputs_of(node):
                reading = budget.quantities.inputs[component.relative_to or owner]
                row += component.relative * abs(reading.value) * reading.unit.scale * (estimates / now[argument] - 1)
    output = budget.outputs[name]
    unbiased = output.unbiased and substitute(output.unbiased, shifted)
    outputs = {name: replace(output, node=substitute(output.node, shifted), unbiased=unbiased)}
    with np.errstate(all="ignore"):
        moved = Measurements(budget.quantities, x, u, single.matrices)
        U = Propagation(replace(budget, outputs=outputs, intermediates={}), moved).expanded[name].U
    best = int(np.nanargmin(U))
    return Apparatus(
        input=chosen,
        value=now[chosen],
        best=float(others[chosen][best]),
        U=float(U[best]),
        at_the_end=best in (0, len(U) - 1),
    )
