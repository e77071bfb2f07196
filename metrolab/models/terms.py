"""A quantity of a budget: its place in the graph, with its dimension."""

from dataclasses import dataclass

from metrolab.models.complex_numbers import Complex, Value, parts
from metrolab.models.graph import Estimates, Node
from metrolab.models.semantics import meaning
from metrolab.quantities.units import Dimension, Unit


@dataclass(frozen=True)
class Term:
    node: Node  # of a complex quantity, its real part
    dimension: Dimension
    unit: Unit | None = None  # if it was given in one, rather than calculated
    imaginary: Node | None = None

    @property
    def value(self) -> Value:
        return self.node if self.imaginary is None else Complex(self.node, self.imaginary)

    def real_parts(self, name: str) -> dict[str, "Term"]:
        """Itself by its name; or, for a complex G, G_re and G_im."""
        if self.imaginary is None:
            return {name: self}
        return {f"{name}_re": Term(self.node, self.dimension), f"{name}_im": Term(self.imaginary, self.dimension)}


def term_of(value: Value, dimension: Dimension, unit: Unit | None = None) -> Term:
    node, *imaginary = parts(value)
    return Term(node, dimension, unit, *imaginary)


def input_term(estimate: Estimates, name: str, unit: Unit, value: float, u: float) -> Term:
    """`value` and `u` are in `unit`."""
    si_value = float(unit.to_si(value))
    node = estimate.input(name, si_value, u * unit.scale, meaning.given(name, unit, si_value))
    return Term(node, unit.dimension, unit)
