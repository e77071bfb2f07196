"""OpenDocument spreadsheets. A number style is spelled as Excel's format code, so that one grammar reads both."""

import re
from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from typing import Any
from zipfile import ZipFile

from metrolab.adapters.tables.cells import UNCOMPUTED, Area, Cell, CellRow
from metrolab.adapters.tables.formats.workbooks import sheets
from metrolab.adapters.tables.formats.workbooks.sheets import Tab, Worksheet

_TABLE, _OFFICE, _STYLE, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "style", "datastyle")
)
_WIDEST = 2**14  # columns


def tabs(archive: ZipFile) -> list[Tab]:
    from lxml import etree

    parser = etree.XMLParser(resolve_entities=False, no_network=True)
    parts = [
        etree.fromstring(archive.read(n), parser) for n in ("styles.xml", "content.xml") if n in archive.namelist()
    ]
    formats = _formats(parts)
    hidden = {
        properties.getparent().get(f"{_STYLE}name")
        for properties in parts[-1].iter(f"{_STYLE}table-properties")
        if properties.get(f"{_TABLE}display") == "false"
    }
    return [
        Tab(table.get(f"{_TABLE}name"), table.get(f"{_TABLE}style-name") in hidden, partial(_sheet, table, formats))
        for table in parts[-1].iterfind(f"{_OFFICE}body/*/{_TABLE}table")
    ]


def _formats(parts: list[Any]) -> dict[str, str]:
    """The format code of each cell style."""
    kinds = [f"{_NUMBER}{kind}-style" for kind in ("number", "percentage", "currency", "text")]
    numbers = {style.get(f"{_STYLE}name"): style for part in parts for style in part.iter(*kinds)}
    styles = {style.get(f"{_STYLE}name"): style for part in parts for style in part.iter(f"{_STYLE}style")}
    formats = {}
    for name, style in styles.items():
        for _ in range(10):
            if style.get(f"{_STYLE}data-style-name") is None:
                style = styles.get(style.get(f"{_STYLE}parent-style-name"), style)
        if (number := numbers.get(style.get(f"{_STYLE}data-style-name"))) is not None:
            conditional = [
                f"[{case.get(f'{_STYLE}condition').removeprefix('value()').replace('!=', '<>')}]"
                + _code(numbers[case.get(f"{_STYLE}apply-style-name")])
                for case in number.iterchildren(f"{_STYLE}map")
                if case.get(f"{_STYLE}apply-style-name") in numbers
            ]
            formats[name] = ";".join([*conditional, _code(number)])
    return formats


def _code(style: Any) -> str:
    code = ""
    for element in style.iterchildren(f"{_NUMBER}*"):
        if element.tag in (f"{_NUMBER}text", f"{_NUMBER}currency-symbol"):
            literal = '"' + (element.text or "").replace('"', "") + '"'
            code += literal.replace("%", '"%"') if style.tag == f"{_NUMBER}percentage-style" else literal
        elif element.tag != f"{_NUMBER}fill-character":
            code += "0" + "," * element.get(f"{_NUMBER}display-factor", "").count("000")
    return code


def _repeats(element: Any, direction: str) -> int:
    return int(element.get(f"{_TABLE}number-{direction}-repeated", 1))


def _is_hidden(element: Any) -> bool:
    return element.get(f"{_TABLE}visibility") in ("collapse", "filter")


def _sheet(table: Any, formats: dict[str, str]) -> Worksheet:
    columns = [
        column
        for column in table.iter(f"{_TABLE}table-column")
        for _ in range(min(_repeats(column, "columns"), _WIDEST))
    ]
    defaults = {index: column.get(f"{_TABLE}default-cell-style-name") for index, column in enumerate(columns)}
    merged: list[Area] = []

    def rows() -> Iterator[CellRow]:
        number = 1
        for row in table.iter(f"{_TABLE}table-row"):
            cells, references = list[Cell](), {}
            for index, element in _filled(row):
                style = element.get(f"{_TABLE}style-name") or row.get(f"{_TABLE}default-cell-style-name")
                cells += [""] * (index - len(cells))
                cells.append(_cell(element, formats.get(style or defaults.get(index) or "", "")))
                if (formula := element.get(f"{_TABLE}formula")) and cells[-1] not in ("", UNCOMPUTED):
                    references[index] = sheets.areas(_in_a1(formula))
                down, along = (int(element.get(f"{_TABLE}number-{way}-spanned", 1)) for way in ("rows", "columns"))
                if down * along > 1:
                    merged.append(Area(number, number + down - 1, index, index + along - 1))
            for i in range(_repeats(row, "rows") if cells else 0):
                yield CellRow(number + i, cells, is_hidden=_is_hidden(row), references=references)
            number += _repeats(row, "rows")

    hidden = [index for index, column in enumerate(columns) if _is_hidden(column)]
    return sheets.sheet("ods", table.get(f"{_TABLE}name"), rows(), merged, hidden)


def _filled(row: Any) -> Iterator[tuple[int, Any]]:
    start = 0
    for element in row.iterchildren(f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell"):
        end = start + _repeats(element, "columns")
        if len(element) or element.get(f"{_OFFICE}value-type") or element.get(f"{_TABLE}formula"):
            yield from ((index, element) for index in range(start, min(end, _WIDEST)))
        start = end


def _in_a1(formula: str) -> str:
    """[.A2:.A6] is A2:A6. A reference that names a sheet is dropped."""
    return re.sub(r"\[([^\]]*)\]", lambda ref: ref[1].replace(".", "") if ref[1].startswith(".") else "", formula)


def _cell(element: Any, number_format: str) -> Cell:
    kind, stored = element.get(f"{_OFFICE}value-type"), element.get(f"{_OFFICE}value")
    paragraphs = list(element.iterchildren("{*}p"))
    text = " ".join("".join(paragraph.itertext()) for paragraph in paragraphs)
    if stored is not None and kind in ("float", "percentage", "currency") and not re.match(r"#[^#]|Err:", text):
        return sheets.cell(float(stored), number_format or ("0%" if kind == "percentage" else ""))
    if kind == "date":
        return str(element.get(f"{_OFFICE}date-value")).replace("T", " ")
    if kind == "time" and (span := re.fullmatch(r"PT(\d+)H(\d+)M([\d.]+)S", element.get(f"{_OFFICE}time-value", ""))):
        return sheets.cell(timedelta(hours=int(span[1]), minutes=int(span[2]), seconds=float(span[3])))
    return UNCOMPUTED if element.get(f"{_TABLE}formula") and not kind and not paragraphs else sheets.cell(text)
