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

_NEGLIGIBLE = 0.1  # of the largest input: a smaller one is a correction, not a reading


@dataclass(frozen=True)
class Reading:
    """A quantity in the unit of an output, counted from the zero of its own scale, as that of °C."""

    name: str
    node: Node
    zero: float
    scale: float

    def at(self, x: Mapping[str, Any]) -> Any:
        return (Program([self.node])(x)[0] - self.zero) / self.scale


@dataclass(frozen=True)
class Amount:
    """In the unit of an output: a constant, plus multiples of quantities, plus parts of the size of readings."""

    constant: float = 0.0
    multiples: tuple[tuple[float, Reading], ...] = ()
    parts: tuple[tuple[float, Reading], ...] = ()

    def at(self, x: Mapping[str, Any]) -> Any:
        multiples = sum(factor * quantity.at(x) for factor, quantity in self.multiples)
        return self.constant + multiples + sum(factor * np.abs(reading.at(x)) for factor, reading in self.parts)

    def __add__(self, other: "Amount") -> "Amount":
        return Amount(self.constant + other.constant, self.multiples + other.multiples, self.parts + other.parts)

    def __neg__(self) -> "Amount":
        multiples, parts = (tuple((-factor, term) for factor, term in terms) for terms in (self.multiples, self.parts))
        return Amount(-self.constant, multiples, parts)


@dataclass
class Basis:
    """Finds the reading behind one output. `point` is where in a series it was measured."""

    name: str
    output: Output
    wiring: Wiring
    point: Quantity | None
    used: list[Node] = field(default_factory=list)
    inferred: str = ""

    def named(self, name: str) -> Reading:
        if name not in self.wiring.terms:
            raise InputError(f"{quoted(name)} is neither an input nor an equation. {suggest(name, self.wiring.terms)}")
        term = self.wiring.terms[name]
        if term.dimension != self.output.unit.dimension:
            raise InputError(f"{name} does not convert to the unit of {self.name}. Name a quantity of the same kind.")
        self.used.append(term.node)
        return Reading(name, term.node, term.unit.offset if term.unit else 0.0, self.output.unit.scale)

    def itself(self) -> Reading:
        return Reading(self.name, self.output.node, self.output.unit.offset, self.output.unit.scale)

    def of_the_point(self) -> Reading | None:
        if self.point is None or self.point.unit.dimension != self.output.unit.dimension:
            return None
        return Reading("at", Node(constant=self.point.value * self.point.unit.scale), 0.0, self.output.unit.scale)

    def indication(self) -> Reading | None:
        """Where the output is an error, the small difference of two like inputs: the one that counts positive."""
        inputs, program = self.wiring.inputs, Program([self.output.node])
        alike = [name for name in sorted(inputs_of(self.output.node)) if self._is_alike(name)]
        if len(alike) < 2 or not program.differentiable:
            return None
        (slopes,) = analytic(program, {name: given.si_value for name, given in inputs.items()}, alike)
        sizes = {name: abs(inputs[name].value) * inputs[name].unit.scale for name in alike}
        rising, falling = ([name for name in alike if abs(slopes[name] - sign) < _NEGLIGIBLE] for sign in (1, -1))
        if not rising or not falling:
            return None
        indication, reference = max(rising, key=sizes.__getitem__), max(falling, key=sizes.__getitem__)
        near_zero = min(sizes[indication], sizes[reference]) == 0
        if not near_zero and abs(sizes[indication] - sizes[reference]) > _NEGLIGIBLE * sizes[indication]:
            return None
        self.inferred = indication
        return self.named(indication)

    def _is_alike(self, name: str) -> bool:
        return bool(self.wiring.inputs[name].unit.dimension == self.output.unit.dimension)
