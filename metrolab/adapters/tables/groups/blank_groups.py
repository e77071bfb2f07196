"""The rows of a table of points whose group is blank, though other rows have one."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from metrolab.adapters.tables.selection import filled_down, heads_blocks
from metrolab.wording import Finding, finding


@dataclass(frozen=True)
class GroupLabels:
    """The group of each row. `unclear` is the index of a row that cannot be given one, if there is such a row."""

    texts: list[str]
    findings: list[Finding] = field(default_factory=list)
    unclear: int | None = None


def resolve(column: str, texts: Sequence[str], positions: Sequence[object]) -> GroupLabels:
    """Return the group of each row, from its text in the column and its position in the series.

    A label that heads a block holds for the block. Otherwise a blank is a group of its own, but only as long as that
    makes no repeats of rows that have a label between them, or that lie under a label.
    """
    if all(texts) or not any(texts):
        return GroupLabels(list(texts))
    if heads_blocks(texts):
        filled = filled_down(texts)
        has_repeats = len(set(zip(filled, positions, strict=True))) < len(filled)
        # Under a lone label, the blank rows may just as well be the other state.
        if len(set(filled)) > 1 or not has_repeats:
            return GroupLabels(filled, [finding("groups-filled-down", column=column)])
        return GroupLabels(list(texts), unclear=list(texts).index(""))

    first_label = next(index for index, text in enumerate(texts) if text)
    seen = set()
    for index, (text, position) in enumerate(zip(texts, positions, strict=True)):
        if text:
            continue
        if index > first_label and position in seen:
            return GroupLabels(list(texts), unclear=index)
        seen.add(position)
    if all(texts[first_label:]):
        return GroupLabels(list(texts))
    return GroupLabels(list(texts), [finding("group-blank", column=column)])
