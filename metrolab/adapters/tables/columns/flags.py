"""Flags and remarks that stand beside the readings, and overloads among them."""

import re
from typing import Literal

from metrolab.adapters.tables import marks
from metrolab.adapters.tables.cells import number_ranges
from metrolab.adapters.tables.columns.cell_table import CellTable
from metrolab.adapters.tables.columns.numeric import ColumnNumbers
from metrolab.adapters.tables.structure.damage import REMARKS_HEADING
from metrolab.errors import quoted
from metrolab.wording import Finding, finding

_FLAG_HEADING = re.compile(r"(?i)(.*[\s_])?(flags?|qualifiers?)")
_STABILITY_HEADING = re.compile(r"(?i)(stability|stable|stabil)\??")
_STATUS_HEADING = re.compile(r"(?i)(.*[\s_])?stat(us|e)")
_ALL_IS_WELL = re.compile(r"(?i)ok(ay)?|good|valid|stable|stabil|st?|pass(ed)?|normal|none|y(es)?|ja|true|[=+✓]")
_NO_FLAG = re.compile(r"(?i)ok(ay)?|good|valid|stable|st?|pass(ed)?|normal|no(ne)?|n|false|[0=✓]")
_UNSTABLE = re.compile(r"(?i)no?|nein|false|0|d|us?")
_WITHDRAWN = re.compile(
    r"(?i)\b(?:void(?:ed)?(?![ -](?:volume|fraction|ratio|time))|(?:do not|don['’]?t|not to be) used?"
    r"|not (?:valid|used|usable)|unusable|invalidated|reject|discard(?:ed)?|excluded?|disregard(?:ed)?|ignored?"
    r"|bad (?:reading|value|data)|verworfen|nicht verwenden)\b"
)
_TEXTS_SHOWN = 3


def meaning(table: CellTable, column: int, text: str) -> Literal["flag", "remark"] | None:
    """Return what a text in a column without readings says about the readings of its row, if it says anything."""
    heading = table.headings[column]
    if not text or text in marks.SIGNS:
        return None
    if marks.is_bound(text) and not is_for_flags(heading):
        return None
    if _STABILITY_HEADING.fullmatch(heading) and _UNSTABLE.fullmatch(text):
        return "flag"
    if _FLAG_HEADING.fullmatch(heading) and not _NO_FLAG.fullmatch(text):
        return "flag"
    if marks.is_flag(text) and not _is_code_of_its_own(heading, text):
        return "flag"
    is_for_remarks = REMARKS_HEADING.fullmatch(heading) and (heading or column in table.columns_with_blanks)
    # In a column of names, such a word withdraws a reading only if it stands alone.
    if _WITHDRAWN.fullmatch(text.strip("()[].!")):
        return "flag"
    if (is_for_remarks or _STATUS_HEADING.fullmatch(heading)) and _WITHDRAWN.search(text):
        return "flag"
    if is_for_remarks and not _ALL_IS_WELL.fullmatch(text):
        return "remark"
    return None


def is_for_flags(heading: str) -> bool:
    """Return whether a heading says that its column flags the readings, be it with words or with numbers."""
    return bool(_FLAG_HEADING.fullmatch(heading) or _STABILITY_HEADING.fullmatch(heading))


def _is_code_of_its_own(heading: str, text: str) -> bool:
    """Return whether two letters such as US stand under a heading that makes a country or initials of them."""
    is_for_status = not heading or REMARKS_HEADING.fullmatch(heading) or re.search(r"(?i)stat|code|head", heading)
    return text.upper() in ("US", "ND") and not is_for_status


def marked_rows(table: CellTable, index: int, kind: Literal["flag", "remark"]) -> dict[int, str]:
    """Return, by position, the flag or the remark that stands beside each filled cell of a column."""
    marked: dict[int, str] = {}
    with_values = {index, *table.columns_with_readings, *table.clock_columns()}
    for column in range(len(table.header)):
        heading = table.headings[column]
        may_flag = column != index and (is_for_flags(heading) or _STATUS_HEADING.fullmatch(heading))
        if column in with_values and not may_flag:
            continue
        texts = {text for text in table.distinct_texts(column) if meaning(table, column, text) == kind}
        if not texts:
            continue
        for position, text in enumerate(table.texts(column)):
            if text in texts and table.rows[position].cell(index) != "":
                marked.setdefault(position, text)
    return dict(sorted(marked.items()))


def settle_flags(table: CellTable, index: int, numbers: ColumnNumbers) -> None:
    """Report the flagged readings and those with a remark. flags = "skip" leaves out flagged ones and overloads."""
    flagged = marked_rows(table, index, "flag")
    setting = table.request.flags
    if setting == "skip":
        flagged = dict(sorted((flagged | numbers.overloads).items()))
        for position in flagged:
            numbers.leave_out(position)
    if flagged:
        code = {None: "flagged-readings", "skip": "flagged-left-out", "read": "flagged-read"}[setting]
        numbers.findings.append(_finding(code, table, flagged))

    remarks = marked_rows(table, index, "remark")
    if remarks:
        numbers.findings.append(_finding("remarks-beside-readings", table, remarks))


def _finding(code: str, table: CellTable, marked: dict[int, str]) -> Finding:
    rows = number_ranges([table.rows[position].number for position in marked])
    texts = list(dict.fromkeys(marked.values()))
    shown = ", ".join(quoted(text) for text in texts[:_TEXTS_SHOWN])
    if len(texts) > _TEXTS_SHOWN:
        shown += "…"
    return finding(code, rows=f"{table.row_word} {rows}", texts=shown)
