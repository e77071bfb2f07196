"""Text into rows of cells. csv.Sniffer is not used: it takes the decimal commas of a semicolon file for separators."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, pairwise

from metrolab.adapters.doubts import Doubt, choice
from metrolab.adapters.tables.cells import (
    CellRow,
    is_failed_reading,
    is_number,
    is_reading,
    is_timestamp,
    split_quantity,
)
from metrolab.adapters.tables.header_text import split_heading, split_unit_suffix
from metrolab.errors import InputError

SEPARATORS = {"tab": "\t", ";": ";", "|": "|", ",": ",", "space": " ", "none": "\0"}
DECLARATION = re.compile(r' *"?sep=(.)"?[,;\t]* *', re.IGNORECASE)  # Excel's, in the first line
_SAMPLE = 300  # lines that decide the separator


def separator_of(lines: Mapping[int, str], comments: Mapping[int, str], decimal: str | None) -> str:
    head = {number: line for number, line in islice(lines.items(), _SAMPLE) if line.strip()}
    sample = [line for number, line in head.items() if number not in comments]
    headed = [text for number, line in head.items() if (text := comments.get(number, line)).strip()]
    for separator in "\t;|":
        if _splits_numbers(sample, separator):
            return separator
    numeric = [line for line in sample if all(map(_is_value, line.replace('"', "").split()))]
    several = [line for line in numeric if len(line.split()) > 1 and ", " not in line and not _has_stamp_cell(line)]
    if several and len(numeric) * 2 >= len(sample) - 5 and len(several) * 2 > len(numeric):
        return _space_or_none(several, headed[: headed.index(numeric[0])])
    if _splits_numbers(sample, ","):
        return _comma_or_none(sample, headed, decimal)
    rows = [line for line in sample if any(map(is_number, line.split()))]
    return " " if sum(len(line.split()) > 1 and not is_reading(line.strip()) for line in rows) * 2 > len(rows) else "\0"


def _is_value(word: str) -> bool:
    return is_number(word) or is_timestamp(word)


def _has_stamp_cell(line: str) -> bool:
    """In `2026-01-05 10:00:00,294` the comma is the separator."""
    return is_timestamp(line.strip()) or ("," in line and is_timestamp(line.split(",")[0]))


def _cells(line: str, separator: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))]


def _splits_numbers(sample: Sequence[str], separator: str) -> bool:
    """Whether it sets off a number in the last such lines. A title or a preamble may hold any character."""
    numbered = [line for line in sample if re.search(r"\d", line)]
    rows = [_cells(line, separator) if separator in line else [] for line in numbered]
    hits = [len(cells) > 1 and any(map(is_reading, cells)) for cells in rows]
    since_first = hits[hits.index(True) :] if any(hits) else []
    return any(hits[-1:]) or (sum(hits) > 1 and 2 * sum(hits) >= len(since_first))


def _space_or_none(lines: Sequence[str], above: Sequence[str]) -> str:
    """`101 325` is one number or two. The header tells, or else a first column that counts up."""
    if not all(is_number(line) for line in lines):
        return " "
    heading = above[-1].strip() if above else ""
    firsts = [int(word) for line in lines if (word := line.split()[0]).isdigit()]
    steps = {b - a for a, b in pairwise(firsts)}
    counts_up = len(firsts) == len(lines) and len(steps) == 1 and min(steps) > 0
    names = [split_heading(heading)[0], split_unit_suffix(heading)[0]]
    if heading and any(" " not in name for name in names) and not (counts_up and names[0] == heading != names[1]):
        return "\0"
    if counts_up or (len(firsts) < len(lines) and heading) or any("  " in line.strip() for line in above[-1:]):
        return " "
    raise Doubt(
        f"a line such as '{lines[0].strip()}' is ambiguous: one number with its digits in groups, or two columns. "
        'Set separator = "none" or separator = "space".',
        [choice("one number", separator="none"), choice("two columns", separator="space")],
    )


def _comma_or_none(sample: Sequence[str], headed: Sequence[str], decimal: str | None) -> str:
    """`197,5` is one number or two. The header tells, if there is one."""
    data = [line for line in sample if any(map(is_reading, _cells(line, ",")))]
    numbers = {line: str(split_quantity(line.strip())[0]) for line in data if "," in line}
    pairs = [
        line for line, number in numbers.items() if is_number(number) and not re.search(r",.*\.|\..{0,2},", number)
    ]
    if len(pairs) * 2 <= len(numbers) or decimal == ".":
        return ","
    if decimal == ",":
        return "\0"
    above = [line for line in headed[: headed.index(pairs[0])] if line not in data]
    headings = [line for line in above if not is_failed_reading(line)]
    if not headings or (
        headings[-1] not in sample and "," not in headings[-1] and " " in split_heading(headings[-1])[0]
    ):
        raise Doubt(
            f"a line such as '{pairs[0].strip()}' is ambiguous: one number with a decimal comma, or two columns. "
            'Set decimal = "," or separator = ",".',
            [choice("one number", decimal=","), choice("two columns", separator=",")],
        )
    heading = headings[-1].strip()
    has_unit = ", " in heading and split_heading(heading)[0] == heading.split(",")[0]
    return "\0" if len(_cells(heading, ",")) == 1 or has_unit else ","


def rows_of(lines: Mapping[int, str], comments: Mapping[int, str], separator: str) -> list[CellRow]:
    """The rows that are not blank. A comment is split like the others, as it may be the header."""
    if separator == " ":
        rows = _space_separated({**lines, **comments}, comments)
    elif separator == "\0":
        texts = {**lines, **comments}.items()
        rows = [CellRow(number, [line.strip().strip('"').strip()], number in comments) for number, line in texts]
    else:
        rows = list(_separated({**lines, **dict.fromkeys(comments, "")} if comments else lines, separator))
        if comments:
            rows += [CellRow(number, _cells(text, separator), True) for number, text in comments.items() if text]
            rows.sort(key=lambda row: row.number)
    return [row for row in rows if any(row.cells)]


def _separated(lines: Mapping[int, str], separator: str) -> Iterator[CellRow]:
    numbers, texts = list(lines), list(lines.values())
    reader = csv.reader(texts, delimiter=separator, skipinitialspace=True)
    start = 0
    try:
        for cells in reader:
            if (end := reader.line_num) > start + 1:
                swallowed = texts[start + 1 : end]
                if len(swallowed) > 3 or any(is_number(line.split(separator)[0]) for line in swallowed):
                    raise InputError(
                        f"row {numbers[start]} opens a quotation mark that swallows the rows below. Close or remove it."
                    )
            yield CellRow(numbers[start], tuple(map(str.strip, cells)))
            start = end
    except csv.Error as error:
        raise InputError(
            f"row {numbers[start]} cannot be split into cells ({error}). Correct it, or set `separator`."
        ) from None


def _space_separated(lines: Mapping[int, str], comments: Mapping[int, str]) -> list[CellRow]:
    words = {n: [word.strip('"') for word in re.findall(r'"[^"]*"|[^ \t]+', line)] for n, line in lines.items()}
    numeric = [n for n, cells in words.items() if n not in comments and any(map(is_number, cells))]
    width = Counter(len(words[n]) for n in reversed(numeric)).most_common(1)[0][0] if numeric else 0
    start = next((n for n in numeric if len(words[n]) == width), 0)
    above = [n for n in lines if n < start and words[n]]
    if above and numeric and not _heading_cells(lines[above[-1]], words[above[-1]], width):
        joined = {n: _joined(words[n]) for n in numeric if n >= start}
        if _heading_cells(lines[above[-1]], words[above[-1]], len(joined[start])):
            words, width = words | joined, len(joined[start])
    for n in numeric:
        if n > start and len(words[n]) != width:
            raise InputError(
                f"row {n} has {len(words[n])} cells where the others have {width}, and spaces do not show which is "
                "missing. Separate the columns with tabs or semicolons, or set last_row."
            )
    for n in above:
        words[n] = _heading_cells(lines[n], words[n], width) or [lines[n].strip()]
    return [CellRow(number, cells, number in comments) for number, cells in words.items()]


def _heading_cells(line: str, words: list[str], width: int) -> list[str] | None:
    """Headings may hold spaces themselves."""
    by_gaps = re.split(r"\s{2,}", line.strip())
    with_units = re.split(r"(?<![,/\s])\s+(?![\s(\[/])", line.strip())
    after_units = re.split(r"(?<=[)\]])\s+", line.strip())
    is_bracketed = [word[0] in "([" for word in words if word]
    splits = [words] if all(is_bracketed) or not any(is_bracketed) else []
    return next((cells for cells in (by_gaps, *splits, with_units, after_units) if len(cells) == width), None)


def _joined(words: list[str]) -> list[str]:
    """A date with its time, and a number with its unit, as one cell each."""
    cells: list[str] = []
    for word in words:
        both = f"{cells[-1]} {word}" if cells else ""
        if is_timestamp(both) or split_quantity(both)[1]:
            cells[-1] = both
        else:
            cells.append(word)
    return cells
