"""A worker's HTTP client for the server."""

import io
import logging
import ssl
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import httpx
from pydantic import BaseModel

from mctune.system.errors import InputError, MctuneError

Answer = TypeVar("Answer")

_LONGEST_PAUSE_SECONDS = 3.0

log = logging.getLogger(__name__)


class Stopped(BaseException):
    """Ends a job that is no longer wanted. It is no `Exception`, so that no job takes it for a failure."""


class Unavailable(MctuneError):
    """The server is out of reach or out of order, for now."""


class Refused(InputError):
    """The server will not do what was asked."""


class NotThere(Refused):
    """The server answered 404."""


class Client:
    """Its calls raise `Refused`, or `Unavailable` for what may work later."""

    def __init__(self, url: str, token: str | None, timeout: float = 60) -> None:
        self.url = url.rstrip("/") if "://" in url else f"http://{url.rstrip('/')}"
        try:
            base = httpx.URL(f"{self.url}/api")
        except httpx.InvalidURL as error:
            raise InputError(str(error), "--server") from None
        if base.scheme not in ("http", "https") or not base.host:
            raise InputError(f"expected an address such as http://HOST:8000, but got {url!r}", "--server")
        self._http = httpx.Client(
            base_url=base,
            headers={"Authorization": f"Bearer {token}"} if token else {},
            timeout=timeout,
            # A proxy from the environment cannot reach this machine's own server.
            trust_env=base.host not in ("127.0.0.1", "::1", "localhost"),
            # Reading the certificates takes longer than many commands' requests. Plain HTTP needs none.
            verify=base.scheme == "https" or ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT),
        )

    def get(self, path: str) -> httpx.Response:
        return self._request("GET", path)

    def send(self, method: str, path: str, body: BaseModel | str = "") -> httpx.Response:
        content = body if isinstance(body, str) else body.model_dump_json()
        return self._request(method, path, content=content, headers={"Content-Type": "application/json"})

    def upload(self, path: str, file: Path | bytes) -> httpx.Response:
        with file.open("rb") if isinstance(file, Path) else io.BytesIO(file) as content:
            return self._request("POST", path, content=content)

    def download(self, path: str, target: Path) -> None:
        try:
            with self._http.stream("GET", path) as response:
                self._check(response)
                with target.open("wb") as file:
                    file.writelines(response.iter_bytes())
        except httpx.TransportError as error:
            raise self._unavailable(error) from None

    def _request(self, method: str, path: str, **options: Any) -> httpx.Response:
        try:
            return self._check(self._http.request(method, path, **options))
        except httpx.TransportError as error:
            raise self._unavailable(error) from None

    def _check(self, response: httpx.Response) -> httpx.Response:
        if response.is_success:
            return response
        response.read()
        try:
            cause, field = response.json()["cause"], response.json()["field"]
        except (ValueError, KeyError, TypeError):
            cause, field = f"{response.url} answered {response.status_code} {response.reason_phrase}", None
        if response.status_code == 401 and "Authorization" in self._http.headers:
            raise Refused(f"this is not the token of the server at {self.url}", "MCTUNE_TOKEN")
        if response.status_code in (502, 503, 504):
            raise self._unavailable(cause)
        if response.is_server_error:
            raise MctuneError(cause)
        raise (NotThere if response.status_code == 404 else Refused)(cause, field)

    def _unavailable(self, cause: object) -> Unavailable:
        return Unavailable(f"the server at {self.url} is not available: {cause}")


def with_retries(call: Callable[[], Answer], stopping: threading.Event) -> Answer:
    """Call until the server answers, however long that takes, or raise `Stopped` if this process ends."""
    pause, warned = 0.1, False
    while True:
        try:
            return call()
        except Unavailable as error:
            if stopping.wait(pause):
                raise Stopped from None
            if pause > 1 and not warned:
                log.warning("Waiting, since %s", error)
                warned = True
            pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
