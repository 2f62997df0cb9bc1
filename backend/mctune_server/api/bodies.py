"""Request bodies, and their limits."""

import operator
import tempfile
from collections.abc import AsyncIterator
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from fastapi import Body, Depends, HTTPException, Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.types import Message, Receive, Scope

from mctune.specs.experiments import ExperimentSpec
from mctune_server.api.dependencies import TheService
from mctune_server.experiments.registry import KINDS

MAX_BODY = 16 << 20
MAX_UPLOAD = 1 << 30
MAX_NESTING = 32

_IS_UPLOAD = "mctune.is_upload"
_TO_BRACKETS = bytes.maketrans(b"{}", b"[]"), bytes(set(range(256)) - set(b"[]{}"))

if TYPE_CHECKING:
    AnySpec = ExperimentSpec
else:
    #: The specification of an experiment of any kind.
    AnySpec = Annotated[
        reduce(operator.or_, (kind.spec_type for kind in KINDS.values())), Body(discriminator="kind")
    ]


async def _upload(request: Request, service: TheService) -> AsyncIterator[Path]:
    request.scope[_IS_UPLOAD] = True
    # Not in the system's folder for such files, which may be small, or memory.
    with tempfile.TemporaryDirectory(dir=service.scratch) as folder:
        path = Path(folder) / "upload"
        with path.open("wb") as file:
            async for chunk in request.stream():
                await run_in_threadpool(file.write, chunk)
        yield path


#: The raw body, in a file that lasts as long as the request.
Upload = Annotated[Path, Depends(_upload)]


def limited(scope: Scope, receive: Receive) -> Receive:
    """Refuse a body that is too large or too deep while it is read, before anything parses it."""
    declared = Headers(scope=scope).get("content-length", "")
    size = 0
    chunks: list[bytes] = []

    async def limited_receive() -> Message:
        nonlocal size
        limit = MAX_UPLOAD if scope.get(_IS_UPLOAD) else MAX_BODY
        _check_size(int(declared) if declared.isdecimal() else 0, limit)
        message = await receive()
        chunk = message.get("body", b"")
        size += len(chunk)
        _check_size(size, limit)
        if not scope.get(_IS_UPLOAD):
            chunks.append(chunk)
            if not message.get("more_body") and is_too_deep(b"".join(chunks)):
                raise HTTPException(422, f"the body is nested more than {MAX_NESTING} levels deep")
        return message

    return limited_receive


def is_too_deep(json: bytes) -> bool:
    outside_strings = json.replace(b"\\\\", b"").replace(b'\\"', b"").split(b'"')[::2]
    brackets = b"".join(outside_strings).translate(*_TO_BRACKETS)
    # Closing what is open leaves a body that was merely cut off to the parser, whose message is better.
    brackets += b"]" * (brackets.count(b"[") - brackets.count(b"]"))
    for _ in range(MAX_NESTING):
        brackets = brackets.replace(b"[]", b"")
    return b"[]" in brackets


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise HTTPException(413, f"the body is larger than the limit of {limit >> 20:,} MB")
