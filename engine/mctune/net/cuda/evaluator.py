"""An integer net on a GPU, as the search sees it."""

import gc
import threading
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray

from mctune.compiled.intrinsics import specialised
from mctune.net.cpu.evaluator import CpuEvaluator, check_arrays
from mctune.net.cpu.heads import from_logits
from mctune.net.cpu.packing import pack, round_up
from mctune.net.cuda.net import CudaNet
from mctune.net.encoding import Encoding
from mctune.net.integer import INTEGER_BACKEND
from mctune.net.torch_evaluator import find_device
from mctune.net.weights import Floats, Weights

#: A batch is rounded up to a multiple of this, so that few graphs are needed.
_STEP = 16


class _Graph(NamedTuple):
    """A whole pass with its two transfers, recorded, since launching kernels takes longer than they run."""

    recording: torch.cuda.CUDAGraph
    inputs: NDArray[np.uint32]
    logits: Floats


class CudaEvaluator:
    backend, replayable, batch = INTEGER_BACKEND, True, 256

    def __init__(self, weights: Weights, device: str) -> None:
        """Raises an error unless this GPU runs the kernel, and gives the CPU's answers with it."""
        self.size, self.history, self.hash = weights.shape.size, weights.shape.history, weights.hash
        self.encoding, self._points = Encoding(self.history), weights.shape.points
        self._stream = torch.cuda.Stream(find_device(device))  # type: ignore[no-untyped-call]
        self._net, self._lock = CudaNet(weights, self._stream.device), threading.Lock()
        gc.collect()  # an old graph must not be freed while a new one is recorded
        pool = torch.cuda.graph_pool_handle()
        # The largest first, so that the others fit in its memory.
        self._graphs = {boards: self._record(boards, pool) for boards in range(self.batch, 0, -_STEP)}
        self._heads, rows = pack(weights).heads, np.empty((0, 0), np.float32)
        self._finish = specialised(from_logits, self._heads, rows, rows, rows.ravel())
        self._compare_with_cpu(weights)

    def evaluate(self, inputs: NDArray[np.uint32], policy: Floats, value: Floats) -> None:
        check_arrays(self._points, inputs, policy, value)
        with self._lock, torch.cuda.stream(self._stream):
            for first in range(0, len(inputs), self.batch):
                count = min(self.batch, len(inputs) - first)
                graph = self._graphs[round_up(count, _STEP)]
                graph.inputs[:count] = inputs[first : first + count]
                graph.recording.replay()
                self._stream.synchronize()
                self._finish(self._heads, graph.logits[:count], policy[first:], value[first:])

    def _record(self, boards: int, pool: "torch.cuda._POOL_HANDLE") -> _Graph:
        recording, device = torch.cuda.CUDAGraph(), self._stream.device
        with torch.cuda.device(device):
            inputs = torch.zeros((boards, self._points), dtype=torch.int32, pin_memory=True)
            logits = torch.empty((boards, self._points + 2), dtype=torch.float32, pin_memory=True)
            self._net.logits(inputs.to(device))  # Triton compiles here, as it may not during a recording
            with torch.cuda.graph(recording, pool, self._stream, capture_error_mode="thread_local"):
                logits.copy_(self._net.logits(inputs.to(device, non_blocking=True)), non_blocking=True)
        return _Graph(recording, inputs.numpy().view(np.uint32), logits.numpy())

    def _compare_with_cpu(self, weights: Weights) -> None:
        """Triton compiles for whichever GPU it finds, and these games will count as replayable."""
        bits = np.random.default_rng(0).integers(2**weights.shape.planes, size=(2, _STEP, self._points))
        inputs, answers = (bits[0] & bits[1]).astype(np.uint32), []
        for evaluator in self, CpuEvaluator(weights):
            policy, value = np.empty((_STEP, self._points + 1), np.float32), np.empty(_STEP, np.float32)
            evaluator.evaluate(inputs, policy, value)
            answers.append(np.column_stack([policy, value]))
        if not np.array_equal(answers[0], answers[1]):
            raise ArithmeticError("its answers differ from the CPU's")
