"""The routes, and the server that answers them on loopback."""

import socket
import sys
from collections.abc import Awaitable, Callable
from http import HTTPStatus
from pathlib import Path
from types import FrameType

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from metrolab import limits
from metrolab.errors import InputError
from metrolab.workbench import rendering
from metrolab.workbench.folder import Conflict
from metrolab.workbench.pages import batches, certificates, editor, formulas, home, records
from metrolab.workbench.web.guard import HOST, Guard
from metrolab.workbench.web.requests import Bench, Call

Handler = Callable[[Call], Response]

_ROUTES: dict[str, Handler] = {
    "GET /": home.show,
    "POST /new": home.new,
    "GET /download": home.download,
    "GET /budget": editor.show,
    "POST /budget": editor.save,
    "POST /copy": editor.copy,
    "GET /version": editor.version,
    "POST /simulate": editor.simulate,
    "POST /upload": editor.upload,
    "POST /paste": editor.paste,
    "GET /preview": certificates.preview,
    "POST /issue": certificates.issue,
    "POST /batch": batches.start,
    "POST /cancel": batches.cancel,
    "GET /batch": batches.results,
    "GET /formulas": formulas.show,
    "GET /validation": formulas.report,
    "GET /records": records.show,
    "POST /verify": records.verify,
}
_HANDLERS_OF_UPLOADS = (editor.upload, records.verify)


class Workbench(uvicorn.Server):
    """The server. It listens from the moment it is made, so its address can be given out before it runs."""

    def __init__(self, folder: Path, port: int = 0) -> None:
        self.bench = Bench(folder)
        self.socket = _listening_socket(port)
        self.guard = Guard(_application(self.bench), port=self.socket.getsockname()[1])
        super().__init__(
            uvicorn.Config(
                self.guard,
                lifespan="off",
                ws="none",
                log_config=None,
                access_log=False,
                proxy_headers=False,
                server_header=False,
                timeout_graceful_shutdown=5,
            )
        )

    def run_until_stopped(self) -> None:
        """Answer requests until the process is interrupted."""
        with self.socket:
            self.run([self.socket])

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Stop the evaluations that are running, and then the server."""
        self.bench.evaluations.stopping.set()
        super().handle_exit(sig, frame)


def _application(bench: Bench) -> Starlette:
    static_files = StaticFiles(directory=Path(__file__).parent.with_name("static"))
    routes: list[Route | Mount] = [Mount("/static", static_files)]
    for route, handler in _ROUTES.items():
        method, path = route.split()
        routes.append(Route(path, _endpoint(bench, handler), methods=[method]))
    return Starlette(routes=routes)


def _listening_socket(port: int) -> socket.socket:
    # With its protocol named, asyncio turns off Nagle's algorithm, which would hold each answer for 40 ms.
    listener = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    try:
        if sys.platform == "win32":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
        else:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((HOST, port))
        listener.listen()
    except (OSError, OverflowError) as error:
        listener.close()
        cause = getattr(error, "strerror", "it is not from 0 to 65535")
        raise InputError(f"--port: {port} cannot be used ({cause}). Choose another, or leave it out.") from None
    return listener


def _endpoint(bench: Bench, handler: Handler) -> Callable[[Request], Awaitable[Response]]:
    # A request to save holds the text that was edited, and the edits, which may be a whole new text.
    limit = limits.FILE_BYTES if handler in _HANDLERS_OF_UPLOADS else 3 * limits.BUDGET_BYTES

    async def endpoint(request: Request) -> Response:
        try:
            body = await _body(request, limit)
            return await run_in_threadpool(handler, Call(bench, request.query_params, body))
        except ClientDisconnect:
            return Response(status_code=HTTPStatus.BAD_REQUEST)
        except (InputError, OSError) as error:
            return _refusal(bench, request, error)

    return endpoint


def _refusal(bench: Bench, request: Request, error: Exception) -> Response:
    """Answer with an error: as a page if the browser navigated here, and as bare text if a script asked."""
    message = rendering.sentence(str(error).replace(f"{bench.folder.root}/", ""))
    if request.headers.get("sec-fetch-dest") == "document":
        return rendering.page("refused", HTTPStatus.BAD_REQUEST, bench=bench, message=message)
    if isinstance(error, Conflict):
        return PlainTextResponse(message, HTTPStatus.CONFLICT)
    return PlainTextResponse(message, HTTPStatus.BAD_REQUEST)


async def _body(request: Request, limit: int) -> bytes:
    """Return the body of a request, reading no more of it than `limit` bytes."""
    too_large = InputError(f"it is larger than the limit of {limit // 2**20} MiB. Split it.")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > limit:
            raise too_large
    return bytes(body)
