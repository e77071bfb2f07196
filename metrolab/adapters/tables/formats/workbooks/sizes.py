"""The limits of xlsx and ods files. They are checked on the bytes, since parsing a file past them takes minutes."""

import re
from collections.abc import Iterator
from zipfile import ZipFile

from metrolab import limits
from metrolab.adapters.tables.formats.workbooks import sheets
from metrolab.errors import InputError, quoted

_PIECE_BYTES = 2**20
_LONGEST_ROW_BYTES = 2**24
_LARGE_PART_BYTES = 16 * 2**20
_MOST_COMPRESSION = 200  # of a large part; the XML of readings shrinks 10 to 60 times
_LIST_PART_BYTES = 64 * 2**20  # of the lists of texts and of styles, which are held in memory whole
_LIST_PARTS = ("sharedstrings.xml", "styles.xml")

_XLSX_FILLED_CELL = re.compile(rb' r="(?P<column>[A-Z]{1,7})(?P<row>[0-9]{1,18})"[^<>/]*><(?:\w+:)?(?:v>|is>|f)')
_XLSX_FAR_COLUMN = re.compile(rb' r="([A-Z]{2,7})[0-9]+"[^<>/]*><(?:\w+:)?(?:v>|is>|f)')
_XLSX_NUMBER = re.compile(rb'<(?:\w+:)?c(?: (?:[rs]="\w+"|t="n"))*><(?!/)')
_ODS_SHEET = re.compile(rb"<table:table[ >]")
_ODS_NUMBER = re.compile(rb'value-type="(?:float|percentage|currency)"')
_ODS_REPEATS = re.compile(rb'number-rows-repeated="([0-9]{1,18})"')


def refuse_large_parts(archive: ZipFile) -> None:
    """Refuse an archive by the sizes that it states for its parts."""
    parts = archive.infolist()
    if sum(part.file_size for part in parts) > limits.FILE_BYTES:
        raise InputError(f"it unpacks to more than {limits.FILE_BYTES // 2**20} MiB. Export the readings as CSV.")
    for part in parts:
        if not part.filename.lower().endswith((".xml", ".rels")):  # Pictures are never unpacked.
            continue
        name = quoted(part.filename)
        if part.file_size > max(_LARGE_PART_BYTES, _MOST_COMPRESSION * part.compress_size):
            raise InputError(
                f"its part {name} unpacks to more than {_MOST_COMPRESSION} times its size. Export the readings as CSV."
            )
        if part.filename.lower().endswith(_LIST_PARTS) and part.file_size > _LIST_PART_BYTES:
            raise InputError(
                f"its part {name} unpacks to more than {_LIST_PART_BYTES // 2**20} MiB. Export the readings as CSV."
            )


def refuse_far_cells(archive: ZipFile, part: str) -> None:
    """Refuse a sheet of an xlsx file whose filled cells span too many rows and columns."""
    height = 0
    width = 1
    for piece in _whole_rows(archive, part):
        for letters in set(_XLSX_FAR_COLUMN.findall(piece)):
            width = max(width, sheets.column_index(letters.decode()) + 1)
        for row in reversed(piece.split(b"row>")):
            cells = _XLSX_FILLED_CELL.findall(row)
            if cells:
                letters, number = cells[-1]
                width = max(width, sheets.column_index(letters.decode()) + 1)
                height = max(height, int(number))
                break
        sheets.refuse_extent(height, width)


def xlsx_has_too_many_readings(archive: ZipFile, part: str) -> bool:
    """Return whether more rows of a sheet hold a number than an input may have readings."""
    if archive.getinfo(part).file_size < limits.OBSERVATIONS * len(b"<row><c><v>1</v></c></row>"):
        return False
    count = 0
    for piece in _whole_rows(archive, part):
        count += sum(1 for row in piece.split(b"row>") if _XLSX_NUMBER.search(row))
        if count > limits.OBSERVATIONS:
            return True
    return False


def ods_rows_with_numbers(archive: ZipFile) -> list[tuple[bytes, int]]:
    """Return for each sheet of an ods file the attributes of its tag, and how many of its rows hold a number."""
    tags = []
    counts = []
    for piece in _whole_rows(archive, "content.xml"):
        for position, text in enumerate(_ODS_SHEET.split(piece)):
            if position:
                tags.append(text[: text.find(b">")])
                counts.append(0)
            if not counts:
                continue
            has_repeats = b"number-rows-repeated" in text
            for row in filter(_ODS_NUMBER.search, text.split(b"<table:table-row")):
                repeats = has_repeats and _ODS_REPEATS.search(row)
                counts[-1] += int(repeats[1]) if repeats else 1
    return list(zip(tags, counts, strict=True))


def _whole_rows(archive: ZipFile, part: str) -> Iterator[bytes]:
    """Yield a part in pieces that end with a row, in either format."""
    rest = b""
    with archive.open(part) as file:
        while block := file.read(_PIECE_BYTES):
            piece, row_end, rest = (rest + block).rpartition(b"row>")
            yield piece + row_end
            if len(rest) > _LONGEST_ROW_BYTES:
                yield rest
                rest = b""
    yield rest
