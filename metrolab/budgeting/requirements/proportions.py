"""Limits and capabilities that grow with the reading, and which quantity that reading is."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from metrolab.budgeting.outputs import Output
from metrolab.budgeting.wiring import Wiring
from metrolab.errors import InputError, quoted, suggest
from metrolab.models.graph import Node, Program, inputs_of
from metrolab.quantities.quantity_text import Quantity
from metrolab.uncertainty.gum.sensitivity import analytic

_SLOPE_TOLERANCE = 0.1  # how far from +1 and -1 an error's sensitivities to its indication and reference may be
_LARGEST_ERROR = 0.1  # as a fraction of the indication; a larger difference of two inputs is not taken for an error


@dataclass(frozen=True)
class Reading:
    """A quantity of the budget in the unit of an output, counted from the zero of its own scale, such as 0 °C."""

    name: str
    node: Node
    zero: float  # in SI
    scale: float  # of the output's unit

    def at(self, si_values: Mapping[str, Any]) -> Any:
        """Return the reading at these values of the inputs, which may be arrays."""
        (si_value,) = Program([self.node])(si_values)
        return (si_value - self.zero) / self.scale


@dataclass(frozen=True)
class Amount:
    """A limit or a margin in the unit of an output.

    It is a constant, plus multiples of quantities of the budget, plus fractions of the magnitudes of readings.
    """

    constant: float = 0.0
    multiples: tuple[tuple[float, Reading], ...] = ()
    parts: tuple[tuple[float, Reading], ...] = ()

    def at(self, si_values: Mapping[str, Any]) -> Any:
        """Return the amount at these values of the inputs, which may be arrays."""
        multiples = sum(factor * reading.at(si_values) for factor, reading in self.multiples)
        parts = sum(fraction * np.abs(reading.at(si_values)) for fraction, reading in self.parts)
        return self.constant + multiples + parts

    def __add__(self, other: "Amount") -> "Amount":
        return Amount(self.constant + other.constant, self.multiples + other.multiples, self.parts + other.parts)

    def __neg__(self) -> "Amount":
        multiples = tuple((-factor, reading) for factor, reading in self.multiples)
        parts = tuple((-fraction, reading) for fraction, reading in self.parts)
        return Amount(-self.constant, multiples, parts)


@dataclass
class Basis:
    """Finds the reading of which a percentage of one output is taken."""

    name: str
    output: Output
    wiring: Wiring
    position: Quantity | None  # of the measurement in its series
    used_nodes: list[Node] = field(default_factory=list)
    inferred_name: str = ""  # the input that was taken for the indication, though the budget does not name it

    def named(self, name: str) -> Reading:
        """Return the input or the equation of this name as a reading."""
        if name not in self.wiring.terms:
            raise InputError(f"{quoted(name)} is neither an input nor an equation. {suggest(name, self.wiring.terms)}")
        term = self.wiring.terms[name]
        if term.dimension != self.output.unit.dimension:
            raise InputError(f"{name} does not convert to the unit of {self.name}. Name a quantity of the same kind.")
        self.used_nodes.append(term.node)
        zero = 0.0
        if term.unit:
            zero = term.unit.offset
        return Reading(name, term.node, zero=zero, scale=self.output.unit.scale)

    def itself(self) -> Reading:
        """Return the output itself as the reading."""
        return Reading(self.name, self.output.node, zero=self.output.unit.offset, scale=self.output.unit.scale)

    def of_the_point(self) -> Reading | None:
        """Return the position in the series as the reading, if it has the output's dimension."""
        if self.position is None or self.position.unit.dimension != self.output.unit.dimension:
            return None
        node = Node(constant=self.position.value * self.position.unit.scale)
        return Reading("at", node, zero=0.0, scale=self.output.unit.scale)

    def indication(self) -> Reading | None:
        """Return the indication, if the output is an error: the small difference of an indication and a reference."""
        inputs = self.wiring.inputs
        program = Program([self.output.node])
        dimension = self.output.unit.dimension
        alike = [name for name in sorted(inputs_of(self.output.node)) if inputs[name].unit.dimension == dimension]
        if len(alike) < 2 or not program.differentiable:
            return None
        (slopes,) = analytic(program, si_estimates(self.wiring), alike)
        added = [name for name in alike if abs(slopes[name] - 1) < _SLOPE_TOLERANCE]
        subtracted = [name for name in alike if abs(slopes[name] + 1) < _SLOPE_TOLERANCE]
        if not added or not subtracted:
            return None
        indication = max(added, key=self._magnitude)
        indicated = self._magnitude(indication)
        reference = max(self._magnitude(name) for name in subtracted)
        is_at_zero = min(indicated, reference) == 0
        if not is_at_zero and abs(indicated - reference) > _LARGEST_ERROR * indicated:
            return None
        self.inferred_name = indication
        return self.named(indication)

    def _magnitude(self, name: str) -> float:
        input_quantity = self.wiring.inputs[name]
        return abs(input_quantity.value) * input_quantity.unit.scale


def si_estimates(wiring: Wiring) -> dict[str, float]:
    """Return the estimate of each input in SI."""
    return {name: input_quantity.si_value for name, input_quantity in wiring.inputs.items()}
