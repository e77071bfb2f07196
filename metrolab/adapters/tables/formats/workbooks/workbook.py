"""The opening of a workbook in any format, and the choice of its sheet."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from metrolab.adapters import files
from metrolab.adapters.doubts import Doubt, choice
from metrolab.adapters.readings import TOO_MANY, Request
from metrolab.adapters.tables.cells import SPREADSHEET_ERROR, UNCOMPUTED, is_reading
from metrolab.adapters.tables.formats.workbooks import ods, sizes, xls, xlsx
from metrolab.adapters.tables.formats.workbooks.sheets import Tab, Worksheet
from metrolab.errors import InputError, quoted, suggest

SIGNATURE_BYTES = 4
_ZIP_SIGNATURE = b"PK\x03\x04"  # of xlsx and ods
_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"


def is_workbook(start: bytes) -> bool:
    """Return whether a file that starts with these bytes is a workbook."""
    return start.startswith((_ZIP_SIGNATURE, _XLS_SIGNATURE))


def sheet_names(data: bytes) -> list[str]:
    """Return the names of a workbook's sheets, the hidden ones too."""
    with _opened_tabs(data) as tabs:
        return [tab.name for tab in tabs]


def read_sheet(data: bytes, wanted: str | int | None) -> Worksheet:
    """Return the sheet with the wanted number or name, or with None, the only visible one that holds numbers."""
    with _opened_tabs(data) as tabs:
        if wanted is None:
            return _only_sheet(tabs)
        if isinstance(wanted, int) and 1 <= wanted <= len(tabs):
            return tabs[wanted - 1].load()
        for tab in tabs:
            if tab.name.casefold() == str(wanted).strip().casefold():
                return tab.load()
        names = [tab.name for tab in tabs]
        message = f"there is no sheet {quoted(wanted)}. {suggest(str(wanted), names)}"
        raise Doubt(message, [choice(name, sheet=name) for name in names])


def _only_sheet(tabs: list[Tab]) -> Worksheet:
    visible = [tab.load() for tab in tabs if not tab.is_hidden]
    filled = [sheet for sheet in visible if sheet.rows]
    with_numbers = [sheet for sheet in filled if len(filled) == 1 or _holds_numbers(sheet)]
    filled = with_numbers or filled
    if len(filled) > 1:
        names = [sheet.name for sheet in filled]
        message = f"it has several sheets: {', '.join(names)}. Set `sheet` to one of them."
        raise Doubt(message, [choice(name, sheet=name) for name in names])
    if filled:
        return filled[0]
    return visible[0]


def _holds_numbers(sheet: Worksheet) -> bool:
    """Return whether a sheet has a number, or a formula or an error that may stand for one."""
    for row in sheet.rows:
        for cell in row.filled:
            if is_reading(cell) or cell == UNCOMPUTED or SPREADSHEET_ERROR.match(str(cell)):
                return True
    return False


def refuse_too_many_readings(path: Path, request: Request) -> None:
    """Refuse a workbook that plainly has too many readings, before any time is spent on parsing it."""
    if request.first_row or request.last_row or getattr(request, "where", None):
        return
    with files.opened(path) as file:
        if not file.peek(SIGNATURE_BYTES).startswith(_ZIP_SIGNATURE):
            return
        with _refusing_damage(), zipfile.ZipFile(file) as archive:
            sizes.refuse_large_parts(archive)
            if "content.xml" in archive.namelist():
                has_too_many = ods.has_too_many_readings(archive, request.sheet)
            else:
                has_too_many = xlsx.has_too_many_readings(archive, request.sheet)
    if has_too_many:
        raise InputError(TOO_MANY)


@contextmanager
def _opened_tabs(data: bytes) -> Iterator[list[Tab]]:
    """Open a workbook. An error that arises inside, while a sheet is loaded, becomes an InputError too."""
    with _refusing_damage():
        if data.startswith(_ZIP_SIGNATURE):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                yield _tabs_of_archive(data, archive)
        else:
            yield xls.tabs(data)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl remarks on styles that it does not keep.
            yield
    except InputError:
        raise
    except Exception as error:  # Each of the three libraries has its own errors for a damaged file.
        raise InputError(
            f"it cannot be read as a spreadsheet ({type(error).__name__}). Save it again as xlsx or CSV, without "
            "a password."
        ) from None


def _tabs_of_archive(data: bytes, archive: zipfile.ZipFile) -> list[Tab]:
    sizes.refuse_large_parts(archive)
    if "content.xml" in archive.namelist():
        return ods.tabs(archive)
    return xlsx.tabs(data, archive)
