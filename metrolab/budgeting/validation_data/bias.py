"""The uncertainty of a method's bias, from proficiency tests or a reference material (Nordtest TR 537)."""

import math

import numpy as np

from metrolab.budgeting.columns import Columns, coverage_divisor
from metrolab.budgeting.error_paths import within
from metrolab.budgeting.validation_data.study import Study
from metrolab.errors import InputError, at_key
from metrolab.models.graph import Array
from metrolab.quantities.quantity_text import in_unit, spread
from metrolab.quantities.unit_format import label
from metrolab.quantities.units import Unit
from metrolab.records.curves import ProficiencyTests, ReferenceMaterial
from metrolab.report_items import Grid
from metrolab.uncertainty.inputs import type_a
from metrolab.uncertainty.inputs.components import Component
from metrolab.wording import finding, phrase

_FEWEST_ROUNDS = 6  # Nordtest TR 537
_FEWEST_RESULTS = 5  # Nordtest TR 537
_LARGEST_RATIO = 10.0  # of a result to its true value, beyond which a unit is likelier to be wrong than the method
_ROBUST_FACTOR = 1.25  # by which a median or a robust mean is more uncertain than a mean (ISO 13528)


def components(study: Study) -> list[Component]:
    """Return the components for the bias, or none if the table has no data on it."""
    if study.table.proficiency_tests:
        return _from_proficiency_tests(study, study.table.proficiency_tests)
    if study.table.reference_material:
        return _from_reference_material(study, study.table.reference_material)
    return []


def _from_proficiency_tests(study: Study, rounds: ProficiencyTests) -> list[Component]:
    columns = study.columns("proficiency_tests")
    assigned, unit = study.values(columns, ("assigned",), rounds.assigned)
    results, _ = study.values(columns, ("results",), rounds.results, unit)
    divisors = study.divisors("proficiency_tests", assigned, unit)
    biases = (results - assigned) / divisors
    u_assigned = _u_assigned(rounds, columns, assigned, unit) / divisors
    _check_agreement(study, "proficiency_tests", results, assigned, unit)
    if len(biases) < _FEWEST_ROUNDS:
        study.report.findings.append(finding("validation-few-rounds", study.name, count=len(biases)))
    rows = []
    for value, result, bias, u in zip(assigned, results, biases, u_assigned, strict=True):
        rows.append([_with_unit(value, unit), _with_unit(result, unit), study.format_size(bias), study.format_size(u)])
    study.grid = Grid(columns=phrase("validation-rounds").split(", "), rows=rows)
    return [
        study.component("validation-rms-bias", math.sqrt(np.mean(biases**2))),
        study.component("validation-assigned", float(u_assigned.mean())),
    ]


def _u_assigned(rounds: ProficiencyTests, columns: Columns, assigned: Array, unit: Unit) -> Array:
    """Return the standard uncertainty of each assigned value, as given or from the scatter of the participants."""
    describes_participants = rounds.s_R is not None or rounds.laboratories is not None or rounds.robust
    if rounds.u_assigned is not None and not describes_participants:
        return columns.widths("u_assigned", rounds.u_assigned, assigned, unit)
    if rounds.u_assigned is not None or rounds.s_R is None or rounds.laboratories is None:
        raise InputError("give either u_assigned alone, or s_R and laboratories.").at_key(*columns.table_keys)
    counts, _ = columns.values(("laboratories",), rounds.laboratories, "", "")
    if (counts < 2).any() or (counts % 1).any():
        message = "give the whole number that took part in each, 2 or more."
        raise InputError(message).at_key(*columns.table_keys, "laboratories")
    u: Array = columns.widths("s_R", rounds.s_R, assigned, unit) / np.sqrt(counts)
    if rounds.robust:
        return u * _ROBUST_FACTOR
    return u


def _from_reference_material(study: Study, material: ReferenceMaterial) -> list[Component]:
    columns = study.columns("reference_material")
    results, unit = study.values(columns, ("results",), material.results)
    with at_key(*columns.table_keys):
        certified, u_certified = _certified_value(material, unit, study.table.unit or unit.text)
        with within("results"):
            scatter = type_a.repeatability(results.tolist())
    if len(results) < _FEWEST_RESULTS:
        study.report.findings.append(finding("validation-few-results", study.name, count=len(results)))
    _check_agreement(study, "reference_material", results, np.array([certified]), unit)
    (divisor,) = study.divisors("reference_material", np.array([certified]), unit)
    study.fields[phrase("validation-material")] = f"{results.mean():.6g}; {_with_unit(certified, unit)}"
    return [
        study.component("validation-bias", abs(results.mean() - certified) / divisor),
        study.component("validation-mean", scatter.u / divisor, scatter.dof),
        study.component("validation-certified", u_certified / divisor),
    ]


def _certified_value(material: ReferenceMaterial, unit: Unit, default_unit: str) -> tuple[float, float]:
    """Return the certified value and its standard uncertainty."""
    k = coverage_divisor("u", material.u, "expanded", material.expanded, material.k)
    if material.u is not None:
        key, written = "u", material.u
    elif material.expanded is not None:
        key, written = "expanded", material.expanded
    else:
        raise InputError("the certified value has no uncertainty. Give u, or expanded with k.")
    with within("certified"):
        certified = in_unit(material.certified, unit, default_unit)
    with within(key):
        size, _ = spread(written, certified, unit, default_unit)
    return certified, size / k


def _check_agreement(study: Study, key: str, results: Array, true_values: Array, unit: Unit) -> None:
    """Warn if contents lie so far from their true values that the two are probably in different units."""
    if unit.offset or unit.level or (results <= 0).any() or (true_values <= 0).any():
        return
    ratio = float(results.mean() / true_values.mean())
    if max(ratio, 1 / ratio) > _LARGEST_RATIO:
        study.report.findings.append(finding("validation-bias-implausible", study.name, key=key, ratio=ratio))


def _with_unit(value: float, unit: Unit) -> str:
    return f"{value:.10g} {label(unit.text)}".strip()
