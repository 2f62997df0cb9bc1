"""What forked processes find loaded already. Only the fork server imports this."""

import gc
import os
from importlib import import_module
from tempfile import TemporaryDirectory
from unittest.mock import patch

from sqlalchemy.orm import configure_mappers

import mctune

MODULES = [
    *("mctune_cli.main", "mctune_server.server", "mctune_worker.consumer", "mctune_worker.worker"),
    *("mctune.tuning.advice", "mctune_cli.follow", "mctune_worker.process", "tests.forks"),
    # The libraries import these on first use.
    *("celery.app.amqp", "celery.canvas", "celery.result", "celery.worker.consumer", "chardet.registry"),
    *("httpcore", "sqlalchemy.dialects.postgresql", "sqlalchemy.dialects.sqlite", "torch._dynamo"),
    *("uvicorn.protocols.http.auto", "uvicorn.protocols.websockets.auto"),
]

gc.disable()
for name in MODULES:
    import_module(name)
configure_mappers()
# This loads the engine's machine code, away from the data and plug-ins of whichever test came first.
with TemporaryDirectory() as data, patch.dict(os.environ, MCTUNE_DATA=data, MCTUNE_PLUGINS=""):
    mctune.match("softmax-2", "standard", games=2, sims=2)
gc.freeze()
gc.set_threshold(100_000)  # as in conftest.py
gc.enable()
