"""The roles that an output could have, if its budget declares none.

A net mass and an error of indication are both differences, so the model cannot tell which is meant. It can only rule
roles out: an error is small against the terms that it is the difference of.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from metrolab.budgeting.named_quantities import slope, zero_of
from metrolab.budgeting.outputs import Output
from metrolab.budgeting.requirements.proportions import si_estimates
from metrolab.budgeting.valid_ranges import ValidRange
from metrolab.budgeting.wiring import Wiring
from metrolab.models.graph import Node, Operation, Program, in_order
from metrolab.records.record import Role

_SLOPE_TOLERANCE = 0.1  # how far from +1 and -1 an error's sensitivities to its indication and reference may be
_LARGEST_ERROR = 0.25  # as a part of the indication
_LARGEST_PRESUMED_ERROR = 0.1  # up to here, a difference of two inputs is presumed to be an error
_NONE = -1  # the position of a term that there is not


@dataclass
class Difference:
    """An output, seen as the difference of those inputs and equations that have its dimension."""

    output: Output
    wiring: Wiring

    @cached_property
    def presumed_indication(self) -> str | None:
        """The added input, if the output is the small difference of two inputs."""
        return self._name_at(self._positions_at_estimates[0])

    def roles(self) -> list[Role]:
        """Return each way in which the output can be an error or a correction."""
        added, subtracted = (self._name_at(position) for position in self._positions_at_estimates[1:])
        roles = []
        if added:
            roles.append(Role(kind="error", indication=added, reference=subtracted))
        if subtracted:
            roles.append(Role(kind="correction", indication=subtracted, reference=added))
        return roles

    def valid_ranges(self) -> list[ValidRange]:
        """Return the range of estimates that give the same candidates, so that a batch treats a sample as if alone."""
        if not self._names:
            return []
        input_names = list(self.wiring.inputs)
        shape = (len(self._names) + 1,) * 3

        def case(*si_values: Any) -> Any:
            positions = self._positions(dict(zip(input_names, si_values, strict=True)))
            return np.ravel_multi_index(positions, shape, mode="wrap")

        arguments = tuple(self.wiring.terms[name].node for name in input_names)
        present = float(case(*si_estimates(self.wiring).values()))
        return [ValidRange(Node(Operation("candidate roles", case), arguments), low=present, high=present)]

    @cached_property
    def _names(self) -> list[str]:
        """The terms of the output that have its dimension."""
        is_position_on_a_scale = bool(self.output.unit.offset)
        if is_position_on_a_scale or not Program([self.output.node]).differentiable:
            return []
        nodes = set(in_order([self.output.node])) - {self.output.node}
        names = []
        for name, term in sorted(self.wiring.terms.items()):
            if term.node in nodes and term.dimension == self.output.unit.dimension and term.imaginary is None:
                names.append(name)
        return names

    def _name_at(self, position: Any) -> str | None:
        if position == _NONE:
            return None
        return self._names[int(position)]

    @cached_property
    def _positions_at_estimates(self) -> tuple[Any, Any, Any]:
        if not self._names:
            return _NONE, _NONE, _NONE
        return self._positions(si_estimates(self.wiring))

    def _positions(self, si_values: Mapping[str, Any]) -> tuple[Any, Any, Any]:
        """Return where the presumed indication, the added term and the subtracted term stand among the names."""
        terms = [self.wiring.terms[name] for name in self._names]
        result, *values = Program([self.output.node, *(term.node for term in terms)])(si_values)
        magnitudes = []
        slopes = []
        for term, value in zip(terms, values, strict=True):
            zeros = np.zeros(np.shape(result))
            magnitudes.append(zeros + np.abs(value - zero_of(term, self.wiring)))
            slopes.append(zeros + slope(self.output.node, term.node, si_values))
        magnitude = np.array(magnitudes)
        is_added = np.abs(np.array(slopes) - 1) < _SLOPE_TOLERANCE
        is_subtracted = np.abs(np.array(slopes) + 1) < _SLOPE_TOLERANCE
        is_input = np.array([np.full(np.shape(result), name in self.wiring.inputs) for name in self._names])

        added_input, indicated = _largest(magnitude, is_added & is_input)
        subtracted_input, reference = _largest(magnitude, is_subtracted & is_input)
        has_both = (added_input != _NONE) & (subtracted_input != _NONE)
        is_at_zero = np.minimum(indicated, reference) == 0
        is_small = np.abs(indicated - reference) <= _LARGEST_PRESUMED_ERROR * indicated
        presumed = np.where(has_both & (is_at_zero | is_small), added_input, _NONE)

        dwarfs_result = np.abs(result) < _LARGEST_ERROR * magnitude
        added = _input_or_equation(magnitude, is_added & dwarfs_result, is_input)
        subtracted = _input_or_equation(magnitude, is_subtracted & dwarfs_result, is_input)
        return presumed, added, subtracted


def _largest(magnitude: Any, is_eligible: Any) -> tuple[Any, Any]:
    """Return the position and the magnitude of the largest eligible term."""
    eligible = np.where(is_eligible, magnitude, -np.inf)
    position = np.where(is_eligible.any(axis=0), eligible.argmax(axis=0), _NONE)
    return position, np.maximum(eligible.max(axis=0), 0.0)


def _input_or_equation(magnitude: Any, is_eligible: Any, is_input: Any) -> Any:
    """Return the position of the largest eligible input, or else of the largest eligible equation."""
    of_inputs, _ = _largest(magnitude, is_eligible & is_input)
    of_all, _ = _largest(magnitude, is_eligible)
    return np.where(of_inputs != _NONE, of_inputs, of_all)
