"""A budget's certificate: its preview, and issuing it. Both go through the calls that `metrolab run` makes."""

from starlette.responses import HTMLResponse, Response

from metrolab import api
from metrolab.errors import InputError
from metrolab.reporting import issuing
from metrolab.workbench import rendering
from metrolab.workbench.evaluations import Cancelled
from metrolab.workbench.web.requests import Call

FOLDER = "certificates"  # beside the budget
# A certificate has its styles inside it. It is framed by the workbench alone, and can run nothing.
_POLICY = (
    "sandbox allow-same-origin; default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:; "
    "frame-ancestors 'self'"
)


def preview(call: Call) -> Response:
    """Send the HTML certificate of the result that is on the screen, without writing it."""
    files = issuing.certificates(_record_on_screen(call), ["html"])
    page = next(content for name, content in files.items() if name.endswith(".html"))
    return HTMLResponse(page, headers={"Content-Security-Policy": _POLICY})


def issue(call: Call) -> Response:
    """Write the record and its certificates beside the budget, and list the files."""
    form = call.form()
    record = _record_on_screen(call)
    if not form.get("formats"):
        raise InputError("no format is chosen. Tick at least one.")
    folder = call.folder.path(call.file).parent / FOLDER
    call.folder.confined(folder)
    written = record.save(folder, form["formats"], final="draft" not in form)
    return rendering.page("issued", files=[call.folder.name(path) for path in written], draft=bool(record.missing))


def _record_on_screen(call: Call) -> api.Record:
    """Return the record whose digest the page names, so that nothing is issued unseen."""
    try:
        record = call.bench.evaluations.in_full(call.file).record
    except Cancelled:
        record = None
    if record is None or record.digest != call.text("digest"):
        raise InputError("the budget or one of its files has changed. Look at the new result first.")
    return record
