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
class ListedBudget:
    """A budget as the first page lists it."""

    name: str
    title: str
    method: str
    changed: datetime.datetime


def show(call: Call) -> Response:
    """Show the folder's budgets, the latest first, and the kinds of new budget."""
    budgets = sorted(_budgets(call), key=lambda budget: budget.changed, reverse=True)
    return rendering.page("home", bench=call.bench, starters=_starter_cards(), budgets=budgets)


def _starter_cards() -> dict[str, list[str]]:
    """Return the title, the description and the icon of each kind of new budget. Those of plugins come last."""
    kinds = list(starters.kinds())
    cards = {kind: card for kind, card in forms.words()["starters"].items() if kind in kinds}
    for kind in kinds:
        cards.setdefault(kind, [kind, "A method that this laboratory has installed.", "model"])
    return cards


def _budgets(call: Call) -> Iterator[ListedBudget]:
    for path in call.folder.walk(".toml"):
        name = call.folder.name(path)
        try:
            data = toml_text.parse(call.folder.read(name).text)
        except InputError:
            data = {"format": 1, "title": "It cannot be read"}
        if "format" in data or "inputs" in data:
            yield ListedBudget(
                name=name,
                title=str(data.get("title", "")),
                method=str(data.get("method", "")),
                changed=datetime.datetime.fromtimestamp(path.stat().st_mtime),
            )


def new(call: Call) -> Response:
    """Write a new budget with its data files, and send the address of its page."""
    (name, budget), *data_files = starters.files(call.text("kind")).items()
    for file_name, data in data_files:
        written = call.folder.add(call.folder.root, file_name, data)
        budget = budget.replace(file_name.encode(), written.name.encode())  # it is numbered if its name was taken
    path = call.folder.add(call.folder.root, name, budget, reuse=False)
    return JSONResponse({"go": rendering.link("budget", file=call.folder.name(path))})


def download(call: Call) -> Response:
    """Send a file of the folder to be saved."""
    path = call.folder.path(call.file)
    with at(call.file):
        return rendering.attachment(path.name, files.contents(path))
