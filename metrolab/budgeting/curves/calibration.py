"""A curve with its units, and what its parameters are as inputs of the budget."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import combinations
from typing import Any, Protocol

import numpy as np

from metrolab.budgeting.error_paths import Keys
from metrolab.budgeting.inputs.correlations import Coefficients
from metrolab.errors import InputError
from metrolab.models.graph import Array
from metrolab.quantities import dates
from metrolab.quantities.units import Unit, parse_unit
from metrolab.uncertainty.fitting.curve import Curve
from metrolab.uncertainty.fitting.detection import Limits
from metrolab.uncertainty.inputs import type_a
from metrolab.uncertainty.inputs.components import Component, Correlation, Input
from metrolab.uncertainty.inputs.widths import Width
from metrolab.wording import Finding, phrase


@dataclass(frozen=True)
class Axes:
    """The units of a curve's axes, and the origin of x. The curve relates the numbers x − x0 and y."""

    x: Unit
    y: Unit
    x0: float = 0.0
    has_dates: bool = False  # x is a date, counted from 1970-01-01

    def as_date(self, x: float) -> str:
        """Return the date for which a value of x stands."""
        return dates.as_text(self.x.convert(x, parse_unit(dates.UNIT)))


class SizeAtReading(Protocol):
    """A size that depends on the reading."""

    def at(self, reading: Any) -> Any:
        """Return the size at a reading, or at each of an array of readings."""


@dataclass(frozen=True)
class Scatter:
    """The standard deviation of one reading about the curve, in the unit of y, and its degrees of freedom."""

    sd: SizeAtReading
    dof: float


@dataclass(frozen=True)
class StatedU:
    """The uncertainties of y that the points state, in the order of y."""

    y: Array
    u: Array
    seen: float  # the part of them that shows as scatter, 1 at most; the rest may be errors that do not vary

    def at(self, reading: Any) -> Any:
        """Return the u that a point with this y would have, or that at each of an array of y."""
        return np.interp(reading, self.y, self.u)


@dataclass(frozen=True)
class Misfit:
    """How far the scatter at each point, in the order of x, is from what the curve's weights take it to be."""

    x: Array
    ratios: Array
    warning: Finding  # for a use at which the ratio is far from 1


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
    has_orthogonal_terms: bool = False  # the parameters are those of a polynomial's terms, and not its coefficients
    reading_scatter: SizeAtReading | None = None  # of one reading: the stated u_y if that is known, or else `scatter`
    stated_u: StatedU | None = None
    misfit: Misfit | None = None
    limits: Limits | None = None  # of detection and quantification

    def gives_scatter_to(self, input_quantity: Input) -> bool:
        """Tell whether an input takes its repeatability from this curve."""
        label = phrase("curve-scatter", curve=self.name)
        return any(component.name == label for component in input_quantity.components)

    def repeatability(self, value: float, unit: Unit, n: int) -> list[Component]:
        """Return the repeatability of a mean of n readings that scatter as the curve's points do."""
        if self.scatter is None:
            raise InputError(
                f"{self.name} has no one scatter in y, as it is interpolated, has u_x or a u_y for each point, or "
                "turns back while its weights follow x. Give this input its own u or pooled_sd, or give the curve "
                'weights such as "1/y^2" in place of u_y.'
            ).at_key("scatter")
        if unit.dimension != self.axes.y.dimension:
            raise InputError(
                f"that of {self.name} is in {self.axes.y.text or 'pure numbers'}, which this input is not. Put it on "
                "an input that is read as the curve's y was."
            ).at_key("scatter")
        sd = self.scatter.sd
        if not isinstance(sd, Width):
            return [self._weighted_repeatability(self.scatter, value, unit, n)]
        u = (sd.floor * self.axes.y.size_in(unit) + sd.relative * abs(value)) / math.sqrt(n)
        component = type_a.component(phrase("curve-scatter", curve=self.name), u, self.scatter.dof)
        if sd.relative:
            component = replace(component, follows="estimate", relative=sd.relative / math.sqrt(n))
        return [component]

    def _weighted_repeatability(self, scatter: Scatter, value: float, unit: Unit, n: int) -> Component:
        u_at = partial(_u_of_mean, scatter.sd, self.axes.y, unit, n)
        u = float(u_at(value))
        if not math.isfinite(u):
            raise InputError(
                f"{self.name} never reaches this reading, so its weights give no scatter for it. Check the reading and "
                "its unit, or calibrate over a wider range."
            ).at_key("scatter")
        component = type_a.component(phrase("curve-scatter", curve=self.name), u, scatter.dof)
        return replace(component, follows="estimate", u_at=u_at)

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


def _u_of_mean(sd: SizeAtReading, y_unit: Unit, unit: Unit, n: int, readings: Any) -> Any:
    """Return the u of a mean of n readings, for readings in `unit` and a standard deviation in the curve's `y_unit`."""
    y = y_unit.from_si(unit.to_si(readings))
    return sd.at(y) * y_unit.size_in(unit) / math.sqrt(n)
