"""Input quantities, the components of their uncertainty, and the correlations between components."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from metrolab.models.graph import Array
from metrolab.quantities.units import Unit
from metrolab.uncertainty.inputs.distributions import Distribution, Normal

ComponentKey = tuple[str, int]  # an input's name, and the position of one of its components


@dataclass(frozen=True)
class BorrowedScatter:
    """What a component that was taken from other data implies for the scatter of the input's own observations."""

    sd_over_u: float  # the standard deviation of one observation, in units of the component's u
    dof: float  # of that standard deviation


@dataclass(frozen=True)
class Component:
    """One source of uncertainty of an input quantity."""

    name: str
    u: float  # in the input's unit
    distribution: Distribution = field(default_factory=Normal)
    dof: float = math.inf
    type: Literal["A", "B"] = "B"
    source: str = ""
    # What u changes with from sample to sample. "scatter" means that it is s/√n of the input's observations.
    follows: Literal["estimate", "scatter"] | None = None
    relative: float = 0.0  # how much u grows with the size of the estimate
    relative_to: str | None = None  # the input whose estimate that is, if it is another one
    # It returns u at any estimates, both in the input's unit, where no floor and relative part give it.
    u_at: Callable[[Array], Array] | None = field(default=None, compare=False)
    borrowed: BorrowedScatter | None = None


@dataclass(frozen=True)
class Input:
    """An input quantity: its estimate in its unit, and the components of its uncertainty."""

    value: float
    unit: Unit
    components: tuple[Component, ...] = ()
    observations: tuple[float, ...] = ()
    left_out: tuple[float, ...] = ()  # observations before those that count
    description: str = ""
    resolution: float = 0.0  # the step of the indication, if the budget states one
    # If the observations are the means of groups, these are the readings of each group; or else, if the budget gives
    # only a summary, the standard deviation within each group and the number of readings in one.
    groups: tuple[tuple[float, ...], ...] = ()
    group_sds: tuple[float, ...] = ()
    group_size: int = 0

    @property
    def si_value(self) -> float:
        """The estimate in SI."""
        return float(self.unit.to_si(self.value))

    @property
    def single_readings(self) -> tuple[float, ...]:
        """The readings of all groups if the budget gives those, and otherwise the observations."""
        if self.groups:
            return tuple(reading for group in self.groups for reading in group)
        return self.observations

    @property
    def u(self) -> float:
        """The standard uncertainty from all components, in the input's unit."""
        return math.hypot(*(component.u for component in self.components))


@dataclass(frozen=True)
class Correlation:
    """Components that vary together, and their correlation matrix."""

    members: tuple[ComponentKey, ...]
    matrix: Array
    joint_dof: float | None = None  # the degrees of freedom, if the members are drawn from one multivariate t
    joint_scale: float = 1.0  # the scale of that distribution, in units of u
    between_inputs: Array | None = None  # the budget's own coefficients, if they hold between whole inputs
    observed: bool = False  # whether the matrix comes from simultaneous observations


@dataclass(frozen=True)
class InputQuantities:
    """All inputs of a budget and their correlations. The components of all inputs are numbered in one sequence."""

    inputs: Mapping[str, Input]
    correlations: tuple[Correlation, ...] = ()

    @cached_property
    def keys(self) -> list[ComponentKey]:
        """The key of each component. Every array over the components has this order."""
        keys: list[ComponentKey] = []
        for name, quantity in self.inputs.items():
            keys.extend((name, position) for position in range(len(quantity.components)))
        return keys

    @cached_property
    def components(self) -> list[Component]:
        """The components of all inputs."""
        return [self.inputs[name].components[position] for name, position in self.keys]

    @cached_property
    def estimates(self) -> dict[str, float]:
        """The estimate of each input, in SI."""
        return {name: quantity.si_value for name, quantity in self.inputs.items()}

    @cached_property
    def uncertain(self) -> dict[str, float]:
        """The standard uncertainty of each input that has one, in SI."""
        return {name: quantity.u * quantity.unit.scale for name, quantity in self.inputs.items() if quantity.u}

    @cached_property
    def u(self) -> Array:
        """The standard uncertainty of each component, in SI."""
        pairs = zip(self.keys, self.components, strict=True)
        return np.array([component.u * self.inputs[name].unit.scale for (name, _), component in pairs])

    @cached_property
    def matrix(self) -> Array:
        """The correlation matrix of all components."""
        matrix = np.eye(len(self.keys))
        for correlation in self.correlations:
            positions = self.positions(correlation.members)
            matrix[np.ix_(positions, positions)] = correlation.matrix
        return matrix

    @cached_property
    def samples(self) -> dict[tuple[object, float], list[int]]:
        """The positions of the components with finite degrees of freedom, by their sample and its degrees of freedom.

        The members of one correlation come from one sample. Any other component is a sample by itself.
        """
        sample_of: dict[ComponentKey, object] = {key: key for key in self.keys}
        for number, correlation in enumerate(self.correlations):
            for member in correlation.members:
                sample_of[member] = number

        samples: dict[tuple[object, float], list[int]] = {}
        for position, (key, component) in enumerate(zip(self.keys, self.components, strict=True)):
            if math.isfinite(component.dof):
                samples.setdefault((sample_of[key], component.dof), []).append(position)
        return samples

    @cached_property
    def _position_of(self) -> dict[ComponentKey, int]:
        return {key: position for position, key in enumerate(self.keys)}

    def positions(self, members: Iterable[ComponentKey]) -> list[int]:
        """Return where these components stand among all components."""
        return [self._position_of[member] for member in members]
