"""Excel's workbooks up to 2003. xlrd gives a formula's value only, so the formulas are taken from the records."""

import io
import struct
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

from metrolab.adapters.tables.cells import UNCOMPUTED, Area, Cell, CellRow
from metrolab.adapters.tables.formats.workbooks import sheets
from metrolab.adapters.tables.formats.workbooks.sheets import Tab, Worksheet

_FORMULA, _BEGIN, _END = 0x0006, 0x0809, 0x000A  # kinds of record
_WORKSHEET = 0x0010
References = dict[int, dict[int, list[Area]]]  # by row and column


def tabs(data: bytes) -> list[Tab]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    formulas = cache(lambda: _references(data, book))

    def cell(stored: Any) -> Cell:
        match stored.ctype:
            case xlrd.XL_CELL_ERROR:
                return str(xlrd.error_text_from_code[stored.value])
            case xlrd.XL_CELL_DATE:
                return str(xlrd.xldate_as_datetime(stored.value, book.datemode))
            case xlrd.XL_CELL_BOOLEAN:
                return str(bool(stored.value))
            case xlrd.XL_CELL_TEXT if not stored.value and book.user_name in ("", "None"):  # as xlwt leaves a formula
                return UNCOMPUTED
        return sheets.cell(stored.value, book.format_map[book.xf_list[stored.xf_index].format_key].format_str or "")

    def load(tab: Any) -> Worksheet:
        references = formulas().get(tab.number, {})
        hidden = {row + 1 for row, outline in tab.rowinfo_map.items() if outline.hidden}
        rows = (
            CellRow(number, list(map(cell, cells)), is_hidden=number in hidden, references=references.get(number, {}))
            for number, cells in enumerate(tab.get_rows(), 1)
        )
        merged = [Area(top + 1, bottom, left, right - 1) for top, bottom, left, right in tab.merged_cells]
        return sheets.sheet(
            "xls", tab.name, rows, merged, [i for i, outline in tab.colinfo_map.items() if outline.hidden]
        )

    return [Tab(tab.name, bool(tab.visibility), partial(load, tab)) for tab in book.sheets()]


def _records(stream: bytes) -> Iterator[tuple[int, bytes]]:
    position = 0
    while position + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, position)
        yield kind, stream[position + 4 : position + 4 + length]
        position += 4 + length


def _references(data: bytes, book: Any) -> dict[int, References]:
    from xlrd import compdoc, formula

    stream = compdoc.CompDoc(data, logfile=io.StringIO()).get_named_stream("Workbook") or b""
    references: dict[int, References] = {}
    for kind, record in _records(stream):
        if kind == _BEGIN and struct.unpack_from("<H", record, 2)[0] == _WORKSHEET:
            references[len(references)] = {}
        elif kind == _FORMULA and references:
            row, column, length = struct.unpack_from("<HH16xH", record)
            try:
                text = formula.decompile_formula(book, record[22:], length, formula.FMLA_TYPE_CELL, row, column)
            except Exception:  # xlrd lacks the newer functions; such a cell is then judged by its value
                continue
            if text and not isinstance(book.sheet_by_index(len(references) - 1).cell_value(row, column), str):
                references[len(references) - 1].setdefault(row + 1, {})[column] = sheets.areas(text)
    return references
