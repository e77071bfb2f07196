"""A curve with its units, and what its parameters are as inputs of the budget."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np

from metrolab.budgeting.inputs.correlations import Pairs
from metrolab.errors import InputError
from metrolab.models.graph import Array
from metrolab.quantities.units import Unit
from metrolab.uncertainty.fitting.curve import Curve
from metrolab.uncertainty.inputs import type_a
from metrolab.uncertainty.inputs.components import Component, Correlation, Input
from metrolab.uncertainty.inputs.widths import Width
from metrolab.wording import phrase


@dataclass(frozen=True)
class Axes:
    """A curve works on the numbers x − x0 and y, in these units."""

    x: Unit
    y: Unit
    x0: float = 0.0


@dataclass(frozen=True)
class Scatter:
    """Of one reading about the curve, in y's unit."""

    sd: Width
    dof: float


@dataclass(frozen=True)
class Calibration:
    """Each parameter has the same components in the same order, and `matrices` has the correlations of each."""

    name: str
    place: str
    curve: Curve
    axes: Axes
    parameters: dict[str, Input]
    matrices: tuple[Array, ...] = ()
    dof: float = math.inf  # of the first component
    scatter: Scatter | None = None
    coefficients: dict[str, tuple[Unit, Array]] = field(default_factory=dict)  # each a weighted sum of the parameters

    def repeatability(self, value: float, unit: Unit, n: int) -> list[Component]:
        if self.scatter is None:
            raise InputError(
                f"scatter: {self.name} has no one scatter in y, as it is interpolated, or has u_x or a u_y for each "
                "point. Give this input its own u, or pooled_sd."
            )
        if unit.dimension != self.axes.y.dimension:
            raise InputError(
                f"scatter: that of {self.name} is in {self.axes.y.text or 'pure numbers'}, which this input is not. "
                "Put it on an input that is read as the curve's y was."
            )
        sd, root = self.scatter.sd, math.sqrt(n)
        u = (sd.floor * self.axes.y.size_in(unit) + sd.relative * abs(value)) / root
        component = type_a.component(phrase("curve-scatter", curve=self.name), u, self.scatter.dof)
        return [replace(component, follows="estimate" if sd.relative else None, relative=sd.relative / root)]

    def pairs(self) -> Pairs:
        uncertain = [(i, name) for i, (name, given) in enumerate(self.parameters.items()) if given.u]
        return {frozenset((a, b)): float(self.matrices[0][i, j]) for (i, a), (j, b) in combinations(uncertain, 2)}

    def correlations(self, readers: Mapping[str, Input]) -> list[Correlation]:
        """The parameters, and the readings that take its scatter, all rest on one s. So they are one sample."""
        correlations = [
            Correlation(tuple((name, number) for name in self.parameters), matrix)
            for number, matrix in enumerate(self.matrices)
        ]
        if math.isinf(self.dof):
            return [correlation for correlation in correlations if len(correlation.members) > 1]
        label, count = phrase("curve-scatter", curve=self.name), len(self.parameters)
        readings = [(name, [part.name for part in given.components].index(label)) for name, given in readers.items()]
        matrix = np.eye(count + len(readings))
        matrix[:count, :count] = self.matrices[0]
        return [Correlation((*correlations[0].members, *readings), matrix, self.dof), *correlations[1:]]
