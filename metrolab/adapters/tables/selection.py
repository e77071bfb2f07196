"""When two labels are the same, and when a cell holds the value that `where` asks for."""

import math
import unicodedata
from collections.abc import Sequence

from metrolab.adapters.tables.cells import split_quantity

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u2060\ufeff"))  # spaces without width, which `split` does not know
_DITTO_MARKS = frozenset(['"', "''", "〃", "″", "“", "”", "„", '-"-', "-„-", "ditto", "dito", "dto."])
_MIDNIGHT = " 00:00:00"  # which a workbook stores with a date that has no time
_ROUNDING = 1e-14  # of a number that a spreadsheet has calculated


def fold_label(label: str) -> str:
    """Return the form in which labels are compared. Spaces of any kind and letter case do not count."""
    folded = unicodedata.normalize("NFC", label).casefold().translate(_INVISIBLE)
    return "".join(folded.split())


def is_match(text: str, wanted: str | float) -> bool:
    """Tell whether a cell's text is the wanted label, or the wanted number with either decimal mark."""
    if isinstance(wanted, str):
        return fold_label(wanted) in (fold_label(text), fold_label(text.removesuffix(_MIDNIGHT)))
    number, _ = split_quantity(text)
    try:
        value = float(str(number).replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return False
    return math.isclose(value, wanted, rel_tol=_ROUNDING)


def heads_blocks(texts: Sequence[str]) -> bool:
    """Tell whether each label stands just once, and the first row has one, as where labels head their blocks."""
    labels = [text for text in texts if text]
    return bool(labels) and bool(texts[0]) and len(labels) == len(set(labels))


def filled_down(texts: Sequence[str]) -> list[str]:
    """Return the texts with each blank replaced by the label above it."""
    filled = []
    label = ""
    for text in texts:
        label = text or label
        filled.append(label)
    return filled


def without_dittos(texts: list[str]) -> list[str]:
    """Return the labels with each ditto mark replaced by the label above it."""
    marks = {text for text in set(texts) if fold_label(text) in _DITTO_MARKS}
    if not marks:
        return texts
    written_out = texts[:1]
    for text in texts[1:]:
        written_out.append(written_out[-1] if text in marks else text)
    return written_out
