"""A series on page one: the table of points, their plot, and one decision on them all."""

import math
from collections.abc import Iterator, Sequence

from metrolab.quantities.unit_format import per
from metrolab.records.record import Record, Result, Series, SeriesPoint
from metrolab.reporting import contents
from metrolab.reporting.document import Block, Fields, Heading, Paragraph, Statement, table
from metrolab.reporting.documents.certificate import decisions, series_charts
from metrolab.reporting.documents.notation import Notation
from metrolab.uncertainty.conformity import VERDICTS, worst

Columns = list[tuple[str, list[str]]]  # each heading with its cells

_INPUT_COLUMNS = 3
_HEADING = 26  # characters of a description that can stand over a column
_PLOTS = 4


def series_of(notation: Notation) -> Series:
    assert notation.record.series
    return notation.record.series


def place(notation: Notation, point: SeriesPoint) -> str:
    at = notation.with_unit(notation.own(f"{point.at:.10g}"), series_of(notation).at_unit)
    return f"{at} ({point.group})" if point.group else at


def is_raised(result: Result) -> bool:
    """To the laboratory's CMC."""
    return bool(result.cmc and result.cmc > result.k * result.u + abs(result.bias or 0))


def _is_against_time(record: Record, series: Series) -> bool:
    if contents.points(record):
        return series.against_time
    return contents.unit(record, series.at_unit).dimension == contents.unit(record, "s").dimension


def at_name(record: Record, series: Series) -> str:
    if series.at_name in record.inputs:
        return series.at_name
    if series.at_name not in ("", "at"):
        return series.at_name[0].upper() + series.at_name[1:] if series.at_name.islower() else series.at_name
    return "Time" if _is_against_time(record, series) else "Nominal"


def leading_columns(notation: Notation) -> Columns:
    series = series_of(notation)
    name, grouped = at_name(notation.record, series), any(point.group for point in series.points)
    heading = _heading(notation, name, series.at_unit) if name in notation.record.inputs else per(name, series.at_unit)
    at = heading, [notation.own(f"{point.at:.10g}") for point in series.points]
    return [("Group", [point.group for point in series.points]), at] if grouped else [at]


def as_table(columns: Columns, alerts: Sequence[int] = ()) -> Block:
    return table([heading for heading, _ in columns], zip(*(cells for _, cells in columns), strict=True), alerts)


def tables(notation: Notation) -> Iterator[Block]:
    record, series = notation.record, series_of(notation)
    if not contents.points(record):
        unit, figures = (
            record.results[series.output].unit,
            [notation.rounding.figures(p.value, p.U) for p in series.points],
        )
        values, expanded = ([notation.own(pair[i]) for pair in figures] for i in (0, 1))
        headings = per(notation.name(series.output), unit), per("U", unit)
        yield as_table([*leading_columns(notation), (headings[0], values), (headings[1], expanded)])
        return
    for name, result in record.results.items():
        difference = contents.difference(record, name)
        if result.description or difference:
            terms = map(notation.name, (difference.minuend, difference.subtrahend)) if difference else ()
            sign = f", positive where {' exceeds '.join(terms)}" if difference else ""
            yield Paragraph(f"{', '.join(filter(None, (result.description, notation.name(name))))}{sign}:")
        yield _table(notation, name, difference)


def _table(notation: Notation, name: str, difference: contents.DifferenceOfInputs | None) -> Block:
    record, points = notation.record, contents.points(notation.record)
    results = [point.results[name] for point in points]
    columns = leading_columns(notation)
    for quantity in quantities_shown(record, name):
        if not is_the_point(record, quantity):
            columns.append(_estimates(notation, quantity, results, difference))
    columns += _stated(notation, name, results)
    if all(result.comparison for result in results):
        columns.append(("Eₙ", [notation.own(f"{r.comparison.E_n:.2f}") for r in results if r.comparison]))
    pairs = [pair for result in results if (pair := decisions.judged(notation, result))]
    if len(pairs) < len(points):
        return as_table(columns)
    unit = results[0].unit
    columns.append((per("Limits", unit), [decisions.span(notation, r, (j.lower, j.upper)) for r, j in pairs]))
    if any(j.rule != "simple" and not decisions.band_is_U(notation, r, j) for r, j in pairs):
        columns.append((per("Acceptance", unit), [decisions.span(notation, r, j.acceptance) for r, j in pairs]))
    columns.append(("Decision", [judgement.verdict.upper() for _, judgement in pairs]))
    return as_table(columns, [row for row, (_, judgement) in enumerate(pairs) if judgement.verdict != "pass"])


def quantities_shown(record: Record, output: str) -> list[str]:
    """The terms of a difference; or else, for the first output, a few inputs that vary. The annex has the rest."""
    if difference := contents.difference(record, output):
        return [difference.subtrahend, difference.minuend]
    points = contents.points(record)
    everywhere = [name for name in points[0].inputs if all(name in point.inputs for point in points)]
    varying = [name for name in everywhere if len({point.inputs[name].value for point in points}) > 1]
    wanted = output == next(iter(record.results)) and not record.budget.method
    return [name for name in varying if name not in record.results][:_INPUT_COLUMNS] if wanted else []


def is_the_point(record: Record, name: str) -> bool:
    assert record.series
    at_unit = contents.unit(record, record.series.at_unit)
    for point in contents.points(record):
        estimate = contents.estimate(record, name, point)
        if estimate is None or (unit := contents.unit(record, estimate.unit)).dimension != at_unit.dimension:
            return False
        if not math.isclose(unit.to_si(estimate.value), at_unit.to_si(point.at), rel_tol=1e-13):
            return False
    return True


def _heading(notation: Notation, name: str, unit: str, otherwise: str = "") -> str:
    words = contents.description(notation.record, name).partition(",")[0]
    words = words if 0 < len(words) <= _HEADING else otherwise
    return "\n".join(filter(None, (words, per(notation.name(name), unit))))


def _unit_shown(
    record: Record, name: str, own: str, of_result: str, difference: contents.DifferenceOfInputs | None
) -> str:
    """An intermediate result has only an SI unit, so it takes that of the other term of the difference."""
    if name not in record.intermediates or not difference:
        return own
    terms = [record.inputs[term] for term in (difference.minuend, difference.subtrahend) if term in record.inputs]
    return terms[0].unit if terms else own if contents.unit(record, of_result).is_difference else of_result


def _estimates(
    notation: Notation, name: str, results: Sequence[Result], difference: contents.DifferenceOfInputs | None
) -> tuple[str, list[str]]:
    """The terms of a difference go to the place of its U, so that the reader can subtract them."""
    record, cells = notation.record, []
    estimates = [x for point in contents.points(record) if (x := contents.estimate(record, name, point))]
    unit = contents.unit(record, _unit_shown(record, name, estimates[-1].unit, results[0].unit, difference))
    for estimate, result in zip(estimates, results, strict=True):
        own_unit = contents.unit(record, estimate.unit)
        value = estimate.value if own_unit == unit else unit.from_si(own_unit.to_si(estimate.value))
        width = result.U * contents.unit(record, result.unit).scale if difference else estimate.u * own_unit.scale
        cells.append(notation.own(notation.rounding.figures(value, width / unit.scale)[0]))
    role = ""
    if difference and difference.is_error and name in record.inputs:
        role = "Indication" if name == difference.minuend else "Reference"
    return _heading(notation, name, unit.text, role), cells


def _stated(notation: Notation, name: str, results: Sequence[Result]) -> Columns:
    unit, rounding = results[0].unit, notation.rounding
    rows = []
    for result in results:
        stated = contents.stated_result(notation.record, result)
        value, interval = rounding.interval(stated.value, *result.interval)
        U = relative = "–"
        if stated.U is not None:
            value, U = rounding.figures(stated.value, stated.U, result.cmc or 0.0)
        if stated.U and stated.U_relative:
            per_cent = 100 * stated.U_relative
            relative = rounding.uncertainty(per_cent, per_cent * (result.cmc or 0.0) / stated.U)
        k = "–" if stated.k is None else f"{stated.k:.2f}"
        mark = "*" if is_raised(result) and stated.U else ""
        rows.append([notation.own(cell) for cell in (value, mark + U, relative, k, interval if U == "–" else "–")])
    headings = _heading(notation, name, unit), per("U", unit), "U / %", "k", per("Interval", unit)
    columns = [(heading, list(cells)) for heading, cells in zip(headings, zip(*rows, strict=True), strict=True)]
    return [(heading, cells) for heading, cells in columns if set(cells) != {"–"}]


def plots(notation: Notation) -> Iterator[Block]:
    record, series = notation.record, series_of(notation)
    judged = [name for name, result in record.results.items() if result.conformity and contents.points(record)]
    x_label = per(notation.name(at_name(record, series)), series.at_unit)
    figures = [series_charts.results(record, name, x_label) for name in judged[:_PLOTS] or [series.output]]
    if len(series.points) > 1:
        yield from (notation.picture(*figures[first : first + 2]) for first in range(0, len(figures), 2))


def static_value(notation: Notation) -> Iterator[Block]:
    series = series_of(notation)
    if not _is_against_time(notation.record, series) or len({point.group for point in series.points}) > 1:
        return
    if plateau := series.plateau:
        start = notation.with_unit(f"{plateau.start:g}", series.at_unit)
        yield Paragraph(notation.phrase("levelled-off", start=start, points=plateau.points))
        yield Statement(notation.statement(series.output, plateau.statement))
    else:
        yield Paragraph(notation.phrase("not-levelled-off"))


def _tally(points: Sequence[SeriesPoint]) -> str:
    counts = {verdict: sum(point.decision == verdict for point in points) for verdict in VERDICTS}
    if counts["pass"] == len(points):
        return f"all {len(points)} points pass" if len(points) > 1 else "the one point passes"
    short = [f"{count} {verdict}" for verdict, count in reversed(counts.items()) if count]
    return f"of {len(points)} point{'s' * (len(points) > 1)}, {', '.join(short)}"


def conformity(notation: Notation) -> Iterator[Block]:
    record, points = notation.record, contents.points(notation.record)
    if not record.decision:
        return
    yield Heading("Conformity")
    yield decisions.overall(record.decision, f" ({_tally(points)})")
    rows = []
    groups = {point.group: [other for other in points if other.group == point.group] for point in points}
    for group, members in groups.items() if len(groups) > 1 and record.decision != "pass" else ():
        verdict = worst(point.decision for point in members) or ""
        rows.append((group or "No group", f"{verdict.upper()} ({_tally(members)})"))
    if series_of(notation).against_time:
        rows.append(("What is judged", notation.phrase("every-point-judged")))
    judged = {
        name: pairs
        for name in record.results
        if (pairs := [pair for point in points if (pair := decisions.judged(notation, point.results[name]))])
    }
    for name, pairs in judged.items():
        suffix = f" for {notation.name(name)}" if len(judged) > 1 else ""
        own = [("Specification", pairs[0][1].name or notation.phrase("limits-in-the-table"))]
        own += [("Decision rule", decisions.rule(notation, pairs))]
        own += decisions.false_accept(notation, pairs) + decisions.global_risk(notation, pairs)
        rows += [(key + suffix, text) for key, text in own]
    yield Fields(rows)
