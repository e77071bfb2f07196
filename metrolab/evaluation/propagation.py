"""The GUM figures of a budget, for one measurement or for a whole batch of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from metrolab.budgeting.budget import Budget
from metrolab.evaluation import settings
from metrolab.models.graph import Array, Node, Operation, Program
from metrolab.uncertainty.gum import first_order, second_order, sensitivity
from metrolab.uncertainty.gum.first_order import FirstOrder
from metrolab.uncertainty.inputs.measurements import Measurements


@dataclass(frozen=True)
class ExpandedResult:
    """One result in its own unit, with an entry for each measurement."""

    value: Array
    u: Array
    dof: Array
    k: Array
    bias: Array
    cmc: Array

    @property
    def U(self) -> Array:
        """With an uncorrected bias added (GUM F.2.4.5), and never below the lab's capability (ILAC P14)."""
        return np.maximum(self.k * self.u + np.abs(self.bias), self.cmc)


def unwrapped(angle: Node, period: float | None, centre: Node) -> Node:
    """The angle within half a turn of `centre`, so that it has no jump near its estimate."""
    if period is None:
        return angle

    def nearest(value: Any, near: Any) -> Any:
        return value - period * np.round((value - near) / period)

    return Node(Operation("unwrap", nearest, (lambda value, near: 1.0, lambda value, near: 0.0)), (angle, centre))


class Propagation:
    def __init__(self, budget: Budget, measurements: Measurements) -> None:
        self.budget = budget
        self.nodes, centres = {}, {}
        for name, output in budget.outputs.items():
            self.nodes[name] = unwrapped(output.node, output.period, Node(name=f"centre of {name}"))
            if output.period:
                centres[f"centre of {name}"] = np.atleast_1d(Program([output.node])(measurements.x)[0])
        self.measurements = replace(measurements, x={**measurements.x, **centres})
        self.x = self.measurements.x
        intermediates = {name: term.node for name, term in budget.intermediates.items()}
        self.first, self.differentiation = first_order.propagate_many(
            self.nodes | intermediates, self.measurements, budget.spec.evaluation.sensitivity
        )
        self.second = second_order.assess(self.nodes, self.first, self.measurements)
        self.expanded = {name: self._expanded(name) for name in budget.outputs}
        self._rounding_errors: dict[str, Array] = {}

    def __len__(self) -> int:
        return len(self.measurements)

    def _expanded(self, name: str) -> ExpandedResult:
        output, first, cmc = self.budget.outputs[name], self.first[name], self.budget.requirements[name].cmc
        unit, none = output.unit, np.zeros(len(self))
        return ExpandedResult(
            value=unit.from_si(first.value),
            u=first.u / unit.scale,
            dof=first.dof,
            k=settings.coverage_factor(self.budget.spec.evaluation, first.dof),
            bias=(first.value - Program([output.unbiased])(self.x)[0]) / unit.scale if output.unbiased else none,
            cmc=none + cmc.at(self.x) if cmc else none,
        )

    def rounding_error(self, name: str) -> Array:
        if name not in self._rounding_errors:
            output = self.budget.outputs[name]
            error = sensitivity.rounding_errors(Program([output.node]), self.x)[0]
            self._rounding_errors[name] = error / output.unit.scale
        return self._rounding_errors[name]

    @cached_property
    def single(self) -> Mapping[str, FirstOrder]:
        """The outputs and the intermediate results of the only measurement. It refuses one that has no finite u."""
        return {name: first.single(name, self.budget.quantities) for name, first in self.first.items()}
