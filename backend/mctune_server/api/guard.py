"""Runs before every route: checks Host, Origin and the token, and adds the security headers."""

import hashlib
import hmac
import logging
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from mctune.system.settings import OperatorSettings
from mctune_server.api.bodies import limited
from mctune_server.api.problems import problem
from mctune_server.errors import Outage

_HEADERS = {
    # Plotly needs inline styles, and data: and blob: images to export a chart.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; connect-src 'self'; font-src 'self'; "
        "style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
        "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}
_OPEN_ROUTES = ("/api/health", "/api/login")

log = logging.getLogger(__name__)


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def session_cookie(token: str) -> tuple[str, str]:
    """Its name and value. Cookies ignore ports, so the name keeps two servers on one host apart."""
    digest = hashlib.sha256(b"mctune session " + token.encode()).hexdigest()
    return f"mctune_{digest[:4]}", digest[4:]


def is_same_secret(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())


def is_authorised(request: HTTPConnection, token: str | None) -> bool:
    if not token:
        return True
    scheme, _, given = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return is_same_secret(given.strip(), token)
    name, value = session_cookie(token)
    return is_same_secret(request.cookies.get(name, ""), value)


class Guard:
    def __init__(self, app: ASGIApp, settings: OperatorSettings, public: bool) -> None:
        self._app, self._token, self._public = app, settings.token, public
        self._names = {name.strip().lower() for name in settings.hosts.split(",")} - {""}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                headers.setdefault("Cache-Control", "no-cache")
            await send(message)

        if scope["type"] == "http":
            answer = self._refusal(HTTPConnection(scope)) or self._app
            try:
                await answer(scope, limited(scope, receive), send_with_headers)
            except RuntimeError as error:
                # Starlette's word for an outage during a download. The client sees that it is cut off.
                if not isinstance(error.__cause__, Outage):
                    raise
                log.warning("%s was cut off: %s", scope["path"], error.__cause__)
        else:
            await self._app(scope, receive, send)

    def _refusal(self, request: HTTPConnection) -> Response | None:
        host, origin, path = (
            request.headers.get("host", ""),
            request.headers.get("origin"),
            request.scope["path"],
        )
        if not self._is_our_name(host):
            return problem(
                400, f"this server does not answer to {host!r}; list the name in MCTUNE_HOSTS", "Host"
            )
        if origin is not None and origin.lower().partition("://")[2] != host.lower():
            return problem(403, f"pages from {origin!r} may not use this server", "Origin")
        if path.startswith("/api/") and path not in _OPEN_ROUTES and not is_authorised(request, self._token):
            cause = "this server needs its token (MCTUNE_TOKEN), sent as Authorization: Bearer TOKEN"
            return problem(401, cause, headers={"WWW-Authenticate": "Bearer"})
        return None

    def _is_our_name(self, host: str) -> bool:
        """Guards against DNS rebinding, in which another site points its name at this machine."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        if is_loopback(name) or name in self._names:
            return True
        # A public server cannot know its names unless it is told, and its token keeps such pages out.
        return self._public and (not self._names or _is_address(name))


def _is_address(name: str) -> bool:
    try:
        ip_address(name)
    except ValueError:
        return False
    return True
