"""What the search needs from a net, and the choice of its back end."""

import logging
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import NDArray

from mctune.net.integer import INTEGER_BACKEND
from mctune.net.weights import Floats, Weights

if TYPE_CHECKING:
    from mctune.net.encoding import Encoding


class Evaluator(Protocol):
    encoding: "Encoding"
    hash: str
    #: What computes the net, such as "cpu-avx512" or "cuda". Back ends round differently.
    backend: str
    #: Whether a position's result is the same to the bit in any batch, so that games can be replayed.
    replayable: bool
    #: How many games to keep in lockstep.
    batch: int

    def evaluate(self, inputs: NDArray[np.uint32], policy: Floats, value: Floats) -> None:
        """Evaluate `inputs`, a row for each position, as its `encoding` packs them.

        Writes the probability of every move, legal or not, to the first n rows of `policy`, and the mover's
        probability of winning to those of `value`. All three arrays are C-contiguous.
        """


def is_portable(net: Evaluator | None) -> bool:
    """Whether games with this net must be the same on every machine, and so avoid its maths library."""
    return net is not None and net.backend == INTEGER_BACKEND


def make_evaluator(weights: Weights, device: str = "cpu") -> Evaluator:
    """Our own kernel on "cpu", and PyTorch on "cuda", "cuda:N" or "mps". Each imports only what it needs.

    An integer net always runs on a kernel of our own, or its games would not be the same everywhere. Where
    the one for CUDA fails, the CPU plays the same games. An ONNX net runs on the CPU, and a plug-in's
    wherever it likes.
    """
    if weights.kind == "katago":
        from mctune.net.katago.evaluator import KataGoEvaluator

        return KataGoEvaluator(weights, device)
    if weights.kind == "onnx":
        from mctune.net.onnx import OnnxEvaluator

        return OnnxEvaluator(weights)
    if weights.kind == "python":
        from mctune.net.python_evaluator import PythonEvaluator

        return PythonEvaluator(weights)
    if weights.integer and device.startswith("cuda"):
        try:
            from mctune.net.cuda.evaluator import CudaEvaluator

            return CudaEvaluator(weights, device)
        except Exception as error:  # Triton, its C compiler and the driver each fail in their own way
            cause = str(error).strip().rpartition("\n")[2]
            logging.getLogger(__name__).warning(
                "The integer net %s runs on the CPU, and not on %s: %s", weights.hash, device, cause
            )
    if device == "cpu" or weights.integer:
        from mctune.net.cpu.evaluator import CpuEvaluator

        return CpuEvaluator(weights)

    from mctune.net.torch_evaluator import TorchEvaluator

    return TorchEvaluator(weights, device)
