"""Lay a net's weights out as the compiled code reads them, with the scratch memory that it needs."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mctune.net.cpu.forward import PackedNet
from mctune.net.cpu.grid import Grid, cell
from mctune.net.cpu.heads import Dense, Heads
from mctune.net.cpu.product import COLUMNS, PANEL, ROWS
from mctune.net.cpu.simd import LANES
from mctune.net.cpu.stem import BUNDLE_BITS, PATTERNS, TAPS, Stem
from mctune.net.cpu.tower import PRODUCTS, STRIP_STRIDE, Tower
from mctune.net.weights import Floats, Weights, without_negligible

Numbers = NDArray[np.floating[Any]]

_CACHE_LINE = 64


def pack(weights: Weights) -> PackedNet:
    shape = weights.shape
    filters = _round_up(shape.filters, COLUMNS * LANES)
    side = _round_up(shape.size, 3) + 1
    # The last board needs a ring of its own below it, and the heads read whole panels past a line's end.
    cells = ROWS * side * side + side + ROWS
    grid = Grid(shape.size, side, filters // LANES, cells * LANES)
    return PackedNet(
        grid,
        _pack_stem(weights, grid),
        _pack_tower(weights, grid),
        _pack_heads(weights),
        features=_zeros(grid.panels * grid.stride),
        flip_bits=int(shape.values_black) << (shape.planes - 1),
    )


def _pack_stem(weights: Weights, grid: Grid) -> Stem:
    kernel, bias = weights.convolution("stem")
    filters, bundles = grid.panels * LANES, math.ceil(weights.shape.planes / BUNDLE_BITS)
    padded = _pad(kernel, filters, bundles * BUNDLE_BITS)
    by_bit = padded.reshape(grid.panels, LANES, bundles, BUNDLE_BITS, TAPS).transpose(3, 2, 0, 4, 1)
    table = _zeros(bundles, PATTERNS, grid.panels, TAPS, LANES)
    for bit, added in enumerate(by_bit):
        table[:, 1 << bit : 2 << bit] = table[:, : 1 << bit] + added[:, None]
    entries = np.zeros((bundles, (grid.side + 1) ** 2), np.uint32)
    return Stem(table.ravel(), _aligned(_pad(bias, filters)), entries)


def _pack_tower(weights: Weights, grid: Grid) -> Tower:
    names, filters, width = weights.shape.tower(), grid.panels * LANES, COLUMNS * LANES
    packed, biases = _zeros(len(names), PRODUCTS * filters * filters), _zeros(len(names), filters)
    for layer, name in enumerate(names):
        kernel, bias = weights.convolution(name)
        spread = _spread_kernel(_spread_kernel(_pad(kernel, filters, filters)))
        packed[layer] = spread.reshape(PRODUCTS, -1, width, filters).swapaxes(2, 3).ravel()
        biases[layer] = _pad(bias, filters)
    size, corners = grid.size, range(0, grid.size, 3)
    tiles = [
        (cell(grid, board, y, x) * LANES, min(3, size - y), min(3, size - x))
        for board in range(ROWS)
        for y in corners
        for x in corners
    ]
    middle, strip = _zeros(grid.panels * grid.stride), _zeros(grid.panels * STRIP_STRIDE)
    return Tower(packed, biases, np.array(tiles, np.int64), middle, strip)


def _spread_kernel(kernel: Numbers) -> Numbers:
    """Winograd's filter transform, G: it takes the last axis, of 3, and puts one of 5 in front."""
    a, b, c = np.moveaxis(kernel, -1, 0)
    return np.stack([a / 2, -(a + b + c) / 2, (b - a - c) / 6, (a + 2 * b + 4 * c) / 6, c])


def _pack_heads(weights: Weights) -> Heads:
    kernels, biases = zip(
        weights.convolution("policy_planes"), weights.convolution("value_plane"), strict=True
    )
    policy, hidden = _pack_dense(*weights.dense("policy")), _pack_dense(*weights.dense("value_hidden"))
    return Heads(
        planes=_pack_dense(np.concatenate(kernels)[:, :, 0, 0], np.concatenate(biases)),
        policy=policy,
        value_hidden=hidden,
        value=_pack_dense(*weights.dense("value")),
        policy_inputs=_zeros(policy.weights.shape[1] * ROWS),
        value_inputs=_zeros(hidden.weights.shape[1] * ROWS),
        odds=_zeros(len(policy.bias)),
    )


def _pack_dense(matrix: Numbers, bias: Numbers) -> Dense:
    outputs, inputs = (_round_up(length, LANES) for length in matrix.shape)
    panels = _pad(matrix, outputs, inputs).reshape(-1, LANES, inputs).swapaxes(1, 2)
    return Dense(_aligned(panels), _aligned(_pad(bias, outputs)), _zeros(len(panels) * PANEL))


def _round_up(number: int, unit: int) -> int:
    return math.ceil(number / unit) * unit


def _pad(array: Numbers, *lengths: int) -> Numbers:
    """Lengthen the first axes with zeros, and make zeros of negligible numbers too."""
    padded = np.zeros(lengths + array.shape[len(lengths) :], array.dtype)
    padded[tuple(map(slice, array.shape))] = without_negligible(array)
    return padded


def _aligned(array: Numbers) -> Floats:
    copy = _zeros(*array.shape)
    copy[...] = array
    return copy


def _zeros(*dimensions: int) -> Floats:
    """Zeros that start on a cache line: a vector that straddles two costs two loads."""
    length = math.prod(dimensions) * 4
    memory = np.zeros(length + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + length].view(np.float32).reshape(dimensions)
