"""The precision of a method: from groups of results (ISO 5725), a control chart or duplicates (Nordtest TR 537)."""

import math
from dataclasses import replace

import numpy as np

from metrolab.adapters.readings import Request
from metrolab.budgeting.columns import in_groups, with_a_group_for_each_column
from metrolab.budgeting.validation_data.study import Study
from metrolab.errors import InputError, at_key
from metrolab.models.graph import Array
from metrolab.quantities.quantity_text import Written, quantity, spread
from metrolab.quantities.units import Unit, parse_unit
from metrolab.records.curves import Column
from metrolab.uncertainty.inputs import type_a
from metrolab.uncertainty.inputs.components import BorrowedScatter, Component
from metrolab.uncertainty.precision import Precision
from metrolab.wording import finding, phrase

_WARNING_LIMIT = 2  # standard deviations, on a control chart


def components(study: Study, n: int) -> list[Component]:
    """Return the components for the precision of a mean of n readings."""
    table = study.table
    parts = []
    if table.groups:
        parts.append(_from_listed_groups(study, n))
    elif table.control is not None:
        parts.append(_from_control(study, table.control, n))
    elif table.control_limit is not None:
        with at_key("validation", "control_limit"):
            sd = _control_limit(study, table.control_limit) / _WARNING_LIMIT
        within_laboratory = study.component("validation-within-laboratory", sd / math.sqrt(table.runs))
        parts.append(type_a.as_borrowed(within_laboratory, table.runs))
    if table.duplicates:
        parts.append(_from_duplicates(study, n))
    return parts


def _from_listed_groups(study: Study, n: int) -> Component:
    if isinstance(study.table.groups, Request):
        return _from_file_of_groups(study, study.table.groups, n)
    groups: dict[float, Array] = {}
    unit = None
    for index, column in enumerate(study.table.groups):
        # Groups may differ in size, so each has a reader of its own.
        groups[index + 1], unit = study.values(study.columns(), ("groups", index), column, unit)
    assert unit is not None
    return _from_groups(study, groups, unit, n)


def _from_file_of_groups(study: Study, request: Request, n: int) -> Component:
    columns = study.columns()
    results, unit = study.values(columns, ("groups",), with_a_group_for_each_column(request))
    with at_key("validation", "groups"):
        groups = in_groups(results, columns.files[-1])
    return _from_groups(study, dict(enumerate(groups, 1)), unit, n)


def _from_control(study: Study, control: Column, n: int) -> Component:
    columns = study.columns()
    results, unit = study.values(columns, ("control",), control)
    if study.table.group is not None:
        numbers, _ = columns.values(("group",), study.table.group, "", "")
        groups = {number: results[numbers == number] for number in np.unique(numbers)}
        return _from_groups(study, groups, unit, n)
    if len(results) < 2:
        raise InputError("one result gives no standard deviation. Give them all.").at_key("validation", "control")
    (divisor,) = study.divisors("control", results.mean(keepdims=True), unit)
    study.fields[phrase("validation-counts")] = str(len(results))
    study.plot("control", np.arange(1, len(results) + 1, dtype=np.float64), results, unit)
    _, sd = type_a.mean_and_sd(results)
    u = float(sd) / divisor / math.sqrt(study.table.runs)
    within_laboratory = study.component("validation-within-laboratory", u, len(results) - 1)
    return type_a.as_borrowed(within_laboratory, study.table.runs)


def _control_limit(study: Study, written: Written) -> float:
    if study.table.relative:
        size = str(written).removesuffix(" relative")
        unit = quantity(size.removesuffix(" absolute")).unit
        if unit.text and not unit.dimension and not size.endswith(" absolute"):
            limit, _ = spread(f"{size} relative", 1.0, parse_unit(""))
            return limit
    else:
        limit, is_percentage = spread(written, 1.0, study.unit, study.table.unit or study.unit.text)
        if not is_percentage:
            return limit
    raise InputError("give it in % or ppm if the table is relative, and in the input's unit if it is not.")


def _from_groups(study: Study, groups: dict[float, Array], unit: Unit, n: int) -> Component:
    """Return the precision from an analysis of variance of results, which are given by the number of their group."""
    with at_key("validation"):
        precision = Precision.from_groups(list(groups.values()))
    results = np.concatenate(list(groups.values()))
    key = "groups" if study.table.groups else "control"
    (divisor,) = study.divisors(key, results.mean(keepdims=True), unit)
    f, p = precision.groups.f_test()
    s_intermediate, _ = precision.of_mean()
    study.fields |= {
        phrase("validation-counts"): phrase("validation-in-groups", results=len(results), groups=len(groups)),
        phrase("validation-s-r"): study.format_size(precision.s_r / divisor),
        phrase("validation-s-L"): study.format_size(precision.s_L / divisor),
        phrase("validation-s-I"): study.format_size(s_intermediate / divisor),
        phrase("validation-f"): f"{f:.3g} (p = {p:.2g})",
    }
    numbers = list(groups)
    straggler = precision.straggling_group(type_a.SIGNIFICANCE)
    if straggler is not None:
        study.report.findings.append(finding("validation-group-scatters", study.name, group=numbers[straggler]))
    study.plot("group", np.repeat(numbers, [len(group) for group in groups.values()]), results, unit)
    if study.table.repeatability_only:
        _, dof_within = precision.dofs
        repeatability = study.component("validation-repeatability", precision.s_r / math.sqrt(n) / divisor, dof_within)
        return type_a.as_borrowed(repeatability, n)
    sd, dof = precision.of_mean(n, study.table.runs)
    intermediate = study.component("validation-intermediate", sd / divisor, dof)
    return replace(intermediate, borrowed=_scatter_of_readings(precision, study.table.runs, sd))


def _scatter_of_readings(precision: Precision, runs: int, sd_of_mean: float) -> BorrowedScatter:
    """Return how a sample's readings may scatter: as within a group, or as between groups if they span several."""
    _, dof_within = precision.dofs
    sd, dof = precision.s_r, float(dof_within)
    if runs > 1:
        sd, dof = precision.of_mean()
    if sd_of_mean == 0:
        return BorrowedScatter(sd_over_u=0.0, dof=dof)
    return BorrowedScatter(sd_over_u=sd / sd_of_mean, dof=dof)


def _from_duplicates(study: Study, n: int) -> Component:
    columns = study.columns()
    replicates = []
    unit = None
    for index, column in enumerate(study.table.duplicates):
        values, unit = study.values(columns, ("duplicates", index), column, unit)
        replicates.append(values)
    assert unit is not None
    results = np.array(replicates).T  # a row for each sample
    means, sds = type_a.mean_and_sd(results)
    pooled_sd = math.sqrt(np.mean((sds / study.divisors("duplicates", means, unit)) ** 2))
    dof = results.size - len(results)
    return type_a.as_borrowed(study.component("validation-duplicates", pooled_sd / math.sqrt(n), dof), n)
