"""Limits and capabilities that grow with a reading."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from metrolab.budgeting.wiring import Wiring
from metrolab.models.graph import Node, Program
from metrolab.records.record import BaseName, Percentage
from metrolab.wording import phrase


@dataclass(frozen=True)
class Reading:
    """A quantity of the budget in the unit of an output, counted from the zero of its own scale, such as 0 °C."""

    name: str
    node: Node
    zero: float  # in SI
    scale: float  # of the output's unit
    base: BaseName = "quantity"  # what the quantity is to that output

    @property
    def words(self) -> str:
        """What completes "a percentage of", such as "the indication V_x"."""
        return phrase(f"base-{self.base}", name=self.name)

    def at(self, si_values: Mapping[str, Any]) -> Any:
        """Return the reading at these values of the inputs, which may be arrays."""
        (si_value,) = Program([self.node])(si_values)
        return (si_value - self.zero) / self.scale

    def as_percentage(self, si_values: Mapping[str, Any]) -> Percentage:
        """Return the reading as a record names the base of a percentage, for a single measurement."""
        magnitude = abs(float(np.asarray(self.at(si_values)).item()))
        return Percentage(base=self.base, name=self.name, words=self.words, value=magnitude)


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


def bases_of(*amounts: Amount | None) -> list[Reading]:
    """Return the readings of which these amounts take percentages, each once."""
    by_name: dict[str, Reading] = {}
    for amount in amounts:
        if amount is not None:
            for _, reading in amount.parts:
                by_name.setdefault(reading.name, reading)
    return list(by_name.values())


def si_estimates(wiring: Wiring) -> dict[str, float]:
    """Return the estimate of each input in SI."""
    return {name: input_quantity.si_value for name, input_quantity in wiring.inputs.items()}
