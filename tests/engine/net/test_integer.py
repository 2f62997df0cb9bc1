"""Integer nets: their kernel, their files, and games that are the same everywhere."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from mctune.net.evaluator import make_evaluator
from mctune.net.exchange import export_net
from mctune.net.integer import MAX_FEATURE, fullness
from mctune.net.library import NetLibrary
from mctune.net.quantize import compare, quantize, quantize_for, quantize_net
from mctune.net.weights import Weights
from mctune.specs.shape import Shape
from mctune.system.errors import InputError
from tests.engine.net import everywhere
from tests.engine.net.integer_reference import check_kernel, extreme_net
from tests.engine.net.positions import TINY, evaluate, random_inputs


def test_the_kernel_equals_direct_convolutions_bit_for_bit():
    check_kernel()


def test_the_bound_is_that_of_the_worst_input():
    weights = np.zeros((1, 64, 3, 3))
    weights[0, :32], weights[0, 32:] = 100, -1
    worst = 36 * 32 * 9 * 100 * MAX_FEATURE
    assert fullness("tower.0.first", weights, np.array([2**31 - 1 - worst])) == 1
    assert fullness("tower.0.first", weights, np.array([2**31 - worst])) > 1


@pytest.mark.parametrize(
    ("tensor", "number", "complaint"),
    [
        ("stem.weight", 4000, "stem has weights so large"),
        ("tower.0.first.weight", 405, "tower.0.first has weights so large"),  # only once transformed
        ("value.bias", 2**31 - 1, "value has weights so large"),
        ("policy.shift", 32, "outside 0 to 31"),
        ("stem.shift", 0, "outside 4 to 4"),
    ],
)
def test_a_net_that_could_overflow_is_refused(tensor, number, complaint):
    net = extreme_net(TINY, 1)
    with pytest.raises(InputError, match=complaint):
        replace(net, tensors={**net.tensors, tensor: np.full_like(net.tensors[tensor], number)})


@pytest.mark.parametrize(
    "shape", [Shape(5, 0, 3, 1, 2), Shape(7, 3, 20, 8, 9, values_black=True), Shape(11, 1, 70, 2, 40)]
)
def test_quantizing_keeps_the_outputs(shape):
    weights, inputs = Weights.random(shape), random_inputs(shape, 60)
    policy, value = evaluate(make_evaluator(weights), inputs)
    new_policy, new_value = evaluate(make_evaluator(quantize_for(weights, inputs)), inputs)
    assert np.abs(new_value - value).max() < min(0.005, value.std() / 3)
    assert np.abs(new_policy - policy).sum(1).max() < 0.01


@pytest.mark.parametrize("gain", [0, 1e-30, 1e-6, 10])
def test_dead_and_loud_layers_can_be_quantized(gain):
    tensors = dict(Weights.random(TINY).tensors)
    for name in "tower.0.first.norm.weight", "tower.0.first.norm.bias":
        tensors[name] = tensors[name] * np.float32(gain)
    weights = Weights(TINY, tensors)
    assert compare(weights, quantize(weights)).mean_value < 0.01


def test_an_integer_net_is_an_ordinary_net(tmp_path):
    nets = NetLibrary(tmp_path)
    source = nets.add(Weights.random(TINY).with_komi(2.5), "mine")
    net = quantize_net(nets, "mine", "Mine-Int")
    assert (net.name, net.integer, net.komi, source.integer) == ("mine-int", True, 2.5, False)
    assert source.hash in net.card
    assert "the same top move" in net.card
    (tmp_path / "copy").write_bytes(b"".join(export_net(nets.weights("mine-int"), "safetensors")))
    assert Weights.load(tmp_path / "copy").hash == net.hash != source.hash
    with pytest.raises(InputError, match="cannot hold an integer net"):
        export_net(nets.weights("mine-int"), "leela")
    with pytest.raises(InputError, match="integer net already"):
        quantize_net(nets, "mine-int", "again")
    with pytest.raises(InputError, match="ships with mctune"):
        quantize_net(nets, "mine", "go9-int")


@pytest.mark.parametrize(("device", "warns"), [("cuda:99", True), ("mps", False)])
def test_without_a_gpu_that_runs_it_the_cpu_does(caplog, device, warns):
    evaluator = make_evaluator(NetLibrary().weights("go9-int"), device)
    assert (evaluator.backend, evaluator.batch) == ("integer", 18)
    assert (f"runs on the CPU, and not on {device}: " in caplog.text) == warns


def test_the_shipped_card_tells_the_truth():
    nets = NetLibrary()
    errors = compare(nets.weights("go9"), nets.weights("go9-int"))
    assert errors.mean_value < 0.003
    assert errors.same_top_move > 0.98
    assert nets.default(9).name == "go9"


def test_the_games_are_the_recorded_ones():
    assert everywhere.digest() == everywhere.DIGEST


WITH_WRONG_MATHS = """
import ctypes, ctypes.util, llvmlite.binding, numba, numpy as np
numba.njit(lambda: 0)()  # or Numba would put the right functions back
library = ctypes.CDLL(ctypes.util.find_library("m"))
for name, wrong in {"exp": "exp2", "log": "log2", "pow": "fmax"}.items():
    llvmlite.binding.add_symbol(name, ctypes.cast(library[wrong], ctypes.c_void_p).value)
from tests.engine.net.everywhere import digest
floats = [("softmax-2", "standard", "go9", 9, 16)]
print(digest(floats))
np.exp, np.expm1, np.log1p = np.exp2, np.sinh, np.sqrt
print(digest())
"""


@pytest.mark.slow
def test_the_systems_maths_library_has_no_say():
    command = [sys.executable, "-c", WITH_WRONG_MATHS]
    floats, integers = subprocess.check_output(command, cwd=Path(__file__).parents[3], text=True).split()
    assert floats != everywhere.digest([("softmax-2", "standard", "go9", 9, 16)])
    assert integers == everywhere.DIGEST
