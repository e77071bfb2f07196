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

_OF_TABLES = ("table", "lvm", "bubble-peaks")


@dataclass
class Reading:
    """Either part may be there without the other: a table is laid out before its column is chosen."""

    request: Request
    table: Preview | None = None
    readings: Readings | None = None

    def key_of(self, column: ColumnPreview) -> str | int:
        """Its name, which outlasts a change of order, unless that does not single it out."""
        names = [other.name for other in (self.table.columns if self.table else ())]
        return column.name if column.name and names.count(column.name) == 1 else column.number

    def is_chosen(self, column: ColumnPreview) -> bool:
        chosen = self.request.column or (self.readings and self.readings.column)
        return bool(chosen) and chosen in (column.number, column.name, column.heading)


def reading(sources: Sources, budget: Path, given: Any) -> Reading | None:
    """What goes wrong is left to the budget's own error."""
    try:
        request = checked(toml_text.with_floats(given), Request)
    except InputError:
        return None
    account = Reading(request)
    if request.adapter in _OF_TABLES and request.file:
        with suppress(InputError):
            account.table = layout(sources, budget, request)
    with suppress(InputError):
        account.readings = sources.beside(budget)("", request)
    return account


def layout(sources: Sources, budget: Path, request: Request) -> Preview:
    return sources.once(budget, request, "layout", lambda: preview(request.path(budget.parent), request))
