"""Which column of a table holds which input: by its name, or as one of several repeats side by side."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from metrolab.adapters.readings import ColumnRole
from metrolab.adapters.tables import chosen_rows
from metrolab.adapters.tables.cells import Cell, is_failed_reading, is_reading, is_timestamp
from metrolab.adapters.tables.columns.column_table import ColumnTable
from metrolab.adapters.tables.header_text import (
    HEADING_LENGTH_LIMIT,
    fold_name,
    heading_name,
    split_heading,
    without_unit_suffix,
)
from metrolab.adapters.tables.selection import fold_label
from metrolab.adapters.tables.structure.headings import Closeness, ColumnHeading
from metrolab.errors import InputError, quoted, suggest
from metrolab.models.graph import Array
from metrolab.wording import Finding, finding

_NUMBERED_NAME = re.compile(
    r"(?i)(?P<stem>.*?)[\s_.#(\[-]*(?:(?<![^\W\d_])(?:rep(?:eat|licate)?|run|trial|no)[\s_.#]*)?\d{1,3}[)\]]?"
)
_COLUMN_NUMBER = re.compile(r"(?i)(?:column )?(?P<number>[0-9]{1,5})")
_ROUNDING_OF_STATISTIC = 0.3  # as a part of the repeats' standard deviation


@dataclass
class Assignment:
    """What each column of a table is used for. Columns are given by their index."""

    columns: dict[str, list[int]] = field(default_factory=dict)  # those of each input
    keys: dict[str, int] = field(default_factory=dict)  # those that say which group a row belongs to
    mapped: dict[int, str] = field(default_factory=dict)  # the names that the mapping gives
    units: dict[int, str] = field(default_factory=dict)  # the units that it gives
    groups: dict[int, str] = field(default_factory=dict)  # the groups that it gives
    numbered: list[int] = field(default_factory=list)  # those that are repeats by the numbers in their headings
    surplus: list[int] = field(default_factory=list)  # those of numbers that have no known name
    texts: list[int] = field(default_factory=list)  # those of words, which are left out
    findings: list[Finding] = field(default_factory=list)


def assign(
    table: ColumnTable,
    names: Collection[str],
    keys: Sequence[str],
    mapping: Mapping[str, str | ColumnRole],
    ignored: Sequence[str],
) -> Assignment:
    """Assign each column of the table to one of the inputs `names` or of the `keys`, or set it aside.

    `mapping` gives a heading in the file a name, which may have a unit and a group. The `ignored` headings are passed
    over.
    """
    if table.layout.names is None:
        raise InputError(f"it has no header. Name its columns: {', '.join(dict.fromkeys([*keys, *names]))}.")
    matcher = _Matcher(table, names, keys)
    matcher.map_columns(mapping)
    ignored_columns = {find_column(table, name, "ignore") for name in ignored}
    for index in range(len(table.header)):
        if index not in ignored_columns:
            with table.at(index):
                matcher.assign_column(index)

    assignment = matcher.assignment
    assignment.keys = {key: assignment.keys[key] for key in keys if key in assignment.keys}
    for heading in table.request.where:  # A column that has chosen the rows needs no other use.
        choosing = chosen_rows.column_of(table, heading)
        assignment.texts = [index for index in assignment.texts if index != choosing]
        assignment.surplus = [index for index in assignment.surplus if index != choosing or index in assignment.mapped]
    assignment.groups = {index: group for index, group in assignment.groups.items() if index not in ignored_columns}
    in_inputs = {index for columns in assignment.columns.values() for index in columns}
    for index in assignment.groups:
        if index not in in_inputs and index not in assignment.surplus:
            with table.at(index):
                raise InputError(
                    "it has a group in `columns`, but it holds no input. Map it to one, or to a name alone."
                )
    if not assignment.columns and not assignment.surplus:
        raise InputError(f"no column is named for an input. Name them from: {', '.join(names)}.")
    return assignment


def find_column(table: ColumnTable, wanted: str, key: str) -> int:
    """Return the column with this heading. One without a heading is named by its number, as messages name it."""
    numbered = _COLUMN_NUMBER.fullmatch(wanted)
    is_heading = any(heading.closeness(wanted) == Closeness.EXACT for heading in table.header)
    if numbered and not is_heading:
        index = int(numbered["number"]) - 1
        if 0 <= index < len(table.header) and not table.headings[index]:
            return index
    return table.find(wanted, f"--{key}")


def name_and_unit(entry: str | ColumnRole, names: Collection[str]) -> tuple[str, str | None]:
    """Return the name that an entry of `columns` gives a column, spelt as in `names` if it is one, and any unit."""
    text = entry if isinstance(entry, str) else entry.input
    if text in names:
        return text, None
    name, unit = split_heading(text)
    if unit is None and text.endswith("(1)"):  # In a file's header this numbers a repeat, but here it is a unit.
        name, unit = text.removesuffix("(1)").strip(), "1"
    return _matching_name(name, names) or name, unit


def mapped_name(heading: str, mapping: Mapping[str, str | ColumnRole], names: Collection[str]) -> str:
    """Return the name that a column has after the mapping, without a unit, and spelt as in `names` if it is one."""
    for old_heading, entry in mapping.items():
        if fold_name(heading_name(old_heading)) == fold_name(heading_name(heading)):
            name, _ = name_and_unit(entry, names)
            return name
    return spelt_as_in(heading, names)


class _Matcher:
    """An assignment in the making, with each column's name and stem as they are after the mapping."""

    def __init__(self, table: ColumnTable, inputs: Collection[str], keys: Sequence[str]) -> None:
        self.table = table
        self.inputs = inputs
        self.keys = keys
        self.column_names = [heading.name for heading in table.header]
        self.stems = {index: stem for index, stem in enumerate(map(_stem, table.header)) if stem}
        self.assignment = Assignment()

    def map_columns(self, mapping: Mapping[str, str | ColumnRole]) -> None:
        """Give the columns their new names. An entry for one column goes before that for all with its stem."""
        by_stem = {}
        by_heading: dict[int, str] = {}
        for old_name in mapping:
            numbered = [index for index, stem in self.stems.items() if fold_name(stem) == fold_name(old_name)]
            by_stem.update(dict.fromkeys(numbered, old_name))
            for index in self._headed(old_name, is_required=not numbered):
                if index in by_heading:
                    both = f"{quoted(by_heading[index])} and {quoted(old_name)}"
                    raise InputError(f"{both} in `columns` (--column) are the same column. Remove one.")
                by_heading[index] = old_name
        for index, old_name in sorted((by_stem | by_heading).items()):
            self._map_column(index, mapping[old_name])
            if index not in by_heading and index not in self.assignment.groups:
                self.assignment.numbered.append(index)

    def _headed(self, old_name: str, is_required: bool) -> list[int]:
        """Return the column that has this heading, or the several that have it alike."""
        header = self.table.header
        columns = [index for index, heading in enumerate(header) if heading.closeness(old_name) == Closeness.EXACT]
        have_one_heading = len({self.table.headings[index] for index in columns}) == 1
        if have_one_heading or not is_required:
            return columns
        return [find_column(self.table, old_name, "column")]

    def _map_column(self, index: int, entry: str | ColumnRole) -> None:
        name, unit = name_and_unit(entry, {*self.inputs, *self.keys})
        self.column_names[index] = name
        self.stems[index] = ""
        self.assignment.mapped[index] = name
        if unit:
            self.assignment.units[index] = unit
        if not isinstance(entry, str) and entry.group:
            spellings = {fold_label(group): group for group in self.assignment.groups.values()}
            self.assignment.groups[index] = spellings.get(fold_label(entry.group), entry.group)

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
                assignment.numbered.append(index)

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
        if index not in self.assignment.mapped:
            spellings += [heading_name(heading.text), without_unit_suffix(heading.text)]
        for spelling in spellings:
            name = _matching_name(spelling, {*self.inputs, *self.keys})
            if name:
                return name
        return None

    def _refuse_second_column(self, name: str, index: int) -> None:
        """Allow an input several columns only if they have the very same heading, are numbered, or are mapped."""
        headings = self.table.headings
        earlier = self.assignment.columns.get(name, [])
        if index in self.assignment.mapped:
            earlier = [other for other in earlier if other not in self.assignment.mapped]
        clashes = any(headings[other] != headings[index] and not self.stems.get(other) for other in earlier)
        if clashes or name not in self.inputs:
            remedy = "Name one in `ignore` (--ignore)"
            if name in self.inputs:
                remedy += f", or map both to {name} in `columns` (--column) if they are repeats"
            raise InputError(f"an earlier column has the same name. {remedy}.")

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


def require_statistic(
    table: ColumnTable, index: int, assignment: Assignment, names: Collection[str], inputs: Sequence[Array]
) -> None:
    """Refuse an unknown column of numbers, which may be a misspelt input, unless it sums up the repeats beside it.

    `inputs` holds the values of each input, with a row for each of the table's and a column for each repeat.
    """
    if index in assignment.mapped:
        name = assignment.mapped[index]
        raise InputError(f"it is mapped to {quoted(name)}, which is not an input of the budget. {suggest(name, names)}")
    values = table.numbers(index).values
    if any(_is_statistic(values, repeats) for repeats in inputs):
        return
    heading = table.name(index) or f"column {index + 1}"
    raise InputError(
        f"it is not an input of the budget. {suggest(table.name(index), names)} Map it to one in `columns` (--column), "
        f'choose rows by it with `where` (--where), or leave it out with ignore = ["{heading}"] (--ignore).'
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
