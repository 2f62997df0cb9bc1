"""An integer net as direct convolutions in 64 bits, and nets that go to the very edge of their bounds."""

from math import factorial

import numpy as np

from mctune.net.evaluator import make_evaluator
from mctune.net.integer import STEM_SHIFT, fullness
from mctune.net.weights import Weights
from mctune.specs.shape import Shape
from tests.engine.net.positions import evaluate, random_inputs


def reference(weights, inputs):
    """The policy, the value, and the largest sum in the tower."""
    shape, largest = weights.shape, 0

    def sums(name, features):
        nonlocal largest
        kernel, bias, shift = (part.astype(np.int64) for part in weights.layer(name))
        if kernel.ndim == 2:
            return features @ kernel.T + bias, shift
        reach, size = kernel.shape[2] // 2, shape.size
        padded = np.pad(features, [(0,), (reach,), (reach,), (0,)])
        total = sum(
            padded[:, y : y + size, x : x + size] @ kernel[:, :, y, x].T
            for y, x in np.ndindex(kernel.shape[2:])
        )
        if name.startswith("tower"):
            total = 36 * total
            largest = max(largest, np.abs(total + bias).max())
        return total + bias, shift

    def hidden(name, features, skip=0):
        total, shift = sums(name, features)
        return np.clip((total >> shift) + skip, 0, 1820)

    def logits(name, features):
        total, shift = sums(name, features)
        return np.ldexp(total.astype(np.float32), -shift)

    def flat(planes):
        return planes.transpose(0, 3, 1, 2).reshape(len(planes), -1)

    trunk = hidden("stem", inputs.reshape(-1, shape.size, shape.size, 1) >> np.arange(shape.planes) & 1)
    for block in range(shape.blocks):
        trunk = hidden(f"tower.{block}.second", hidden(f"tower.{block}.first", trunk), trunk)
    moves = logits("policy", flat(hidden("policy_planes", trunk)))
    win = 2 * logits("value", hidden("value_hidden", flat(hidden("value_plane", trunk))))[:, 0]
    if shape.values_black:
        win = np.where(inputs[:, 0] >> (shape.planes - 1), -win, win)
    odds = _exp(moves - moves.max(1, keepdims=True))
    policy = odds * (1 / odds.cumsum(1, np.float64)[:, -1:]).astype(np.float32)
    odds = _exp(-np.abs(win)).astype(np.float64)
    return policy, (np.where(win > 0, 1, odds) / (1 + odds)).astype(np.float32), largest


def _exp(power):
    small, result = np.maximum(power, -64) / 64, np.zeros_like(power)
    for term in range(10, -1, -1):
        result = result * small + np.float32(1 / factorial(term))
    for _ in range(6):
        result = result * result
    return result


def extreme_net(shape, seed):
    """Every output fills its range. Some have weights of one sign, and some features always saturate."""
    rng, tensors = np.random.default_rng(seed), {}
    for name, dimensions in shape.layers().items():
        outputs, each = dimensions[0], (-1, *[1] * (len(dimensions) - 1))
        is_head = not name.startswith(("stem", "tower"))
        weights = rng.normal(size=dimensions)
        if is_head:
            weights -= weights.mean(1, keepdims=True) * (dimensions[1] > 1)
        else:
            weights += rng.choice([0, 0, 0, 9, -9], outputs).reshape(each)
        weights = np.trunc(0.97 * weights / fullness(name, weights, np.zeros(outputs)).reshape(each))
        spread = np.sqrt((weights.reshape(outputs, -1) ** 2).sum(1)) * (1 if is_head else 36) + 1
        # Logits stay small, so that the least change of a feature shows in the policy.
        shift = np.log2(spread) + (
            10 if name in ("policy", "value") else rng.choice([-8, 0, 1, 2], outputs) * (not is_head)
        )
        shift = np.full(outputs, STEM_SHIFT) if name == "stem" else shift.clip(0, 31)
        bias = rng.integers(-1, 2, outputs) * (500 if name == "stem" else 2**22 * (not is_head))
        bias = bias + (2 ** shift.astype(int) * 600).clip(max=2**24) * (
            is_head and name not in ("policy", "value")
        )
        while (overflows := fullness(name, weights, bias) > 1).any():
            weights[overflows] = np.trunc(0.95 * weights[overflows])
        tensors[f"{name}.weight"], tensors[f"{name}.bias"] = weights.astype(np.int16), bias.astype(np.int32)
        tensors[f"{name}.shift"] = shift.astype(np.int32)
    return Weights(shape, tensors, integer=True)


def check_kernel(seeds=range(30), device="cpu"):
    """On seeded shapes, nets and batches, of which some have every plane full or empty."""
    largest, varied = 0, 0
    for seed in seeds:
        rng = np.random.default_rng(seed)
        numbers = rng.integers([5, 0, 1, 1, 1], [20, 3, 71, 9, 41]).tolist()
        shape = Shape(*numbers, values_black=seed % 2 == 1)
        weights, inputs = extreme_net(shape, seed), random_inputs(shape, rng.integers(3, 12), seed)
        inputs[:2] = [[0], [2**shape.planes - 1]]
        policy, value = evaluate(make_evaluator(weights, device), inputs)
        *expected, reached = reference(weights, inputs)
        assert np.array_equal(policy, expected[0]), shape
        assert np.array_equal(value, expected[1]), shape
        largest, varied = max(largest, reached), varied + (len(set(value)) > 2 < len(set(policy[:, 0])))
    assert largest > 2**30, "no sum came near the bound"
    assert varied > 0.7 * len(seeds), "nets that ignore their input prove nothing"
