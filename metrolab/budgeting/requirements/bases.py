"""What each percentage of an output is taken of. `Basis.base` is the one place where that is settled."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from metrolab.budgeting.named_quantities import like_term, zero_of
from metrolab.budgeting.outputs import Output
from metrolab.budgeting.requirements.candidates import Difference
from metrolab.budgeting.requirements.proportions import Reading
from metrolab.budgeting.wiring import Wiring
from metrolab.errors import InputError
from metrolab.models.graph import Node
from metrolab.quantities.quantity_text import Quantity
from metrolab.records.record import Role

Use = Literal["limits", "guard_band", "cmc", "relative_U", "target"]


@dataclass
class Basis:
    """All that bears on the percentages of one output, and a log of what had to be presumed."""

    name: str
    output: Output
    wiring: Wiring
    position: Quantity | None  # of the measurement in its series
    role: Role | None
    states_relative_U: bool
    takes_other_sense: bool = False  # reads a doubtful "2 %" on a ratio the other way, to see what that would change

    of: Reading | None = field(init=False, default=None)  # what the specification's `of` names
    nominal: Reading | None = field(init=False, default=None)  # the middle of its tolerance
    used_nodes: list[Node] = field(init=False, default_factory=list)
    presumed: dict[Use, Reading] = field(init=False, default_factory=dict)  # the bases that nothing declares
    doubtful_ratio: tuple[str, str] | None = field(init=False, default=None)  # a limit, and the sense it was read in
    baseless_tolerance: str = field(init=False, default="")  # a percentage on a ratio, with nothing to take it of
    depends_on_estimates: bool = field(init=False, default=False)  # other estimates could give another base

    def base(self, use: Use, has_floor: bool = False) -> Reading | None:
        """Return what a bare percentage, or one "of reading", is taken of.

        There is none for the limits of a value without a nominal one, since a result cannot be its own limit.
        """
        if self.of:
            return self.of
        if self.is_deviation:
            return self._indication()
        if use == "limits" and self.nominal:
            return self.nominal
        if self.role is None:
            return self._presume(use, has_floor)
        if use == "limits":
            return None
        return self._itself()

    @property
    def is_deviation(self) -> bool:
        """Whether the output is declared to be an error or a correction."""
        return self.role is not None and self.role.kind != "value"

    @cached_property
    def difference(self) -> Difference:
        """The output as a difference of like terms."""
        return Difference(self.output, self.wiring)

    def anew(self, role: Role | None = None) -> "Basis":
        """Return a copy that has presumed nothing yet, with this role if one is given."""
        basis = replace(self, role=role or self.role)
        basis.of = self.of
        basis.nominal = self.nominal
        return basis

    def candidate_roles(self) -> list[Role]:
        """Return the roles that the output could have, given that it declares none."""
        if self.nominal:
            return [Role(kind="value")]
        deviations = self.difference.roles()
        if not deviations and self.point():
            deviations = [Role(kind="error")]
        return [*deviations, Role(kind="value")]

    def named(self, name: str) -> Reading:
        """Return the input or the equation of this name as a reading.

        Unless a quantity has that name, "nominal", "indication" and "reference" stand for those of the output.
        """
        if name == "nominal" and self.nominal and name not in self.wiring.terms:
            return self.nominal
        if name in ("indication", "reference") and self.role and name not in self.wiring.terms:
            name = getattr(self.role, name) or name
        term = like_term(name, self.output.unit, self.wiring)
        self.used_nodes.append(term.node)
        reading = Reading(name, term.node, zero=zero_of(term, self.wiring), scale=self.output.unit.scale)
        if self.role and name == self.role.indication:
            return replace(reading, base="indication")
        if self.role and name == self.role.reference:
            return replace(reading, base="reference")
        return reading

    def point(self) -> Reading | None:
        """Return the position in the series as a reading, if it has the output's dimension."""
        if self.position is None or self.position.unit.dimension != self.output.unit.dimension:
            return None
        unit = self.position.unit
        node = Node(constant=float(unit.to_si(self.position.value)))
        return Reading("at", node, zero=unit.offset, scale=self.output.unit.scale, base="point")

    def _itself(self) -> Reading:
        unit = self.output.unit
        return Reading(self.name, self.output.node, zero=unit.offset, scale=unit.scale, base="result")

    def _indication(self) -> Reading:
        """Return the indication of an error or a correction. Where it names none, the point stands for it."""
        assert self.role
        if self.role.indication:
            return self.named(self.role.indication)
        point = self.point()
        if point is None and not self.output.unit.dimension:
            raise InputError(
                f"a percentage is of the indication, and {self.name} names none. If {self.name} is a relative "
                f'{self.role.kind} already, write it as in "0.1 % absolute". If not, add indication to '
                f"outputs.{self.name}."
            )
        if point is None:
            raise InputError(
                f"a percentage is of the indication, and {self.name} names none. Add indication to "
                f'outputs.{self.name}, or say what it is of, as in "0.1 % of V".'
            )
        return point

    def _presume(self, use: Use, has_floor: bool) -> Reading | None:
        """Return the base for an output without a role: the point, or else its added term, or else the output.

        Stored budgets rely on this order. Where another role would change a figure, the evaluation warns.
        """
        self.depends_on_estimates = True
        reading = self.point()
        prefers_indication = use in ("limits", "relative_U") or has_floor
        if use == "target":
            prefers_indication = self.states_relative_U
        if reading is None and prefers_indication and self.difference.presumed_indication:
            reading = self.named(self.difference.presumed_indication)
        if reading is None and use == "limits":
            return None
        self.presumed[use] = reading or self._itself()
        return self.presumed[use]
