"""Plain SPSA by duels, with Spall's schedules.

A duel sets θ + c·δ against θ − c·δ, where each coordinate of δ is a random sign. Each pair that is played
then moves θ by a·δ·(score − ½)·2. With t the share of the pairs that came before the duel,

    c = reach · t^−0.101,    a = gain · (1.1 / (0.1 + t))^0.602 · (reach / c) / SPSA_PAIRS.
"""

from collections.abc import Sequence

import numpy as np

from mctune.stats.pairs import moments
from mctune.tuning.budget import SPSA_PAIRS
from mctune.tuning.gp import Floats
from mctune.tuning.models import Problem, Trial
from mctune.tuning.space import Space


def spsa_point(problem: Problem, space: Space, trials: Sequence[Trial]) -> Floats:
    """θ after all the results so far, taken in the order of their duels."""
    assert problem.spsa
    spsa, ordered = problem.spsa, 0
    start = space.decode(np.full(space.dimensions, 0.5)) | spsa.start
    point: Floats = np.clip(space.encode([start])[0], 0, 1)
    for number, trial in enumerate(trials):
        ordered += trial.length
        if trial.rival and (pairs := sum(trial.counts)):
            share = ordered / spsa.pairs
            rate = spsa.gain * (1.1 / (0.1 + share)) ** 0.602 * share**0.101 / SPSA_PAIRS
            lead = pairs * (2 * moments(trial.counts)[0] - 1)
            point = np.clip(point + rate * lead * _signs(problem, number), 0, 1)
    return point


def spsa_duel(problem: Problem, space: Space, trials: Sequence[Trial], pairs: int) -> Floats:
    """The two points of the next duel."""
    assert problem.spsa
    share = (pairs + sum(trial.length for trial in trials)) / problem.spsa.pairs
    step = np.maximum(problem.spsa.reach * share**-0.101, space.least_reach) * _signs(problem, len(trials))
    return space.snap(spsa_point(problem, space, trials) + np.array([step, -step]))


def _signs(problem: Problem, number: int) -> Floats:
    return np.random.default_rng([problem.seed, number]).choice([-1.0, 1.0], len(problem.space))
