"""A document as PDF/A-3, by Typst. Users' text reaches the template as data, never as source."""

import base64
import datetime
import json
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import typst

from metrolab.errors import InputError
from metrolab.reporting import sealing
from metrolab.reporting.formats import templates

_DATE_OF_A_DRAFT = "1970-01-01"  # PDF/A needs a date, and today's would give other bytes tomorrow.


def render(context: dict[str, Any], record_json: str = "", template_folder: Path | None = None) -> bytes:
    """Write the sealed PDF for a document's `templates.context`, with `record_json` attached for `metrolab verify`.

    The same document always gives the same bytes.
    """
    date = datetime.datetime.fromisoformat(context["date"] or _DATE_OF_A_DRAFT).replace(tzinfo=datetime.UTC)
    template_data = context | {"has_record": bool(record_json)}
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)  # The template can read nothing outside this folder.
        (root / "document.typ").write_text(templates.text("document.typ", template_folder), encoding="utf-8")
        (root / "record.json").write_bytes(record_json.encode())
        (root / "logo.jpg").write_bytes(base64.b64decode(context["logo"]))
        try:
            pdf = typst.compile(
                root / "document.typ",
                root=root,
                sys_inputs={"document": json.dumps(template_data)},
                font_paths=_fonts(template_folder),
                pdf_standards=["a-3b"],
                timestamp=date,
            )
        except typst.TypstError as error:
            raise InputError(
                f"the PDF cannot be made: {error}. For a script that the built-in fonts lack, put a font that has "
                "it in a folder and name that with --templates; or use HTML."
            ) from None
    assert isinstance(pdf, bytes)
    return sealing.with_pdf_seal(pdf)


def _fonts(template_folder: Path | None) -> typst.Fonts:
    """Return Typst's fonts and the laboratory's. The system's are left out, since they differ between machines."""
    if template_folder:
        return typst.Fonts(include_system_fonts=False, font_paths=[template_folder])
    return _built_in_fonts()


@cache
def _built_in_fonts() -> typst.Fonts:
    """Load the fonts once, since Typst keeps the text that it has shaped with a font for as long as the font lives."""
    return typst.Fonts(include_system_fonts=False)
