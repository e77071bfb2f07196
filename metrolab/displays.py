"""Short displays of objects, for a terminal and for a notebook."""

from collections.abc import Sequence
from html import escape

Fields = Sequence[tuple[str, str]]


def as_text(title: str, fields: Fields) -> str:
    """Return the title, with a line for each label and its text below it."""
    width = max((len(label) for label, _ in fields), default=0)
    lines = [title, *(f"  {label:<{width}}  {text}" for label, text in fields)]
    return "\n".join(printable(line) for line in lines)


def as_html(title: str, fields: Fields) -> str:
    """Return the same as an HTML table."""
    cell = 'style="text-align: left"'
    rows = [f"<tr><th {cell}>{escape(label)}</th><td {cell}>{escape(text)}</td></tr>" for label, text in fields]
    return f"<p><strong>{escape(title)}</strong></p><table>{''.join(rows)}</table>"


def printable(line: str) -> str:
    """Replace control characters, with which a user's text could rewrite the terminal."""
    return "".join(character if character.isprintable() else " " for character in line)
