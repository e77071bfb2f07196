"""The Type A evaluation of an input: from its observations, from groups of them, or from a pooled deviation."""

import math
from dataclasses import replace

import numpy as np

from metrolab.budgeting.error_paths import error_about
from metrolab.budgeting.inputs.estimates import Estimate
from metrolab.budgeting.report_parts import ReportParts
from metrolab.errors import InputError, at_key
from metrolab.quantities.quantity_text import spread
from metrolab.quantities.unit_format import label
from metrolab.quantities.units import Unit
from metrolab.records.schema import InputTable
from metrolab.report_items import Section
from metrolab.uncertainty.inputs import type_a
from metrolab.uncertainty.inputs.components import Component, Input
from metrolab.uncertainty.inputs.widths import size_at
from metrolab.wording import finding

_GROUPS_DIFFER = 0.05  # the significance level of the F test between groups


def mean_of(observations: list[float]) -> float:
    """Return the arithmetic mean of observations."""
    mean, _ = type_a.mean_and_sd(np.array(observations))
    return float(mean)


def mean_and_count(table: InputTable, estimate: Estimate) -> tuple[float, int]:
    """Return the value of an input whose repeatability is known from other data, and the number of readings in it."""
    if estimate.value is not None:
        if table.n is not None and table.n < 1:
            raise error_about("n", f"n is {table.n}. Give the number of readings in the value, 1 or more.")
        return estimate.value, table.n or 1
    if table.n is not None or not estimate.observations:
        raise InputError("give either one or more observations, or a value with n, the number of readings in it.")
    return mean_of(estimate.observations), len(estimate.observations)


def of_observations(table: InputTable, estimate: Estimate) -> Component:
    """Return the experimental standard deviation of the mean (GUM 4.2.3)."""
    count = len(estimate.observations)
    if estimate.left_out and count < 2 and table.pooled_sd is None:
        raise InputError(f"only {count} is left once the first is left out. Give at least four more than the first.")
    return type_a.repeatability(estimate.observations)


def pooled(table: InputTable, value: float, unit: Unit, n: int | None) -> Component:
    """Return the uncertainty of a mean of n readings from the table's pooled standard deviation (GUM 4.2.4)."""
    if n is None or n < 1:
        message = "pooled_sd needs n, the number of readings in the value. Add it, such as n = 1."
        raise error_about("pooled_sd", message)
    if table.pooled_dof is not None and table.pooled_dof < 1:
        raise error_about("pooled_dof", "pooled_dof is below 1. Give the degrees of freedom behind pooled_sd.")
    with at_key("pooled_sd"):
        sd, relative = size_at(table.pooled_sd or 0.0, value, unit, table.unit or "")
    component = type_a.component("repeatability, pooled", sd / math.sqrt(n), table.pooled_dof or math.inf)
    component = type_a.as_borrowed(component, n)
    if relative:
        return replace(component, follows="estimate", relative=relative / math.sqrt(n))
    return component


def of_groups(name: str, table: InputTable, estimate: Estimate, report: ReportParts) -> tuple[float, Component]:
    """Return the mean of grouped readings and its uncertainty, and report their analysis of variance (GUM H.5)."""
    groups = _groups(table, estimate.observations, estimate.unit)
    between_groups = type_a.repeatability(estimate.observations, "scatter between groups")
    f, p = groups.f_test()
    if table.pool_groups and p < _GROUPS_DIFFER:
        report.findings.append(finding("groups-differ", name, p=p))
    symbol = label(estimate.unit.text)
    u_of_means = f"{between_groups.u:.3g} {symbol}"
    u_pooled = f"{groups.pooled().u:.3g} {symbol}"
    if table.pool_groups:
        u_pooled += ", used"
    else:
        u_of_means += ", used"
    fields = {
        "Groups, and readings in all": f"{len(groups.means)}, and {groups.sizes.sum():.0f}",
        "F, between over within groups": f"{f:.3g} (p = {p:.2g})",
        "u from the groups' means": u_of_means,
        "u with all readings pooled": u_pooled,
    }
    report.sections.append(Section(title=f"Analysis of variance of {name} (GUM §H.5)", fields=fields))
    if table.pool_groups:
        return float(np.average(groups.means, weights=groups.sizes)), groups.pooled()
    return mean_of(estimate.observations), between_groups


def with_groups(input_quantity: Input, table: InputTable) -> Input:
    """Return an input whose observations are the means of groups, with what is known of the single readings."""
    if table.groups:
        return replace(input_quantity, groups=tuple(tuple(group) for group in table.typed_groups))
    groups = _groups(table, list(input_quantity.observations), input_quantity.unit)
    return replace(input_quantity, group_sds=tuple(groups.sds.tolist()), group_size=table.group_size or 0)


def _groups(table: InputTable, means: list[float], unit: Unit) -> type_a.Groups:
    """Return the groups, from their readings or from their means, standard deviations and size."""
    incomplete = "each group needs two or more readings, or one entry in group_sds. Complete them."
    if table.groups:
        sizes = [len(group) for group in table.typed_groups]
        if min(sizes) < 2:
            raise error_about("groups", incomplete)
        if table.group_sds is not None:
            raise error_about("group_sds", incomplete)
        sds = [float(np.std(group, ddof=1)) for group in table.typed_groups]
    else:
        sizes = [table.group_size or 0] * len(means)
        if min(sizes) < 2:
            raise error_about("group_size", incomplete)
        if table.group_sds is None or len(table.group_sds) != len(means):
            raise error_about("group_sds", incomplete)
        sds = []
        for index, (written, mean) in enumerate(zip(table.group_sds, means, strict=True)):
            with at_key("group_sds", index):
                sd, _ = spread(written, mean, unit, table.unit or "")
            sds.append(sd)
    return type_a.Groups(np.array(means), np.array(sds), np.array(sizes, float))
