"""A document as one HTML file that needs no network."""

import base64
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from jinja2.sandbox import SandboxedEnvironment
from markupsafe import Markup

from metrolab.errors import InputError
from metrolab.reporting import typesetting
from metrolab.reporting.formats import templates


def render(context: dict[str, Any], record_json: str = "", template_folder: Path | None = None) -> bytes:
    """Write the page for a document's `templates.context`. It carries `record_json` for `metrolab verify`."""
    environment = _environment(template_folder) if template_folder else _shipped_environment()
    try:
        page = environment.get_template("document.html.j2").render(document=context)
    except jinja2.TemplateError as error:
        line = ""
        if isinstance(error, jinja2.TemplateSyntaxError):
            line = f", line {error.lineno}"
        raise InputError(
            f"{template_folder}: an HTML template fails{line}: {error}. Compare it with the shipped one."
        ) from None
    if record_json:
        page = _with_record(page, record_json)
    return page.encode()


def fragment(context: dict[str, Any]) -> str:
    """Write only the blocks of a document, for a notebook or the workbench."""
    return _shipped_environment().get_template("blocks.html.j2").render(document=context)


def _with_record(page: str, record_json: str) -> str:
    """Put the record at the end of the page's body. No template does this, so that a lab's template cannot lose it."""
    escaped = record_json.replace("<", "\\u003c").replace(">", "\\u003e").replace("&", "\\u0026")
    script = f'<script type="application/json" id="metrolab-record">{escaped}</script>\n'
    body, closing_tag, rest = page.rpartition("</body>")
    if not closing_tag:
        return page + script
    return body + script + closing_tag + rest


@cache
def _shipped_environment() -> jinja2.Environment:
    return _environment(None)


def _environment(template_folder: Path | None) -> jinja2.Environment:
    def load(name: str) -> str | None:
        if name not in templates.NAMES:
            return None
        return templates.text(name, template_folder)

    environment = SandboxedEnvironment(
        loader=jinja2.FunctionLoader(load),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    # Laboratories' copies of the templates use these filters, so they keep their names.
    environment.filters["base64"] = _base64
    environment.filters["css_string"] = _css_string
    environment.filters["runs"] = typesetting.runs
    return environment


def _base64(text: str) -> str:
    return base64.b64encode(text.encode()).decode()


def _css_string(text: str) -> Markup:
    """Quote a text for CSS. Every character is escaped, so that none can end the string or the style sheet."""
    escapes = "".join(f"\\{ord(character):06x}" for character in text)
    return Markup(f'"{escapes}"')
