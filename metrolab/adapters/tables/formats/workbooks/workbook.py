"""The opening of a workbook in any format, and the choice of its sheet."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from metrolab import limits
from metrolab.adapters.doubts import Doubt, choice
from metrolab.adapters.tables.formats.workbooks import ods, xls, xlsx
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
    """Return the sheet with the wanted number or name, or with None, the only visible one that is not empty."""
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
    if len(filled) > 1:
        names = [sheet.name for sheet in filled]
        message = f"it has several sheets: {', '.join(names)}. Set `sheet` to one of them."
        raise Doubt(message, [choice(name, sheet=name) for name in names])
    if filled:
        return filled[0]
    return visible[0]


@contextmanager
def _opened_tabs(data: bytes) -> Iterator[list[Tab]]:
    """Open a workbook. An error that arises inside, while a sheet is loaded, becomes an InputError too."""
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl remarks on styles that it does not keep.
            if data.startswith(_ZIP_SIGNATURE):
                with zipfile.ZipFile(io.BytesIO(data)) as archive:
                    yield _tabs_of_archive(data, archive)
            else:
                yield xls.tabs(data)
    except InputError:
        raise
    except Exception as error:  # Each of the three libraries has its own errors for a damaged file.
        raise InputError(
            f"it cannot be read as a spreadsheet ({type(error).__name__}). Save it again as xlsx or CSV, without "
            "a password."
        ) from None


def _tabs_of_archive(data: bytes, archive: zipfile.ZipFile) -> list[Tab]:
    if sum(entry.file_size for entry in archive.infolist()) > limits.FILE_BYTES:
        raise InputError(f"it unpacks to more than {limits.FILE_BYTES // 2**20} MiB. Export the readings as CSV.")
    if "content.xml" in archive.namelist():
        return ods.tabs(archive)
    return xlsx.tabs(data, archive)
