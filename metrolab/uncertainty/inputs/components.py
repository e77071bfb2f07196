"""Input quantities, the components of their uncertainty, and the correlations between components."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from metrolab.models.graph import Array
from metrolab.quantities.units import Unit
from metrolab.uncertainty.inputs.distributions import Distribution, Normal

Key = tuple[str, int]  # an input's name, and the position of one of its components


@dataclass(frozen=True)
class Component:
    name: str
    u: float  # in the input's unit
    distribution: Distribution = field(default_factory=Normal)
    dof: float = math.inf
    type: Literal["A", "B"] = "B"
    source: str = ""
    follows: Literal["estimate", "scatter"] | None = None  # "scatter" is s/√n of the input's own observations
    relative: float = 0.0  # how much u grows with the size of the estimate,
    relative_to: str | None = None  # or with that of this other input


@dataclass(frozen=True)
class Input:
    value: float
    unit: Unit
    components: tuple[Component, ...] = ()
    observations: tuple[float, ...] = ()
    left_out: tuple[float, ...] = ()  # observations before those that count
    description: str = ""

    @property
    def si_value(self) -> float:
        return float(self.unit.to_si(self.value))

    @property
    def u(self) -> float:
        return math.hypot(*(component.u for component in self.components))


@dataclass(frozen=True)
class Correlation:
    """Components that vary together, and their correlation matrix."""

    members: tuple[Key, ...]
    matrix: Array
    joint_dof: float | None = None  # they are drawn from one multivariate t with these degrees of freedom,
    joint_scale: float = 1.0  # and with u times this as its scale
    between_inputs: Array | None = None  # the r that was stated, if it holds between whole inputs
    observed: bool = False


@dataclass(frozen=True)
class InputQuantities:
    """All that is known of the inputs, with their components laid out in one row for the engine."""

    inputs: Mapping[str, Input]
    correlations: tuple[Correlation, ...] = ()

    @cached_property
    def keys(self) -> list[Key]:
        return [(name, i) for name, given in self.inputs.items() for i in range(len(given.components))]

    @cached_property
    def components(self) -> list[Component]:
        return [self.inputs[name].components[i] for name, i in self.keys]

    @cached_property
    def estimates(self) -> dict[str, float]:
        return {name: given.si_value for name, given in self.inputs.items()}

    @cached_property
    def uncertain(self) -> dict[str, float]:
        """The standard uncertainty in SI of each input that has one."""
        return {name: given.u * given.unit.scale for name, given in self.inputs.items() if given.u}

    @cached_property
    def u(self) -> Array:
        """Of each component, in SI."""
        return np.array([self.inputs[name].components[i].u * self.inputs[name].unit.scale for name, i in self.keys])

    @cached_property
    def matrix(self) -> Array:
        matrix = np.eye(len(self.keys))
        for correlation in self.correlations:
            positions = self.positions(correlation.members)
            matrix[np.ix_(positions, positions)] = correlation.matrix
        return matrix

    @cached_property
    def samples(self) -> dict[tuple[object, float], list[int]]:
        """The components with finite degrees of freedom, by the sample that each comes from and its dof."""
        group: dict[object, object] = {}
        for number, correlation in enumerate(self.correlations):
            group |= dict.fromkeys(correlation.members, number)
        samples: dict[tuple[object, float], list[int]] = {}
        for position, (key, component) in enumerate(zip(self.keys, self.components, strict=True)):
            if math.isfinite(component.dof):
                samples.setdefault((group.get(key, key), component.dof), []).append(position)
        return samples

    @cached_property
    def _position(self) -> dict[Key, int]:
        return {key: position for position, key in enumerate(self.keys)}

    def positions(self, members: Iterable[Key]) -> list[int]:
        return [self._position[member] for member in members]
