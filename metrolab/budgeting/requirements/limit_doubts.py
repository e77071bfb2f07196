"""Warnings for limits that can be worked out, but are probably not those that were meant."""

from metrolab.budgeting.report_parts import ReportParts
from metrolab.budgeting.requirements.bases import Basis
from metrolab.budgeting.requirements.proportions import Amount, bases_of
from metrolab.budgeting.temperature_limits import is_on_a_scale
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
