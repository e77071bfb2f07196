"""A quantity of a budget, as a node of the graph together with its dimension."""

from dataclasses import dataclass

from metrolab.models.complex_numbers import Complex, Value
from metrolab.models.graph import Estimates, Node
from metrolab.models.semantics import meaning
from metrolab.quantities.dimensions import Dimension
from metrolab.quantities.units import Unit


@dataclass(frozen=True)
class Term:
    """A real or complex quantity in the graph.

    For a complex quantity, `node` is the real part. `unit` is the unit that the quantity was declared in, and is None
    for one that was calculated.
    """

    node: Node
    dimension: Dimension
    unit: Unit | None = None
    imaginary: Node | None = None

    @property
    def value(self) -> Value:
        """The node of a real quantity, or the pair of nodes of a complex one."""
        if self.imaginary is None:
            return self.node
        return Complex(self.node, self.imaginary)

    def real_parts(self, name: str) -> dict[str, "Term"]:
        """Return a real quantity under its name, or the parts of a complex quantity G under G_re and G_im."""
        if self.imaginary is None:
            return {name: self}
        return {
            f"{name}_re": Term(self.node, self.dimension),
            f"{name}_im": Term(self.imaginary, self.dimension),
        }


def term_of(value: Value, dimension: Dimension, unit: Unit | None = None) -> Term:
    """Return the term for a real or a complex value."""
    if isinstance(value, Complex):
        return Term(value.re, dimension, unit, imaginary=value.im)
    return Term(value, dimension, unit)


def input_term(estimate: Estimates, name: str, unit: Unit, value: float, u: float) -> Term:
    """Add an input to the estimates, and return its term. `value` and `u` are in `unit`."""
    si_value = float(unit.to_si(value))
    node = estimate.input(name, si_value, u * unit.scale, meaning.of_quantity(name, unit, si_value))
    return Term(node, unit.dimension, unit)
