"""The page of one budget: showing it, saving its edits, and taking in the files that are dropped on it."""

from collections.abc import Sequence

from msgspec import Struct, to_builtins
from starlette.responses import JSONResponse, Response

from metrolab.errors import InputError, Key
from metrolab.workbench import rendering
from metrolab.workbench.editing import edits
from metrolab.workbench.editing.edits import Edit
from metrolab.workbench.evaluations import Cancelled
from metrolab.workbench.folder import Conflict
from metrolab.workbench.pages.budget_view import BudgetView
from metrolab.workbench.web.requests import Call


class PendingEdits(Struct):
    """The edits that a page has not saved yet."""

    base: str  # the text that the page showed
    edits: list[Edit]


class PastedCells(Struct):
    """The text of the cells that were pasted into the input at `path`."""

    path: list[Key]
    cells: str


def show(call: Call, refusals: Sequence[str] = (), merged: bool = False) -> Response:
    """Show a budget. `refusals` say why edits were not made, and `merged` that the file had changed meanwhile."""
    view = BudgetView(call, call.bench.evaluations.at_once(call.file))
    return rendering.page("budget", bench=call.bench, view=view, refusals=refusals, merged=merged)


def save(call: Call) -> Response:
    """Apply the page's edits to the budget file, and show the result."""
    changes = call.json(PendingEdits)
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
    """Save the edits as a new budget, since they cannot go into the file itself."""
    changes = call.json(PendingEdits)
    path = call.folder.path(call.file)
    text, _ = edits.merged(changes.base, changes.edits, changes.base)
    written = call.folder.add(path.parent, f"{path.stem}-copy.toml", text.encode(), reuse=False)
    return JSONResponse({"go": rendering.link("budget", file=call.folder.name(written))})


def version(call: Call) -> Response:
    """Send the version of the budget's file, by which the page notices a change made elsewhere."""
    return JSONResponse(call.folder.read(call.file).version)


def simulate(call: Call) -> Response:
    """Run Monte Carlo, and answer when it has ended.

    The page then asks for itself again, and so never mixes two versions of the budget.
    """
    try:
        call.bench.evaluations.in_full(call.file)
    except Cancelled:
        return JSONResponse(False)
    return JSONResponse(True)


def upload(call: Call) -> Response:
    """Keep a dropped file beside the budget, and send the name that it has got."""
    return JSONResponse(_keep_beside_budget(call, call.text("name"), call.body))


def paste(call: Call) -> Response:
    """Send the edits that put pasted cells into an input: as its observations, or as a new file."""
    pasted = call.json(PastedCells)
    changes = edits.pasted(pasted.path, pasted.cells)
    if changes is None:
        name = _keep_beside_budget(call, "pasted.txt", pasted.cells.encode())
        changes = [Edit("attach", pasted.path, name)]
    return JSONResponse(to_builtins(changes))


def _keep_beside_budget(call: Call, name: str, data: bytes) -> str:
    call.folder.read(call.file)  # refuses a name that is not a budget's
    budget = call.folder.path(call.file)
    return call.folder.add(budget.parent, name, data).name
