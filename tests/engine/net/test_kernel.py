"""The compiled forward pass, against PyTorch."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mctune.net.cpu import target
from mctune.net.cpu.target import TARGET, choose_target
from mctune.net.evaluator import make_evaluator
from mctune.net.torch_evaluator import TorchEvaluator
from mctune.net.weights import Weights
from mctune.specs.shape import Shape
from tests.engine.net.positions import TINY, evaluate, random_inputs

shapes = st.builds(
    Shape,
    size=st.integers(5, 19),
    blocks=st.integers(0, 2),
    filters=st.integers(1, 70),
    history=st.integers(1, 8),
    value_width=st.integers(1, 40),
    values_black=st.booleans(),
)


def assert_like_pytorch(weights, inputs, policy, value):
    expected_policy, expected_value = evaluate(TorchEvaluator(weights, "cpu"), inputs)
    np.testing.assert_allclose(policy, expected_policy, rtol=1e-4, atol=1e-20, equal_nan=False)
    np.testing.assert_allclose(value, expected_value, atol=1e-5, equal_nan=False)


@pytest.mark.parametrize("size", [9, 19])
def test_the_papers_nets_agree_with_pytorch(size):
    weights = Weights.random(Shape.usual(size))
    inputs = random_inputs(weights.shape, 11)
    policy, value = evaluate(make_evaluator(weights), inputs)
    assert value.std() > 0.01, "a net that ignores its input would prove nothing"
    assert_like_pytorch(weights, inputs, policy, value)


@settings(max_examples=30)
@given(shapes, st.integers(1, 20))
def test_every_shape_agrees_with_pytorch(shape, count):
    weights, inputs = Weights.random(shape), random_inputs(shape, count)
    assert_like_pytorch(weights, inputs, *evaluate(make_evaluator(weights), inputs))


@settings(max_examples=30)
@given(shapes, st.lists(st.lists(st.integers(0, 9), min_size=1, max_size=20), min_size=1, max_size=3))
def test_a_position_gives_the_same_bits_in_any_batch_and_slot(shape, batches):
    evaluator, inputs = make_evaluator(Weights.random(shape)), random_inputs(shape, 10)
    policy, value = evaluate(evaluator, inputs)
    for batch in batches:
        again = evaluate(evaluator, inputs[batch])
        assert (again[0] == policy[batch]).all()
        assert (again[1] == value[batch]).all()


@pytest.mark.parametrize("gain", [300, 1e37])
def test_extreme_logits_still_give_every_move_a_chance(gain):
    tensors = dict(Weights.random(TINY).tensors)
    for name in "policy.weight", "value.weight", "stem.norm.weight":
        tensors[name] = tensors[name] * np.float32(gain)
    policy, value = evaluate(make_evaluator(Weights(TINY, tensors)), random_inputs(TINY, 20))
    assert (policy > 1e-35).all()
    np.testing.assert_allclose(policy.sum(axis=1), 1, rtol=1e-6)
    assert ((value >= 0) & (value <= 1)).all()


def test_spare_rows_of_the_outputs_are_left_alone():
    policy, value = np.full((4, 26), -1, np.float32), np.full(4, -1, np.float32)
    make_evaluator(Weights.random(TINY)).evaluate(random_inputs(TINY, 3), policy, value)
    assert (policy[:3] > 0).all()
    assert (policy[3] == -1).all()
    assert value[3] == -1


@pytest.mark.parametrize(
    ("position", "array"),
    [
        (0, np.zeros((2, 81), np.uint32)),
        (0, np.zeros((2, 25), np.int64)),
        (0, np.zeros((25, 2), np.uint32).T),
        (1, np.zeros((1, 26), np.float32)),
        (1, np.zeros((2, 25), np.float32)),
        (2, np.zeros(2, np.float64)),
    ],
)
def test_arrays_that_do_not_fit_never_reach_the_compiled_code(position, array):
    arrays = [np.zeros((2, 25), np.uint32), np.zeros((2, 26), np.float32), np.zeros(2, np.float32)]
    arrays[position] = array
    with pytest.raises(ValueError, match="expected a C-contiguous"):
        make_evaluator(Weights.random(TINY)).evaluate(*arrays)


def test_threads_can_share_an_evaluator():
    shape = Shape.usual(9)
    evaluator = make_evaluator(Weights.random(shape))
    batches = [random_inputs(shape, 100, seed) for seed in range(12)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda inputs: evaluate(evaluator, inputs)[0], batches))
    assert np.array_equal(together, [evaluate(evaluator, inputs)[0] for inputs in batches])


@pytest.mark.parametrize(
    ("machine", "features", "name"),
    [
        ("x86_64", "+avx2,+avx512f,+avx512bw,+fma", "avx512"),
        ("AMD64", "+avx2,-avx512f,+fma", "avx2"),
        ("x86_64", "+avx,-avx2,-fma", "generic"),
        ("arm64", "", "neon"),
        ("aarch64", "+neon,+sve", "neon"),
        ("riscv64", "", "generic"),
    ],
)
def test_the_target_follows_the_cpu(machine, features, name):
    assert choose_target(machine, features).name == name


NAMES = "AVX512", "AVX2", "NEON", "GENERIC"
# The target is fixed when the kernel is imported, so another one needs another process.
ON_TARGET = """
import gc, sys
gc.disable()
import numpy as np
from mctune.net.cpu import target
target.TARGET = getattr(target, sys.argv[1])
from mctune.net.evaluator import make_evaluator
from mctune.net.weights import Weights
from tests.engine.net.positions import evaluate, random_inputs
weights = Weights.load(sys.argv[2])
evaluator = make_evaluator(weights)
policy, value = evaluate(evaluator, random_inputs(weights.shape, 14))
np.savez(sys.argv[3], policy=policy, value=value, backend=evaluator.backend, torch="torch" in sys.modules)
if sys.argv[4] == "True":
    from tests.engine.net.integer_reference import check_kernel
    check_kernel()
"""


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in NAMES if getattr(target, name) != TARGET])
def test_the_vector_widths_of_other_cpus_give_the_same_bits(name, tmp_path):
    weights = Weights.random(Shape(size=13, blocks=2, filters=40, history=8, value_width=21))
    weights.save(tmp_path / "net")
    command = [sys.executable, "-c", ON_TARGET, name, tmp_path / "net", tmp_path / "results.npz"]
    # Floats run at any width, but the integers need the instructions of theirs.
    command.append(str(getattr(target, name).lanes <= TARGET.lanes))
    subprocess.run(command, check=True, cwd=Path(__file__).parents[3])

    policy, value = evaluate(make_evaluator(weights), random_inputs(weights.shape, 14))
    with np.load(tmp_path / "results.npz") as results:
        assert results["backend"] == f"cpu-{name.lower()}"
        assert not results["torch"], "the CPU's path must not import PyTorch"
        assert (results["policy"] == policy).all()
        assert (results["value"] == value).all()
