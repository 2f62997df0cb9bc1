"""The compiled net, as the search sees it."""

import threading

import numpy as np
from numpy.typing import NDArray

from mctune.net.cpu.forward import forward
from mctune.net.cpu.packing import pack
from mctune.net.cpu.target import TARGET
from mctune.net.weights import Floats, Weights


class CpuEvaluator:
    backend = f"cpu-{TARGET.name}"
    replayable = True
    batch = 16

    def __init__(self, weights: Weights) -> None:
        self.size, self.history, self.hash = weights.shape.size, weights.shape.history, weights.hash
        self._points = weights.shape.points
        self._net = pack(weights)
        self._scratch_lock = threading.Lock()

    def evaluate(self, inputs: NDArray[np.uint32], policy: Floats, value: Floats) -> None:
        # The compiled code checks no index.
        count, points = inputs.shape
        if points != self._points or policy.shape[1] != points + 1 or min(len(policy), len(value)) < count:
            shapes = f"{inputs.shape}, {policy.shape} and {value.shape}"
            raise ValueError(f"arrays of the shapes {shapes} do not fit a {self.size}×{self.size} net")
        with self._scratch_lock:
            forward(self._net, inputs, policy, value)
