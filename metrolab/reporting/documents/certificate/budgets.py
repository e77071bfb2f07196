"""The uncertainty budget of each result: a row for each component, the totals, and the check by Monte Carlo."""

from collections.abc import Iterator

from metrolab.quantities.unit_format import label
from metrolab.records.record import InputRecord, MonteCarlo, Result, Row
from metrolab.reporting.document import Block, Fields, Paragraph, table
from metrolab.reporting.documents.certificate import charts, point_budgets, point_columns
from metrolab.reporting.documents.notation import NO_VALUE, Notation, degrees_of_freedom, yes_or_no
from metrolab.uncertainty.rounding import beside

_COMPONENT_HEADINGS = ("Estimate", "u", "Unit", "Type", "Distribution", "dof", "Sensitivity")
_NOTABLE_SECOND_ORDER = 0.005  # u to second order is printed if it differs from u by more than this part of u.


def all_budgets(notation: Notation) -> Iterator[Block]:
    """Yield the budget of each output. A series has a line for each point, and the full budget of the last."""
    record = notation.record
    differentiation = notation.phrase(f"differentiated-{record.model.differentiation}")
    if record.model.surrogate:
        differentiation += f" of a surrogate: {record.model.surrogate}"
    for name, result in record.results.items():
        yield from point_budgets.at_every_point(notation, name)
        yield Paragraph(f"{title(notation, name)}, with sensitivities per unit of each quantity, by {differentiation}.")
        yield from budget_table(notation, result)
        yield totals(notation, result)
        if not record.series:
            yield from _charts(notation, name, result)
    yield from output_correlations(notation)


def _charts(notation: Notation, name: str, result: Result) -> Iterator[Block]:
    figures = []
    if any(row.share for row in result.budget):
        figures.append(charts.contributions(name, result))
    monte_carlo = result.monte_carlo
    if monte_carlo and monte_carlo.histogram.low < monte_carlo.histogram.high:
        figures.append(charts.distribution(name, result, monte_carlo))
    if figures:
        yield notation.picture(*figures)


def title(notation: Notation, name: str) -> str:
    """Return the title of an output's full budget."""
    return f"Budget of {notation.name(name)}{point_columns.at_last_point(notation)}"


def input_estimate(notation: Notation, quantity: InputRecord) -> str:
    """Write an input's estimate to the second digit of its u, or to the third if the second would round it."""
    is_exact_at_two_digits = float(beside(quantity.value, quantity.u)) == quantity.value
    return notation.beside(quantity.value, quantity.u, digits=2 if is_exact_at_two_digits else 3)


def budget_table(notation: Notation, result: Result) -> Iterator[Block]:
    """Yield the table of a result's components and correlations, unless it has none."""
    if not result.budget:
        return
    contribution = "Contribution"
    if label(result.unit):
        contribution += f" ({label(result.unit)})"
    headings = ["Quantity", "Component", *_COMPONENT_HEADINGS, contribution, "Share"]
    yield table(headings, [_cells(notation, row) for row in result.budget])


def _cells(notation: Notation, row: Row) -> list[str]:
    names = map(notation.name, row.input.split(", "))  # The row of a correlation names two inputs.
    return [
        ", ".join(names),
        row.component,
        *_component_cells(notation, row),
        notation.significant(row.contribution, 5),
        notation.per_cent(row.share),
    ]


def _component_cells(notation: Notation, row: Row) -> list[str]:
    """Return the cells from the estimate to the sensitivity, which are blank for a correlation."""
    if row.sensitivity is None or row.u is None:
        return [""] * len(_COMPONENT_HEADINGS)
    return [
        input_estimate(notation, notation.record.inputs[row.input]),
        notation.significant(row.u, 3),
        label(row.unit),
        row.type or "",
        row.distribution or "",
        "∞" if row.dof is None else notation.numbers(f"{row.dof:.6g}"),
        notation.significant(row.sensitivity, 5),
    ]


def totals(notation: Notation, result: Result) -> Fields:
    """Return what follows from a budget: the value, u, the degrees of freedom, U, and what Monte Carlo gave."""
    unit = result.unit
    rows = {
        "Value": notation.with_unit(notation.beside(result.value, result.u, digits=5), unit),
        "Standard uncertainty u": notation.quantity(result.u, unit, digits=5),
        "Effective degrees of freedom": notation.numbers(degrees_of_freedom(result.dof)),
        "Expanded uncertainty U": notation.quantity(result.U, unit, digits=5)
        + notation.numbers(f" (k = {result.k:.3f})"),
    }
    if result.bias:
        bias = notation.quantity(result.bias, unit, digits=5)
        rows["In U besides k·u"] = f"the size of the uncorrected bias, {bias}"
    if result.cmc:
        rows["Least U, by the CMC"] = notation.quantity(result.cmc, unit, digits=3)
    if result.u_second_order and abs(result.u_second_order - result.u) > _NOTABLE_SECOND_ORDER * result.u:
        rows["u to second order"] = notation.quantity(result.u_second_order, unit, digits=3)
    if result.monte_carlo:
        rows |= _monte_carlo_rows(notation, result.monte_carlo, unit)
    return Fields(list(rows.items()))


def _monte_carlo_rows(notation: Notation, monte_carlo: MonteCarlo, unit: str) -> dict[str, str]:
    half_width = (monte_carlo.symmetric[1] - monte_carlo.symmetric[0]) / 2

    def interval(low: float, high: float) -> str:
        text = f"[{beside(low, half_width, 3)}, {beside(high, half_width, 3)}]"
        return notation.with_unit(notation.numbers(text), unit)

    mean = "no mean"
    if monte_carlo.mean is not None:
        mean = f"mean {notation.with_unit(notation.beside(monte_carlo.mean, half_width), unit)}"
    u = "no variance"
    if monte_carlo.u is not None:
        u = f"u = {notation.quantity(monte_carlo.u, unit, digits=3)}"
    outcome = f"{monte_carlo.trials} trials: {mean}, {u}"
    if monte_carlo.covered is not None:
        outcome += f", {notation.per_cent(monte_carlo.covered)} within ± k·u"

    verdict = yes_or_no(monte_carlo.validates_gum)
    gaps = " and ".join(notation.significant(gap, 2) for gap in monte_carlo.gaps)
    tolerance = notation.significant(monte_carlo.tolerance, 1)
    return {
        "Monte Carlo": outcome,
        "Symmetric interval": interval(*monte_carlo.symmetric),
        "Shortest interval": interval(*monte_carlo.shortest),
        "GUM interval validated": f"{verdict}: its ends are {gaps} from the symmetric ones; {tolerance} is allowed",
    }


def output_correlations(notation: Notation) -> Iterator[Block]:
    """Yield the table of correlation coefficients between the outputs, if there are any."""

    def coefficient(r: float | None) -> str:
        if r is None:
            return NO_VALUE
        return notation.numbers(f"{r:.3f}")

    rows = []
    for correlation in notation.record.correlations:
        names = ", ".join(map(notation.name, correlation.outputs))
        rows.append([names, coefficient(correlation.r), coefficient(correlation.monte_carlo)])
    if rows:
        yield table(["Correlation of", "r by the GUM", "r by Monte Carlo"], rows)
