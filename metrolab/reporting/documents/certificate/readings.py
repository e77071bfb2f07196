"""The inputs of a budget: where each comes from, and the readings behind it."""

from collections.abc import Iterator

from metrolab.adapters.readings import Readings
from metrolab.quantities.unit_format import label, per
from metrolab.records.record import InputRecord
from metrolab.reporting import contents
from metrolab.reporting.document import Block, Fields, Paragraph, table
from metrolab.reporting.documents import stored_figures
from metrolab.reporting.documents.certificate import budgets, points
from metrolab.reporting.documents.notation import Notation
from metrolab.uncertainty.rounding import beside

_LISTED = 500  # readings of one input; the record holds them all
_LISTED_AT_A_POINT = 20
_POINTS = 24  # the readings of a longer series stay in the record


def inputs(notation: Notation) -> Iterator[Block]:
    record = notation.record
    varying = contents.varying_inputs(record)
    yield _sources(notation, varying)
    for pair in record.budget.correlations:
        r = "observed together" if pair.r == "observed" else notation.own(f"r = {pair.r:g}")
        yield Paragraph(f"Correlated: {', '.join(map(notation.name, pair.inputs))}; {r}.")
    yield from _at_each_point(notation)
    for name, given in record.inputs.items():
        places = [place for place in record.readings if place.endswith(f"inputs.{name}")]
        readings = record.readings[places[-1]] if places else None
        rows = [] if name in varying else _observations(notation, name, given)
        yield from _with_their_file(notation, rows, readings if given.observations or name in varying else None)
    yield from _with_their_file(notation, [], record.readings.get("series"))


def _sources(notation: Notation, varying: set[str]) -> Block:
    columns, rows = ["Input", "Description", "Estimate", "u", "Unit", "Source"], []
    for name, given in notation.record.inputs.items():
        sources = dict.fromkeys(filter(None, (given.source, *(component.source for component in given.components))))
        u = notation.figure(given.u, 3) if given.components else "exact"
        size = (
            ("varies", "varies" if given.components else u)
            if name in varying
            else (budgets.estimate(notation, given), u)
        )
        rows.append(
            (notation.name(name), given.description, *size, label(given.unit), "; ".join(sources) or "not stated")
        )
    shown = [i for i, column in enumerate(columns) if column != "Description" or any(row[i] for row in rows)]
    return table([columns[i] for i in shown], [[row[i] for i in shown] for row in rows])


def _listed(notation: Notation, values: list[float], u: float, most: int) -> str:
    """All to the same place: the last that any of them has, but not far below u."""
    written = [f"{x:.12g}" for x in values[:most]]
    if u > 1e-9 and all("e" not in text for text in written):
        places = min(max(len(text.partition(".")[2]) for text in written), len(beside(1, u, 4).partition(".")[2]))
        written = [f"{x:.{places}f}" for x in values[:most]]
    more = f"; and {len(values) - most} more, in the record" if len(values) > most else ""
    return notation.own("; ".join(written)) + more


def _observations(notation: Notation, name: str, given: InputRecord) -> list[tuple[str, str]]:
    if not given.observations:
        return []
    count = f"n = {len(given.observations)}, in {label(given.unit) or 'pure numbers'}"
    rows = [
        (
            f"Observations of {notation.name(name)}",
            f"{count}: {_listed(notation, given.observations, given.u, _LISTED)}",
        )
    ]
    if given.left_out:
        rows.append(("Left out as the first", _listed(notation, given.left_out, given.u, _LISTED)))
    return rows


def _at_each_point(notation: Notation) -> Iterator[Block]:
    record = notation.record
    if not record.series:
        return
    if len(record.series.points) > _POINTS:
        yield Paragraph(notation.phrase("readings-in-the-record", points=len(record.series.points)))
        return
    columns: points.Columns = []
    for name in dict.fromkeys(name for point in contents.points(record) for name in point.inputs):
        estimates = [point.inputs.get(name) or record.inputs[name] for point in contents.points(record)]
        one_unit = len({given.unit for given in estimates}) == 1
        cells = [_readings_at_a_point(notation, given) for given in estimates]
        cells = (
            cells
            if one_unit
            else [notation.with_unit(*both) for both in zip(cells, (x.unit for x in estimates), strict=True)]
        )
        on_page_one = points.is_the_point(record, name) or name in points.quantities_shown(record, record.series.output)
        if not on_page_one or any(given.observations for given in estimates):
            columns.append((per(notation.name(name), estimates[0].unit if one_unit else ""), cells))
    if not contents.points(record) and all(point.observations for point in record.series.points):
        columns.append(
            ("Observations used", [_listed(notation, p.observations, 0.0, 50) for p in record.series.points])
        )
    if columns:
        yield Paragraph("The readings at each point:")
        yield points.as_table(points.leading_columns(notation) + columns)


def _readings_at_a_point(notation: Notation, given: InputRecord) -> str:
    text = _listed(notation, given.observations or [given.value], given.u, _LISTED_AT_A_POINT)
    if given.left_out:
        text += f" (left out as the first: {_listed(notation, given.left_out, given.u, _LISTED_AT_A_POINT)})"
    return text


def _with_their_file(notation: Notation, rows: list[tuple[str, str]], readings: Readings | None) -> Iterator[Block]:
    if readings:
        span = f"rows {readings.rows[0]} to {readings.rows[-1]}" if readings.rows else ""
        column = f"column {readings.column}" if readings.column and not readings.points else ""
        where = readings.file, readings.sheet and f"sheet {readings.sheet}", column, span
        rows = [*rows, ("Read from", ", ".join(filter(None, where)))]
        if readings.notes:
            rows.append(("Note", notation.own(" ".join(note[0].upper() + note[1:] for note in readings.notes))))
        for key, values in readings.columns.items():
            listed = "; ".join(f"{x:.6g}" for x in values[:_LISTED] if x is not None)
            rows.append((key[0].upper() + key[1:], notation.own(listed)))
    if rows:
        yield Fields(rows)
    if readings and readings.figure:
        yield notation.picture(stored_figures.migrated(notation.record, readings.figure))
