"""The figures that page one states without an uncertainty, such as the limits of detection."""

from collections.abc import Iterator

from metrolab.quantities.unit_format import per
from metrolab.records.record import StatedFigure
from metrolab.reporting import contents
from metrolab.reporting.document import Block, Fields
from metrolab.reporting.documents.certificate import point_columns
from metrolab.reporting.documents.certificate.point_columns import TextColumn
from metrolab.reporting.documents.notation import NO_VALUE, Notation

_DIGITS = 3


def blocks(notation: Notation) -> Iterator[Block]:
    """Yield a line for each figure that holds for the whole record, and a table of those that differ between points."""
    record = notation.record
    rows = []
    for name, figure in contents.common_figures(record).items():
        value = notation.quantity(figure.value, figure.unit, _DIGITS)
        rows.append((figure.description or "Figure", f"{notation.name(name)} = {value}"))

    columns = []
    for name, figures in contents.figures_by_point(record).items():
        first = next(figure for figure in figures if figure)
        cells = [_cell(notation, figure, first.unit) for figure in figures]
        columns.append(TextColumn(per(notation.name(name), first.unit), cells))
        if first.description:
            rows.append((first.description, f"{notation.name(name)}, in the table below"))

    if rows:
        yield Fields(rows)
    if columns:
        yield point_columns.as_table([*point_columns.place_columns(notation), *columns])


def _cell(notation: Notation, figure: StatedFigure | None, column_unit: str) -> str:
    if figure is None:
        return NO_VALUE
    if figure.unit != column_unit:
        return notation.quantity(figure.value, figure.unit, _DIGITS)
    return notation.significant(figure.value, _DIGITS)
