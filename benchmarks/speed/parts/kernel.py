"""The tower's arithmetic rate, as a share of the core's peak."""

import math
from collections.abc import Iterator
from dataclasses import replace

from benchmarks.speed.measuring import Measure, Options, take_turns
from benchmarks.speed.peak import peak_multiply_adds
from benchmarks.speed.playing import RunningMatch, match_with, usual_weights
from benchmarks.speed.report import ratios, spread, table
from mctune.net.cpu.target import TARGET
from mctune.net.cpu.tower import PRODUCTS


def tower_multiply_adds(size: int) -> Measure:
    """Counts only the tower's matrix products, but times the whole net as a match calls it."""
    weights = usual_weights(size)
    match, net = RunningMatch(match_with(weights)), weights.shape
    each = 2 * net.blocks * math.ceil(size / 3) ** 2 * PRODUCTS * net.filters**2

    def measure(seconds: float) -> float:
        played = match.play(seconds)
        return each * played.evaluations / played.net_seconds

    return measure


def run(options: Options) -> Iterator[str]:
    peak = "the core's peak"
    towers = {f"the {size}×{size} tower, in a match": tower_multiply_adds(size) for size in (9, 19)}
    rates = take_turns({peak: peak_multiply_adds()} | towers, replace(options, seconds=options.seconds / 3))
    rows = [
        (
            name,
            spread([2 * rate / 1e9 for rate in own]),
            spread(ratios(own, rates[peak]), ".0%") * (name != peak),
        )
        for name, own in rates.items()
    ]
    yield table((f"multiply-adds, {TARGET.name}", "GFLOP/s", "of the peak"), rows)
