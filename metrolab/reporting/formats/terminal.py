"""The blocks of a document as plain text, for a terminal."""

import re
import textwrap
from collections.abc import Iterable, Sequence

from metrolab.reporting.document import Block, Equations, Fields, Heading, Notice, Picture, Statement, Table

_WIDTH = 118  # characters


def render(blocks: Iterable[Block]) -> str:
    """Write blocks as text, with a blank line between them. Equations and pictures are left out."""
    texts = []
    for block in blocks:
        lines = _lines(block)
        if lines:
            texts.append("\n".join(lines))
    return "\n\n".join(texts) + "\n"


def _lines(block: Block) -> list[str]:
    match block:
        case Heading(text=text):
            return [_on_one_line(text), "=" * min(len(text), _WIDTH)]
        case Statement(text=text):
            return [f"    {text}"]
        case Notice():
            return _notice(block)
        case Fields():
            return _fields(block)
        case Table():
            return _table(block)
        case Equations() | Picture():
            return []
    return _wrapped(block.text)


def _on_one_line(text: str) -> str:
    return re.sub(r"[\t\n]", " ", text)


def _wrapped(text: str, prefix: str = "") -> list[str]:
    """Wrap a text at its spaces. The first line begins with `prefix`, and the others are indented as far."""
    return textwrap.wrap(
        text,
        _WIDTH,
        initial_indent=prefix,
        subsequent_indent=" " * len(prefix),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _notice(notice: Notice) -> list[str]:
    lines = [f"{notice.title}:"]
    for text in notice.lines:
        lines += _wrapped(text, prefix="  ! ")
    return lines


def _fields(fields: Fields) -> list[str]:
    label_width = max(len(label) for label, _ in fields.rows)
    lines = []
    for label, text in fields.rows:
        lines += _wrapped(text, prefix=label.ljust(label_width) + "  ")
    return lines


def _table(table: Table) -> list[str]:
    heading_rows = _heading_rows(table.columns)
    rows = [list(map(_on_one_line, row)) for row in (*heading_rows, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rule = ["-" * width for width in widths]
    rows.insert(len(heading_rows), rule)
    return [_aligned(row, widths, table.numeric) for row in rows]


def _heading_rows(headings: Sequence[str]) -> list[Sequence[str]]:
    """Turn headings of one or more lines into rows of cells, with the last lines of all headings in the last row."""
    columns = [heading.split("\n") for heading in headings]
    row_count = max(map(len, columns))
    padded = [[""] * (row_count - len(lines)) + lines for lines in columns]
    return list(zip(*padded, strict=True))


def _aligned(row: Sequence[str], widths: Sequence[int], numeric: Sequence[bool]) -> str:
    cells = []
    for cell, width, is_numeric in zip(row, widths, numeric, strict=True):
        if is_numeric:
            cells.append(cell.rjust(width))
        else:
            cells.append(cell.ljust(width))
    return "  ".join(cells).rstrip()
