"""Which column of a table holds which input: by its name, or as one of several repeats side by side."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from metrolab.adapters.tables.cells import is_failed_reading, is_reading, is_timestamp
from metrolab.adapters.tables.columns.column_table import ColumnTable
from metrolab.adapters.tables.header_text import fold_name, is_familiar_unit, split_heading, split_unit_suffix
from metrolab.adapters.tables.structure.headings import ColumnHeading
from metrolab.errors import InputError, quoted, suggest
from metrolab.models.graph import Array
from metrolab.wording import Finding, finding

_NUMBERED = re.compile(
    r"(?i)(.*?)[\s_.#(\[-]*(?:(?<![^\W\d_])(?:rep(?:eat|licate)?|run|trial|no)[\s_.#]*)?(\d{1,3})[)\]]?"
)


@dataclass
class Assignment:
    columns: dict[str, list[int]] = field(default_factory=dict)  # by name
    keys: dict[str, int] = field(default_factory=dict)
    units: dict[int, str] = field(default_factory=dict)  # that came with a new name
    surplus: list[int] = field(default_factory=list)  # columns of numbers that have no known name
    texts: list[int] = field(default_factory=list)  # columns of words, which are left out
    findings: list[Finding] = field(default_factory=list)


def assign(
    source: ColumnTable, names: Collection[str], keys: Sequence[str], renamed: Mapping[str, str], ignored: Sequence[str]
) -> Assignment:
    if source.layout.names is None:
        raise InputError(f"it has no header. Name its columns: {', '.join(dict.fromkeys([*keys, *names]))}.")
    assignment = Assignment()
    stems = {index: stem for index, heading in enumerate(source.header) if (stem := _stem(heading))}
    given = {index: heading.name for index, heading in enumerate(source.header)}
    for old, new in renamed.items():
        repeats = [index for index, stem in stems.items() if fold_name(stem) == fold_name(old)]
        for index in repeats or [source.find(old, "--column")]:
            name, unit = split_heading(new)
            given[index] = f"{name} {index}" if repeats else name
            stems[index] = name if repeats else ""
            assignment.units |= {index: unit} if unit else {}
    for name in ignored:
        given.pop(source.find(name, "--ignore"), None)
    for index, heading in given.items():
        with source.at(index):
            _place(source, assignment, index, heading, stems, names, keys)
    assignment.keys = {key: assignment.keys[key] for key in keys if key in assignment.keys}
    if not assignment.columns and not assignment.surplus:
        raise InputError(f"no column is named for an input. Name them from: {', '.join(names)}.")
    return assignment


def _stem(heading: ColumnHeading) -> str:
    """The name without the number of a repeat: p for `p2 (Pa)`, `p (Pa) 2`, or a 2 under a merged `p (Pa)`."""
    if heading.group:
        return split_heading(heading.group)[0] if _NUMBERED.fullmatch(split_heading(heading.text)[0]) else ""
    for text in (heading.name, _without_suffix(heading.text)):
        if len(text) < 200 and (numbered := _NUMBERED.fullmatch(text)):
            return split_heading(numbered[1])[0]
    return ""


def _without_suffix(heading: str) -> str:
    name, unit = split_unit_suffix(heading)
    return name if unit and is_familiar_unit(unit) else heading


def _named(heading: str, names: Collection[str]) -> str | None:
    alike = [name for name in names if fold_name(name) == fold_name(heading)]
    return heading if heading in names else alike[0] if len(alike) == 1 else None


def _place(
    source: ColumnTable,
    assignment: Assignment,
    index: int,
    heading: str,
    stems: Mapping[int, str],
    names: Collection[str],
    keys: Sequence[str],
) -> None:
    own = source.header[index]
    is_renamed = heading != own.name
    spellings = [heading] if is_renamed else [heading, split_heading(own.text)[0], _without_suffix(own.text)]
    name = next(filter(None, (_named(text, [*dict.fromkeys([*names, *keys])]) for text in spellings)), None)
    if name and name in keys and name not in assignment.keys:
        assignment.keys[name] = index
        if name not in names:
            return
    if name is not None:
        earlier = assignment.columns.get(name, [])
        if name not in names or any(source.headings[i] != own.title and not stems.get(i) for i in earlier):
            raise InputError("an earlier column has the same name. Remove or rename one.")
    elif stem := stems.get(index):
        name = _repeated(assignment, stem, stems, names, [heading.name for heading in source.header])
    if name is not None:
        assignment.columns.setdefault(name, []).append(index)
    elif _holds_numbers(source, index):
        assignment.surplus.append(index)
    elif heading:
        assignment.texts.append(index)
        assignment.findings.append(finding("text-column", column=quoted(heading)))


def _repeated(
    assignment: Assignment, stem: str, stems: Mapping[int, str], names: Collection[str], headings: Sequence[str]
) -> str | None:
    """The input of which a numbered column is a repeat. Where the budget has an L1 or L2 of its own, L3 is none."""
    fellows = [headings[index] for index, other in stems.items() if other == stem]
    if len(fellows) + headings.count(stem) < 2 or any(_named(fellow, names) for fellow in fellows):
        return None
    if name := _named(stem, names):
        return name
    longer = [name for name in names if name.startswith(f"{stem}_") and name not in headings]
    if len(longer) != 1:
        return None
    assignment.findings.append(finding("repeats-by-stem", columns=", ".join(fellows), input=longer[0]))
    return longer[0]


def _holds_numbers(source: ColumnTable, index: int) -> bool:
    cells = (cell for cell in set(source.cells(index)) if cell != "" and not is_timestamp(cell))
    return any(is_reading(cell) or (is_failed_reading(cell) and str(cell).strip("-?")) for cell in cells)


def require_statistic(source: ColumnTable, index: int, names: Collection[str], repeats: Sequence[Array]) -> None:
    """An unknown column of numbers may be a misspelt input, unless it is the mean or s of the repeats beside it."""
    values = source.numbers(index).values
    for block in (block for block in repeats if block.shape[1] > 1):
        is_whole = ~np.isnan(block).any(axis=1) & ~np.isnan(values)
        whole, given = block[is_whole], values[is_whole]
        s = whole.std(axis=1, ddof=1)
        for statistic in (whole.mean(axis=1), s, np.ptp(whole, axis=1)) if len(given) else ():
            if (np.abs(given - statistic) <= 0.3 * s + 1e-12 * np.abs(given)).all():
                return
    raise InputError(
        f"it is not an input of the budget. {suggest(source.name(index), names)} To leave it out, name it in "
        "`ignore` (--ignore); in a batch, --column renames it."
    )


def spelt_as_in(heading: str, names: Collection[str]) -> str:
    """A column's name without its unit, in the letter case of the input if it is one."""
    name = split_heading(heading)[0]
    return _named(name, names) or name
