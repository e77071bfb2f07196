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
    """The token begins every path. A cookie would also go to any other server on this machine, whatever its port."""

    def __init__(self, app: ASGIApp, port: int) -> None:
        self.app, self.port = app, port
        self.token = secrets.token_urlsafe(24)
        self.ticket: str | None = None
        self.hosts = {f"{name}:{port}".removesuffix(":80") for name in (HOST, "localhost")}

    @property
    def address(self) -> str:
        return f"http://{HOST}:{self.port}/{self.token}/"

    def single_use_address(self) -> str:
        """For the browser's command line, which other users of the machine can read."""
        self.ticket = secrets.token_urlsafe(24)
        return f"http://{HOST}:{self.port}/{self.ticket}/"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        app = self._instead(scope) or self.app
        await app({**scope, "root_path": f"/{self.token}"}, receive, with_headers)

    def _instead(self, scope: Scope) -> Response | None:
        headers = Headers(scope=scope)
        host, origin = headers.get("host"), headers.get("origin")
        if host not in self.hosts:
            return PlainTextResponse("The workbench answers only at its own address.", 403)
        if origin != f"http://{host}" and (origin is not None or scope["method"] not in ("GET", "HEAD")):
            return PlainTextResponse("The workbench answers only to its own pages.", 403)
        first, slash, _ = scope["path"][1:].partition("/")
        if secrets.compare_digest(first.encode(), self.token.encode()):
            return None if slash else RedirectResponse(f"/{self.token}/")
        if self.ticket and secrets.compare_digest(first.encode(), self.ticket.encode()):
            self.ticket = None
            return RedirectResponse(f"/{self.token}/")
        return PlainTextResponse("Open the address that `metrolab serve` printed. It is new at each start.", 403)
