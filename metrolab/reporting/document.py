"""The view that every format is rendered from: blocks of finished text."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from metrolab.report_items import Figure
from metrolab.reporting.typesetting import numbers

_NUMBER = r"[-+−±<>*]?[\d.,]+(e[-+]?\d+| × 10\S+)?"
_FIGURE = re.compile(rf"([≤≥] ?)?{_NUMBER}( ?%| to {_NUMBER})?|∞|–|exact|varies|none|")


class _Block(Struct, frozen=True, tag=lambda name: name.lower(), tag_field="kind"):
    pass


class Heading(_Block, frozen=True):
    text: str
    annex: bool = False  # the first of these starts a new page


class Paragraph(_Block, frozen=True):
    text: str


class Statement(_Block, frozen=True):
    text: str
    alert: bool = False
    stress: str = ""  # the words of the text that stand out


class Notice(_Block, frozen=True):
    title: str
    lines: list[str]


class Fields(_Block, frozen=True):
    rows: list[tuple[str, str]]


class Table(_Block, frozen=True):
    columns: list[str]
    rows: list[list[str]]
    numeric: list[bool]
    alerts: list[int] = []  # the rows whose last cell must catch the eye


class Picture(_Block, frozen=True):
    figure: Figure  # its caption is that of both
    beside: Figure | None = None


class Equations(_Block, frozen=True):
    trees: list[Any]


class Code(_Block, frozen=True):
    text: str


class Signature(_Block, frozen=True):
    text: str


Block = Heading | Paragraph | Statement | Notice | Fields | Table | Picture | Equations | Code | Signature


class Document(Struct, frozen=True, kw_only=True):
    title: str
    blocks: list[Block]
    subtitle: str = ""
    number: str = ""  # stands on every page
    footer: str = ""
    letterhead: list[str] = []
    logo: str = ""
    draft: bool = False
    decimal_comma: bool = False
    date: str = ""
    symbols: dict[str, tuple[str, str]] = {}  # the letter and the index of each quantity's printed name


def table(columns: Sequence[str], rows: Iterable[Sequence[str]], alerts: Sequence[int] = ()) -> Table:
    cells = [list(row) for row in rows]
    numeric = [all(_FIGURE.fullmatch(row[i]) for row in cells) for i in range(len(columns))]
    return Table(list(columns), cells, numeric, list(alerts))


def with_typeset_numbers(block: Block) -> Block:
    """For a report whose tables and statements hold no text of a user's."""
    match block:
        case Table():
            return replace(block, rows=[[numbers(cell) for cell in row] for row in block.rows])
        case Statement():
            return replace(block, text=numbers(block.text))
    return block


def lines(document: Document) -> list[tuple[str, str]]:
    """All that a rendered page must say, equations aside, each with the heading that it stands under."""
    heading = "the title"
    said = [(heading, text) for text in (document.title, document.subtitle, *document.letterhead)]
    for block in document.blocks:
        match block:
            case Heading(text=text):
                heading, texts = text, [text]
            case Notice():
                texts = [block.title, *block.lines]
            case Fields():
                texts = [" ".join(row) for row in block.rows]
            case Table():
                texts = [" ".join(row) for row in (block.columns, *block.rows)]
            case Picture():
                texts = [block.figure.caption]
            case Equations():
                texts = []
            case _:
                texts = [block.text]
        said += [(heading, text) for text in texts]
    return [(heading, text) for heading, text in said if text.strip()]
