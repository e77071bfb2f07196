"""The points of a series in its record, and the value at which a series against time levels off."""

from collections.abc import Sequence

import numpy as np

from metrolab.budgeting.budget import Budget
from metrolab.errors import InputError, at
from metrolab.evaluation import results, settings, statement
from metrolab.evaluation.measurement import Evaluated
from metrolab.models.graph import Array
from metrolab.quantities.quantity_text import in_unit, quantity
from metrolab.quantities.units import parse_unit
from metrolab.records.record import Plateau, Series, SeriesPoint, Stated
from metrolab.records.schema import Point, as_table
from metrolab.uncertainty.fitting import plateau
from metrolab.uncertainty.gum import first_order
from metrolab.wording import Finding, concerning, phrase

_LISTED = 8  # further points at which a finding holds


def summary(budget: Budget, evaluated: Sequence[Evaluated]) -> Series:
    name, output = next(iter(budget.outputs.items()))
    with at("series"):
        unit = quantity(budget.series[0].at).unit
        x = np.array([in_unit(point.at, unit) for point in budget.series])
    time = parse_unit("s").dimension
    against_time = (
        unit.dimension == time != output.unit.dimension
    )  # a stopwatch is calibrated at times, not against time
    inputs = [point.inputs for point in evaluated]
    varying = [key for key in inputs[0] if any(key in point.inputs for point in budget.series)]
    points = [
        SeriesPoint(
            at=position,
            group=point.group,
            value=done.results[name].value,
            u=done.results[name].u,
            U=done.results[name].U,
            observations=next((own[key].observations for key in point.inputs), []),
            results=done.results,
            inputs={key: own[key] for key in varying if key in own},
            intermediates=done.intermediates,
            decision=done.decision,
        )
        for position, point, done, own in zip(x.tolist(), budget.series, evaluated, inputs, strict=True)
    ]
    one_curve = against_time and len({point.group for point in budget.series}) == 1
    return Series(
        output=name,
        at_name=next((readings.at_name for readings in budget.readings.values() if readings.points), ""),
        at_unit=unit.text,
        against_time=against_time,
        points=points,
        plateau=_plateau(budget, name, x, evaluated) if one_curve else None,
    )


def _plateau(budget: Budget, name: str, x: Array, evaluated: Sequence[Evaluated]) -> Plateau | None:
    if (np.diff(x) <= 0).any():
        raise InputError("series: `at` does not rise from each point to the next. Put the points in order.")
    expanded = [point.propagation.expanded[name] for point in evaluated]
    y, u, dof, bias = np.array([[point.value, point.u, point.dof, point.bias] for point in expanded])[..., 0].T
    own_u = np.array([_own_u(name, *pair) for pair in zip(budget.series, evaluated, strict=True)])
    if not (level := plateau.find(x, y, u, own_u, dof)):
        return None
    chosen, run = budget.spec.evaluation, slice(level.start, None)
    k, coverage = (
        figure(chosen, np.array([level.dof])).item() for figure in (settings.coverage_factor, settings.coverage)
    )
    cmc = float(np.mean([point.cmc for point in expanded[run]]))
    U = max(k * level.u + abs(float(bias[run].mean())), cmc)
    relative = results.relative(name, evaluated[-1].propagation, U)
    stated, ends = (
        Stated(by="gum", value=level.value, u=level.u, U=U, k=k, U_relative=relative),
        (level.value - U, level.value + U),
    )
    unit, rounding = budget.outputs[name].unit.text, statement.rounding_of(budget.spec.certificate)
    return Plateau(
        start=float(x[level.start]),
        points=len(x) - level.start,
        value=level.value,
        u=level.u,
        k=k,
        U=U,
        statement=statement.statement(name, unit, stated, coverage, ends, cmc, rounding),
    )


def _own_u(name: str, point: Point, evaluated: Evaluated) -> float:
    """The part of u that this point does not share with the others."""
    budget = evaluated.propagation.budget
    renewed = {*point.inputs, *(budget.setup.inputs if budget.setup and point.options else ())}
    restated = {key for key, given in point.inputs.items() if as_table(given).sizes() or as_table(given).components}
    pairs = zip(budget.quantities.keys, budget.quantities.components, strict=True)
    own = np.array([key in restated or (key in renewed and component.type == "A") for (key, _), component in pairs])
    u, _ = first_order.combine(evaluated.propagation.single[name].terms * own, budget.quantities)
    return float(u) / budget.outputs[name].unit.scale


def _place(point: Point) -> str:
    return " ".join(filter(None, (str(point.at), point.group and f"({point.group})")))


def findings(budget: Budget, evaluated: Sequence[Evaluated]) -> list[Finding]:
    """Each kind once, with the points at which it holds, so that fifty points do not bury the page."""
    kinds: dict[tuple[str, str, str], list[tuple[Point, Finding]]] = {}
    for point, done in zip(budget.series, evaluated, strict=True):
        for finding in (*done.propagation.budget.findings, *done.findings):
            same_words = finding.text if isinstance(finding.figures.get("text"), str) else ""
            kinds.setdefault((finding.code + same_words, finding.level, finding.about), []).append((point, finding))
    merged = list(budget.series_findings)
    for (point, first), *others in kinds.values():
        if len(others) + 1 == len(evaluated) and all(finding == first for _, finding in others):
            merged.append(first)
            continue
        places = [_place(other) for other, _ in others if other is not point]
        listed = ", ".join(places[:_LISTED] + ["…"] * (len(places) > _LISTED))
        merged.append(concerning(phrase("at-points" if places else "at-point", at=_place(point), others=listed), first))
    return merged


def departures(budget: Budget) -> list[str]:
    """Those of the last point, and with their place those that only earlier points have."""
    listed = list(budget.setup.departures if budget.setup else ())
    for point, own in zip(budget.series, budget.points, strict=True):
        texts = own.setup.departures if own.setup else ()
        listed += [phrase("departure-at", at=_place(point), text=text) for text in texts if text not in listed]
    return listed
