"""Find the mass of each drop in the successive weights of a balance that collects or dispenses the drops."""

from typing import NamedTuple

import numpy as np

from metrolab.errors import InputError
from metrolab.models.graph import Array
from metrolab.wording import Finding, finding

# The range of one drop's mass, as a multiple of the typical drop's.
_LIGHTEST_DROP = 0.6
_HEAVIEST_DROP = 1.5
_NEGLIGIBLE_CHANGE = 2e-3  # between the steps, as a fraction of the mass of all drops


class Weighing(NamedTuple):
    """A mass, and the row of the log that it comes from."""

    row: int
    mass: float


def drops(weighings: list[Weighing]) -> list[Weighing]:
    """Return each drop's mass as the change across one step, so that evaporation between drops does not count."""
    changes = np.diff([weighing.mass for weighing in weighings])
    if not changes.any():
        raise InputError("the mass never changes, so there are no drops. Remove `steps`, or check the log.")
    large_changes = _large_changes(changes)
    if np.median(large_changes) < 0:  # the balance carries the syringe, and so loses mass
        changes = -changes
    typical = np.median(np.abs(large_changes))

    steps = []
    for weighing, change in zip(weighings[1:], changes, strict=True):
        is_step = abs(change) > typical / 10
        if not is_step:
            continue
        if not _LIGHTEST_DROP < change / typical < _HEAVIEST_DROP:
            raise InputError(
                f"row {weighing.row}: the mass steps by {change / typical:.2f} times a usual drop, as after a tare, a "
                "splash or two drops with no stable reading between. Choose the rows with first_row and last_row."
            )
        steps.append(Weighing(weighing.row, round(float(change), 12)))
    return steps


def check_change_between_drops(weighings: list[Weighing], steps: list[Weighing]) -> list[Finding]:
    """Warn if the steps do not add up to the whole change of mass, as when the balance had not settled."""
    total = sum(step.mass for step in steps)
    between = abs(weighings[-1].mass - weighings[0].mass) - total
    if abs(between) > _NEGLIGIBLE_CHANGE * total:
        return [finding("mass-between-steps", change=100 * between / total)]
    return []


def _large_changes(changes: Array) -> Array:
    """Return the changes that are drops rather than flicker of the last digit."""
    sizes = np.sort(np.abs(changes[changes != 0]))
    scale = sizes[-2:].min()  # the second largest, since the largest may be a tare
    return np.extract(np.abs(changes) > scale / 4, changes)
