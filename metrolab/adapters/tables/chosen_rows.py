"""The rows of a table that the key `where` chooses."""

import re
from dataclasses import replace

from metrolab.adapters.tables.cells import is_reading, row_ranges, split_quantity
from metrolab.adapters.tables.columns.column_table import ColumnTable
from metrolab.adapters.tables.columns.column_units import are_equal
from metrolab.adapters.tables.header_text import unit_in
from metrolab.adapters.tables.selection import filled_down, fold_label, heads_blocks, is_match, without_dittos
from metrolab.adapters.tables.structure.headings import Closeness
from metrolab.errors import InputError, quoted
from metrolab.wording import finding, phrase

_MOST_LISTED = 12
_UNIT_HEADING = re.compile(r"(?i)unit|einheit")


def choose(table: ColumnTable) -> ColumnTable:
    """Return the table with only those rows that meet every condition of its request's `where`."""
    where = table.request.where
    if not where:
        return table
    findings = list(table.findings)
    positions = list(range(len(table.rows)))
    unlabelled: set[int] = set()  # the rows that only a blank cell keeps from being chosen
    conditions: list[str] = []
    for heading, wanted in where.items():
        index = column_of(table, heading)
        texts = row_labels(table, index)
        matching = {text for text in set(texts) if is_match(text, wanted)}
        condition = f"{heading} = {_written(wanted)}"
        chosen = [position for position in positions if texts[position] in matching]
        if not chosen:
            raise _no_match(condition, conditions, [texts[position] for position in positions])
        if isinstance(wanted, str):
            chosen_labels = {texts[position] for position in chosen}
            other_units = _labels_of_other_units(wanted, chosen_labels, table.name(index))
            if other_units:
                findings.append(finding("where-joins-units", condition=condition, labels=_listed(other_units)))
        else:
            _refuse_several_units(condition, matching)
        unlabelled = {position for position in unlabelled if texts[position] in matching or not texts[position]}
        if "" not in matching:
            unlabelled.update(position for position in positions if not texts[position])
        positions = chosen
        conditions.append(condition)

    described = " and ".join(conditions)
    doubtful = [table.rows[position] for position in sorted(unlabelled)]
    doubtful = [row for row in doubtful if any(map(is_reading, row.filled))]
    if doubtful:
        findings.append(finding("where-blank", rows=row_ranges(doubtful), conditions=described))
    left_out = list(table.left_out)
    other_count = len(table.rows) - len(positions)
    if other_count:
        findings.append(finding("where-left-out", count=other_count, total=len(table.rows), conditions=described))
        left_out.append(phrase("where-rows", count=other_count, conditions=described))
    rows = [table.rows[position] for position in positions]
    return replace(table, rows=rows, findings=findings, left_out=left_out)


def column_of(table: ColumnTable, heading: str) -> int:
    """Return the index of the column that a condition names, by its heading or else by its number."""
    if any(column.closeness(heading) != Closeness.UNRELATED for column in table.header):
        return table.find(heading, "--where")
    if heading.isdecimal() and 1 <= int(heading) <= len(table.header):
        return int(heading) - 1
    titles = [table.title(index) for index in range(len(table.header))]
    raise InputError(f"`where` names {quoted(heading)}, which is no column. The columns are {_listed(titles)}.")


def row_labels(table: ColumnTable, index: int) -> list[str]:
    """Return each row's label. Where labels head their blocks, each holds for its whole block."""
    texts = without_dittos([row.shown(index) for row in table.rows])
    has_several_labels = len(set(texts) - {""}) > 1
    if has_several_labels and heads_blocks(texts):
        return filled_down(texts)
    return texts


def _labels_of_other_units(wanted: str, labels: set[str], heading: str) -> list[str]:
    """Return the labels that match but for their letter case, and are another unit by it, as MV is beside mV."""
    if len(wanted.strip()) == 1 and not _UNIT_HEADING.search(heading):
        return []  # A and a name a series more often than the ampere and the year.
    spellings = sorted(labels - {wanted})
    if not spellings:
        return []
    units = {label: split_quantity(label)[1] or unit_in(label) for label in [wanted, *spellings]}
    known = {label: unit for label, unit in units.items() if unit}
    first = next(iter(known.values()), "")  # This is the wanted one, if that is a unit.
    return [label for label, unit in known.items() if not are_equal(unit, first)]


def _refuse_several_units(condition: str, matching: set[str]) -> None:
    units = {split_quantity(text)[1] for text in matching} - {None}
    if len(units) > 1:
        raise InputError(f"`where` has {condition}, which fits {_listed(sorted(matching))}. Give one of these texts.")


def _no_match(condition: str, earlier: list[str], texts: list[str]) -> InputError:
    rows = "no row"
    if earlier:
        rows = f"no row with {' and '.join(earlier)}"
    spellings = {fold_label(text): text for text in texts}
    return InputError(f"{rows} has {condition}. Set `where` to one of {_listed(list(spellings.values()))}.")


def _written(wanted: str | float) -> str:
    if isinstance(wanted, str):
        return quoted(wanted)
    return f"{wanted:.15g}"


def _listed(texts: list[str]) -> str:
    listed = [quoted(text) for text in texts[:_MOST_LISTED]]
    if len(texts) > _MOST_LISTED:
        listed.append("…")
    return ", ".join(listed)
