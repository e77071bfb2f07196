"""How the file of an input was understood, for its owner to check and to settle."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from metrolab.adapters.readings import Readings, Request
from metrolab.adapters.tables.preview import ColumnPreview, Preview, preview
from metrolab.errors import InputError
from metrolab.records.checking import checked
from metrolab.workbench.editing import toml_text
from metrolab.workbench.sources import Sources

_ADAPTERS_OF_TABLES = ("auto", "table", "lvm", "bubble-peaks")


@dataclass
class FileReading:
    """The layout of a file, and the readings taken from it. Either may be there without the other."""

    request: Request
    table: Preview | None = None
    readings: Readings | None = None

    @property
    def adapter(self) -> str:
        """The adapter that read the file, or else the one that was asked for."""
        if self.readings is None:
            return self.request.adapter
        return self.readings.adapter

    def key_of(self, column: ColumnPreview) -> str | int:
        """Return how the budget best names a column: by its name, which outlasts a new order, if that is unique."""
        if self.table is None or not column.name:
            return column.number
        names = [other.name for other in self.table.columns]
        if names.count(column.name) == 1:
            return column.name
        return column.number

    def is_read(self, column: ColumnPreview) -> bool:
        """Return whether the readings are taken from this column."""
        key = self.request.column
        if not key and self.readings is not None:
            key = self.readings.column
        return bool(key) and key in (column.number, column.name, column.heading)


def reading(sources: Sources, budget: Path, place: str, table: Any) -> FileReading | None:
    """Return how the file of an input's `readings` table is read. What goes wrong is left to the budget's own error."""
    try:
        request = checked(toml_text.with_floats(table), Request)
    except InputError:
        return None
    file_reading = FileReading(request)
    with suppress(InputError):
        file_reading.readings = sources.beside(budget)(place, request)
    if file_reading.adapter in _ADAPTERS_OF_TABLES and request.file:
        with suppress(InputError):
            file_reading.table = layout(sources, budget, request)
    return file_reading


def layout(sources: Sources, budget: Path, request: Request) -> Preview:
    """Return the columns of a table file, and what is in doubt about them."""
    return sources.once(budget, request, "layout", lambda: preview(request.path(budget.parent), request))
