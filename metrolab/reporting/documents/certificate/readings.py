"""The annex on the inputs of a budget: where each comes from, and the readings behind it."""

from collections.abc import Iterator

from metrolab.adapters.readings import Readings
from metrolab.quantities.unit_format import label, per
from metrolab.records.record import InputRecord, Record
from metrolab.reporting import contents
from metrolab.reporting.document import Block, Fields, Paragraph, table_without
from metrolab.reporting.documents import stored_figures
from metrolab.reporting.documents.certificate import budgets, point_columns
from metrolab.reporting.documents.certificate.point_columns import TextColumn
from metrolab.reporting.documents.notation import Notation
from metrolab.uncertainty.rounding import beside

# The record holds all readings. The pages list no more than these.
_MOST_READINGS = 500
_MOST_READINGS_AT_A_POINT = 20
_MOST_READINGS_AT_A_POINT_OF_FORMAT_1 = 50
_MOST_POINTS = 24

_LEAST_U_FOR_DECIMALS = 1e-9  # Readings with a smaller u are not padded to a common decimal place.


def inputs_and_readings(notation: Notation) -> Iterator[Block]:
    """Yield the table of inputs, their correlations, and then their observations with the files that held them."""
    record = notation.record
    varying = contents.varying_inputs(record)
    yield _table_of_inputs(notation, varying)
    yield from _correlations(notation)
    if record.series:
        yield from _readings_at_each_point(notation)
    for name, quantity in record.inputs.items():
        if name in varying:
            yield from _with_their_file(notation, [], _readings_of(record, name))
        elif quantity.observations:
            yield from _with_their_file(notation, _observations(notation, name, quantity), _readings_of(record, name))
    yield from _with_their_file(notation, [], record.readings.get("series"))


def _table_of_inputs(notation: Notation, varying: set[str]) -> Block:
    inputs = notation.record.inputs
    rows = []
    for name, quantity in inputs.items():
        estimate = budgets.input_estimate(notation, quantity)
        u = notation.significant(quantity.u, 3)
        if name in varying:
            estimate = u = "varies"
        if not quantity.components:
            u = "exact"
        sources = "; ".join(contents.sources(quantity)) or "not stated"
        rows.append([notation.name(name), quantity.description, estimate, u, label(quantity.unit), sources])
    omitted = []
    if not any(quantity.description for quantity in inputs.values()):
        omitted.append("Description")
    return table_without(omitted, ["Input", "Description", "Estimate", "u", "Unit", "Source"], rows)


def _correlations(notation: Notation) -> Iterator[Block]:
    for correlation in notation.record.budget.correlations:
        names = ", ".join(map(notation.name, correlation.inputs))
        if correlation.r == "observed":
            yield Paragraph(f"Correlated: {names}; observed together.")
        else:
            coefficient = notation.numbers(f"r = {correlation.r:g}")
            yield Paragraph(f"Correlated: {names}; {coefficient}.")


def _readings_of(record: Record, name: str) -> Readings | None:
    """Return what was read from a file for an input. If each point has a file, it is that of the last point."""
    keys = [key for key in record.readings if key.endswith(f"inputs.{name}")]
    if not keys:
        return None
    return record.readings[keys[-1]]


def _listed(notation: Notation, values: list[float], u: float, most: int) -> str:
    """List readings, all to the last decimal place that any of them has, but not beyond the fourth digit of u."""
    listed_values = values[:most]
    texts = [f"{value:.12g}" for value in listed_values]
    has_exponents = any("e" in text for text in texts)
    if u > _LEAST_U_FOR_DECIMALS and not has_exponents:
        places = min(max(map(_decimal_places, texts)), _decimal_places(beside(1, u, 4)))
        texts = [f"{value:.{places}f}" for value in listed_values]
    listing = notation.numbers("; ".join(texts))
    if len(values) > most:
        listing += f"; and {len(values) - most} more, in the record"
    return listing


def _decimal_places(number_text: str) -> int:
    return len(number_text.partition(".")[2])


def _observations(notation: Notation, name: str, quantity: InputRecord) -> list[tuple[str, str]]:
    count = len(quantity.observations)
    unit = label(quantity.unit) or "pure numbers"
    listing = _listed(notation, quantity.observations, quantity.u, _MOST_READINGS)
    rows = [(f"Observations of {notation.name(name)}", f"n = {count}, in {unit}: {listing}")]
    if quantity.left_out:
        rows.append(("Left out as the first", _listed(notation, quantity.left_out, quantity.u, _MOST_READINGS)))
    return rows


def _readings_at_each_point(notation: Notation) -> Iterator[Block]:
    record = notation.record
    point_count = len(point_columns.series_of(record).points)
    if point_count > _MOST_POINTS:
        yield Paragraph(notation.phrase("readings-in-the-record", points=point_count))
        return
    if contents.points(record):
        columns = list(_columns_of_readings(notation))
    else:
        columns = list(_column_of_format_1(notation))
    if columns:
        yield Paragraph("The readings at each point:")
        yield point_columns.as_table(point_columns.place_columns(notation) + columns)


def _columns_of_readings(notation: Notation) -> Iterator[TextColumn]:
    """Yield a column for each input that varies, unless page one already shows all that there is of it."""
    record = notation.record
    points = contents.points(record)
    on_page_one = contents.quantities_beside(record, point_columns.series_of(record).output)
    for name in dict.fromkeys(name for point in points for name in point.inputs):
        quantities = [point.inputs.get(name) or record.inputs[name] for point in points]
        has_observations = any(quantity.observations for quantity in quantities)
        is_on_page_one = name in on_page_one or point_columns.repeats_the_place(record, name)
        if has_observations or not is_on_page_one:
            yield _column_of_readings(notation, name, quantities)


def _column_of_readings(notation: Notation, name: str, quantities: list[InputRecord]) -> TextColumn:
    """Return an input's readings at the points. The unit is in the heading, or in each cell if the units differ."""
    units = {quantity.unit for quantity in quantities}
    if len(units) == 1:
        cells = [_readings_cell(notation, quantity) for quantity in quantities]
        return TextColumn(per(notation.name(name), units.pop()), cells)
    cells = [notation.with_unit(_readings_cell(notation, quantity), quantity.unit) for quantity in quantities]
    return TextColumn(notation.name(name), cells)


def _readings_cell(notation: Notation, quantity: InputRecord) -> str:
    text = _listed(notation, quantity.observations or [quantity.value], quantity.u, _MOST_READINGS_AT_A_POINT)
    if quantity.left_out:
        left_out = _listed(notation, quantity.left_out, quantity.u, _MOST_READINGS_AT_A_POINT)
        text += f" (left out as the first: {left_out})"
    return text


def _column_of_format_1(notation: Notation) -> Iterator[TextColumn]:
    """Yield the observations of the one input for which the points of format 1 keep them."""
    points = point_columns.series_of(notation.record).points
    if all(point.observations for point in points):
        most = _MOST_READINGS_AT_A_POINT_OF_FORMAT_1
        cells = [_listed(notation, point.observations, u=0.0, most=most) for point in points]
        yield TextColumn("Observations used", cells)


def _with_their_file(notation: Notation, rows: list[tuple[str, str]], readings: Readings | None) -> Iterator[Block]:
    """Yield the fields `rows`, followed by what is known of the file that was read, and by its figure."""
    if readings:
        rows = [*rows, *_file_fields(notation, readings)]
    if rows:
        yield Fields(rows)
    if readings and readings.figure:
        yield notation.picture(stored_figures.migrated(notation.record, readings.figure))


def _file_fields(notation: Notation, readings: Readings) -> Iterator[tuple[str, str]]:
    yield "Read from", ", ".join(_place_in_file(readings))
    if readings.notes:
        yield "Note", notation.numbers(" ".join(map(_capitalised, readings.notes)))
    for heading, values in readings.columns.items():
        listing = "; ".join(f"{value:.6g}" for value in values[:_MOST_READINGS] if value is not None)
        yield heading, notation.numbers(listing)


def _place_in_file(readings: Readings) -> Iterator[str]:
    if readings.file:
        yield readings.file
    if readings.sheet:
        yield f"sheet {readings.sheet}"
    if readings.column and not readings.points:
        yield f"column {readings.column}"
    if readings.rows:
        yield f"rows {readings.rows[0]} to {readings.rows[-1]}"


def _capitalised(text: str) -> str:
    """Make the first letter a capital. `str.capitalize` would also turn the others into small letters."""
    return text[0].upper() + text[1:]
