"""Simulated studies by duels, beside SPSA whose step sizes were tuned for each budget on other surfaces."""

import argparse
import tempfile
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.tuner import ours, rivals
from benchmarks.tuner.regret import print_table
from benchmarks.tuner.runs import kept_rows
from benchmarks.tuner.surfaces import make_surface
from mctune.stats.pairs import Z95

GAMES = (4800, 20_000)
#: SPSA's grid is searched on the seeds that chose our constants. The report's had no part in any choice.
TUNING_SEEDS, FIRST_SEED = range(216), 7200
STEP_SIZES = list(product((0.008, 0.015, 0.03, 0.06, 0.12), (0.08, 0.13, 0.22, 0.3)))


def duels_regrets(dimensions: int, seed: int) -> list[float]:
    """One study gives both figures, since its choices do not depend on its budget."""
    surface = make_surface(seed, dimensions)
    picks = list(ours.duels(surface, GAMES[-1], np.random.default_rng([seed, 1])))
    return [surface.regret([pick for games, pick in picks if games <= limit][-1]) for limit in GAMES]


def spsa_regrets(dimensions: int, games: int, sizes: list[tuple[float, float]], seed: int) -> list[float]:
    surface = make_surface(seed, dimensions)
    runs = (rivals.spsa(surface, games, np.random.default_rng([seed, 1]), *each, duel=True) for each in sizes)
    return [surface.regret(list(picks)[-1][1]) for picks in runs]


def compare(dimensions: int, seeds: range, folder: Path) -> list[list[str]]:
    duels, rows = (
        kept_rows(partial(duels_regrets, dimensions), seeds, folder / f"duels-{dimensions}.json"),
        [],
    )
    for games, own in zip(GAMES, duels.T, strict=True):
        spsa, name = partial(spsa_regrets, dimensions, games), f"{dimensions}-{games}.json"
        grid = kept_rows(partial(spsa, STEP_SIZES), TUNING_SEEDS, folder / f"grid-{name}")
        best = STEP_SIZES[grid.mean(axis=0).argmin()]
        [theirs] = kept_rows(partial(spsa, [best]), seeds, folder / f"spsa-{name}").T
        gap = own - theirs
        figures = f"{own.mean():.1f}", f"{theirs.mean():.1f}"
        margin = Z95 * gap.std(ddof=1) / len(gap) ** 0.5
        rows.append(
            [
                f"{dimensions}",
                f"{games:,}",
                *figures,
                f"{gap.mean():+.1f} ± {margin:.1f}",
                "{}, {}".format(*best),
            ]
        )
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.tuner.duels", description=__doc__)
    parser.add_argument("--surfaces", type=int, default=2160, help="any 18 have every shape at every span")
    parser.add_argument("--parameters", type=int, nargs="+", default=[6, 20])
    parser.add_argument("--keep", type=Path, help="a folder for the results; a second run reuses them")
    options = parser.parse_args()
    seeds = range(FIRST_SEED, FIRST_SEED + options.surfaces)
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        rows = [
            row for each in options.parameters for row in compare(each, seeds, options.keep or Path(scratch))
        ]
    print_table(["parameters", "games", "duels", "SPSA", "duels less SPSA", "SPSA's gain and reach"], rows)


if __name__ == "__main__":
    main()
