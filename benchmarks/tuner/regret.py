"""Simulated studies: how many Elo each tuner's pick falls short of the best setting, at equal games."""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.tuner import ours, rivals
from benchmarks.tuner.runs import CHECKPOINTS, FRESH_SEEDS, Tuner, regret_curves
from benchmarks.tuner.surfaces import SHAPES, SPANS, Floats, make_surface

#: SPSA's step sizes were the best of a small grid on the development seeds.
TUNERS: dict[str, tuple[str, Tuner]] = {
    "stock": ("stock `GPSampler`, best trial", rivals.stock_gp),
    "study": ("**a study, by default**", ours.study),
    "sampler": ("`WinRateSampler`, 400 games a trial", ours.sampler),
    "random": ("random search, best trial", rivals.random_search),
    "spsa": ("SPSA against the opponent", partial(rivals.spsa, gain=0.01, reach=0.2, duel=False)),
    "spsa-duel": ("SPSA by duels", partial(rivals.spsa, gain=0.015, reach=0.13, duel=True)),
}
SHOWN = [CHECKPOINTS.index(games) for games in (2000, 4800, 10_000, 20_000)]


def games_to_reach(curve: Floats, regret: float) -> str:
    """Interpolated between checkpoints, on a log scale of games."""
    if curve[-1] > regret:
        return f"over {CHECKPOINTS[-1]:,}"
    if curve.max() <= regret:
        return f"under {CHECKPOINTS[0]:,}"
    last = int(np.flatnonzero(curve > regret)[-1])
    games = np.exp(np.interp(-regret, -curve[last : last + 2], np.log(CHECKPOINTS[last : last + 2])))
    return f"{round(games, -2):,.0f}"


def ratio(regrets: Floats, stock: Floats) -> str:
    """Of the means, with a 95% bootstrap interval over surfaces."""
    draws = np.random.default_rng(0).integers(len(stock), size=(10_000, len(stock)))
    low, high = np.quantile(regrets[draws].mean(axis=1) / stock[draws].mean(axis=1), [0.025, 0.975])
    return f"{regrets.mean() / stock.mean():.2f} ({low:.2f} to {high:.2f})"


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print()


def report(curves: dict[str, Floats], seeds: range) -> None:
    stock = curves["stock"][:, -1]
    header = ["mean regret in Elo after", *(f"{CHECKPOINTS[index]:,}" for index in SHOWN)]
    print_table(
        [*header, "ratio to stock", "games for stock's final regret"],
        [
            [
                TUNERS[name][0],
                *(f"{regret:.1f}" for regret in curve.mean(axis=0)[SHOWN]),
                ratio(curve[:, -1], stock),
                games_to_reach(curve.mean(axis=0), curves["stock"].mean(axis=0)[-1]),
            ]
            for name, curve in curves.items()
        ],
    )
    surfaces = [make_surface(seed) for seed in seeds]
    groups = {f"{span} Elo": [each.span == span for each in surfaces] for span in SPANS}
    groups |= {shape.__name__: [each.shape == shape.__name__ for each in surfaces] for shape in SHAPES}
    print_table(
        [f"after {CHECKPOINTS[-1]:,} games", *groups],
        [
            [TUNERS[name][0], *(f"{curve[group, -1].mean():.1f}" for group in groups.values())]
            for name, curve in curves.items()
        ],
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.tuner.regret", description=__doc__)
    parser.add_argument(
        "--rounds", type=int, default=6, help="each has every shape at every span: 18 surfaces"
    )
    parser.add_argument(
        "--first-seed", type=int, default=FRESH_SEEDS, help="develop on 0, and report on fresh ones"
    )
    parser.add_argument("--keep", type=Path, help="a folder for the results; a second run reuses them")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.rounds * len(SHAPES) * len(SPANS))
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        folder = options.keep or Path(scratch)
        curves = {
            name: regret_curves(tuner, seeds, folder / f"{name}.json") for name, (_, tuner) in TUNERS.items()
        }
    report(curves, seeds)


if __name__ == "__main__":
    main()
