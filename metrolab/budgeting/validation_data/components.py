"""The components of uncertainty that a `validation` table gives to its input."""

from dataclasses import replace

from metrolab.budgeting.columns import Read
from metrolab.budgeting.error_paths import error_about
from metrolab.budgeting.report_parts import ReportParts
from metrolab.budgeting.validation_data import bias, precision
from metrolab.budgeting.validation_data.study import Study
from metrolab.errors import InputError, at_key
from metrolab.quantities.units import Unit
from metrolab.records.curves import ValidationTable
from metrolab.uncertainty.inputs.components import Component
from metrolab.wording import finding


def evaluate(
    name: str, table: ValidationTable, read: Read, report: ReportParts, value: float, unit: Unit, n: int
) -> list[Component]:
    """Return the components for precision and bias of a result that is the mean of n readings, and report the data."""
    with at_key("validation"):
        _check_keys(table)
        _check_against_result(table, value, unit, n)
    study = Study(name, table, read, report, unit)
    components = [*precision.components(study, n), *bias.components(study)]
    if table.has_precision and not components[0].u:
        report.findings.append(finding("observations-equal", name))
    study.add_valid_range()
    report.sections.append(study.section())
    if table.relative:
        components = [_scaled_to(value, component) for component in components]
    return [replace(component, source=table.source) for component in components]


def _scaled_to(value: float, component: Component) -> Component:
    return replace(component, u=component.u * abs(value), relative=component.u, follows="estimate")


def _check_keys(table: ValidationTable) -> None:
    if not (table.has_precision or table.proficiency_tests or table.reference_material):
        raise InputError("it has no data. Give groups, control, proficiency_tests or reference_material.")
    precision_data = (table.groups or None, table.control, table.control_limit)
    if len([data for data in precision_data if data is not None]) > 1:
        raise InputError("give only one of groups, control and control_limit: each is the whole precision.")
    if table.proficiency_tests and table.reference_material:
        raise InputError("give only one of proficiency_tests and reference_material: each is the whole bias.")
    if table.group is not None and table.control is None:
        raise error_about("group", "group numbers the results in `control`. Add those, or remove it.")
    if table.repeatability_only and not (table.groups or table.group):
        message = "repeatability_only needs results in groups. Give groups, or remove it."
        raise error_about("repeatability_only", message)
    if len(table.duplicates) == 1:
        raise error_about("duplicates", "duplicates needs two lists: the first result of each sample, and the second.")


def _check_against_result(table: ValidationTable, value: float, unit: Unit, n: int) -> None:
    if not 1 <= table.runs <= n:
        message = f"runs is {table.runs}, but the result has {n} reading(s). Give 1 to that number, or set n."
        raise error_about("runs", message)
    if table.relative and (unit.offset or not value):
        raise error_about(
            "relative",
            "an error cannot be relative to an estimate of zero, or to a temperature in °C. Put the table on the "
            "result itself, or on a factor of 1, or set relative = false.",
        )
