"""Excel's workbooks. openpyxl streams the cells, and what it leaves out in that mode is taken from the sheet's XML."""

import io
import posixpath
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any
from zipfile import ZipFile

from metrolab.adapters.tables.cells import UNCOMPUTED, Area, CellRow
from metrolab.adapters.tables.formats.workbooks import sheets, sizes
from metrolab.adapters.tables.formats.workbooks.sheets import MOST_COLUMNS, Tab, Worksheet

_XLSXWRITER_CALC_ID = 124519  # XlsxWriter computes no formula, and stores 0 as the value of each.


@dataclass
class _Outline:
    """What a sheet's XML says beyond the values of its cells."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: list[Area] = field(default_factory=list)
    has_formulas: bool = False


def tabs(data: bytes, archive: ZipFile) -> list[Tab]:
    """Return the sheets of an xlsx file, which is passed both as bytes and as an open archive."""
    import openpyxl

    @cache
    def book(with_formulas: bool) -> Any:
        # openpyxl gives either the values of formulas or their texts, so a sheet that has any is read twice.
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=not with_formulas)

    value_book = book(with_formulas=False)

    def load(name: str) -> Worksheet:
        part = _part_of_sheet(archive, name)
        sizes.refuse_far_cells(archive, part)
        outline = _read_outline(archive, part)
        formula_rows = None
        if outline.has_formulas:
            formula_rows = _stored_rows(book(with_formulas=True), name)
        return sheets.build_sheet(
            file_format="xlsx",
            name=name,
            rows=_rows(value_book, name, formula_rows, outline.hidden_rows),
            merged=outline.merged,
            hidden_columns=outline.hidden_columns,
        )

    return [
        Tab(name=sheet.title, is_hidden=sheet.sheet_state != "visible", load=partial(load, sheet.title))
        for sheet in value_book.worksheets
    ]


def has_too_many_readings(archive: ZipFile, wanted: str | int | None) -> bool:
    """Return whether the wanted sheet, or with None any visible one, has more numbers than an input may have."""
    book_part = _related_part(archive, "", "Type", "/officeDocument")
    states = {sheet.get("name"): sheet.get("state", "visible") for sheet in _elements(archive, book_part, "sheet")}
    for number, (name, state) in enumerate(states.items(), 1):
        is_wanted = wanted == number or str(wanted).strip().casefold() == name.casefold()
        if wanted is None:
            is_wanted = state == "visible"
        if is_wanted and sizes.xlsx_has_too_many_readings(archive, _part_of_sheet(archive, name)):
            return True
    return False


def _stored_rows(book: Any, name: str) -> Iterator[Any]:
    book[name].reset_dimensions()  # Some exports state too small a size, which would cut rows off.
    yield from book[name].rows


def _rows(value_book: Any, name: str, formula_rows: Iterator[Any] | None, hidden_rows: set[int]) -> Iterator[CellRow]:
    stores_zeros = bool(value_book.calculation) and value_book.calculation.calcId == _XLSXWRITER_CALC_ID
    for number, stored_cells in enumerate(_stored_rows(value_book, name), 1):
        if not stored_cells:  # openpyxl makes up an empty row for each that the file leaves out.
            if formula_rows is not None:
                next(formula_rows)
            continue
        cells = [sheets.as_cell(stored.value, stored.number_format or "") for stored in stored_cells]
        references = {}
        if formula_rows is not None:
            for index, formula in _numeric_formulas(next(formula_rows), stored_cells):
                value = stored_cells[index].value
                if value is None or (stores_zeros and value == 0):
                    cells[index] = UNCOMPUTED
                else:
                    references[index] = sheets.referenced_areas(formula, index)
        yield CellRow(number, cells, is_hidden=number in hidden_rows, references=references)


def _numeric_formulas(formula_cells: Any, value_cells: Any) -> Iterator[tuple[int, str]]:
    """Yield the column and the text of each formula in a row, except those whose result is a text."""
    for index, cell in enumerate(formula_cells):
        if cell.data_type == "f" and value_cells[index].data_type != "str":
            yield index, str(getattr(cell.value, "text", cell.value))  # An array formula is an object with a text.


def _elements(archive: ZipFile, part: str, *names: str) -> Iterator[Any]:
    """Yield the elements of a part that have these names. Each is cleared after use, to save memory."""
    from lxml import etree

    tags = [f"{{*}}{name}" for name in names]
    with archive.open(part) as file:
        for _, element in etree.iterparse(file, tag=tags, resolve_entities=False):
            yield element
            element.clear()


def _related_part(archive: ZipFile, part: str, attribute: str, ending: str) -> str:
    """Return the path that a part's first relationship leads to whose `attribute` has this ending."""
    folder, file = posixpath.split(part)
    relationships = _elements(archive, posixpath.join(folder, "_rels", f"{file}.rels"), "Relationship")
    targets = [element.get("Target") for element in relationships if element.get(attribute).endswith(ending)]
    return str(posixpath.normpath(posixpath.join(folder, targets[0])).lstrip("/"))


def _part_of_sheet(archive: ZipFile, name: str) -> str:
    """Return the path of a sheet's XML within the archive."""
    book_part = _related_part(archive, "", "Type", "/officeDocument")
    attributes = {sheet.get("name"): dict(sheet.attrib) for sheet in _elements(archive, book_part, "sheet")}
    relationship = next(value for key, value in attributes[name].items() if key.endswith("}id"))
    return _related_part(archive, book_part, "Id", relationship)


def _read_outline(archive: ZipFile, part: str) -> _Outline:
    outline = _Outline()
    row_number = 0
    for element in _elements(archive, part, "row", "col", "mergeCell", "f"):
        _, _, tag = element.tag.rpartition("}")
        is_hidden = element.get("hidden") in ("1", "true")
        if tag == "row":
            row_number = int(element.get("r", row_number + 1))
            sheets.refuse_extent(row_number, width=1)
            if is_hidden or float(element.get("ht", 1)) == 0:  # ht is the row's height.
                outline.hidden_rows.add(row_number)
        elif tag == "col" and is_hidden:
            first = int(element.get("min"))
            last = min(int(element.get("max")), MOST_COLUMNS)
            outline.hidden_columns.update(range(first - 1, last))
        elif tag == "mergeCell":
            outline.merged += sheets.referenced_areas(element.get("ref"))
        elif tag == "f":
            outline.has_formulas = True
    return outline
