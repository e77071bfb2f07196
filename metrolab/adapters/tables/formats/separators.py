"""The character that separates the cells of a text table.

csv.Sniffer is not used, because it takes the decimal commas of a file with semicolons for separators.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise

from metrolab.adapters.doubts import Doubt, choice
from metrolab.adapters.tables.cells import is_failed_reading, is_number, is_reading, is_timestamp, split_quantity
from metrolab.adapters.tables.formats.delimited import NO_SEPARATOR, split_line
from metrolab.adapters.tables.header_text import heading_name, split_unit_suffix
from metrolab.adapters.tables.rules import Rule, first_outcome

_CHARACTERS = {"tab": "\t", "space": " ", "none": NO_SEPARATOR}
_NAMES = {character: name for name, character in _CHARACTERS.items()}
_DECLARATION = re.compile(r' *"?sep=(.)"?[,;\t]* *', re.IGNORECASE)
_POINT_BESIDE_COMMA = re.compile(r",.*\.|\..{0,2},")
_LINES_SAMPLED = 300
_LINES_OF_HEADER = 5  # These are allowed for when asking whether most lines are numbers.


@dataclass(frozen=True)
class _Head:
    """The first lines of a file that are not blank."""

    lines: list[str]  # without the comments
    lines_and_comments: list[str]  # The comments have lost their marks, since one of them may be the header.
    decimal: str | None

    def above(self, line: str) -> list[str]:
        """Return the lines and comments that come before a line."""
        return self.lines_and_comments[: self.lines_and_comments.index(line)]


def character_of(name: str) -> str:
    """Return the character for a separator as a budget names it, such as "tab" or ";"."""
    return _CHARACTERS.get(name, name)


def name_of(character: str) -> str:
    """Return a separator as a budget names it."""
    return _NAMES.get(character, character)


def declared_separator(first_line: str) -> str | None:
    """Return the separator that a first line such as Excel's `sep=;` declares, or None for any other line."""
    match = _DECLARATION.fullmatch(first_line)
    if match:
        return match[1]
    return None


def find_separator(lines: Mapping[int, str], comments: Mapping[int, str], decimal: str | None) -> str:
    """Return the separator by the first of the `SEPARATOR_RULES` that finds one. `decimal` is the mark, if set."""
    first_lines = {number: line for number, line in islice(lines.items(), _LINES_SAMPLED) if line.strip()}
    texts = [comments.get(number, line) for number, line in first_lines.items()]
    head = _Head(
        lines=[line for number, line in first_lines.items() if number not in comments],
        lines_and_comments=[text for text in texts if text.strip()],
        decimal=decimal,
    )
    return first_outcome(SEPARATOR_RULES, head, NO_SEPARATOR)


def _tab_semicolon_or_bar(head: _Head) -> str | None:
    return next((separator for separator in "\t;|" if _sets_off_numbers(head.lines, separator)), None)


def _sets_off_numbers(lines: Sequence[str], separator: str) -> bool:
    """Return whether the separator sets off a reading in the last line with a digit, or in most lines from some on.

    The first lines say little, since a title or a preamble may hold any character.
    """
    with_digits = [line for line in lines if re.search(r"\d", line)]
    hits = [position for position, line in enumerate(with_digits) if _sets_off_reading(line, separator)]
    if not hits:
        return False
    if hits[-1] == len(with_digits) - 1:
        return True
    lines_since_first = len(with_digits) - hits[0]
    return len(hits) > 1 and 2 * len(hits) >= lines_since_first


def _sets_off_reading(line: str, separator: str) -> bool:
    if separator not in line:
        return False
    cells = split_line(line, separator)
    return len(cells) > 1 and any(is_reading(cell) for cell in cells)


def _spaces_between_numbers(head: _Head) -> str | None:
    numeric = [line for line in head.lines if _holds_only_values(line)]
    spaced = [line for line in numeric if len(line.split()) > 1 and ", " not in line and not _starts_with_stamp(line)]
    is_mostly_numeric = 2 * len(numeric) >= len(head.lines) - _LINES_OF_HEADER
    if is_mostly_numeric and 2 * len(spaced) > len(numeric):
        return _space_or_none(spaced, head.above(numeric[0]))
    return None


def _holds_only_values(line: str) -> bool:
    return all(is_number(word) or is_timestamp(word) for word in line.replace('"', "").split())


def _starts_with_stamp(line: str) -> bool:
    """Return whether the line's first cell is a date with a time, as in `2026-01-05 10:00:00,294`."""
    return is_timestamp(line.strip()) or ("," in line and is_timestamp(line.split(",")[0]))


def _space_or_none(lines: Sequence[str], lines_above: Sequence[str]) -> str:
    """Decide whether `101 325` is one number or two. The header tells, or else a first column that counts up does."""
    if not all(is_number(line) for line in lines):
        return " "
    first_words = [line.split()[0] for line in lines]
    start_with_integers = all(word.isdigit() for word in first_words)
    counts_up = start_with_integers and _rise_evenly([int(word) for word in first_words])

    if lines_above:
        heading = lines_above[-1].strip()
        if _heads_one_column(heading, counts_up):
            return NO_SEPARATOR
        if not start_with_integers or "  " in heading:
            return " "
    if counts_up:
        return " "
    raise Doubt(
        f"a line such as '{lines[0].strip()}' is ambiguous: one number with its digits in groups, or two columns. "
        'Set separator = "none" or separator = "space".',
        [choice("one number", separator="none"), choice("two columns", separator="space")],
    )


def _rise_evenly(numbers: Sequence[int]) -> bool:
    steps = {later - earlier for earlier, later in pairwise(numbers)}
    return len(steps) == 1 and min(steps) > 0


def _heads_one_column(heading: str, counts_up: bool) -> bool:
    """Return whether a heading is one word, apart from its unit."""
    name = heading_name(heading)
    name_before_suffix, _ = split_unit_suffix(heading)
    has_only_suffix = name == heading and name_before_suffix != heading
    if counts_up and has_only_suffix:
        return False  # "n P" is two names, though P is also the poise.
    return " " not in name or " " not in name_before_suffix


def _comma(head: _Head) -> str | None:
    if not _sets_off_numbers(head.lines, ","):
        return None
    numeric = [line for line in head.lines if any(is_reading(cell) for cell in split_line(line, ","))]
    with_comma = [line for line in dict.fromkeys(numeric) if "," in line]
    ambiguous = [line for line in with_comma if _may_be_one_number(line)]
    if 2 * len(ambiguous) <= len(with_comma) or head.decimal == ".":
        return ","
    if head.decimal == ",":
        return NO_SEPARATOR

    # 197,5 is one number or two, and only a header can tell.
    headings = [line for line in head.above(ambiguous[0]) if line not in numeric and not is_failed_reading(line)]
    if not headings or _is_prose_comment(headings[-1], head):
        raise Doubt(
            f"a line such as '{ambiguous[0].strip()}' is ambiguous: one number with a decimal comma, or two columns. "
            'Set decimal = "," or separator = ",".',
            [choice("one number", decimal=","), choice("two columns", separator=",")],
        )
    heading = headings[-1].strip()
    has_unit_after_comma = ", " in heading and heading_name(heading) == heading.split(",")[0]
    if has_unit_after_comma or len(split_line(heading, ",")) == 1:
        return NO_SEPARATOR
    return ","


def _may_be_one_number(line: str) -> bool:
    number, _ = split_quantity(line.strip())
    return is_number(number) and not _POINT_BESIDE_COMMA.search(str(number))


def _is_prose_comment(text: str, head: _Head) -> bool:
    return text not in head.lines and "," not in text and " " in heading_name(text)


def _spaces_between_words(head: _Head) -> str | None:
    with_number = [line for line in head.lines if any(is_number(word) for word in line.split())]
    spaced = [line for line in with_number if len(line.split()) > 1 and not is_reading(line.strip())]
    if 2 * len(spaced) > len(with_number):
        return " "
    return None


SEPARATOR_RULES: tuple[Rule[_Head, str | None], ...] = (
    Rule(
        "tab-semicolon-or-bar",
        "The separator is a tab, a semicolon or a bar, in that order, if it sets off the readings.",
        _tab_semicolon_or_bar,
    ),
    Rule(
        "spaces-between-numbers",
        "Otherwise it is the space if most lines are several numbers, and not one with its digits in groups.",
        _spaces_between_numbers,
    ),
    Rule("comma", "Otherwise it is the comma, unless the header shows that to be the decimal mark.", _comma),
    Rule(
        "spaces-between-words",
        "Otherwise it is the space if most lines with a number have other words too.",
        _spaces_between_words,
    ),
)
