"""Comment lines, under whatever mark a logger uses."""

import re
from collections.abc import Mapping

from metrolab.adapters.tables.cells import SPREADSHEET_ERROR, is_number, is_reading
from metrolab.adapters.tables.header_text import unit_in

_MARKED_LINE = re.compile(
    r"""\s*"?(?P<mark>//+|/\*+|--+(?= +[^\W\d])|(?i:rem)(?= )|[#%!*'$@]+|;+(?= *[^\W\d][^;]*$))(?P<text>.*)"""
)
_SENTENCE = re.compile(r" +\w+ ")
_RULED_LINE = re.compile(r"[-=_*+|\s]*(?:-{4}|={3}|_{4}|\*{4}|---[\s|+]+---)[-=_*+|\s]*")
_RULED_LINE_LIMIT = 500  # characters; the pattern is slow on longer lines
_LONGEST_FAILED_READING = 8  # Among the readings, as few dashes as these stand for a missing value.
_ANY_SEPARATOR = re.compile(r"[,;\t|]")


def find_comments(lines: Mapping[int, str]) -> dict[int, str]:
    """Return the text of each comment by its row number. A ruled line is a comment without text.

    Not every line that starts with a mark is one: `#A1` may be a sample, `#,P` a header and `#DIV/0!` a failed reading.
    """
    candidates = _candidates(lines)
    marked = {}
    for number, line in candidates.items():
        match = _MARKED_LINE.fullmatch(line)
        if match:
            marked[number] = match
    first_unmarked = next((number for number, line in lines.items() if line.strip() and number not in marked), None)
    comment_marks = {match["mark"] for match in marked.values() if _SENTENCE.match(match["text"])}

    comments = {}
    for number, match in marked.items():
        mark = match["mark"]
        text = match["text"]
        is_in_table = first_unmarked is not None and number > first_unmarked
        if not _starts_cell(mark, text, is_in_table, starts_sentences=mark in comment_marks):
            comments[number] = text.strip(" ").removesuffix("*/")
    for number in _ruled_lines(candidates, lines):
        comments[number] = ""
    return comments


def without_blank_first_cells(comments: Mapping[int, str], lines: Mapping[int, str]) -> dict[int, str]:
    """Return the comments of a file with semicolons as separators, where `;P` is a row whose first cell is blank."""
    return {
        number: text
        for number, text in comments.items()
        if not lines[number].startswith(";") or lines[number].startswith("; ")
    }


def _candidates(lines: Mapping[int, str]) -> dict[int, str]:
    """Return the few lines that may be comments by their first character. The only mark made of letters is REM."""
    without_digit = {number: line for number, line in lines.items() if not line[:1].isdigit() and line.strip()}
    return {number: line for number, line in without_digit.items() if not line[0].isalpha() or line[0] in "rR"}


def _ruled_lines(candidates: Mapping[int, str], lines: Mapping[int, str]) -> list[int]:
    ruled = [
        number for number, line in candidates.items() if len(line) < _RULED_LINE_LIMIT and _RULED_LINE.fullmatch(line)
    ]
    if not ruled:
        return []
    numeric = (number for number, line in lines.items() if is_number(_ANY_SEPARATOR.split(line)[0].strip()))
    first_numeric = next(numeric, 0)
    return [number for number in ruled if number < first_numeric or len(lines[number]) > _LONGEST_FAILED_READING]


def _starts_cell(mark: str, text: str, is_in_table: bool, starts_sentences: bool) -> bool:
    """Return whether the mark at the start of a line is part of its first cell.

    `is_in_table` says that an unmarked line came before. `starts_sentences` says that this mark starts prose too.
    """
    first_cell, *other_cells = [cell.strip(' "') for cell in _ANY_SEPARATOR.split(text)]
    is_single_character = len(mark) == 1
    is_error_value = SPREADSHEET_ERROR.match(mark + text) and not text.startswith(" ")
    if is_error_value and (is_in_table or is_single_character):
        return is_in_table
    if is_single_character and other_cells and not first_cell:
        return True  # The mark is the whole cell, as in "#,P".
    if mark in ("*", "!") and is_reading(text.strip()):
        return True  # This is a flagged reading.
    may_be_per_cent = mark == "%" and is_in_table and not starts_sentences
    if may_be_per_cent and unit_in((mark + first_cell).strip()):
        return True
    if not text or text[0] in " \t" or mark[0] in "/;":
        return False

    has_number = any(is_number(word) for word in other_cells or text.split()[1:])
    if text[0].isdigit():
        return has_number or is_in_table
    return has_number and is_in_table and bool(other_cells)
