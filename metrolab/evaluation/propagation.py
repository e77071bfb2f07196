"""The law of propagation of uncertainty, applied to a budget for one measurement or for a whole batch of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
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
    """The GUM figures of one output, in that output's unit. Each array has an entry for each measurement."""

    value: Array
    u: Array
    dof: Array
    k: Array
    bias: Array
    cmc: Array

    @property
    def U(self) -> Array:
        """The expanded uncertainty, with any uncorrected bias added (GUM F.2.4.5) and at least the CMC (ILAC P14)."""
        return np.maximum(self.k * self.u + np.abs(self.bias), self.cmc)


def unwrapped(angle: Node, period: float | None, centre: Node) -> Node:
    """Return a node for the angle within half a turn of `centre`, so that it has no jump near its estimate.

    A quantity without a period is returned as it is.
    """
    if period is None:
        return angle

    def nearest(value: Any, near: Any) -> Any:
        return value - period * np.round((value - near) / period)

    derivatives = (lambda value, near: 1.0, lambda value, near: 0.0)
    return Node(Operation("unwrap", nearest, derivatives), (angle, centre))


class Propagation:
    """The GUM figures of a budget for any number of measurements.

    Attributes:
        nodes: The graph of each output.
        x: The estimates of the inputs, in SI.
        first: The first-order figures of each output and each intermediate result, in SI.
        second: What the second-order terms say of each output, in SI.
        expanded: The figures of each output, in its own unit.
    """

    def __init__(self, budget: Budget, measurements: Measurements) -> None:
        self.budget = budget
        self.nodes: dict[str, Node] = {}
        estimates = dict(measurements.x)
        for name, output in budget.outputs.items():
            centre = f"centre of {name}"
            self.nodes[name] = unwrapped(output.node, output.period, Node(name=centre))
            if output.period:
                (angle,) = Program([output.node])(measurements.x)
                estimates[centre] = np.atleast_1d(angle)
        self.measurements = replace(measurements, x=estimates)
        self.x = self.measurements.x

        intermediates = {name: term.node for name, term in budget.intermediates.items()}
        self.first, self.differentiation = first_order.propagate_many(
            self.nodes | intermediates, self.measurements, budget.spec.evaluation.sensitivity
        )
        self.second = second_order.assess(self.nodes, self.first, self.measurements)
        self.expanded = {name: self._expand(name) for name in budget.outputs}
        self._rounding_errors: dict[str, Array] = {}
        self._single: dict[str, FirstOrder] = {}

    def __len__(self) -> int:
        return len(self.measurements)

    def _expand(self, name: str) -> ExpandedResult:
        output = self.budget.outputs[name]
        first = self.first[name]

        bias = np.zeros(len(self))
        if output.unbiased:
            (unbiased,) = Program([output.unbiased])(self.x)
            bias = (first.value - unbiased) / output.unit.scale

        cmc = np.zeros(len(self))
        capability = self.budget.requirements[name].cmc
        if capability:
            cmc = self.for_each_measurement(capability.at(self.x))

        return ExpandedResult(
            value=output.unit.from_si(first.value),
            u=first.u / output.unit.scale,
            dof=first.dof,
            k=settings.coverage_factor(self.budget.spec.evaluation, first.dof),
            bias=bias,
            cmc=cmc,
        )

    def for_each_measurement(self, figure: Any) -> Array:
        """Return an array with an entry for each measurement, of a figure that they may all share."""
        return np.asarray(np.zeros(len(self)) + figure)

    def rounding_error(self, name: str) -> Array:
        """Return the bound on the floating-point error of an output, in its unit."""
        if name not in self._rounding_errors:
            output = self.budget.outputs[name]
            error = sensitivity.rounding_errors(Program([output.node]), self.x)[0]
            self._rounding_errors[name] = error / output.unit.scale
        return self._rounding_errors[name]

    def claimed_coverage(self, name: str) -> float:
        """Return the coverage probability that y ± k·u claims for an output of the only measurement."""
        return float(settings.coverage(self.budget.spec.evaluation, self.expanded[name].dof).item())

    def require_finite(self) -> None:
        """Raise an InputError unless each output and intermediate result of the only measurement has a finite u."""
        quantities = self.budget.quantities
        self._single = {name: first.single(name, quantities) for name, first in self.first.items()}

    @property
    def single(self) -> Mapping[str, FirstOrder]:
        """The first-order figures of the only measurement, as plain numbers, by output and intermediate result."""
        if not self._single:
            self.require_finite()
        return self._single


def propagate(budget: Budget) -> Propagation:
    """Propagate the one measurement that a budget describes, and refuse a result that has no finite u."""
    propagation = Propagation(budget, Measurements.single(budget.quantities))
    propagation.require_finite()
    return propagation
