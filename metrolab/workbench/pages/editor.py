"""The page of one budget: showing it, saving its edits, and taking in the files that are dropped on it."""

from typing import Any

from msgspec import Struct, to_builtins
from starlette.responses import JSONResponse, Response

from metrolab.errors import InputError
from metrolab.workbench import rendering
from metrolab.workbench.editing import edits
from metrolab.workbench.editing.edits import Edit
from metrolab.workbench.editing.toml_text import Key
from metrolab.workbench.evaluations import Cancelled
from metrolab.workbench.folder import Conflict
from metrolab.workbench.pages.budget_view import BudgetView
from metrolab.workbench.web.requests import Call


class Changes(Struct):
    base: str  # the text that the page showed
    edits: list[Edit]


class Pasted(Struct):
    path: list[Key]
    cells: str


def show(call: Call, **notices: Any) -> Response:
    view = BudgetView(call, call.bench.evaluations.at_once(call.file))
    return rendering.page("budget", bench=call.bench, view=view, **{"refusals": [], "merged": False} | notices)


def save(call: Call) -> Response:
    changes = call.json(Changes)
    with call.folder.lock:
        try:
            current = call.folder.read(call.file)
            text, refusals = edits.merged(changes.base, changes.edits, current.text)
            if text != current.text:
                call.folder.save(current, text)
        except (InputError, OSError) as error:  # the page keeps the edits, and offers to save them as a copy
            raise Conflict(str(error)) from None
    return show(call, refusals=refusals, merged=current.text != changes.base)


def copy(call: Call) -> Response:
    changes, path = call.json(Changes), call.folder.path(call.file)
    text, _ = edits.merged(changes.base, changes.edits, changes.base)
    written = call.folder.add(path.parent, f"{path.stem}-copy.toml", text.encode(), reuse=False)
    return JSONResponse({"go": rendering.link("budget", file=call.folder.name(written))})


def version(call: Call) -> Response:
    return JSONResponse(call.folder.read(call.file).version)


def simulate(call: Call) -> Response:
    """Answers when Monte Carlo has ended. The page then asks for itself again, and so never mixes two versions."""
    try:
        call.bench.evaluations.in_full(call.file)
    except Cancelled:
        return JSONResponse(False)
    return JSONResponse(True)


def upload(call: Call) -> Response:
    return JSONResponse(_beside_budget(call, call.text("name"), call.body))


def paste(call: Call) -> Response:
    pasted = call.json(Pasted)
    changes = edits.pasted(pasted.path, pasted.cells)
    if changes is None:
        changes = [Edit("attach", pasted.path, _beside_budget(call, "pasted.txt", pasted.cells.encode()))]
    return JSONResponse(to_builtins(changes))


def _beside_budget(call: Call, name: str, data: bytes) -> str:
    call.folder.read(call.file)
    return call.folder.add(call.folder.path(call.file).parent, name, data).name
