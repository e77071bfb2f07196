"""OpenDocument spreadsheets. A number style is spelt as Excel's format code, so that one grammar reads both."""

import re
from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from typing import Any
from zipfile import ZipFile

from metrolab import limits
from metrolab.adapters.tables.cells import UNCOMPUTED, Area, Cell, CellRow
from metrolab.adapters.tables.formats.workbooks import sheets, sizes
from metrolab.adapters.tables.formats.workbooks.sheets import MOST_COLUMNS, Tab, Worksheet

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_NUMBER = "{urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_WHITE_SPACE = (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")
_NUMBER_STYLES = [f"{_NUMBER}{kind}-style" for kind in ("number", "percentage", "currency", "text")]
_TRUTH_VALUE = "BOOLEAN"  # the format of a number that is shown as TRUE or FALSE, in any language
_MOST_ANCESTORS = 10  # of a style, so that styles which inherit in a circle come to an end
_ERROR_TEXT = re.compile(r"#[^#]|Err:")
_DURATION = re.compile(r"PT(?P<hours>\d+)H(?P<minutes>\d+)M(?P<seconds>[\d.]+)S")


def tabs(archive: ZipFile) -> list[Tab]:
    """Return the sheets of an ods file."""
    from lxml import etree

    parser = etree.XMLParser(resolve_entities=False, no_network=True)
    names = [name for name in ("styles.xml", "content.xml") if name in archive.namelist()]
    parts = [etree.fromstring(archive.read(name), parser) for name in names]
    content = parts[-1]
    formats = _format_codes(parts)

    hidden_styles = set()
    for properties in content.iter(f"{_STYLE}table-properties"):
        if properties.get(f"{_TABLE}display") == "false":
            hidden_styles.add(properties.getparent().get(f"{_STYLE}name"))
    return [
        Tab(
            name=table.get(f"{_TABLE}name"),
            is_hidden=table.get(f"{_TABLE}style-name") in hidden_styles,
            load=partial(_load_sheet, table, formats),
        )
        for table in content.iterfind(f"{_OFFICE}body/*/{_TABLE}table")
    ]


def has_too_many_readings(archive: ZipFile, wanted: str | int | None) -> bool:
    """Return whether the wanted sheet, or with None every sheet with numbers, has more of them than an input may."""
    counts = []
    for number, (tag, count) in enumerate(sizes.ods_rows_with_numbers(archive), 1):
        is_named = f'name="{wanted}"'.casefold() in tag.decode(errors="replace").casefold()
        if count and (wanted in (None, number) or is_named):
            counts.append(count)
    return min(counts, default=0) > limits.OBSERVATIONS


def _styles_by_name(parts: list[Any], tags: list[str]) -> dict[str, Any]:
    styles = {}
    for part in parts:
        for style in part.iter(*tags):
            styles[style.get(f"{_STYLE}name")] = style
    return styles


def _format_codes(parts: list[Any]) -> dict[str, str]:
    """Return the format code of each cell style that has or inherits a number style."""
    number_styles = _styles_by_name(parts, _NUMBER_STYLES)
    cell_styles = _styles_by_name(parts, [f"{_STYLE}style"])
    truth_styles = _styles_by_name(parts, [f"{_NUMBER}boolean-style"])
    codes = {}
    for name, style in cell_styles.items():
        for _ in range(_MOST_ANCESTORS):
            if style.get(f"{_STYLE}data-style-name") is None:
                style = cell_styles.get(style.get(f"{_STYLE}parent-style-name"), style)
        if style.get(f"{_STYLE}data-style-name") in truth_styles:
            codes[name] = _TRUTH_VALUE
        number_style = number_styles.get(style.get(f"{_STYLE}data-style-name"))
        if number_style is not None:
            codes[name] = _format_code(number_style, number_styles)
    return codes


def _format_code(style: Any, number_styles: dict[str, Any]) -> str:
    """Return a section for each condition of a number style, and a last one for the style itself."""
    sections = []
    for case in style.iterchildren(f"{_STYLE}map"):
        applied = number_styles.get(case.get(f"{_STYLE}apply-style-name"))
        if applied is not None:
            condition = case.get(f"{_STYLE}condition").removeprefix("value()").replace("!=", "<>")
            sections.append(f"[{condition}]{_section_code(applied)}")
    sections.append(_section_code(style))
    return ";".join(sections)


def _section_code(style: Any) -> str:
    code = ""
    for element in style.iterchildren(f"{_NUMBER}*"):
        if element.tag in (f"{_NUMBER}text", f"{_NUMBER}currency-symbol"):
            text = (element.text or "").replace('"', "")
            if style.tag == f"{_NUMBER}percentage-style":
                text = text.replace("%", '"%"')  # Outside the quotation marks, the sign multiplies by 100.
            code += f'"{text}"'
        elif element.tag != f"{_NUMBER}fill-character":
            thousands = element.get(f"{_NUMBER}display-factor", "").count("000")
            code += "0" + "," * thousands
    return code


def _repeat_count(element: Any, direction: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{direction}-repeated", 1)), 1)


def _is_hidden(element: Any) -> bool:
    return element.get(f"{_TABLE}visibility") in ("collapse", "filter")


def _is_filled(cell: Any) -> bool:
    if cell.get(f"{_OFFICE}value-type") not in (None, "string") or cell.get(f"{_TABLE}formula"):
        return True
    return any(_text(paragraph).strip() for paragraph in cell.iterchildren("{*}p"))


def _refuse_far_cells(table: Any) -> None:
    """Refuse a sheet that is too large, before any repeated row or cell is written out."""
    height = 0
    width = 0
    for row in table.iter(f"{_TABLE}table-row"):
        height += _repeat_count(row, "rows")
        ends = [columns.stop for columns, _ in _filled_runs(row)]
        if ends:
            width = max(width, ends[-1])
            sheets.refuse_extent(height, width)


def _load_sheet(table: Any, formats: dict[str, str]) -> Worksheet:
    _refuse_far_cells(table)
    columns: list[Any] = []
    for column in table.iter(f"{_TABLE}table-column"):
        columns += [column] * min(_repeat_count(column, "columns"), MOST_COLUMNS - len(columns))
    column_styles = {index: column.get(f"{_TABLE}default-cell-style-name") for index, column in enumerate(columns)}
    merged: list[Area] = []
    return sheets.build_sheet(
        file_format="ods",
        name=table.get(f"{_TABLE}name"),
        rows=_rows(table, formats, column_styles, merged),
        merged=merged,
        hidden_columns=[index for index, column in enumerate(columns) if _is_hidden(column)],
    )


def _rows(table: Any, formats: dict[str, str], column_styles: dict[int, Any], merged: list[Area]) -> Iterator[CellRow]:
    """Yield the rows that have cells, and add each merged area to `merged` on the way."""
    number = 1
    for row in table.iter(f"{_TABLE}table-row"):
        row_style = row.get(f"{_TABLE}default-cell-style-name")
        cells: list[Cell] = []
        references = {}
        for index, element in _filled_cells(row):
            style = element.get(f"{_TABLE}style-name") or row_style or column_styles.get(index)
            cell = _cell(element, formats.get(style or "", ""))
            cells += [""] * (index - len(cells))
            cells.append(cell)

            formula = element.get(f"{_TABLE}formula")
            if formula and cell not in ("", UNCOMPUTED):
                references[index] = sheets.referenced_areas(_in_a1_notation(formula))
            height = int(element.get(f"{_TABLE}number-rows-spanned", 1))
            width = int(element.get(f"{_TABLE}number-columns-spanned", 1))
            if height * width > 1:
                merged.append(Area(top=number, bottom=number + height - 1, left=index, right=index + width - 1))

        end = number + _repeat_count(row, "rows")
        if cells:
            for repeated in range(number, end):
                yield CellRow(repeated, cells, is_hidden=_is_hidden(row), references=references)
        number = end


def _filled_cells(row: Any) -> Iterator[tuple[int, Any]]:
    """Yield the column and the element of each cell of a row that has a text, a value or a formula."""
    for columns, element in _filled_runs(row):
        for index in columns:
            yield index, element


def _filled_runs(row: Any) -> Iterator[tuple[range, Any]]:
    """Yield each filled element of a row, with the columns over which it is repeated."""
    start = 0
    for element in row.iterchildren(f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell"):
        end = start + _repeat_count(element, "columns")
        if _is_filled(element):
            yield range(start, end), element
        start = end


def _in_a1_notation(formula: str) -> str:
    """Rewrite [.A2:.A6] as A2:A6, and drop each reference that names a sheet."""

    def rewritten(reference: re.Match[str]) -> str:
        if reference[1].startswith("."):
            return reference[1].replace(".", "")
        return ""

    return re.sub(r"\[([^\]]*)\]", rewritten, formula)


def _text(element: Any) -> str:
    """Return the text within an element. Tabs, line breaks and runs of spaces are elements too, and give a space."""
    if element.tag in _WHITE_SPACE:
        return " "
    text: str = element.text or ""
    for child in element:
        text += _text(child) + (child.tail or "")
    return text


def _cell(element: Any, number_format: str) -> Cell:
    kind = element.get(f"{_OFFICE}value-type")
    value = element.get(f"{_OFFICE}value")
    paragraphs = list(element.iterchildren("{*}p"))
    text = " ".join(_text(paragraph) for paragraph in paragraphs)

    if kind == "boolean":
        return sheets.as_cell(element.get(f"{_OFFICE}boolean-value", text).lower() in ("true", "1"))
    if kind in ("float", "percentage", "currency") and value is not None and not _ERROR_TEXT.match(text):
        if number_format == _TRUTH_VALUE or text.upper() in ("TRUE", "FALSE"):
            return sheets.as_cell(bool(float(value)))
        if kind == "percentage" and not number_format:
            number_format = "0%"
        return sheets.as_cell(float(value), number_format)
    if kind == "date":
        return str(element.get(f"{_OFFICE}date-value")).replace("T", " ")
    if kind == "time":
        duration = _DURATION.fullmatch(element.get(f"{_OFFICE}time-value", ""))
        if duration:
            hours, minutes, seconds = duration.groups()
            return sheets.as_cell(timedelta(hours=int(hours), minutes=int(minutes), seconds=float(seconds)))
    if element.get(f"{_TABLE}formula") and not kind and not paragraphs:
        return UNCOMPUTED
    return sheets.as_cell(text)
