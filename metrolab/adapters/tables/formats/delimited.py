"""The splitting of lines into rows of cells, once the separator is known."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import pairwise

from metrolab.adapters.tables import marks
from metrolab.adapters.tables.cells import CellRow, is_number, is_timestamp, split_quantity
from metrolab.errors import InputError

NO_SEPARATOR = "\0"  # No text file holds this character, so each line is one cell.
_LONGEST_LINE = 100_000  # The csv module refuses a cell that is much longer.
_MOST_BREAKS_IN_CELL = 3
_WORD = re.compile(r'"[^"]*"|[^ \t]+')
_WIDE_GAP = re.compile(r"\s{2,}")
_GAP_NOT_BEFORE_UNIT = re.compile(r"(?<![,/\s])\s+(?![\s(\[/])")
_GAP_AFTER_BRACKET = re.compile(r"(?<=[)\]])\s+")


def split_line(line: str, separator: str) -> list[str]:
    """Return the cells of a single line, without their quotation marks and surrounding spaces."""
    reader = csv.reader([line[:_LONGEST_LINE]], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in next(reader)]


def split_lines(lines: Mapping[int, str], comments: Mapping[int, str], separator: str) -> list[CellRow]:
    """Return the rows that are not blank. A comment is split like the other lines, since it may be the header."""
    if separator == " ":
        rows = _split_at_spaces({**lines, **comments}, comments)
    elif separator == NO_SEPARATOR:
        rows = [
            CellRow(number, [line.strip().strip('"').strip()], is_comment=number in comments)
            for number, line in {**lines, **comments}.items()
        ]
    else:
        rows = _split_at_character(lines, comments, separator)
    return [row for row in rows if any(row.cells)]


def _split_at_character(lines: Mapping[int, str], comments: Mapping[int, str], separator: str) -> list[CellRow]:
    if not comments:
        return list(_csv_rows(lines, separator))
    # The comments are split apart, so that a quotation mark in one cannot swallow the rows below.
    rows = list(_csv_rows({**lines, **dict.fromkeys(comments, "")}, separator))
    for number, text in comments.items():
        if text:
            rows.append(CellRow(number, split_line(text, separator), is_comment=True))
    rows.sort(key=lambda row: row.number)
    return rows


def _csv_rows(lines: Mapping[int, str], separator: str) -> Iterator[CellRow]:
    """Yield the rows of CSV, in which a quoted cell may run over a few lines."""
    numbers = list(lines)
    texts = list(lines.values())
    reader = csv.reader(texts, delimiter=separator, skipinitialspace=True)
    start = 0
    try:
        for cells in reader:
            end = reader.line_num
            if end > start + 1:
                _refuse_swallowed_rows(numbers[start], texts[start + 1 : end], separator)
            yield CellRow(numbers[start], tuple(map(str.strip, cells)))
            start = end
    except csv.Error as error:
        raise InputError(
            f"row {numbers[start]} cannot be split into cells ({error}). Correct it, or set `separator`."
        ) from None


def _refuse_swallowed_rows(number: int, continuation: list[str], separator: str) -> None:
    looks_like_readings = any(is_number(line.split(separator)[0]) for line in continuation)
    if looks_like_readings or len(continuation) > _MOST_BREAKS_IN_CELL:
        raise InputError(f"row {number} opens a quotation mark that swallows the rows below. Close or remove it.")


def _split_at_spaces(lines: Mapping[int, str], comments: Mapping[int, str]) -> list[CellRow]:
    cells = {number: _words(line) for number, line in lines.items()}
    numeric = [number for number, words in cells.items() if number not in comments and any(map(is_number, words))]
    if numeric:
        _join_marks(cells, lines, numeric)
        _fit_to_columns(cells, lines, numeric)
    return [CellRow(number, words, number in comments) for number, words in cells.items()]


def _words(line: str) -> list[str]:
    return [word.strip('"') for word in _WORD.findall(line)]


def _join_marks(cells: dict[int, list[str]], lines: Mapping[int, str], numeric: list[int]) -> None:
    """Join each mark such as `-` or `<` with its number, if it would otherwise be a cell that the table lacks."""
    joined = {number: _with_marks_joined(cells[number]) for number in numeric if _has_mark(cells[number])}
    if not joined:
        return
    widths = Counter(len(cells[number]) for number in reversed(numeric) if number not in joined)
    last = numeric[-1]
    if widths and (last not in joined or len(joined[last]) in widths):
        width, _ = widths.most_common(1)[0]
    else:
        width = len(joined[last])
        above = [lines[number] for number in lines if number < min(joined) and cells[number]]
        if not above or _heading_cells(above[-1], len(cells[last])) or not _heading_cells(above[-1], width):
            return
    for number, words in joined.items():
        if len(words) == width:
            cells[number] = words


def _is_mark(word: str) -> bool:
    return word in marks.SIGNS or word in ("(", ")") or marks.is_bound(word) or marks.is_flag(word)


def _has_mark(words: list[str]) -> bool:
    return any(_is_mark(word) for word in words if not word[-1:].isdigit())


def _with_marks_joined(words: list[str]) -> list[str]:
    """Join a sign or a bound with the number after it, and any other mark with the word before it."""
    cells = words[:1]
    for position, (previous, word) in enumerate(pairwise(words), 1):
        is_prefix = _is_mark(previous) and (previous == cells[-1]) and is_number(word)
        is_last = position == len(words) - 1
        is_suffix = _is_mark(word) and (is_last or word == ")" or marks.is_flag(word))
        if is_prefix or is_suffix:
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def _fit_to_columns(cells: dict[int, list[str]], lines: Mapping[int, str], numeric: list[int]) -> None:
    """Regroup the words in `cells` so that the header is as wide as the readings, which are among `numeric`."""
    widths = Counter(len(cells[number]) for number in reversed(numeric))  # In a tie, the later rows win.
    width, _ = widths.most_common(1)[0]
    start = next(number for number in numeric if len(cells[number]) == width)
    readings = [number for number in numeric if number >= start]
    above = [number for number in lines if number < start and cells[number]]

    if above and not _heading_cells(lines[above[-1]], width):
        joined_width = len(_join_values(cells[start]))
        if _heading_cells(lines[above[-1]], joined_width):
            width = joined_width
            for number in readings:
                cells[number] = _join_values(cells[number])

    for number in readings:
        if len(cells[number]) != width:
            raise InputError(
                f"row {number} has {len(cells[number])} cells where the others have {width}, and spaces do not show "
                "which is missing. Separate the columns with tabs or semicolons, or set last_row."
            )
    for number in above:
        cells[number] = _heading_cells(lines[number], width) or [lines[number].strip()]


def _heading_cells(line: str, width: int) -> list[str] | None:
    """Split a line into `width` headings, which may hold spaces themselves. Return None if that cannot be done."""
    words = _words(line)
    text = line.strip()
    splittings = [_WIDE_GAP.split(text)]
    is_bracketed = [word[0] in "([" for word in words if word]
    if all(is_bracketed) or not any(is_bracketed):
        splittings.append(words)
    splittings.append(_GAP_NOT_BEFORE_UNIT.split(text))
    splittings.append(_GAP_AFTER_BRACKET.split(text))
    return next((headings for headings in splittings if len(headings) == width), None)


def _join_values(words: list[str]) -> list[str]:
    """Join a date with its time, and a number with its unit, into one cell each."""
    cells = words[:1]
    for word in words[1:]:
        joined = f"{cells[-1]} {word}"
        _, unit = split_quantity(joined)
        if unit or is_timestamp(joined):
            cells[-1] = joined
        else:
            cells.append(word)
    return cells
