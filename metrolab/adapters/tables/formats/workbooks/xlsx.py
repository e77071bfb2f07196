"""Excel's workbooks. openpyxl streams the cells; what it then leaves out is taken from the sheet's XML."""

import io
import posixpath
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any
from zipfile import ZipFile

from metrolab.adapters.tables.cells import UNCOMPUTED, Area, Cell, CellRow
from metrolab.adapters.tables.formats.workbooks import sheets
from metrolab.adapters.tables.formats.workbooks.sheets import Tab, Worksheet

_XLSXWRITER = 124519  # its calcId: it stores 0 for each formula, as it computes none
_TRUE = ("1", "true")


@dataclass
class _Outline:
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: list[Area] = field(default_factory=list)
    has_formulas: bool = False


def tabs(data: bytes, archive: ZipFile) -> list[Tab]:
    import openpyxl

    @cache
    def book(computed: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)

    def load(name: str) -> Worksheet:
        outline = _outline(archive, _part_of(archive, name))
        typed = book(False) if outline.has_formulas else None
        return sheets.sheet(
            "xlsx", name, _rows(book(True), typed, name, outline), outline.merged, outline.hidden_columns
        )

    return [Tab(tab.title, tab.sheet_state != "visible", partial(load, tab.title)) for tab in book(True).worksheets]


def _rows(computed: Any, typed: Any, name: str, outline: _Outline) -> Iterator[CellRow]:
    for book in filter(None, (computed, typed)):
        book[name].reset_dimensions()  # the stated size is wrong in some exports, and would cut rows off
    sources = iter(typed[name].rows) if typed else None
    stores_zeros = bool(computed.calculation) and computed.calculation.calcId == _XLSXWRITER
    for number, stored in enumerate(computed[name].rows, 1):
        cells: list[Cell] = [sheets.cell(cell.value, cell.number_format or "") for cell in stored]
        references = {}
        for index, source in enumerate(next(sources) if sources else ()):
            if source.data_type == "f" and stored[index].data_type != "str":
                references[index] = sheets.areas(str(getattr(source.value, "text", source.value)), index)
                if stored[index].value is None or (stores_zeros and stored[index].value == 0):
                    cells[index] = UNCOMPUTED
                    del references[index]
        yield CellRow(number, cells, is_hidden=number in outline.hidden_rows, references=references)


def _elements(archive: ZipFile, part: str, *names: str) -> Iterator[Any]:
    from lxml import etree

    with archive.open(part) as file:
        for _, element in etree.iterparse(file, tag=[f"{{*}}{name}" for name in names], resolve_entities=False):
            yield element
            element.clear()


def _part_of(archive: ZipFile, name: str) -> str:
    def target(part: str, attribute: str, ending: str) -> str:
        folder, file = posixpath.split(part)
        relations = _elements(archive, posixpath.join(folder, "_rels", f"{file}.rels"), "Relationship")
        targets = [relation.get("Target") for relation in relations if relation.get(attribute).endswith(ending)]
        return str(posixpath.normpath(posixpath.join(folder, targets[0])).lstrip("/"))

    book = target("", "Type", "/officeDocument")
    attributes = {sheet.get("name"): dict(sheet.attrib) for sheet in _elements(archive, book, "sheet")}[name]
    return target(book, "Id", next(value for key, value in attributes.items() if key.endswith("}id")))


def _outline(archive: ZipFile, part: str) -> _Outline:
    outline, number = _Outline(), 0
    for element in _elements(archive, part, "row", "col", "mergeCell", "f"):
        tag, is_hidden = element.tag.rpartition("}")[2], element.get("hidden") in _TRUE
        if tag == "row":
            number = int(element.get("r", number + 1))
            if is_hidden or float(element.get("ht", 1)) == 0:
                outline.hidden_rows.add(number)
        elif tag == "col" and is_hidden:
            outline.hidden_columns.update(range(int(element.get("min")) - 1, min(int(element.get("max")), 2**14)))
        elif tag == "mergeCell":
            outline.merged += sheets.areas(element.get("ref"))
        elif tag == "f":
            outline.has_formulas = True
    return outline
