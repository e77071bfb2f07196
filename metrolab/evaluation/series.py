"""A series in its record: its points, their findings, and the value at which a series against time levels off."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from metrolab.budgeting.budget import Budget
from metrolab.budgeting.inputs.component_merge import name_of
from metrolab.errors import InputError, at_key
from metrolab.evaluation import measurement, results, settings
from metrolab.evaluation.measurement import EvaluatedMeasurement
from metrolab.evaluation.statement import statement
from metrolab.models.graph import Array
from metrolab.quantities.quantity_text import in_unit, quantity
from metrolab.quantities.units import parse_unit
from metrolab.records.record import Plateau, Series, SeriesPoint, StatedResult
from metrolab.records.schema import Point, as_table, point_label
from metrolab.uncertainty.fitting import plateau
from metrolab.uncertainty.gum import first_order
from metrolab.wording import Finding, concerning, phrase

_MOST_LISTED_POINTS = 8  # further points that are named beside a finding


def summary(budget: Budget, measurements: Sequence[EvaluatedMeasurement]) -> Series:
    """Return the series as a record holds it. Its leading figures are those of the budget's first output."""
    name = next(iter(budget.outputs))
    with at_key("series"):
        unit = quantity(budget.series[0].at).unit
        x = np.array([in_unit(point.at, unit) for point in budget.series])

    # A stopwatch is calibrated at several times, but its series does not run against time.
    time = parse_unit("s").dimension
    against_time = unit.dimension == time and budget.outputs[name].unit.dimension != time

    varying_inputs = []
    for input_name in measurements[0].propagation.budget.quantities.inputs:
        if any(input_name in point.inputs for point in budget.series):
            varying_inputs.append(input_name)
    points = []
    for position, point, evaluated in zip(x.tolist(), budget.series, measurements, strict=True):
        points.append(_series_point(name, position, point, evaluated, varying_inputs))

    level = None
    groups = {point.group for point in budget.series}
    if against_time and len(groups) == 1:
        level = _plateau(budget, name, x, measurements)

    at_name = next((readings.at_name for readings in budget.readings.values() if readings.points), "")
    return Series(
        output=name, at_name=at_name, at_unit=unit.text, against_time=against_time, points=points, plateau=level
    )


def _series_point(
    name: str, position: float, point: Point, evaluated: EvaluatedMeasurement, varying_inputs: list[str]
) -> SeriesPoint:
    result = evaluated.results[name]
    inputs = evaluated.input_records()
    observations: list[float] = []
    if point.inputs:
        first_input = next(iter(point.inputs))
        observations = inputs[first_input].observations
    return SeriesPoint(
        at=position,
        group=point.group,
        value=result.value,
        u=result.u,
        U=result.U,
        observations=observations,
        results=evaluated.results,
        inputs={input_name: inputs[input_name] for input_name in varying_inputs if input_name in inputs},
        intermediates=evaluated.intermediates(),
        decision=evaluated.decision,
        figures=dict(evaluated.propagation.budget.figures),
    )


def _plateau(budget: Budget, name: str, x: Array, measurements: Sequence[EvaluatedMeasurement]) -> Plateau | None:
    """Return the level at which an output settles towards the end of the series, or None if it does not settle."""
    if (np.diff(x) <= 0).any():
        raise InputError("`at` does not rise from each point to the next. Put the points in order.").at_key("series")
    expanded = [evaluated.propagation.expanded[name] for evaluated in measurements]
    y = np.concatenate([result.value for result in expanded])
    u = np.concatenate([result.u for result in expanded])
    dof = np.concatenate([result.dof for result in expanded])
    unshared_u = [
        _unshared_u(name, point, evaluated) for point, evaluated in zip(budget.series, measurements, strict=True)
    ]
    level = plateau.find(x, y, u, np.array(unshared_u), dof)
    if not level:
        return None

    level_dof = np.array([level.dof])
    k = settings.coverage_factor(budget.spec.evaluation, level_dof).item()
    coverage = settings.coverage(budget.spec.evaluation, level_dof).item()
    on_plateau = expanded[level.start :]
    bias = float(np.mean([result.bias for result in on_plateau]))
    cmc = float(np.mean([result.cmc for result in on_plateau]))
    U = max(k * level.u + abs(bias), cmc)

    U_relative = results.relative_uncertainty(name, measurements[-1].propagation, U)
    figures = StatedResult(by="gum", value=level.value, u=level.u, U=U, k=k, U_relative=U_relative)
    interval = (level.value - U, level.value + U)
    return Plateau(
        start=float(x[level.start]),
        points=len(on_plateau),
        value=level.value,
        u=level.u,
        k=k,
        U=U,
        statement=statement(name, budget, figures, coverage=coverage, interval=interval, cmc=cmc),
    )


def _unshared_u(name: str, point: Point, evaluated: EvaluatedMeasurement) -> float:
    """Return the part of an output's u that this point does not share with the other points.

    It comes from the type A components of the inputs that the point measures anew, and from all components of the
    inputs to which the point gives an uncertainty of its own, but for the listed ones that it keeps from the budget.
    """
    budget = evaluated.propagation.budget
    measured_anew = set(point.inputs)
    if budget.setup and point.options:
        measured_anew.update(budget.setup.inputs)
    with_new_uncertainty = set()
    kept: set[tuple[str, str]] = set()
    for input_name, entry in point.inputs.items():
        table = as_table(entry)
        if table.sizes() or table.components:
            with_new_uncertainty.add(input_name)
        if table.components:
            merged = as_table(budget.spec.inputs[input_name]).components
            kept.update((input_name, name_of(listed)) for listed in merged if listed not in table.components)

    is_unshared = []
    for (input_name, _), component in zip(budget.quantities.keys, budget.quantities.components, strict=True):
        is_new_scatter = input_name in measured_anew and component.type == "A"
        is_new_component = input_name in with_new_uncertainty and (input_name, component.name) not in kept
        is_unshared.append(is_new_scatter or is_new_component)
    terms = np.where(is_unshared, evaluated.propagation.single[name].terms, 0.0)
    u, _ = first_order.combine(terms, budget.quantities)
    return float(u) / budget.outputs[name].unit.scale


def findings(budget: Budget, measurements: Sequence[EvaluatedMeasurement]) -> list[Finding]:
    """Return each kind of finding once, with the points at which it holds, so that many points do not bury the page."""
    by_kind = defaultdict(list)
    for point, evaluated in zip(budget.series, measurements, strict=True):
        for finding in (*evaluated.propagation.budget.findings, *evaluated.findings):
            by_kind[_kind(finding)].append((point, finding))
    merged = list(budget.series_findings)
    for occurrences in by_kind.values():
        merged.append(_merge(occurrences, len(measurements)))
    return merged


def _kind(finding: Finding) -> tuple[str, str, str, str]:
    """Return what findings of one kind have in common. Those that carry free text must agree in that too."""
    free_text = ""
    if isinstance(finding.figures.get("text"), str):
        free_text = finding.text
    return finding.code, free_text, finding.level, finding.about


def _merge(occurrences: list[tuple[Point, Finding]], point_count: int) -> Finding:
    """Return the first finding of a kind. Unless it holds alike at every point, it names the points where it does."""
    first_point, first_finding = occurrences[0]
    at_every_point = len(occurrences) == point_count
    if at_every_point and all(finding == first_finding for _, finding in occurrences):
        return first_finding

    others = [point_label(point) for point, _ in occurrences if point is not first_point]
    if not others:
        return concerning(phrase("at-point", at=point_label(first_point)), first_finding)
    if len(others) > _MOST_LISTED_POINTS:
        others = [*others[:_MOST_LISTED_POINTS], "…"]
    return concerning(phrase("at-points", at=point_label(first_point), others=", ".join(others)), first_finding)


def departures(budget: Budget) -> list[str]:
    """Return the last point's departures from the method, and then those of earlier points, each with its point."""
    of_last_point = measurement.departures(budget)
    of_earlier_points = []
    for point, point_budget in zip(budget.series, budget.points, strict=True):
        for text in measurement.departures(point_budget):
            if text not in of_last_point:
                of_earlier_points.append(phrase("departure-at", at=point_label(point), text=text))
    return of_last_point + of_earlier_points
