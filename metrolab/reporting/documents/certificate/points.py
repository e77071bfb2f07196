"""A series on page one: the table of points for each output, their plots, and the static value."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from metrolab.quantities.unit_format import per
from metrolab.records.record import Record, Result
from metrolab.reporting import contents
from metrolab.reporting.document import Block, Paragraph, Statement
from metrolab.reporting.documents.certificate import decisions, meanings, point_columns, series_charts
from metrolab.reporting.documents.certificate.point_columns import TextColumn, series_of
from metrolab.reporting.documents.notation import NO_VALUE, Notation

_MOST_PLOTS = 4


def is_raised_to_cmc(result: Result) -> bool:
    """Return whether the laboratory's CMC, and not the budget, sets the result's U."""
    if not result.cmc:
        return False
    return result.cmc > result.k * result.u + abs(result.bias or 0)


def tables(notation: Notation) -> Iterator[Block]:
    """Yield a table of points for each output, after a line that says what the output is."""
    record = notation.record
    if not contents.points(record):
        yield _table_of_format_1(notation)
        return
    for name, result in record.results.items():
        introduction = meanings.introduction(notation, name)
        if contents.comparing_role(record, name):
            yield Paragraph(f"{introduction}:")
        elif result.description:
            yield Paragraph(f"{introduction}, {notation.name(name)}:")
        yield _table(notation, name)


def _table_of_format_1(notation: Notation) -> Block:
    """Return the table of a series whose points have only the value and the U of one output."""
    series = series_of(notation.record)
    unit = notation.record.results[series.output].unit
    rounded = [notation.rounding.figures(point.value, point.U) for point in series.points]
    columns = [
        *point_columns.place_columns(notation),
        TextColumn(per(notation.name(series.output), unit), [notation.numbers(value) for value, _ in rounded]),
        TextColumn(per("U", unit), [notation.numbers(U) for _, U in rounded]),
    ]
    return point_columns.as_table(columns)


def _table(notation: Notation, name: str) -> Block:
    record = notation.record
    results = [point.results[name] for point in contents.points(record)]
    columns = point_columns.place_columns(notation)
    terms = contents.compared_terms(record, name)
    for quantity in contents.quantities_beside(record, name):
        if not point_columns.repeats_the_place(record, quantity):
            columns.append(_estimate_column(notation, quantity, results, terms))
    columns += _result_columns(notation, name, results)

    comparisons = [result.comparison for result in results if result.comparison]
    if len(comparisons) == len(results):
        columns.append(TextColumn("Eₙ", [notation.numbers(f"{comparison.E_n:.2f}") for comparison in comparisons]))

    judged = decisions.judgements(notation, results)
    if len(judged) < len(results):
        return point_columns.as_table(columns)
    columns += _decision_columns(notation, judged)
    not_passed = [row for row, judgement in enumerate(judged) if judgement.conformity.verdict != "pass"]
    return point_columns.as_table(columns, alerts=not_passed)


def _estimate_column(notation: Notation, name: str, results: Sequence[Result], terms: Mapping[str, str]) -> TextColumn:
    """Return the estimates of a quantity at the points, each rounded by its u.

    The `terms` of an error or a correction are rounded by the U of the result instead, so that the reader can subtract
    them. That does not hold for a relative error, which has another dimension.
    """
    record = notation.record
    estimates = contents.estimates(record, name, contents.points(record))
    unit_text = estimates[-1].unit
    if name in terms and name in record.intermediates:
        unit_text = _unit_of_intermediate_term(record, terms, si_unit=unit_text, result_unit=results[0].unit)
    column_unit = contents.unit(record, unit_text)
    is_subtracted = name in terms and column_unit.dimension == contents.unit(record, results[0].unit).dimension

    cells = []
    for estimate, result in zip(estimates, results, strict=True):
        unit = contents.unit(record, estimate.unit)
        value = estimate.value
        if unit != column_unit:
            value = column_unit.from_si(unit.to_si(value))
        si_uncertainty = estimate.u * unit.scale
        if is_subtracted:
            si_uncertainty = result.U * contents.unit(record, result.unit).scale
        value_text, _ = notation.rounding.figures(value, si_uncertainty / column_unit.scale)
        cells.append(notation.numbers(value_text))
    role = terms.get(name, "").capitalize()
    heading = point_columns.quantity_heading(notation, name, column_unit.text, role)
    return TextColumn(heading, cells)


def _unit_of_intermediate_term(record: Record, terms: Iterable[str], si_unit: str, result_unit: str) -> str:
    """Choose the unit for a term that is an intermediate result, which the record has only in SI.

    It is that of the other term if that is an input, and otherwise the result's, unless that is only for differences.
    """
    candidates = [record.inputs[term].unit for term in terms if term in record.inputs]
    if not contents.unit(record, result_unit).is_difference:
        candidates.append(result_unit)
    dimension = contents.unit(record, si_unit).dimension
    return next((unit for unit in candidates if contents.unit(record, unit).dimension == dimension), si_unit)


def _result_columns(notation: Notation, name: str, results: Sequence[Result]) -> list[TextColumn]:
    """Return the value, U, the relative U, k and the interval, without the columns that no point has a figure for."""
    unit = results[0].unit
    headings = [
        point_columns.quantity_heading(notation, name, unit),
        per("U", unit),
        "U / %",
        "k",
        per("Interval", unit),
    ]
    rows = [_result_cells(notation, result) for result in results]
    columns = []
    for index, heading in enumerate(headings):
        cells = [notation.numbers(row[index]) for row in rows]
        if set(cells) != {NO_VALUE}:
            columns.append(TextColumn(heading, cells))
    return columns


def _result_cells(notation: Notation, result: Result) -> list[str]:
    """Return one point's value, U, relative U, k and interval. Only a result without a U shows its interval."""
    statement = contents.stated_result(notation.record, result)
    cmc = result.cmc or 0.0
    U = relative_U = k = interval = NO_VALUE
    if statement.U is None:
        value, interval = notation.rounding.interval(statement.value, *result.interval)
    else:
        value, U = notation.rounding.figures(statement.value, statement.U, cmc)
    if statement.U and is_raised_to_cmc(result):
        U = f"*{U}"
    if statement.U and statement.U_relative:
        per_cent = 100 * statement.U_relative
        relative_U = notation.rounding.uncertainty(per_cent, per_cent * cmc / statement.U)
    if statement.k is not None:
        k = f"{statement.k:.2f}"
    return [value, U, relative_U, k, interval]


def _decision_columns(notation: Notation, judged: Sequence[decisions.JudgedResult]) -> Iterator[TextColumn]:
    """Yield the limits, the acceptance limits unless the reader can find them from U, and the decisions."""
    unit = judged[0].result.unit
    limits = [decisions.limits_cell(notation, judgement.result, judgement.tolerance_limits) for judgement in judged]
    yield TextColumn(per("Limits", unit), limits)
    guarded = [judgement for judgement in judged if judgement.conformity.rule != "simple"]
    if not all(decisions.guard_band_is_U(notation, judgement) for judgement in guarded):
        acceptance = [decisions.limits_cell(notation, result, conformity.acceptance) for result, conformity in judged]
        yield TextColumn(per("Acceptance", unit), acceptance)
    yield TextColumn("Decision", [judgement.conformity.verdict.upper() for judgement in judged])


def plots(notation: Notation) -> Iterator[Block]:
    """Yield plots of the outputs that have a specification, or else of the series' main output, two side by side."""
    record = notation.record
    series = series_of(record)
    if len(series.points) < 2:
        return
    names = [series.output]
    with_specification = [name for name, result in record.results.items() if result.conformity]
    if with_specification and contents.points(record):
        names = with_specification[:_MOST_PLOTS]
    x_label = per(notation.name(point_columns.place_name(record)), series.at_unit)
    figures = [series_charts.series_figure(record, name, x_label) for name in names]
    for first in range(0, len(figures), 2):
        yield notation.picture(*figures[first : first + 2])


def static_value(notation: Notation) -> Iterator[Block]:
    """Yield the value at which a single curve against time levels off, or a note that it does not."""
    series = series_of(notation.record)
    is_one_curve = len(contents.by_group(series.points)) <= 1
    if not is_one_curve or not point_columns.is_against_time(notation.record):
        return
    plateau = series.plateau
    if plateau is None:
        yield Paragraph(notation.phrase("not-levelled-off"))
        return
    start = notation.with_unit(f"{plateau.start:g}", series.at_unit)
    yield Paragraph(notation.phrase("levelled-off", start=start, points=plateau.points))
    yield Statement(notation.statement(series.output, plateau.statement))
