"""Uncertainty budgets: in full for one measurement, and a line a point for a series."""

import math
from collections.abc import Iterator, Sequence

from metrolab.quantities.unit_format import label
from metrolab.records.record import InputRecord, MonteCarlo, Result, Row
from metrolab.reporting import contents
from metrolab.reporting.document import Block, Fields, Paragraph, table
from metrolab.reporting.documents.certificate import charts, decisions, points
from metrolab.reporting.documents.notation import Notation, degrees_of_freedom
from metrolab.uncertainty.rounding import beside

_COLUMNS = 6  # of contributions, in the line of a point


def budgets(notation: Notation) -> Iterator[Block]:
    record, model = notation.record, notation.record.model
    how = notation.phrase(f"differentiated-{model.differentiation}")
    how += f" of a surrogate: {model.surrogate}" if model.surrogate else ""
    for name, result in record.results.items():
        yield from at_every_point(notation, name)
        yield Paragraph(f"{title(notation, name)}, with sensitivities per unit of each quantity, by {how}.")
        yield from budget_table(notation, result)
        yield combined(notation, result)
        figures = [charts.contributions(name, result)] if any(row.share for row in result.budget) else []
        if (trials := result.monte_carlo) and trials.histogram.low < trials.histogram.high:
            figures.append(charts.distribution(name, result, trials))
        if figures and not record.series:
            yield notation.picture(*figures)
    yield from output_correlations(notation)


def title(notation: Notation, name: str) -> str:
    series = notation.record.series
    return f"Budget of {notation.name(name)}" + (f" at {points.place(notation, series.points[-1])}" if series else "")


def estimate(notation: Notation, given: InputRecord) -> str:
    """To the second digit of its u, or to the third if it has more than that."""
    return notation.beside(given.value, given.u, 2 if float(beside(given.value, given.u)) == given.value else 3)


def budget_table(notation: Notation, result: Result) -> Iterator[Block]:
    unit = label(result.unit)
    columns = ["Quantity", "Component", "Estimate", "u", "Unit", "Type", "Distribution", "dof", "Sensitivity"]
    columns += [f"Contribution ({unit})" if unit else "Contribution", "Share"]
    if result.budget:
        yield table(columns, (_row(notation, row) for row in result.budget))


def _row(notation: Notation, row: Row) -> list[str]:
    first = [", ".join(map(notation.name, row.input.split(", "))), row.component]
    last = [notation.figure(row.contribution, 5), notation.own(f"{100 * row.share:.1f} %")]
    if row.sensitivity is None or row.u is None:
        return [*first, *[""] * 7, *last]
    size = [estimate(notation, notation.record.inputs[row.input]), notation.figure(row.u, 3), label(row.unit)]
    shape = [row.type or "", row.distribution or "", notation.own("∞" if row.dof is None else f"{row.dof:.6g}")]
    return [*first, *size, *shape, notation.figure(row.sensitivity, 5), *last]


def combined(notation: Notation, result: Result) -> Fields:
    unit = result.unit
    rows = {
        "Value": notation.with_unit(notation.beside(result.value, result.u, 5), unit),
        "Standard uncertainty u": notation.quantity(result.u, unit, 5),
        "Effective degrees of freedom": notation.own(degrees_of_freedom(result.dof)),
        "Expanded uncertainty U": notation.quantity(result.U, unit, 5) + notation.own(f" (k = {result.k:.3f})"),
    }
    if result.bias:
        rows["In U besides k·u"] = f"the size of the uncorrected bias, {notation.quantity(result.bias, unit, 5)}"
    if result.cmc:
        rows["Least U, by the CMC"] = notation.quantity(result.cmc, unit, 3)
    if result.u_second_order and abs(result.u_second_order - result.u) > 0.005 * result.u:
        rows["u to second order"] = notation.quantity(result.u_second_order, unit, 3)
    if result.monte_carlo:
        rows |= _monte_carlo(notation, result.monte_carlo, unit)
    return Fields(list(rows.items()))


def _monte_carlo(notation: Notation, trials: MonteCarlo, unit: str) -> dict[str, str]:
    half = (trials.symmetric[1] - trials.symmetric[0]) / 2

    def interval(ends: tuple[float, float]) -> str:
        return notation.with_unit(notation.own(f"[{beside(ends[0], half, 3)}, {beside(ends[1], half, 3)}]"), unit)

    parts = [
        "no mean" if trials.mean is None else f"mean {notation.with_unit(notation.beside(trials.mean, half), unit)}",
        "no variance" if trials.u is None else f"u = {notation.quantity(trials.u, unit, 3)}",
    ]
    if trials.covered is not None:
        parts.append(notation.own(f"{100 * trials.covered:.1f} % within ± k·u"))
    gaps = " and ".join(notation.figure(gap, 2) for gap in trials.gaps)
    verdict, allowed = "yes" if trials.validates_gum else "no", notation.figure(trials.tolerance, 1)
    return {
        "Monte Carlo": f"{trials.trials} trials: {', '.join(parts)}",
        "Symmetric interval": interval(trials.symmetric),
        "Shortest interval": interval(trials.shortest),
        "GUM interval validated": f"{verdict}: its ends are {gaps} from the symmetric ones; {allowed} is allowed",
    }


def _variances(result: Result) -> dict[str, float]:
    """What each input, or pair of correlated ones, adds to u²."""
    variances: dict[str, float] = {}
    for row in result.budget:
        variances[row.input] = variances.get(row.input, 0.0) + contents.variance(row)
    return variances


def _contributions(notation: Notation, results: Sequence[Result]) -> points.Columns:
    variances, weights = [_variances(result) for result in results], dict[str, float]()
    for row in (row for result in results for row in result.budget if row.sensitivity is not None):
        weights[row.input] = weights.get(row.input, 0.0) + row.share
    largest = sorted(weights, key=lambda name: -weights[name])[:_COLUMNS]
    columns = [(notation.name(name), [own.get(name, 0.0) for own in variances]) for name in weights if name in largest]
    rest = [sum(part for name, part in own.items() if name not in largest) for own in variances]
    return [
        (heading, [notation.figure(math.copysign(math.sqrt(abs(part)), part), 2) for part in parts])
        for heading, parts in ([*columns, ("Others", rest)] if any(rest) else columns)
    ]


def at_every_point(notation: Notation, name: str) -> Iterator[Block]:
    if not (results := [point.results[name] for point in contents.points(notation.record)]):
        return
    columns = points.leading_columns(notation) + _contributions(notation, results)
    columns.append(("u", [notation.figure(result.u, 3) for result in results]))
    columns.append(("dof", [notation.own(degrees_of_freedom(r.dof)).replace("above ", ">") for r in results]))
    runs = [trials for result in results if (trials := result.monte_carlo) and trials.covered is not None]
    if len(runs) == len(results):
        columns.append(("Trials in\n± k·u", [notation.own(f"{100 * (run.covered or 0):.1f} %") for run in runs]))
        columns.append(("GUM\nvalidated", ["yes" if run.validates_gum else "no" for run in runs]))
    pairs = [pair for result in results if (pair := decisions.judged(notation, result))]
    if len(pairs) == len(results):
        chances = [decisions.probability(notation, *pair) for pair in pairs]
        columns.append(
            ("Probability of\nconformity", [p.replace("above ", ">").replace("below ", "<") for p in chances])
        )
    unit = f", in {label(results[0].unit)}" if label(results[0].unit) else ""
    yield Paragraph(f"What each input contributes to u({notation.name(name)}) at each point{unit}:")
    yield points.as_table(columns)


def output_correlations(notation: Notation) -> Iterator[Block]:
    def shown(r: float | None) -> str:
        return "–" if r is None else notation.own(f"{r:.3f}")

    if pairs := notation.record.correlations:
        rows = [(", ".join(map(notation.name, p.outputs)), shown(p.r), shown(p.monte_carlo)) for p in pairs]
        yield table(["Correlation of", "r by the GUM", "r by Monte Carlo"], rows)
