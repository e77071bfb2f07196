"""Warnings where a budget leaves open what a percentage is of, and the answer would change a figure or a decision."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from metrolab.budgeting.requirements import roles
from metrolab.budgeting.requirements.bases import Use
from metrolab.budgeting.requirements.proportions import Amount, Reading
from metrolab.budgeting.requirements.specifications import Requirements
from metrolab.evaluation.conformity import decisions
from metrolab.evaluation.findings.gum_findings import IndexedFinding
from metrolab.evaluation.propagation import Propagation
from metrolab.records.record import Role
from metrolab.wording import Finding, finding, phrase

# An indication and its reference always differ a little. A figure counts as changed beyond these parts of itself.
CHANGE_OF_U = 0.02
_CHANGE_OF_A_LIMIT = 0.05


def of_percentages(name: str, propagation: Propagation) -> Iterator[IndexedFinding]:
    """Yield a warning for each measurement whose figures or decision depend on how a percentage is read."""
    required = propagation.budget.requirements[name]
    if required.alternatives:
        yield from _of_roles(name, propagation, required)
    if required.other_sense and required.basis.doubtful_ratio:
        written, sense = required.basis.doubtful_ratio
        warning = finding("percentage-sense-unclear", name, written=written, sense=sense)
        changes = _verdicts(name, propagation, required.other_sense) != _verdicts(name, propagation, required)
        for index in np.flatnonzero(changes).tolist():
            yield index, warning


def unclear_base(required: Requirements, use: Use, base: Reading, candidates: list[Role], changed: str) -> Finding:
    """Return the warning that a role would change a "figure" or a "decision", with the line for each candidate."""
    name = required.basis.name
    lines = [roles.as_line(name, required.basis.output, role) for role in candidates]
    return finding(
        "percentage-base-unclear",
        name,
        name=name,
        use=phrase(f"use-{use}"),
        base=base.words,
        changed=phrase(f"changes-{changed}"),
        lines=" or ".join(lines),
    )


def differ(first: Any, second: Any, part: float) -> Any:
    """Tell where two figures differ by more than a part of the larger. Infinite and undefined ones do not."""
    with np.errstate(invalid="ignore"):
        return np.abs(first - second) > part * np.maximum(np.abs(first), np.abs(second))


def _of_roles(name: str, propagation: Propagation, required: Requirements) -> Iterator[IndexedFinding]:
    """Yield at most one warning for each measurement, since one line settles all its percentages."""
    presumed = required.basis.presumed
    candidates = [other.role for other in required.alternatives if other.role]
    changes: list[tuple[Use, str, Any]] = []
    for use in presumed:
        for other in required.alternatives:
            changes.append((use, "figure", _figure_changes(name, propagation, use, required, other)))
    deciding_uses = [use for use in presumed if use != "relative_U"]
    if required.limits and deciding_uses:
        verdicts = _verdicts(name, propagation, required)
        for other in required.alternatives:
            changes.append((deciding_uses[0], "decision", _verdicts(name, propagation, other) != verdicts))

    is_unwarned = np.ones(len(propagation), bool)
    for use, changed, is_changed in changes:
        indices = np.flatnonzero(is_unwarned & is_changed).tolist()
        is_unwarned[indices] = False
        warning = unclear_base(required, use, presumed[use], candidates, changed)
        for index in indices:
            yield index, warning


def _figure_changes(name: str, propagation: Propagation, use: Use, required: Requirements, other: Requirements) -> Any:
    x = propagation.x
    if use == "cmc":
        return differ(_U(name, propagation, required.cmc), _U(name, propagation, other.cmc), CHANGE_OF_U)
    if use == "relative_U":
        if required.reading is None or other.reading is None:
            return False
        base = np.abs(required.reading.at(x))
        return (base > 0) & differ(base, np.abs(other.reading.at(x)), CHANGE_OF_U)
    limits, other_limits = required.limits, other.limits
    assert limits
    assert other_limits
    if use == "guard_band" and limits.guard_band and other_limits.guard_band:
        return differ(limits.guard_band.at(x), other_limits.guard_band.at(x), _CHANGE_OF_A_LIMIT)
    lower_changes = differ(limits.lower.at(x), other_limits.lower.at(x), _CHANGE_OF_A_LIMIT)
    upper_changes = differ(limits.upper.at(x), other_limits.upper.at(x), _CHANGE_OF_A_LIMIT)
    return lower_changes | upper_changes


def _U(name: str, propagation: Propagation, cmc: Amount | None) -> Any:
    """Return the U that an output would have with this CMC."""
    result = propagation.expanded[name]
    if cmc is None:
        return result.U
    return replace(result, cmc=propagation.for_each_measurement(cmc.at(propagation.x))).U


def _verdicts(name: str, propagation: Propagation, required: Requirements) -> Any:
    """Return the verdicts by the GUM's interval, were these the output's requirements."""
    assert required.limits
    value = propagation.expanded[name].value
    U = _U(name, propagation, required.cmc)
    return decisions.decide(name, propagation, required.limits, decisions.Interval(value, value - U, value + U)).verdict
