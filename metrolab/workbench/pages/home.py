"""The first page: the folder's budgets, and a new one that runs."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass

from starlette.responses import JSONResponse, Response

from metrolab import starters
from metrolab.adapters import files
from metrolab.errors import InputError, at
from metrolab.workbench import forms, rendering
from metrolab.workbench.editing import toml_text
from metrolab.workbench.web.requests import Call


@dataclass(frozen=True)
class Listed:
    name: str
    title: str
    method: str
    changed: datetime.datetime


def show(call: Call) -> Response:
    words = forms.words()["starters"]
    kinds = sorted(starters.kinds(), key=lambda kind: [*words, kind].index(kind))
    cards = {kind: words.get(kind, [kind, "A method that this laboratory has installed.", "model"]) for kind in kinds}
    budgets = sorted(_budgets(call), key=lambda budget: budget.changed, reverse=True)
    return rendering.page("home", bench=call.bench, starters=cards, budgets=budgets)


def _budgets(call: Call) -> Iterator[Listed]:
    for path in call.folder.walk(".toml"):
        name = call.folder.name(path)
        try:
            data = toml_text.parse(call.folder.read(name).text)
        except InputError:
            data = {"format": 1, "title": "It cannot be read"}
        if data.keys() & {"format", "inputs"}:
            changed = datetime.datetime.fromtimestamp(path.stat().st_mtime)
            yield Listed(name, str(data.get("title", "")), str(data.get("method", "")), changed)


def new(call: Call) -> Response:
    (name, budget), *others = starters.files(call.text("kind")).items()
    for other, data in others:
        budget = budget.replace(other.encode(), call.folder.add(call.folder.root, other, data).name.encode())
    path = call.folder.add(call.folder.root, name, budget, reuse=False)
    return JSONResponse({"go": rendering.link("budget", file=call.folder.name(path))})


def download(call: Call) -> Response:
    path = call.folder.path(call.file)
    with at(call.file):
        return rendering.attachment(path.name, files.contents(path))
