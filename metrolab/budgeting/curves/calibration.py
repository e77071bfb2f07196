"""A curve with its units, and what its parameters are as inputs of the budget."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np

from metrolab.budgeting.error_paths import Keys
from metrolab.budgeting.inputs.correlations import Coefficients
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
    """The units of a curve's axes, and the origin of x. The curve relates the numbers x − x0 and y."""

    x: Unit
    y: Unit
    x0: float = 0.0


@dataclass(frozen=True)
class Scatter:
    """The standard deviation of one reading about the curve, in the unit of y, and its degrees of freedom."""

    sd: Width
    dof: float


@dataclass(frozen=True)
class Calibration:
    """A fitted or interpolated curve, with its parameters as input quantities.

    All parameters of a fit have the same components in the same order. `matrices` holds, for each of those components,
    its correlation matrix across the parameters.
    """

    name: str
    keys: Keys  # of its table in the budget
    curve: Curve
    axes: Axes
    parameters: dict[str, Input]
    matrices: tuple[Array, ...] = ()
    dof: float = math.inf  # of the first component
    scatter: Scatter | None = None
    coefficients: dict[str, tuple[Unit, Array]] = field(default_factory=dict)  # each a weighted sum of the parameters

    def repeatability(self, value: float, unit: Unit, n: int) -> list[Component]:
        """Return the repeatability of a mean of n readings that scatter as the curve's points do."""
        if self.scatter is None:
            raise InputError(
                f"{self.name} has no one scatter in y, as it is interpolated, or has u_x or a u_y for each point. "
                "Give this input its own u, or pooled_sd."
            ).at_key("scatter")
        if unit.dimension != self.axes.y.dimension:
            raise InputError(
                f"that of {self.name} is in {self.axes.y.text or 'pure numbers'}, which this input is not. Put it on "
                "an input that is read as the curve's y was."
            ).at_key("scatter")
        sd = self.scatter.sd
        u = (sd.floor * self.axes.y.size_in(unit) + sd.relative * abs(value)) / math.sqrt(n)
        component = type_a.component(phrase("curve-scatter", curve=self.name), u, self.scatter.dof)
        if sd.relative:
            component = replace(component, follows="estimate", relative=sd.relative / math.sqrt(n))
        return [component]

    def correlation_coefficients(self) -> Coefficients:
        """Return the correlation coefficient that the fit gives to each pair of uncertain parameters."""
        names = list(self.parameters)
        coefficients = {}
        for i, j in combinations(self.uncertain_positions(), 2):
            coefficients[frozenset((names[i], names[j]))] = float(self.matrices[0][i, j])
        return coefficients

    def uncertain_positions(self) -> list[int]:
        """Return the positions of the parameters that are not exact."""
        return [position for position, parameter in enumerate(self.parameters.values()) if parameter.u]

    def correlations(self, sharers: Mapping[str, Input]) -> list[Correlation]:
        """Return the correlation of each component of the parameters.

        `sharers` are the inputs that take their repeatability from this curve. That and the fit's component rest on
        the same residual standard deviation, so they form one group with its degrees of freedom.
        """
        correlations = []
        for position, matrix in enumerate(self.matrices):
            members = tuple((name, position) for name in self.parameters)
            correlations.append(Correlation(members, matrix))
        if math.isinf(self.dof):
            return [correlation for correlation in correlations if len(correlation.members) > 1]
        of_fit, *of_common_errors = correlations
        group = list(of_fit.members)
        for name, sharer in sharers.items():
            component_names = [component.name for component in sharer.components]
            group.append((name, component_names.index(phrase("curve-scatter", curve=self.name))))
        count = len(self.parameters)
        group_matrix = np.eye(len(group))
        group_matrix[:count, :count] = self.matrices[0]
        return [Correlation(tuple(group), group_matrix, self.dof), *of_common_errors]
