"""Serves the dashboard's files, for every path that is no route."""

import hashlib
import mimetypes
from importlib import metadata, resources, util
from pathlib import Path

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.responses import HTMLResponse, Response
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

# Windows takes types from its registry, where .js is often plain text, which browsers refuse to run.
mimetypes.add_type("text/javascript", ".js")
mimetypes.add_type("text/javascript", ".mjs")
mimetypes.add_type("text/css", ".css")

_STATIC = Path(str(resources.files("mctune_dashboard") / "static"))


class Dashboard(StaticFiles):
    """The page names its files as /static/VERSION/…, so a browser keeps them and never mixes two releases."""

    def __init__(self) -> None:
        super().__init__(directory=_STATIC)
        self._version = ""

    async def get_response(self, path: str, scope: Scope) -> Response:
        match Path(path).parts:
            case ("api", *_):
                raise HTTPException(404, "there is no such route")
            case ("static", version, *rest):
                response = await self._file(Path(*rest), scope)
                if version == self._version:
                    response.headers["Cache-Control"] = "max-age=31536000, immutable"
                return response
        try:
            return await self._file(Path(path), scope)
        except HTTPException as error:
            if error.status_code != 404 or _is_asset(Path(path)):
                raise
        # Every view has its own URL, which the page's router reads.
        return await run_in_threadpool(self._page)

    async def _file(self, path: Path, scope: Scope) -> Response:
        if path == Path("vendor/plotly.min.js"):
            plotly = plotly_js()
            return self.file_response(plotly, plotly.stat(), scope)
        return await super().get_response(str(path), scope)

    def _page(self) -> Response:
        """Our files are hashed anew, so that a reload shows an edit."""
        ours = b"".join(file.read_bytes() for file in sorted(_STATIC.rglob("*")) if file.is_file())
        self._version = hashlib.sha256(ours + metadata.version("plotly").encode()).hexdigest()[:12]
        return HTMLResponse((_STATIC / "index.html").read_text("utf-8").replace("VERSION", self._version))


def _is_asset(path: Path) -> bool:
    """A missing script must not be answered with a page. But a net's name may end in anything."""
    return path.parts[:1] != ("nets",) and path.suffix in (".js", ".mjs", ".css", ".map", ".ico", ".svg")


def plotly_js() -> Path:
    """The copy in plotly's wheel, found without importing the package."""
    package = util.find_spec("plotly")
    if package is None or package.origin is None:
        raise HTTPException(404, "the package plotly is not installed")
    return Path(package.origin).parent / "package_data" / "plotly.min.js"
