"""The web application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from anyio import to_thread
from fastapi import FastAPI

from mctune import __version__
from mctune_server.api.dashboard import Dashboard
from mctune_server.api.guard import Guard
from mctune_server.api.problems import PROBLEMS, explain_errors
from mctune_server.api.routers import ROUTERS
from mctune_server.service import Service

_THREADS = 256


@asynccontextmanager
async def _lifespan(_: FastAPI) -> AsyncIterator[None]:
    # Each worker may hold a thread while it waits its turn to write, and pages must still get one.
    to_thread.current_default_thread_limiter().total_tokens = _THREADS
    yield


def create_app(service: Service, public: bool = False) -> FastAPI:
    """`public` says that it listens on more than the loopback address."""
    # FastAPI's own documentation pages load their scripts from a CDN.
    app = FastAPI(title="mctune", version=__version__, docs_url=None, redoc_url=None, lifespan=_lifespan)
    app.state.service = service
    for router in ROUTERS:
        app.include_router(router, prefix="/api", responses=PROBLEMS)
    app.router.default = Dashboard()
    explain_errors(app)
    app.add_middleware(Guard, settings=service.settings, public=public)
    return app
