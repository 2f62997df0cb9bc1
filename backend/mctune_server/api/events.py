"""The stream of server-sent events."""

import asyncio
from collections.abc import AsyncIterator

from fastapi import APIRouter
from fastapi.sse import EventSourceResponse

from mctune_server.api.dependencies import TheService
from mctune_server.views.responses import Changes

router = APIRouter(tags=["events"])

_GATHER_SECONDS = 0.3


@router.get("/events", response_class=EventSourceResponse)
async def stream_events(service: TheService) -> AsyncIterator[Changes]:
    """Starts with an empty event, after which no change is missed."""
    with service.events.listening() as news:
        yield Changes()
        for changes in news:
            if changes:
                yield changes
            await asyncio.sleep(_GATHER_SECONDS)
