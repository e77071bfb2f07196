"""The figures that page one states without an uncertainty, such as the limits of detection."""

from collections.abc import Iterator

from metrolab.quantities.unit_format import per
from metrolab.records.record import StatedFigure
from metrolab.reporting import contents
from metrolab.reporting.document import Block, table
from metrolab.reporting.documents.certificate import point_columns
from metrolab.reporting.documents.certificate.point_columns import TextColumn
from metrolab.reporting.documents.notation import NO_VALUE, Notation

_DIGITS = 3


def blocks(notation: Notation) -> Iterator[Block]:
    """Yield a table with a row for each figure, and a table of points for those that differ from point to point."""
    record = notation.record
    rows = []
    for name, figure in contents.common_figures(record).items():
        value = notation.quantity(figure.value, figure.unit, _DIGITS)
        rows.append([notation.name(name), value, figure.description])

    columns = []
    for name, figures in contents.figures_by_point(record).items():
        first = next(figure for figure in figures if figure)
        cells = [_cell(notation, figure, first.unit) for figure in figures]
        columns.append(TextColumn(per(notation.name(name), first.unit), cells))
        rows.append([notation.name(name), "by point", first.description])

    if rows:
        yield table(["Figure", "Value", "Meaning"], rows)
    if columns:
        yield point_columns.as_table([*point_columns.place_columns(notation), *columns])


def _cell(notation: Notation, figure: StatedFigure | None, column_unit: str) -> str:
    if figure is None:
        return NO_VALUE
    if figure.unit != column_unit:
        return notation.quantity(figure.value, figure.unit, _DIGITS)
    return notation.significant(figure.value, _DIGITS)
