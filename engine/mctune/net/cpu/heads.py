"""The policy and value heads, for up to `ROWS` boards at once: each board is a row of the matrix kernel."""

from math import factorial
from typing import NamedTuple

import numpy as np

from mctune.compiled.jit import compiled, inlined
from mctune.net.cpu.grid import Floats, Grid, Numbers, cell
from mctune.net.cpu.instructions import LANES
from mctune.net.cpu.product import PANEL, ROWS, multiply_narrow
from mctune.net.cpu.simd import (
    Vector,
    at_least,
    fma,
    load,
    narrow,
    per_word,
    rectify,
    shift_right,
    splat,
    store,
    to_floats,
)

#: Logits count as at most this far below the best, so that no probability is zero or denormal.
_LOWEST = -64.0
_TAYLOR = tuple(1 / factorial(power) for power in range(10, -1, -1))


class Dense(NamedTuple):
    #: [panel of sums, word of input, lane].
    weights: Numbers
    bias: Numbers
    #: For a layer of logits it is 2^−shift, as floats.
    shift: Numbers
    #: Scratch for the products, and for the layer's results, both [panel, row, lane].
    sums: Numbers
    outputs: Numbers


class Heads(NamedTuple):
    #: Both heads' 1×1 convolutions, with a point in each row: two planes for the policy, one for the value.
    planes: Dense
    policy: Dense
    value_hidden: Dense
    value: Dense
    #: Scratch for the planes, flattened: [panel, board, lane].
    policy_inputs: Numbers
    value_inputs: Numbers
    #: Scratch for one board's softmax.
    odds: Floats


@compiled
def run_heads(grid: Grid, heads: Heads, features: Numbers, policy: Floats, value: Floats) -> None:
    """Fill `policy`, and write the logit of a win to `value`, for as many boards as they have rows."""
    for board in range(len(value)):
        _flatten_planes(grid, heads, features, board)
    _find_logits(heads.policy, heads.policy_inputs)
    _find_features(heads.value_hidden, heads.value_inputs, 0, PANEL)
    _find_logits(heads.value, heads.value_hidden.outputs)
    for board in range(len(value)):
        _softmax(heads, board, policy[board])
        value[board] = 2 * heads.value.outputs[board * LANES]  # (1 + tanh x) / 2 is sigmoid(2x)


@compiled
def from_logits(heads: Heads, logits: Floats, policy: Floats, value: Floats) -> None:
    """Finish what a GPU began. A row of `logits` has those of the moves, and then that of the mover's win."""
    moves, scratch = policy.shape[1], heads.policy.outputs
    for board in range(len(logits)):
        for move in range(moves):
            scratch[_index(scratch, 0, move)] = logits[board, move]
        _softmax(heads, 0, policy[board])
        value[board] = sigmoid(logits[board, moves], heads)


@compiled
def sigmoid(logit: float, heads: Heads) -> float:
    store(heads.odds, 0, _exp(splat(-abs(logit)), heads))
    odds: float = heads.odds[0]
    return (1 if logit > 0 else odds) / (1 + odds)


@inlined
def _flatten_planes(grid: Grid, heads: Heads, features: Numbers, board: int) -> None:
    size, layer, planes = grid.size, heads.planes, heads.planes.outputs
    for y in range(size):
        for left in range(0, size, ROWS):
            _find_features(layer, features, cell(grid, board, y, left) * LANES, grid.stride)
            for row in range(min(ROWS, size - left)):
                point = y * size + left + row
                heads.policy_inputs[_index(planes, board, point)] = planes[_index(planes, row, 0)]
                heads.policy_inputs[_index(planes, board, size * size + point)] = planes[
                    _index(planes, row, 1)
                ]
                heads.value_inputs[_index(planes, board, point)] = planes[_index(planes, row, 2)]


@inlined
def _find_features(layer: Dense, inputs: Numbers, start: int, stride: int) -> None:
    _multiply(layer, inputs, start, stride)
    for panel in range(len(layer.sums) // (PANEL * per_word(inputs))):
        first, last = panel * per_word(inputs), (panel + 1) * per_word(inputs) - 1
        for row in range(ROWS):
            low = shift_right(_sum(layer, first, row), load(layer.shift, first * LANES))
            high = shift_right(_sum(layer, last, row), load(layer.shift, last * LANES))
            store(layer.outputs, panel * PANEL + row * LANES, rectify(narrow(low, high)))


@compiled
def _find_logits(layer: Dense, inputs: Numbers) -> None:
    _multiply(layer, inputs, 0, PANEL)
    for panel in range(len(layer.weights)):
        for row in range(ROWS):
            logits = to_floats(_sum(layer, panel, row)) * load(layer.shift, panel * LANES)
            store(layer.outputs, panel * PANEL + row * LANES, at_least(logits, -np.inf))


@inlined
def _multiply(layer: Dense, inputs: Numbers, start: int, stride: int) -> None:
    depth = layer.weights.shape[1]
    for panel in range(len(layer.weights)):
        first = panel * depth * LANES
        multiply_narrow(
            inputs, start, layer.weights, first, layer.sums, panel * PANEL, depth // LANES, stride
        )


@inlined
def _sum(layer: Dense, panel: int, row: int) -> Vector:
    return load(layer.sums, panel * PANEL + row * LANES) + load(layer.bias, panel * LANES)


@inlined
def _softmax(heads: Heads, board: int, out: Floats) -> None:
    logits, odds = heads.policy.outputs, heads.odds
    best = logits[_index(logits, board, 0)]
    for move in range(len(out)):
        best = max(best, logits[_index(logits, board, move)])
    for move in range(0, len(out), LANES):
        store(odds, move, _exp(load(logits, _index(logits, board, move)) - splat(best), heads))
    total = 0.0
    for move in range(len(out)):
        total += odds[move]
    scale = np.float32(1 / total)
    for move in range(len(out)):
        out[move] = odds[move] * scale


@inlined
def _exp(power: Vector, heads: Heads) -> Vector:
    """exp(x) for x ≤ 0, to five digits, as the 64th power of the series for exp(x / 64)."""
    small = at_least(power, _LOWEST) * splat(1 / 64)
    result = splat(0.0)
    for coefficient in _TAYLOR:
        if per_word(heads.policy_inputs) == 1:
            result = fma(result, small, splat(coefficient))
        else:  # an integer net rounds twice, as every CPU can
            result = result * small + splat(coefficient)
    for _ in range(6):
        result = result * result
    return result


@inlined
def _index(like: Numbers, row: int, column: int) -> np.uintp:
    # Unsigned, since Numba tests each signed index for counting from the end.
    width = LANES * per_word(like)
    return np.uintp((column // width * ROWS + row) * width + column % width)
