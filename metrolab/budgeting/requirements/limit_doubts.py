"""Warnings for limits that can be worked out, but are probably not those that were meant."""

import math
from bisect import bisect

from metrolab.budgeting.kinds.temperature_limits import is_on_a_scale
from metrolab.budgeting.report_parts import ReportParts
from metrolab.budgeting.requirements.bases import Basis
from metrolab.budgeting.requirements.proportions import Amount, bases_of
from metrolab.budgeting.valid_ranges import ValidRange
from metrolab.models.semantics.angles import is_angle
from metrolab.records.schema import Specification
from metrolab.wording import finding


def of_celsius_nominal(table: Specification, upper: Amount, basis: Basis, report: ReportParts) -> None:
    """Warn if a percentage is taken of the kelvins of a nominal value that is written in °C or °F."""
    unit = basis.output.unit
    if unit.offset or unit.is_difference or not any(reading.base == "nominal" for reading in bases_of(upper)):
        return
    named = basis.wiring.inputs.get(str(table.nominal))
    if is_on_a_scale(table.nominal) or (named and named.unit.offset):
        report.findings.append(finding("percentage-of-kelvins", basis.name, nominal=table.nominal))


def of_another_turn(lower: Amount, upper: Amount, basis: Basis, report: ReportParts) -> None:
    """Warn if an angle misses its two fixed limits, but would meet them a turn further on or back."""
    output = basis.output
    are_fixed = not (lower.multiples or lower.parts or upper.multiples or upper.parts)
    if not is_angle(output.unit) or not are_fixed:
        return
    low = lower.constant * output.unit.scale
    high = upper.constant * output.unit.scale
    if high - low >= math.tau:
        return
    angle = basis.wiring.estimate(output.node)
    edges = [-math.inf, low - math.tau, high - math.tau, low + math.tau, high + math.tau, math.inf]
    stretch = bisect(edges, angle, 1, len(edges) - 1) - 1
    # A sample of a batch that lies in another stretch gets a budget of its own.
    report.valid_ranges.append(ValidRange(output.node, edges[stretch], edges[stretch + 1]))
    if stretch % 2 == 1:
        report.findings.append(finding("limits-a-turn-away", basis.name))
