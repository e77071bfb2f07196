"""xlsx, xls and ods as their owner sees them. An error or an uncomputed formula stays visible as text."""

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


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheet_names(data: bytes) -> list[str]:
    with _tabs(data) as tabs:
        return [tab.name for tab in tabs]


def read(data: bytes, wanted: str | int | None) -> Worksheet:
    with _tabs(data) as tabs:
        if wanted is None:
            return _only_sheet(tabs)
        named = [tab for tab in tabs if tab.name.casefold() == str(wanted).strip().casefold()]
        numbered = [tab for number, tab in enumerate(tabs, 1) if number == wanted]
        if not numbered + named:
            names = [tab.name for tab in tabs]
            message = f"there is no sheet {quoted(wanted)}. {suggest(str(wanted), names)}"
            raise Doubt(message, [choice(name, sheet=name) for name in names])
        return (numbered + named)[0].load()


def _only_sheet(tabs: list[Tab]) -> Worksheet:
    sheets = [tab.load() for tab in tabs if not tab.is_hidden]
    filled = [sheet for sheet in sheets if sheet.rows]
    if len(filled) > 1:
        names = [sheet.name for sheet in filled]
        message = f"it has several sheets: {', '.join(names)}. Set `sheet` to one of them."
        raise Doubt(message, [choice(name, sheet=name) for name in names])
    return (filled or sheets)[0]


@contextmanager
def _tabs(data: bytes) -> Iterator[list[Tab]]:
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl remarks on styles that it does not keep
            if not data.startswith(b"PK"):
                yield xls.tabs(data)
                return
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > limits.FILE_BYTES:
                    raise InputError(
                        f"it unpacks to more than {limits.FILE_BYTES // 2**20} MiB. Export the readings as CSV."
                    )
                yield ods.tabs(archive) if "content.xml" in archive.namelist() else xlsx.tabs(data, archive)
    except InputError:
        raise
    except Exception as error:  # three libraries, each with its own errors for a damaged file
        raise InputError(
            f"it cannot be read as a spreadsheet ({type(error).__name__}). Save it again as xlsx or CSV, without "
            "a password."
        ) from None
