"""Comment lines, under whatever mark a logger uses."""

import re
from collections.abc import Mapping

from metrolab.adapters.tables.cells import SPREADSHEET_ERROR, is_number
from metrolab.adapters.tables.header_text import unit_in

_MARKED = re.compile(r"""\s*"?(//+|/\*+|--+(?= +[^\W\d])|(?i:rem)(?= )|[#%!*'$@]+|;+(?= *[^\W\d][^;]*$))(.*)""")
_RULE = re.compile(r"[-=_*+|\s]*(?:-{4}|={3}|_{4}|\*{4}|---[\s|+]+---)[-=_*+|\s]*")
_CELLS = re.compile(r"[,;\t|]")


def find(lines: Mapping[int, str]) -> dict[int, str]:
    """The text of each comment, by its row. `#A1` may be a sample, `#,P` a header and `#DIV/0!` a failed reading."""
    candidates = {number: line for number, line in lines.items() if not line[:1].isdigit() and line.strip()}
    candidates = {number: line for number, line in candidates.items() if not line[0].isalpha() or line[0] in "rR"}
    marked = {number: match for number, line in candidates.items() if (match := _MARKED.fullmatch(line))}
    plain = next((number for number, line in lines.items() if line.strip() and number not in marked), None)
    spaced = {match[1] for match in marked.values() if re.match(r" +\w+ ", match[2])}
    comments = {}
    for number, match in marked.items():
        mark, text = match[1], match[2]
        follows_table = plain is not None and number > plain
        if not _is_cell(mark, text, follows_table, is_comment_mark=mark in spaced):
            comments[number] = text.strip(" ").removesuffix("*/")
    rules = [number for number, line in candidates.items() if len(line) < 500 and _RULE.fullmatch(line)]
    numbered = (number for number, line in lines.items() if is_number(_CELLS.split(line)[0].strip()))
    first_number = next(numbered, 0) if rules else 0
    return comments | {number: "" for number in rules if number < first_number or len(lines[number]) > 8}


def _is_cell(mark: str, text: str, follows_table: bool, is_comment_mark: bool) -> bool:
    first, *others = [cell.strip(' "') for cell in _CELLS.split(text)]
    if SPREADSHEET_ERROR.match(mark + text) and (follows_table or len(mark) == 1) and not text.startswith(" "):
        return follows_table
    if others and not first and len(mark) == 1:
        return True
    if mark == "%" and follows_table and not is_comment_mark and unit_in((mark + first).strip()):
        return True
    if not text or text[0] in " \t" or mark[0] in "/;":
        return False
    has_number = any(map(is_number, others or text.split()[1:]))
    return (text[0].isdigit() and (has_number or follows_table)) or (has_number and follows_table and bool(others))
