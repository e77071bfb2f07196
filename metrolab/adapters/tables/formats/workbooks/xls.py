"""Excel's workbooks up to 2003. xlrd gives only a formula's value, so the formulas are taken from the records."""

import io
import struct
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

from metrolab.adapters.tables.cells import UNCOMPUTED, Area, Cell, CellRow
from metrolab.adapters.tables.formats.workbooks import sheets
from metrolab.adapters.tables.formats.workbooks.sheets import Tab, Worksheet

_RECORD_HEAD = struct.Struct("<HH")  # its kind and its length
_BEGIN_RECORD = 0x0809
_BEGIN_HEAD = struct.Struct("<2xH")  # the kind of part that begins
_WORKSHEET_PART = 0x0010
_FORMULA_RECORD = 0x0006
_FORMULA_HEAD = struct.Struct("<HH16xH")  # the row, the column and the length of the formula

_SheetReferences = dict[int, dict[int, list[Area]]]  # by row number and column


def tabs(data: bytes) -> list[Tab]:
    """Return the sheets of an xls file."""
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    references = cache(partial(_references, data, book))

    def load(sheet: Any) -> Worksheet:
        merged = [
            Area(top=top + 1, bottom=bottom, left=left, right=right - 1)
            for top, bottom, left, right in sheet.merged_cells
        ]
        return sheets.build_sheet(
            file_format="xls",
            name=sheet.name,
            rows=_rows(book, sheet, references().get(sheet.number, {})),
            merged=merged,
            hidden_columns=[index for index, column in sheet.colinfo_map.items() if column.hidden],
        )

    return [
        Tab(name=sheet.name, is_hidden=bool(sheet.visibility), load=partial(load, sheet)) for sheet in book.sheets()
    ]


def _rows(book: Any, sheet: Any, references: _SheetReferences) -> Iterator[CellRow]:
    hidden = {index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden}
    for number, stored_cells in enumerate(sheet.get_rows(), 1):
        cells = [_cell(book, stored) for stored in stored_cells]
        yield CellRow(number, cells, is_hidden=number in hidden, references=references.get(number, {}))


def _cell(book: Any, stored: Any) -> Cell:
    import xlrd

    match stored.ctype:
        case xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[stored.value])
        case xlrd.XL_CELL_DATE:
            return str(xlrd.xldate_as_datetime(stored.value, book.datemode))
        case xlrd.XL_CELL_BOOLEAN:
            return str(bool(stored.value))
        case xlrd.XL_CELL_TEXT if not stored.value and book.user_name in ("", "None"):
            return UNCOMPUTED  # xlwt names no author, and stores an empty text as the value of a formula.
    format_key = book.xf_list[stored.xf_index].format_key
    return sheets.as_cell(stored.value, book.format_map[format_key].format_str or "")


def _records(stream: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield the kind and the contents of each record."""
    position = 0
    while position + _RECORD_HEAD.size <= len(stream):
        kind, length = _RECORD_HEAD.unpack_from(stream, position)
        start = position + _RECORD_HEAD.size
        position = start + length
        yield kind, stream[start:position]


def _references(data: bytes, book: Any) -> dict[int, _SheetReferences]:
    """Return the areas that each formula with a numeric value refers to, by the index of its sheet."""
    from xlrd import compdoc, formula

    stream = compdoc.CompDoc(data, logfile=io.StringIO()).get_named_stream("Workbook") or b""
    references: dict[int, _SheetReferences] = {}
    sheet_index = -1
    for kind, record in _records(stream):
        if kind == _BEGIN_RECORD and _BEGIN_HEAD.unpack_from(record) == (_WORKSHEET_PART,):
            sheet_index += 1
            references[sheet_index] = {}
        elif kind == _FORMULA_RECORD and references:
            row, column, length = _FORMULA_HEAD.unpack_from(record)
            tokens = record[_FORMULA_HEAD.size :]
            try:
                text = formula.decompile_formula(book, tokens, length, formula.FMLA_TYPE_CELL, row, column)
            except Exception:  # xlrd lacks the newer functions. Such a cell is then judged by its value.
                continue
            if text and not isinstance(book.sheet_by_index(sheet_index).cell_value(row, column), str):
                row_references = references[sheet_index].setdefault(row + 1, {})
                row_references[column] = sheets.referenced_areas(text)
    return references
