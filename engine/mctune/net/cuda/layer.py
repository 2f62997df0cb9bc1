"""One layer of an integer net, as a Triton kernel.

A GPU's matrix units multiply bytes. So features and weights are split into a high and a low byte, and the
four products are put together modulo 2³², which is exact for a sum that fits.
"""

import numpy as np
import torch
import triton
import triton.language as tl
from torch import Tensor

from mctune.net.integer import MAX_FEATURE, Layer

#: A block's rows, and the most inputs and outputs that it takes at once. Products of bytes need 32 or more.
_ROWS, _WIDEST, _NARROWEST = 64, 64, 32


class CudaLayer:
    """It maps [row, input] to [row, output]. A convolution has a row for each point of each board."""

    def __init__(self, layer: Layer, gain: int, size: int, device: torch.device) -> None:
        outputs, inputs = layer.weights.shape[:2]
        by_tap = np.moveaxis(layer.weights.reshape(outputs, inputs, -1), 2, 0)
        # weight = 256 × high + low + 128, so that both bytes are signed.
        parts = (by_tap >> 8).astype(np.int8), ((by_tap & 255) - 128).astype(np.int8), layer.bias, layer.shift
        self._tensors = [torch.from_numpy(part.copy()).to(device) for part in parts]
        self._outputs, self._width = outputs, _WIDEST if outputs > _NARROWEST else _NARROWEST
        self._constants = {
            "inputs": inputs,
            "outputs": outputs,
            "size": size,
            "side": layer.weights.shape[2] if layer.weights.ndim == 4 else 1,
            "gain": gain,
            "largest": MAX_FEATURE,
            "height": _ROWS,
            "width": self._width,
            "depth": _WIDEST if inputs > _NARROWEST else _NARROWEST,
        }

    def features(self, features: Tensor, skip: Tensor | None = None) -> Tensor:
        return self._run(features, skip, torch.int16)

    def sums(self, features: Tensor) -> Tensor:
        """Neither shifted nor clamped."""
        return self._run(features, None, torch.int32)

    def _run(self, features: Tensor, skip: Tensor | None, kind: torch.dtype) -> Tensor:
        rows = len(features)
        out = features.new_empty((rows, self._outputs), dtype=kind)
        blocks = triton.cdiv(rows, _ROWS), triton.cdiv(self._outputs, self._width)
        _layer[blocks](
            features, *self._tensors, skip, out, rows, clamps=kind == torch.int16, **self._constants
        )
        return out


@triton.jit(do_not_specialize=["rows"])  # type: ignore[untyped-decorator]
def _layer(
    features: tl.tensor,
    high_weights: tl.tensor,
    low_weights: tl.tensor,
    bias: tl.tensor,
    shift: tl.tensor,
    skip: tl.tensor,
    out: tl.tensor,
    rows: tl.int32,
    clamps: tl.constexpr,
    inputs: tl.constexpr,
    outputs: tl.constexpr,
    size: tl.constexpr,
    side: tl.constexpr,
    gain: tl.constexpr,
    largest: tl.constexpr,
    height: tl.constexpr,
    width: tl.constexpr,
    depth: tl.constexpr,
) -> None:
    row = tl.program_id(0) * height + tl.arange(0, height)[:, None]
    output = tl.program_id(1) * width + tl.arange(0, width)[None, :]
    slices: tl.constexpr = (inputs + depth - 1) // depth
    # The sums of products that count once, 2⁸ times and 2¹⁶ times, and those of the features alone.
    lows = tl.zeros((height, width), tl.int32)
    middles = tl.zeros((height, width), tl.int32)
    highs = tl.zeros((height, width), tl.int32)
    plain = tl.zeros((height, 1), tl.int32)
    for step in range(side * side * slices):
        tap, first = step // slices, step % slices * depth
        down, right = tap // side - side // 2, tap % side - side // 2
        y, x = row // size % size + down, row % size + right
        on_board = (row < rows) & (y >= 0) & (y < size) & (x >= 0) & (x < size)
        across, along = first + tl.arange(0, depth)[None, :], first + tl.arange(0, depth)[:, None]
        at = (row + down * size + right) * inputs + across
        feature = tl.load(features + at, on_board & (across < inputs), 0)
        high, low = ((feature + 128) >> 8).to(tl.int8), feature.to(tl.int8)
        place, exists = (tap * outputs + output) * inputs + along, (output < outputs) & (along < inputs)
        high_weight = tl.load(high_weights + place, exists, 0)
        low_weight = tl.load(low_weights + place, exists, 0)
        lows = tl.dot(low, low_weight, lows, out_dtype=tl.int32)
        middles = tl.dot(low, high_weight, middles, out_dtype=tl.int32)
        middles = tl.dot(high, low_weight, middles, out_dtype=tl.int32)
        highs = tl.dot(high, high_weight, highs, out_dtype=tl.int32)
        plain += tl.sum(feature.to(tl.int32), 1, keep_dims=True)
    total = gain * ((highs << 16) + (middles << 8) + lows + (plain << 7))
    total += tl.load(bias + output, output < outputs)
    to, wanted = row * outputs + output, (row < rows) & (output < outputs)
    if clamps:
        # Clamped before the skip too, which could else overflow.
        total = tl.minimum(total >> tl.load(shift + output, output < outputs, 0), largest)
        if skip is not None:
            total += tl.load(skip + to, wanted)
        total = tl.minimum(tl.maximum(total, 0), largest)
    tl.store(out + to, total, wanted)
