"""Columns of raw data in a budget, each either typed as a list or read from a file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from metrolab import limits
from metrolab.adapters.readings import Readings, Request
from metrolab.errors import InputError, at
from metrolab.models.graph import Array
from metrolab.quantities.quantity_text import Written, in_unit, quantity
from metrolab.quantities.units import Unit, parse_unit
from metrolab.records.curves import Column
from metrolab.uncertainty.inputs.widths import width

Read = Callable[[str, Request], Readings]  # from a place in the budget and what it asks for there


def require_paired(files: Sequence[Readings]) -> None:
    """Readings of one file that belong together must come from the same rows."""
    for a, b in combinations(files, 2):
        same_sheet = (a.sha256, a.sheet) == (b.sha256, b.sheet)
        if same_sheet and (odd := set(a.rows) ^ set(b.rows)) and set(a.rows) & set(b.rows):
            raise InputError(
                f"{a.file}: row {min(odd)} has only one of {a.column} and {b.column}. Complete or remove it."
            )


@dataclass
class Columns:
    """Those of one table, which have an entry for each of the same rows. Errors name their whole place."""

    place: str
    read: Read
    files: list[Readings] = field(default_factory=list)
    first: tuple[str, int] | None = None  # its key and its length

    def values(self, key: str, column: Column | list[float], stated: str | None, hint: str) -> tuple[Array, Unit]:
        """In the stated unit, or else in their own. `hint` is the key that states it."""
        source = self._source(key, column)
        with at(f"{self.place}.{key}"):
            if isinstance(source, list):
                unit = quantity(source[0]).unit if stated is None else parse_unit(stated)
                return np.array(
                    [
                        x if stated is not None and isinstance(x, float) else in_unit(x, unit, stated or "")
                        for x in source
                    ]
                ), unit
            if source.unit is None and stated is None:
                raise InputError(
                    f'{source.file} does not give the unit of {source.column}. Set {hint}, to "" for pure numbers.'
                )
            own = parse_unit(stated or "" if source.unit is None else source.unit)
            unit = own if stated is None else parse_unit(stated)
            return own.convert(np.array(source.values), unit), unit

    def widths(
        self, key: str, given: Written | Column | list[float], at_values: Array, unit: Unit, signed: bool = False
    ) -> Array:
        """One for all rows, or one for each. With `signed`, a percentage has the sign of the value."""
        written: Sequence[Written]
        if isinstance(given, str | float):
            written = [given]
        elif isinstance(source := self._source(key, given), list):
            written = source
        else:
            written = [f"{x!r} {source.unit}" if source.unit else x for x in source.values]
        with at(f"{self.place}.{key}"):
            floor, relative = np.array([(w.floor, w.relative) for w in (width(x, unit, unit.text) for x in written)]).T
        return np.asarray(floor + relative * (at_values if signed else np.abs(at_values)))

    def _source(self, key: str, column: Column | list[float]) -> Readings | list[Written]:
        source = self.read(f"{self.place}.{key}", column) if isinstance(column, Request) else list(column)
        count = len(source if isinstance(source, list) else source.values)
        with at(f"{self.place}.{key}"):
            if not 0 < count <= limits.OBSERVATIONS:
                raise InputError(f"it has {count} entries. Give 1 to {limits.OBSERVATIONS}.")
            if isinstance(source, Readings):
                self.files.append(source)
                require_paired(self.files)
            self.first = self.first or (key, count)
            if count != self.first[1]:
                raise InputError(
                    f"it has {count} entries, but {self.first[0]} has {self.first[1]}. Give one of each for every row, "
                    "with a point as the decimal mark."
                )
        return source


def standard_from_expanded(u_key: str, u: object, expanded_key: str, expanded: object, k: float | None) -> float:
    """What the one that is given is to be divided by."""
    if u is not None and expanded is not None:
        raise InputError(f"it has {u_key} and {expanded_key}. Give one of them.")
    if (expanded is None) != (k is None) or not 0.1 <= (1 if k is None else k) <= 1000:
        raise InputError(f"{expanded_key} and k go together. Give both as the certificate does, usually with k = 2.")
    return k or 1.0
