"""The document that every format is written from: a list of blocks of finished text.

Templates receive these classes as plain data, and laboratories keep copies of the templates. So neither a field nor a
class may be renamed: a block's `kind` is the name of its class in lower case.
"""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from metrolab.report_items import Figure
from metrolab.reporting.typesetting import numbers

_NUMBER = r"[-+−±<>*]?[\d.,]+(e[-+]?\d+| × 10\S+)?"
_NUMBER_OR_RANGE = rf"([≤≥] ?)?{_NUMBER}( ?%| to {_NUMBER})?"
_IN_PLACE_OF_A_NUMBER = "∞|–|exact|varies|none"
_NUMERIC_CELL = re.compile(f"({_NUMBER_OR_RANGE}|{_IN_PLACE_OF_A_NUMBER})?")


class _Block(Struct, frozen=True, tag=str.lower, tag_field="kind"):
    """The base class of the blocks, which gives each its `kind`."""


class Heading(_Block, frozen=True):
    """The heading of a section. The first one that is marked as an `annex` starts a new page."""

    text: str
    annex: bool = False


class Paragraph(_Block, frozen=True):
    """A paragraph of running text."""

    text: str


class Statement(_Block, frozen=True):
    """A result or a decision, set off in a box."""

    text: str
    alert: bool = False  # The box has the colour of a warning.
    stress: str = ""  # These words of the text are set in bold.


class Notice(_Block, frozen=True):
    """A titled list of warnings."""

    title: str
    lines: list[str]


class Fields(_Block, frozen=True):
    """A list of labels, each with its text."""

    rows: list[tuple[str, str]]


class Table(_Block, frozen=True):
    """A table with a heading for each column. Make one with `table`."""

    columns: list[str]
    rows: list[list[str]]
    numeric: list[bool]  # For each column, whether it holds numbers and so is aligned to the right.
    alerts: list[int] = []  # The indices of the rows whose last cell is highlighted.


class Picture(_Block, frozen=True):
    """A figure, or two side by side. The caption of `figure` serves for both."""

    figure: Figure
    beside: Figure | None = None


class Equations(_Block, frozen=True):
    """Lines of mathematics, as the trees that `documents.maths` makes."""

    trees: list[Any]


class Code(_Block, frozen=True):
    """Source text, printed as it is in a fixed-width font."""

    text: str


class Signature(_Block, frozen=True):
    """A line to sign on, with a text under it."""

    text: str


Block = Heading | Paragraph | Statement | Notice | Fields | Table | Picture | Equations | Code | Signature


class Document(Struct, frozen=True, kw_only=True):
    """A whole report: its blocks, and what stands above them and in the margins of each page."""

    title: str
    blocks: list[Block]
    subtitle: str = ""
    number: str = ""  # It is printed on every page.
    footer: str = ""
    letterhead: list[str] = []
    logo: str = ""  # A JPEG in base 64.
    draft: bool = False
    decimal_comma: bool = False
    date: str = ""
    symbols: dict[str, tuple[str, str]] = {}  # The letter and the index of each quantity's printed name.


def table(columns: Sequence[str], rows: Iterable[Sequence[str]], alerts: Sequence[int] = ()) -> Table:
    """Make a table from its headings and rows. A column is numeric if each of its cells is a number or empty."""
    cells = [list(row) for row in rows]
    numeric = [_is_numeric(row[index] for row in cells) for index in range(len(columns))]
    return Table(columns=list(columns), rows=cells, numeric=numeric, alerts=list(alerts))


def _is_numeric(cells: Iterable[str]) -> bool:
    return all(_NUMERIC_CELL.fullmatch(cell) for cell in cells)


def table_without(omitted: Sequence[str], columns: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    """Make a table as `table` does, but leave out the columns whose headings are in `omitted`."""
    kept = [index for index, heading in enumerate(columns) if heading not in omitted]

    def kept_cells(row: Sequence[str]) -> list[str]:
        return [row[index] for index in kept]

    return table(kept_cells(columns), map(kept_cells, rows))


def with_typeset_numbers(block: Block) -> Block:
    """Typeset the numbers in a table or a statement. Use this only on blocks that hold none of a user's text."""
    match block:
        case Table():
            return replace(block, rows=[list(map(numbers, row)) for row in block.rows])
        case Statement():
            return replace(block, text=numbers(block.text))
    return block


def lines(document: Document) -> list[tuple[str, str]]:
    """Return every line that the pages must show, except equations, as the heading that it is under and its text."""
    heading = "the title"
    page_lines = [(heading, text) for text in (document.title, document.subtitle, *document.letterhead)]
    for block in document.blocks:
        if isinstance(block, Heading):
            heading = block.text
        page_lines += [(heading, text) for text in _texts(block)]
    return [(heading, text) for heading, text in page_lines if text.strip()]


def _texts(block: Block) -> list[str]:
    match block:
        case Notice():
            return [block.title, *block.lines]
        case Fields():
            return [" ".join(row) for row in block.rows]
        case Table():
            return [" ".join(row) for row in (block.columns, *block.rows)]
        case Picture():
            return [block.figure.caption]
        case Equations():
            return []
    return [block.text]
