"""Nets, matches, screens, workers and training on a real GPU. The CPU's kernels are the reference."""

import csv
import json

import numpy as np
import pytest
import torch

from benchmarks.nets import katago
from mctune.net.evaluator import make_evaluator
from mctune.net.library import NetLibrary
from mctune.net.weights import Weights
from tests.engine.net import everywhere
from tests.engine.net.integer_reference import check_kernel
from tests.engine.net.katago_files import katago_file
from tests.engine.net.positions import evaluate, random_inputs
from tests.engine.net.test_katago import NESTED, positions, read
from tests.programs import run_mctune

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a CUDA device"),
]


def printed(*arguments):
    done = run_mctune(*arguments, "--json")
    assert done.returncode == 0, done.stderr
    assert "runs on the CPU" not in done.stderr
    return json.loads(done.stdout)


def on_both(net):
    """More positions than fit in one batch."""
    weights = NetLibrary().weights(net)
    inputs, on_gpu = random_inputs(weights.shape, 300), make_evaluator(weights, "cuda")
    assert on_gpu.batch == 256, "it runs on the CPU"
    return zip(evaluate(make_evaluator(weights), inputs), evaluate(on_gpu, inputs), strict=True)


@pytest.mark.parametrize("net", ["go9", "go19", "othello"])
def test_a_float_net_agrees_with_the_cpu(net):
    assert all(np.abs(cpu - gpu).max() < 1e-4 for cpu, gpu in on_both(net))


@pytest.mark.parametrize("net", ["go9-strong", "go19-strong"])
def test_an_integer_net_equals_the_cpu(net):
    assert all(np.array_equal(cpu, gpu) for cpu, gpu in on_both(net))


def test_the_integer_kernel_equals_direct_convolutions(caplog):
    check_kernel([0, 5, 12, 21], "cuda")  # few, since each shape compiles anew
    assert not caplog.text


def test_an_integer_nets_games_are_the_recorded_ones(caplog):
    assert everywhere.digest(device="cuda") == everywhere.DIGEST
    assert not caplog.text


def test_a_gpu_that_computes_wrongly_is_not_used(monkeypatch, caplog):
    from mctune.net.cuda.net import CudaNet

    right = CudaNet.logits
    monkeypatch.setattr(CudaNet, "logits", lambda net, inputs: right(net, inputs) * 1.000001)
    assert make_evaluator(NetLibrary().weights("go9-int"), "cuda").batch == 18
    assert "its answers differ from the CPU's" in caplog.text


def test_without_a_c_compiler_the_cpu_plays_the_same_games(tmp_path):
    match = "match", "softmax-2", "standard", "--net", "go9-int", "--games", 20, "--sims", 8, "--seed", 1
    bare = {"CC": tmp_path / "none", "TRITON_CACHE_DIR": tmp_path}
    done = run_mctune(*match, "--device", "cuda", "--json", env=bare)
    assert "runs on the CPU, and not on cuda" in done.stderr
    on_cpu, on_gpu = json.loads(done.stdout), printed(*match, "--device", "cuda")
    assert (on_cpu["pairs"], on_cpu["simulations"]) == (on_gpu["pairs"], on_gpu["simulations"])


def test_a_katago_net_agrees_with_the_cpu(tmp_path):
    weights, games = read(tmp_path, katago_file(15, NESTED)), positions(9, 40)
    answers = [katago.ours(make_evaluator(weights, device), games) for device in ("cpu", "cuda")]
    assert all(np.abs(cpu - gpu).max() < 1e-4 for cpu, gpu in zip(*answers, strict=True))


def test_several_workers_share_it():
    match = "match", "standard:sims=64", "standard:sims=4", "--games", 100
    result = printed(*match, "--device", "cuda", "--workers", 2)
    assert result["tally"]["unreplayable"] == 50
    assert result["win_rate"] > 0.8


def test_a_screen_with_an_integer_net_equals_the_cpus(tmp_path, monkeypatch):
    reports = []
    for device in "cpu", "cuda":
        monkeypatch.setenv("MCTUNE_DATA", str(tmp_path / device))
        options = "--net", "go9-int", "--sims", 16, "--positions", 300, "--workers", 2, "--device", device
        reports.append(printed("screen", "softmax-2", *options)["players"])
    assert reports[0] == reports[1]


@pytest.mark.parametrize("net", ["go9", "go9-int"])
def test_the_servers_workers_use_it(tmp_path, net):
    file = tmp_path / "match.toml"
    file.write_text(f'kind = "match"\nplayer = "softmax-2"\ngames = 60\nsims = 16\nnet = "{net}"')
    printed("run", file, "--data", tmp_path / "data", "--device", "cuda", "--out", tmp_path, "--no-images")
    with (tmp_path / "games.csv").open(encoding="utf-8-sig") as games:
        assert [game["backend"] for game in csv.DictReader(games)] == 60 * [
            "cuda" if net == "go9" else "integer"
        ]


@pytest.mark.parametrize("source", [("--sims", 16), ("--teacher", "go9")])
def test_training_beats_chance(tmp_path, monkeypatch, source):
    monkeypatch.setenv("MCTUNE_DATA", str(tmp_path))
    recipe = "--name", "mine", "--samples", 80_000, "--rounds", 4, "--games-per-round", 100, "--test-games", 0
    printed("net", "train", *recipe, *source, "--device", "cuda")
    nets = NetLibrary()
    untrained = nets.add(Weights.random(nets.weights("mine").shape))
    match = "match", "standard:net=mine", f"standard:net={untrained.hash}", "--games", 100, "--sims", 8
    assert printed(*match, "--workers", 1, "--device", "cuda")["win_rate_low"] > 0.5
