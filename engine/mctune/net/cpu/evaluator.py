"""The compiled net, as the search sees it."""

import threading

import numpy as np
from numpy.typing import NDArray

from mctune.compiled.intrinsics import specialised
from mctune.net.cpu.forward import forward
from mctune.net.cpu.packing import pack
from mctune.net.cpu.target import TARGET
from mctune.net.encoding import Encoding
from mctune.net.integer import INTEGER_BACKEND
from mctune.net.weights import Floats, Weights


class CpuEvaluator:
    replayable = True
    batch = 18  # whole groups of boards, for a kernel of six rows or of nine

    def __init__(self, weights: Weights) -> None:
        self.size, self.history, self.hash = weights.shape.size, weights.shape.history, weights.hash
        self.encoding = Encoding(self.history)
        self.backend = INTEGER_BACKEND if weights.integer else f"cpu-{TARGET.name}"
        self._points = weights.shape.points
        self._net = pack(weights)
        self._scratch_lock = threading.Lock()
        inputs, policy = np.empty((0, 0), np.uint32), np.empty((0, 0), np.float32)
        self._forward = specialised(forward, self._net, inputs, policy, policy.ravel())

    def evaluate(self, inputs: NDArray[np.uint32], policy: Floats, value: Floats) -> None:
        check_arrays(self._points, inputs, policy, value)
        with self._scratch_lock:
            self._forward(self._net, inputs, policy, value)


def check_arrays(points: int, inputs: NDArray[np.uint32], policy: Floats, value: Floats) -> None:
    """The compiled code checks neither types nor indices."""
    count = len(inputs)
    _check(inputs, np.uint32, count, (points,))
    _check(policy, np.float32, count, (points + 1,))
    _check(value, np.float32, count, ())


def _check(array: NDArray[np.generic], kind: type, rows: int, row_shape: tuple[int, ...]) -> None:
    if (
        array.dtype != kind
        or len(array) < rows
        or array.shape[1:] != row_shape
        or not array.flags.c_contiguous
    ):
        expected = f"a C-contiguous {kind.__name__} array of the shape {(rows, *row_shape)}"
        raise ValueError(f"expected {expected}, not {array.dtype} of the shape {array.shape}")
