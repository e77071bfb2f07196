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
    """Return a response with the named template filled in."""
    return HTMLResponse(_environment().get_template(f"{template}.html.j2").render(context), status)


def link(route: str, **query: object) -> str:
    """Return the relative address of a route. Empty values are left out of its query."""
    query_string = urlencode({key: value for key, value in query.items() if value})
    if not query_string:
        return route
    return f"{route}?{query_string}"


def blocks(content: Iterable[Block]) -> Markup:
    """Return the blocks of a document as HTML, as a certificate shows them."""
    return Markup(html.fragment(templates.context(Document(title="", blocks=list(content)))))


@lru_cache(maxsize=512)
def typeset(equation: str) -> Markup:
    """Return an equation as MathML, or nothing if it does not parse. Its field then says why."""
    equation = " ".join(equation.split())
    try:
        if not maths.can_be_typeset(equation):
            return Markup()
        return blocks([Equations(maths.equation(equation))])
    except (InputError, ValueError, KeyError, AssertionError):
        return Markup()


def drawn(figure: Figure, width: float) -> Markup:
    """Return a figure as SVG."""
    return Markup(figures.svg(figure, width=width))


def sentence(text: str) -> str:
    """Return a message with a capital letter at its start. A name that stands there keeps its case."""
    first_word = text.partition(" ")[0]
    if first_word in forms.words()["sentence_starts"]:
        return text[:1].upper() + text[1:]
    return text


def _significant_figures(number: float, digits: int = 3) -> str:
    return significant(number, digits).replace("-", "−")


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
        "figures": _significant_figures,
        "id": forms.identifier,
        "sentence": sentence,
        "symbol": symbol,
        "typeset": typeset,
        "unit": label,
    }
    environment.globals |= {"link": link, "version": VERSION, "wording": forms.wording}
    return environment


def attachment(name: str, data: bytes) -> Response:
    """Return a file to be saved. It is never shown: a page from the folder must not run at the workbench's address."""
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
    return Response(data, media_type="application/octet-stream", headers=headers)
