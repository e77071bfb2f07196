"""The routes, and the server that answers them on loopback."""

import socket
import sys
from collections.abc import Awaitable, Callable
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
_TAKE_FILES = (editor.upload, records.verify)


class Workbench(uvicorn.Server):
    """It listens from the moment it is made, so its address can be given out before it runs."""

    def __init__(self, folder: Path, port: int = 0) -> None:
        self.bench, self.socket = Bench(folder), _listening(port)
        routes: list[Route | Mount] = [
            Mount("/static", StaticFiles(directory=Path(__file__).parent.with_name("static")))
        ]
        for line, handler in _ROUTES.items():
            method, path = line.split()
            routes.append(Route(path, _endpoint(self.bench, handler), methods=[method]))
        self.guard = Guard(Starlette(routes=routes), self.socket.getsockname()[1])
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
        with self.socket:
            self.run([self.socket])

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self.bench.evaluations.stopping.set()
        super().handle_exit(sig, frame)


def _listening(port: int) -> socket.socket:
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
    limit = limits.FILE_BYTES if handler in _TAKE_FILES else 3 * limits.BUDGET_BYTES

    async def endpoint(request: Request) -> Response:
        try:
            return await run_in_threadpool(handler, Call(bench, request.query_params, await _body(request, limit)))
        except ClientDisconnect:
            return Response(status_code=400)
        except (InputError, OSError) as error:
            message = rendering.sentence(str(error).replace(f"{bench.folder.root}/", ""))
            if request.headers.get("sec-fetch-dest") == "document":
                return rendering.page("refused", 400, bench=bench, message=message)
            return PlainTextResponse(message, 409 if isinstance(error, Conflict) else 400)

    return endpoint


async def _body(request: Request, limit: int) -> bytes:
    too_large = InputError(f"it is larger than the limit of {limit // 2**20} MiB. Split it.")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > limit:
            raise too_large
    return bytes(body)
