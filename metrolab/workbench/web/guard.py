"""Who is let in: a request to this very address, with the token, from none but the workbench's own pages."""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HOST = "127.0.0.1"
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; frame-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Guard:
    """ASGI middleware that passes on only the requests whose path begins with the token.

    A cookie would not do, since it would also go to any other server on this machine, whatever its port.
    """

    def __init__(self, app: ASGIApp, port: int) -> None:
        self.app = app
        self.port = port
        self.token = secrets.token_urlsafe(24)
        self.ticket: str | None = None
        self.hosts = {f"{name}:{port}".removesuffix(":80") for name in (HOST, "localhost")}

    @property
    def address(self) -> str:
        """The address of the first page, with the token."""
        return f"http://{HOST}:{self.port}/{self.token}/"

    def single_use_address(self) -> str:
        """Return an address that leads to the first page once.

        It is for the browser's command line, which other users of the machine can read.
        """
        self.ticket = secrets.token_urlsafe(24)
        return f"http://{HOST}:{self.port}/{self.ticket}/"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        app = self._refusal_or_redirect(scope) or self.app
        await app({**scope, "root_path": f"/{self.token}"}, receive, with_headers)

    def _refusal_or_redirect(self, scope: Scope) -> Response | None:
        """Return the answer to a request that does not reach the pages, or None to let it in."""
        headers = Headers(scope=scope)
        host = headers.get("host")
        origin = headers.get("origin")
        if host not in self.hosts:
            return PlainTextResponse("The workbench answers only at its own address.", 403)
        is_from_workbench = origin == f"http://{host}"
        is_navigation = origin is None and scope["method"] in ("GET", "HEAD")
        if not (is_from_workbench or is_navigation):
            return PlainTextResponse("The workbench answers only to its own pages.", 403)

        first_segment, slash, _ = scope["path"][1:].partition("/")
        if secrets.compare_digest(first_segment.encode(), self.token.encode()):
            if slash:
                return None
            return RedirectResponse(f"/{self.token}/")
        if self.ticket and secrets.compare_digest(first_segment.encode(), self.ticket.encode()):
            self.ticket = None
            return RedirectResponse(f"/{self.token}/")
        return PlainTextResponse("Open the address that `metrolab serve` printed. It is new at each start.", 403)
