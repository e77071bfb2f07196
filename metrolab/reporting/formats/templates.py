"""The templates of a report, and the data that they receive."""

import hashlib
from pathlib import Path
from typing import Any

from msgspec import to_builtins
from msgspec.structs import replace

from metrolab import shipped
from metrolab.adapters.files import contents, decode
from metrolab.errors import InputError, at
from metrolab.reporting.document import Block, Document, Picture
from metrolab.reporting.formats import figures

NAMES = ("document.html.j2", "blocks.html.j2", "style.css", "document.typ")
_FONT_SUFFIXES = (".ttf", ".otf", ".ttc")


def text(name: str, template_folder: Path | None = None) -> str:
    """Return the template of this name from the laboratory's folder, or the shipped one if the folder has none."""
    path = shipped.folder("reports") / name
    if template_folder and (template_folder / name).is_file():
        path = template_folder / name
    with at(str(path)):
        return decode(contents(path))[0]


def digest(template_folder: Path) -> str:
    """Return the SHA-256 of the templates and fonts in a laboratory's folder, which must hold at least one."""
    paths = sorted(path for path in template_folder.glob("*") if _is_template_or_font(path))
    if not paths:
        raise InputError(f"{template_folder}: it has no template and no font. Put in any of {', '.join(NAMES)}.")
    return hashlib.sha256(b"".join(path.name.encode() + contents(path) for path in paths)).hexdigest()


def _is_template_or_font(path: Path) -> bool:
    return path.name in NAMES or path.suffix.lower() in _FONT_SUFFIXES


def context(document: Document, drawn: bool = True) -> dict[str, Any]:
    """Return a document as the dicts and lists that templates receive.

    Each picture becomes its caption and its SVG. With `drawn=False` the SVG is left empty, which saves time.
    """
    template_data: dict[str, Any] = to_builtins(replace(document, blocks=[]))
    template_data["blocks"] = [_block_data(block, document, drawn) for block in document.blocks]
    return template_data


def _block_data(block: Block, document: Document, drawn: bool) -> Any:
    if not isinstance(block, Picture):
        return to_builtins(block)
    svg = ""
    if drawn:
        panels = [block.figure]
        if block.beside:
            panels.append(block.beside)
        svg = figures.svg(panels, document.decimal_comma, symbols=document.symbols)
    return {"kind": "picture", "figure": None, "caption": block.figure.caption, "svg": svg}
