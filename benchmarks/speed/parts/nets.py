"""Evaluations and simulations a second with the paper's two nets, beside everything else that runs them."""

import os
from collections.abc import Iterator
from functools import partial

import torch

from benchmarks.speed.measuring import Options
from benchmarks.speed.peers.bare import onnx_runtime, pytorch
from benchmarks.speed.peers.engines import leela_zero
from benchmarks.speed.peers.openspiel import openspiel
from benchmarks.speed.playing import RunningMatch, match_with, usual_weights
from benchmarks.speed.report import race
from mctune.net.cpu.target import TARGET


def run(options: Options) -> Iterator[str]:
    for size in 9, 19:
        weights = usual_weights(size)
        peers = {"frozen PyTorch, bare net": partial(pytorch, weights)}
        if size == 19:
            peers["Leela Zero, bare net"] = partial(leela_zero, weights, options.scratch)
        # These two cannot be held to an older instruction set, as the part `avx2` holds the others.
        if "NUMBA_CPU_FEATURES" not in os.environ:
            peers["PyTorch in bfloat16, bare net"] = partial(pytorch, weights, torch.bfloat16)
            peers["ONNX Runtime, bare net"] = partial(onnx_runtime, weights)
        title = f"{size}×{size} evaluations, {weights.shape.blocks}×{weights.shape.filters}, {TARGET.name}"
        yield race(title, RunningMatch(match_with(weights)).evaluation_rate, peers, options)

    match = match_with(weights := usual_weights(9))
    peers = {
        f"OpenSpiel's Python MCTS, {name} PyTorch": partial(openspiel, weights, match.player.sims, frozen)
        for name, frozen in {"plain": False, "frozen": True}.items()
    }
    title = f"9×9 simulations, {match.player.sims} a move, {TARGET.name}"
    yield race(title, RunningMatch(match).simulation_rate, peers, options)
