"""What forked commands find loaded already. Only the fork server imports this."""

import gc

import torch._dynamo  # noqa: F401 (PyTorch's optimisers import it)
from numba.core.registry import cpu_target

import mctune.tuning.advice  # noqa: F401
import mctune_server.server  # noqa: F401
import mctune_worker.consumer
import mctune_worker.worker  # noqa: F401
import tests.forks  # noqa: F401

cpu_target.target_context.refresh()
gc.freeze()
