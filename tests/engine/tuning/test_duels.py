"""Tuning by duels, and against several opponents, on simulated matches."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.tuner import rivals
from benchmarks.tuner.surfaces import make_surface, outcome_chances, play
from mctune.specs.choices import Choices
from mctune.specs.player import Range
from mctune.specs.study import Allowance
from mctune.stats.pairs import PAIR_SCORES
from mctune.tuning.advice import Tuner, advise
from mctune.tuning.budget import SPSA_PAIRS, Budget
from mctune.tuning.mirrored import mirrored_points
from mctune.tuning.models import Problem, Spsa, Trial
from mctune.tuning.space import Space
from mctune.tuning.spsa import spsa_duel, spsa_point
from tests.engine.tuning.test_advice import SQUARE


def elo(x, y):
    return 100 - 800 * ((x - 0.7) ** 2 + (y - 0.3) ** 2)


def is_covered(insight):
    return insight.estimate.low < outcome_chances(elo(**insight.params)) @ PAIR_SCORES < insight.estimate.high


def duel(problem, elo=elo):
    rng, trials = np.random.default_rng(1), []
    while orders := Tuner(problem, trials).order(200):
        for order in orders:
            lead = elo(**order.params) - (elo(**order.rival) if order.rival else 0)
            trials.append(Trial(order.params, play(lead, order.pairs, rng), order.pairs, order.rival))
    return trials


def problem_of(longest=None, **allowance):
    return Problem(space=SQUARE, budget=Budget.of(Allowance(**allowance), None, longest), seed=1, duels=True)


def test_duels_find_the_peak_and_its_win_rate_against_the_opponent():
    problem = problem_of(games=6000)
    trials = duel(problem)
    insight = advise(problem, trials, 0).insight
    assert sum(bool(trial.rival) for trial in trials) > 0.9 * len(trials)
    assert elo(**insight.params) > 90
    assert is_covered(insight)


@settings(max_examples=10)
@given(st.integers(30, 300), st.none() | st.integers(1, 12))
def test_duels_spend_their_budget_exactly(pairs, count):
    trials = duel(problem_of(games=2 * pairs, trials=count))
    assert sum(trial.length for trial in trials) == pairs
    assert len(trials) == (count or len(trials))


def test_spsa_takes_the_steps_of_the_benchmarks_own():
    surface, steps, luck = make_surface(0), 50, np.random.default_rng(5)
    ranges = {f"x{axis}": Range(low=0, high=1) for axis in range(6)}
    spsa = Spsa(start={}, pairs=steps * SPSA_PAIRS, gain=0.015, reach=0.13)
    problem, space, trials = Problem(space=ranges, budget=Budget(), seed=1, spsa=spsa), Space.of(ranges), []
    for _ in range(steps):
        one, other = spsa_duel(problem, space, trials, SPSA_PAIRS)
        counts = play(surface.elo(one) - surface.elo(other), SPSA_PAIRS, luck)
        trials.append(Trial(space.decode(one), counts, SPSA_PAIRS, space.decode(other)))

    class Replay:
        signs = (np.sign(np.subtract(*space.encode([each.params, each.rival]))) for each in trials)
        results = (np.array(each.counts) for each in trials)

        def choice(self, *_):
            return next(self.signs)

        def multinomial(self, *_):
            return next(self.results)

    *_, (_, expected) = rivals.spsa(surface, 2 * spsa.pairs, Replay(), spsa.gain, spsa.reach, duel=True)
    assert spsa_point(problem, space, trials) == pytest.approx(expected)


def test_a_weak_opponent_does_not_flatter_the_settings_that_met_it():
    rng = np.random.default_rng(1)
    settings = [{"x": x, "y": y} for x, y in rng.random((120, 2))]
    met_weak = [each["x"] < 0.4 and number % 4 > 0 for number, each in enumerate(settings)]
    trials = [
        Trial(each, play(elo(**each) + 250 * weak, 100, rng), 100, opponent=int(weak))
        for each, weak in zip(settings, met_weak, strict=True)
    ]
    insight = advise(Problem(space=SQUARE, budget=Budget(), seed=1), trials, 0).insight
    assert elo(**insight.params) > 90
    assert is_covered(insight)


MIXED = {
    "x": Range(low=0, high=1),
    "depth": Range(low=1, high=3, integer=True),
    "book": Choices(choices=[False, True]),
    "style": Choices(choices=["solid", "normal", "risky"]),
}


@given(st.integers(0, 10**7), st.integers(0, 2**31))
def test_the_sides_of_a_mirrored_duel_differ_in_every_number_and_one_keeps_the_best_choices(pairs, seed):
    space, rng = Space.of(MIXED), np.random.default_rng(seed)
    [centre] = space.snap(rng.random((1, space.dimensions)))
    best = space.decode(centre)
    for points in zip(*mirrored_points(space, centre, pairs, rng), strict=True):
        own, rival = map(space.decode, points)
        for name in ("x", "depth"):
            low, high = sorted([own[name], rival[name]])
            assert low <= best[name] <= high and low < high
        assert (own["book"], own["style"]) == (best["book"], best["style"])


def test_duels_find_the_best_of_whole_numbers_and_choices():
    def strength(x, depth, book, style):
        return 40 * (depth + book + (style == "risky")) - 600 * (x - 0.2) ** 2

    problem = problem_of(games=6000).model_copy(update={"space": MIXED})
    trials = duel(problem, strength)
    assert all(trial.params != trial.rival for trial in trials)
    assert advise(problem, trials, 0).insight.params == {
        "x": pytest.approx(0.2, abs=0.12),
        "depth": 3,
        "book": True,
        "style": "risky",
    }


def test_duels_that_show_no_slope_leave_the_recommendation_in_the_middle():
    ranges = {f"x{axis}": Range(low=0, high=1) for axis in range(20)}
    problem = problem_of(games=4000).model_copy(update={"space": ranges})
    best = Tuner(problem, duel(problem, lambda **_: 0)).best
    assert np.abs(best - 0.5).mean() < 0.15
