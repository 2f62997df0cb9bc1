"""Our tuner on simulated matches: as the server runs a study, and as a sampler in a plain Optuna study."""

from collections.abc import Iterator
from unittest.mock import patch

import numpy as np

from benchmarks.tuner.rivals import Picks, optuna_picks
from benchmarks.tuner.surfaces import NAMES, Floats, Surface, play
from mctune.specs.player import Range
from mctune.specs.study import Acquisition, Allowance
from mctune.stats import NO_PAIRS
from mctune.tuning import WinRateSampler
from mctune.tuning.acquisition import peak
from mctune.tuning.advice import Tuner
from mctune.tuning.budget import Budget
from mctune.tuning.models import Search, Trial

SPACE = dict.fromkeys(NAMES, Range(low=0, high=1))
#: The slices ordered at each look. About this many are in flight on a few workers.
SLICES = 4


def looks(search: Search, surface: Surface, rng: np.random.Generator) -> Iterator[tuple[Tuner, list[Trial]]]:
    """Run a search to the end of its budget, and yield the tuner and its trials after each round."""
    trials: list[Trial] = []
    tuner = Tuner(search, trials)
    while orders := tuner.order(SLICES * search.budget.next_slice(len(trials), pairs_of(trials))):
        for order in orders:
            index = len(trials) if order.index is None else order.index
            [old] = trials[index : index + 1] or [Trial(order.params, NO_PAIRS, 0)]
            counts = np.add(old.counts, play(surface.elo(point_of(order.params)), order.pairs, rng))
            trials[index : index + 1] = [Trial(old.params, tuple(counts.tolist()), old.length + order.pairs)]
        tuner = Tuner(search, trials)
        yield tuner, trials


def search_for(games: int, rng: np.random.Generator, acquisition: Acquisition = "kg") -> Search:
    budget = Budget.of(Allowance(games=games), games_per_trial=None)
    return Search(space=SPACE, budget=budget, seed=int(rng.integers(2**31)), acquisition=acquisition)


def study(surface: Surface, games: int, rng: np.random.Generator, acquisition: Acquisition = "kg") -> Picks:
    for tuner, trials in looks(search_for(games, rng, acquisition), surface, rng):
        assert tuner.posterior
        yield 2 * pairs_of(trials), peak(tuner.posterior, tuner.space)


def study_without_dome(surface: Surface, games: int, rng: np.random.Generator) -> Picks:
    with patch("mctune.tuning.gp.DOME", 0):
        yield from study(surface, games, rng)


def sampler(surface: Surface, games: int, rng: np.random.Generator) -> Picks:
    ours = WinRateSampler(seed=int(rng.integers(2**31)))
    return optuna_picks(ours, lambda study: ours.recommend(study).params, surface, games, rng)


def point_of(params: dict[str, float]) -> Floats:
    return np.array([params[name] for name in NAMES])


def pairs_of(trials: list[Trial]) -> int:
    return sum(trial.length for trial in trials)
