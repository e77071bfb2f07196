"""Which column of a table holds which input: by its name, or as one of several repeats side by side."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from metrolab.adapters.tables.cells import Cell, is_failed_reading, is_reading, is_timestamp
from metrolab.adapters.tables.columns.column_table import ColumnTable
from metrolab.adapters.tables.header_text import (
    HEADING_LENGTH_LIMIT,
    fold_name,
    heading_name,
    split_heading,
    without_unit_suffix,
)
from metrolab.adapters.tables.structure.headings import ColumnHeading
from metrolab.errors import InputError, suggest
from metrolab.models.graph import Array
from metrolab.wording import Finding, finding

_NUMBERED_NAME = re.compile(
    r"(?i)(?P<stem>.*?)[\s_.#(\[-]*(?:(?<![^\W\d_])(?:rep(?:eat|licate)?|run|trial|no)[\s_.#]*)?\d{1,3}[)\]]?"
)
_ROUNDING_OF_STATISTIC = 0.3  # as a part of the repeats' standard deviation


@dataclass
class Assignment:
    """What each column of a table is used for. Columns are given by their index."""

    columns: dict[str, list[int]] = field(default_factory=dict)  # those of each input
    keys: dict[str, int] = field(default_factory=dict)  # those that say which group a row belongs to
    units: dict[int, str] = field(default_factory=dict)  # those that were renamed to a name with a unit
    surplus: list[int] = field(default_factory=list)  # those of numbers that have no known name
    texts: list[int] = field(default_factory=list)  # those of words, which are left out
    findings: list[Finding] = field(default_factory=list)


def assign(
    table: ColumnTable, names: Collection[str], keys: Sequence[str], renamed: Mapping[str, str], ignored: Sequence[str]
) -> Assignment:
    """Assign each column of the table to one of the inputs `names` or of the `keys`, or set it aside.

    `renamed` maps a heading in the file to a name, which may have a unit. The `ignored` headings are passed over.
    """
    if table.layout.names is None:
        raise InputError(f"it has no header. Name its columns: {', '.join(dict.fromkeys([*keys, *names]))}.")
    matcher = _Matcher(table, names, keys)
    for old_name, new_heading in renamed.items():
        matcher.rename(old_name, new_heading)
    ignored_columns = {table.find(name, "--ignore") for name in ignored}
    for index in range(len(table.header)):
        if index not in ignored_columns:
            with table.at(index):
                matcher.assign_column(index)

    assignment = matcher.assignment
    assignment.keys = {key: assignment.keys[key] for key in keys if key in assignment.keys}
    if not assignment.columns and not assignment.surplus:
        raise InputError(f"no column is named for an input. Name them from: {', '.join(names)}.")
    return assignment


class _Matcher:
    """An assignment in the making, with each column's name and stem as they are after any renaming."""

    def __init__(self, table: ColumnTable, inputs: Collection[str], keys: Sequence[str]) -> None:
        self.table = table
        self.inputs = inputs
        self.keys = keys
        self.column_names = [heading.name for heading in table.header]
        self.stems = {index: stem for index, stem in enumerate(map(_stem, table.header)) if stem}
        self.assignment = Assignment()

    def rename(self, old_name: str, new_heading: str) -> None:
        """Rename one column, or all the numbered repeats that have the old name as their stem."""
        name, unit = split_heading(new_heading)
        columns = [index for index, stem in self.stems.items() if fold_name(stem) == fold_name(old_name)]
        if columns:
            for index in columns:
                self.column_names[index] = f"{name} {index}"
                self.stems[index] = name
        else:
            index = self.table.find(old_name, "--column")
            columns = [index]
            self.column_names[index] = name
            self.stems[index] = ""
        if unit:
            self.assignment.units.update(dict.fromkeys(columns, unit))

    def assign_column(self, index: int) -> None:
        """Enter one column in the assignment. It may be both a key and an input."""
        assignment = self.assignment
        name = self._known_name(index)
        if name and name in self.keys and name not in assignment.keys:
            assignment.keys[name] = index
            if name not in self.inputs:
                return
        if name is not None:
            self._refuse_second_column(name, index)
        elif self.stems.get(index):
            name = self._repeated_input(self.stems[index])

        if name is not None:
            assignment.columns.setdefault(name, []).append(index)
        elif any(_is_meant_as_number(cell) for cell in set(self.table.cells(index))):
            assignment.surplus.append(index)
        else:
            assignment.texts.append(index)

    def _known_name(self, index: int) -> str | None:
        """Return the input or the key that a column is named for."""
        heading = self.table.header[index]
        spellings = [self.column_names[index]]
        is_renamed = self.column_names[index] != heading.name
        if not is_renamed:
            spellings += [heading_name(heading.text), without_unit_suffix(heading.text)]
        for spelling in spellings:
            name = _matching_name(spelling, {*self.inputs, *self.keys})
            if name:
                return name
        return None

    def _refuse_second_column(self, name: str, index: int) -> None:
        """Allow an input several columns only if they have the very same heading, or are numbered."""
        headings = self.table.headings
        earlier = self.assignment.columns.get(name, [])
        clashes = any(headings[other] != headings[index] and not self.stems.get(other) for other in earlier)
        if clashes or name not in self.inputs:
            raise InputError("an earlier column has the same name. Remove or rename one.")

    def _repeated_input(self, stem: str) -> str | None:
        """Return the input of which the numbered columns with this stem are repeats, if there is one."""
        file_names = [heading.name for heading in self.table.header]
        numbered = [file_names[index] for index, other in self.stems.items() if other == stem]
        if len(numbered) + file_names.count(stem) < 2:
            return None
        if any(_matching_name(name, self.inputs) for name in numbered):
            return None  # If the budget has an input L1 or L2, then L3 is no repeat of L.
        name = _matching_name(stem, self.inputs)
        if name:
            return name

        longer_names = [name for name in self.inputs if name.startswith(f"{stem}_") and name not in file_names]
        if len(longer_names) != 1:
            return None
        self.assignment.findings.append(finding("repeats-by-stem", columns=", ".join(numbered), input=longer_names[0]))
        return longer_names[0]


def _stem(heading: ColumnHeading) -> str:
    """Return a name without the number of a repeat: p for `p2 (Pa)`, `p (Pa) 2`, or a 2 under a merged `p (Pa)`.

    A heading without such a number has the stem "".
    """
    if heading.group:
        if _NUMBERED_NAME.fullmatch(heading_name(heading.text)):
            return heading_name(heading.group)
        return ""
    for text in (heading.name, without_unit_suffix(heading.text)):
        if len(text) >= HEADING_LENGTH_LIMIT:
            continue
        numbered = _NUMBERED_NAME.fullmatch(text)
        if numbered:
            return heading_name(numbered["stem"])
    return ""


def _matching_name(text: str, names: Collection[str]) -> str | None:
    """Return the name that is exactly this text, or else the only one that differs from it in case or spaces."""
    if text in names:
        return text
    alike = [name for name in names if fold_name(name) == fold_name(text)]
    if len(alike) == 1:
        return alike[0]
    return None


def _is_meant_as_number(cell: Cell) -> bool:
    """Return whether a cell is a reading, or a failed one. Dashes and question marks stand among remarks too."""
    if cell == "" or is_timestamp(cell):
        return False
    if is_reading(cell):
        return True
    return is_failed_reading(cell) and str(cell).strip("-?") != ""


def require_statistic(table: ColumnTable, index: int, names: Collection[str], inputs: Sequence[Array]) -> None:
    """Refuse an unknown column of numbers, which may be a misspelt input, unless it sums up the repeats beside it.

    `inputs` holds the values of each input, with a row for each of the table's and a column for each repeat.
    """
    values = table.numbers(index).values
    if any(_is_statistic(values, repeats) for repeats in inputs):
        return
    raise InputError(
        f"it is not an input of the budget. {suggest(table.name(index), names)} To leave it out, name it in "
        "`ignore` (--ignore); in a batch, --column renames it."
    )


def _is_statistic(values: Array, repeats: Array) -> bool:
    """Return whether the values are the mean, the standard deviation or the range of each complete row of repeats."""
    is_complete = ~np.isnan(repeats).any(axis=1) & ~np.isnan(values)
    if repeats.shape[1] < 2 or not is_complete.any():
        return False
    repeats = repeats[is_complete]
    values = values[is_complete]
    s = repeats.std(axis=1, ddof=1)
    tolerance = _ROUNDING_OF_STATISTIC * s + 1e-12 * np.abs(values)
    statistics = (repeats.mean(axis=1), s, np.ptp(repeats, axis=1))
    return any((np.abs(values - statistic) <= tolerance).all() for statistic in statistics)


def spelt_as_in(heading: str, names: Collection[str]) -> str:
    """Return a column's name without its unit. If it is one of the `names`, it gets that one's letter case."""
    name = heading_name(heading)
    return _matching_name(name, names) or name
