"""The templates, and the filters by which they print what the record and the views hold."""

from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

import jinja2
from markupsafe import Markup
from starlette.responses import HTMLResponse, Response

from metrolab.errors import InputError
from metrolab.quantities.unit_format import label
from metrolab.report_items import Figure
from metrolab.reporting.document import Block, Document, Equations
from metrolab.reporting.documents import maths
from metrolab.reporting.formats import figures, html, templates
from metrolab.symbols import symbol
from metrolab.uncertainty.rounding import beside, significant
from metrolab.version import VERSION
from metrolab.workbench import forms


def page(template: str, status: int = 200, /, **context: Any) -> HTMLResponse:
    return HTMLResponse(_environment().get_template(f"{template}.html.j2").render(context), status)


def link(route: str, **query: object) -> str:
    given = urlencode({key: value for key, value in query.items() if value})
    return f"{route}?{given}" if given else route


def blocks(content: Iterable[Block]) -> Markup:
    return Markup(html.fragment(templates.context(Document(title="", blocks=list(content)))))


@lru_cache(maxsize=512)
def typeset(equation: str) -> Markup:
    """Nothing for an equation that does not parse: its field says why."""
    try:
        equation = " ".join(equation.split())
        return blocks([Equations(maths.equation(equation))]) if maths.can_be_typeset(equation) else Markup()
    except (InputError, ValueError, KeyError, AssertionError):
        return Markup()


def drawn(figure: Figure, width: float) -> Markup:
    return Markup(figures.svg(figure, width=width))


def sentence(text: str) -> str:
    """A message without its place in front. A name at its start keeps its case."""
    word = text.partition(" ")[0]
    return text[:1].upper() + text[1:] if word in forms.words()["sentence_starts"] else text


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        auto_reload=False,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "beside": beside,
        "blocks": blocks,
        "drawn": drawn,
        "figures": lambda number, digits=3: significant(number, digits).replace("-", "−"),
        "id": forms.identifier,
        "sentence": sentence,
        "symbol": symbol,
        "typeset": typeset,
        "unit": label,
    }
    environment.globals |= {"link": link, "version": VERSION, "wording": forms.wording}
    return environment


def attachment(name: str, data: bytes) -> Response:
    """Always to be saved, never shown: a page from the folder must not run at the workbench's address."""
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
    return Response(data, media_type="application/octet-stream", headers=headers)
