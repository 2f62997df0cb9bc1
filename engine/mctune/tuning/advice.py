"""A study's decisions, as a pure function: the trials' counts in, the next games to play out."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from threadpoolctl import threadpool_limits

from mctune.stats.pairs import NO_PAIRS, moments
from mctune.stats.planning import PAIR_VARIANCE
from mctune.tuning.acquisition import Contenders, peak, spread_point, startup_trials
from mctune.tuning.gp import LEVEL, Evidence, Floats, Posterior, fit
from mctune.tuning.insight import examine
from mctune.tuning.mirrored import MirroredDuels, first_duel, mirrored_points
from mctune.tuning.models import Advice, Order, Problem, Trial
from mctune.tuning.space import Space
from mctune.tuning.spsa import spsa_duel, spsa_point
from mctune.tuning.stock import ask_stock

#: The pooled variance starts as if from this many pairs between equals, and never falls below the floor.
PRIOR_PAIRS = 10
VARIANCE_FLOOR = 0.02
#: Duels tell only differences. So in one trial of this many, the best setting plays the opponent. It is a
#: prime, so that those trials take all of a study's budgets in turn.
ANCHOR_EVERY = 31


def advise(search: Problem, trials: Sequence[Trial], pairs: int) -> Advice:
    """Order about this many more pairs, as far as the budget allows, and say how things stand."""
    # Matrices this small gain nothing from threads, and the other cores are playing games.
    with threadpool_limits(1):
        tuner = Tuner(search, trials)
        posterior = tuner.posterior
        insight = examine(posterior, search.space, trials, tuner.variance, tuner.best) if posterior else None
        orders = tuner.order(pairs)
    return Advice(orders, insight, is_stuck=pairs > 0 and not orders)


def pooled_variance(trials: Sequence[Trial]) -> float:
    """A pair score's variance over all trials. A trial's own depends on its score, and would bias the fit."""
    played = [trial.counts for trial in trials if any(trial.counts)]
    squares = PRIOR_PAIRS * PAIR_VARIANCE + sum(sum(counts) * moments(counts)[1] for counts in played)
    return max(squares / (PRIOR_PAIRS + sum(sum(counts) - 1 for counts in played)), VARIANCE_FLOOR)


class Tuner:
    """Makes one round of decisions. Every game played counts, whether its trial went on or not."""

    def __init__(self, search: Problem, trials: Sequence[Trial]) -> None:
        self._search, self._trials = search, list(trials)
        self._contenders: Contenders | None = None
        self._mirrored: MirroredDuels | None = None
        self.space = Space.of(search.space)
        self.variance = pooled_variance(trials)
        self.posterior = self._fit()

    @cached_property
    def best(self) -> Floats:
        """The recommendation, as a point."""
        if self._search.spsa:
            point = spsa_point(self._search, self.space, self._trials)
        elif self.posterior:
            return peak(self.posterior, self.space)
        else:
            point = np.full(self.space.dimensions, 0.5)
        snapped: Floats = self.space.snap(point[None])[0]
        return snapped

    def order(self, pairs: int) -> list[Order]:
        """One order for each trial that gets any of these pairs, new trials last."""
        before, budget = list(self._trials), self._search.budget
        next_length = budget.next_duel if self._search.duels else budget.next_slice
        while pairs > 0 and (length := next_length(*self._ordered())):
            order = self._choose(length)
            if order is None:
                break
            self._note(order)
            pairs -= order.pairs
        returns = [
            Order(old.params, now.length - old.length, index)
            for index, (old, now) in enumerate(zip(before, self._trials, strict=False))
            if now.length > old.length
        ]
        new = (Order(trial.params, trial.length, rival=trial.rival) for trial in self._trials[len(before) :])
        return [*returns, *new]

    def _fit(self) -> Posterior | None:
        played = [trial for trial in self._trials if any(trial.counts)]
        if not played:
            return None
        values = np.array([moments(trial.counts)[0] for trial in played])
        variances = self.variance / np.array([sum(trial.counts) for trial in played])
        points, shared = self.space.encode([trial.params for trial in played]), None
        opponents = np.array([trial.opponent for trial in played])
        if opponents.any():
            # A further opponent's strength is an error that all the trials against it share.
            shared = LEVEL**2 * (np.equal.outer(opponents, opponents) & (opponents > 0))
            variances, shared = variances + shared.diagonal(), shared - np.diag(shared.diagonal())
        return fit(Evidence(points, values, variances, shared, self._rivals(played)))

    def _rivals(self, trials: Sequence[Trial]) -> Floats | None:
        if not self._search.duels:
            return None
        points = self.space.encode([trial.rival or trial.params for trial in trials])
        points[[not trial.rival for trial in trials]] = np.nan
        return points

    def _ordered(self) -> tuple[int, int]:
        return len(self._trials), sum(trial.length for trial in self._trials)

    def _note(self, order: Order) -> None:
        if order.index is None:
            self._trials.append(Trial(order.params, NO_PAIRS, order.pairs, order.rival))
        else:
            old = self._trials[order.index]
            self._trials[order.index] = replace(old, length=old.length + order.pairs)

    def _choose(self, pairs: int) -> Order | None:
        search, trials = self._search, self._trials
        may_add = search.budget.may_add(len(trials))
        if search.duels:
            return self._duel(pairs)
        if search.sampler != "win-rate":
            return Order(ask_stock(search, self.space, trials), pairs)
        if may_add and (self.posterior is None or len(trials) < startup_trials(self.space)):
            tried = self.space.encode([trial.params for trial in trials])
            return Order(self.space.decode(spread_point(self.space, search.seed, len(trials), tried)), pairs)
        return self._acquire(self.posterior, pairs) if self.posterior else None

    def _duel(self, pairs: int) -> Order:
        search, space, number = self._search, self.space, len(self._trials)
        if number % ANCHOR_EVERY == 0:
            return Order(space.decode(self.best), pairs)
        noise = self.variance / pairs
        if search.spsa:
            points = spsa_duel(search, space, self._trials, pairs)
        elif self.posterior is None or number < startup_trials(space):
            points = first_duel(space, self._rng())
        elif self._rng().integers(len(search.space)) == 0:
            # A look at the whole box, for other peaks. The more parameters, the less such looks can cover.
            contenders = self._contenders = self._contenders or self._find_contenders(self.posterior)
            first, second = contenders.pick_duel(noise)
            contenders.expect(first, noise, second)
            points = contenders.points[[first, second]]
        else:
            self._mirrored = self._mirrored or self._find_mirrored(self.posterior)
            points = self._mirrored.pick(noise)
        return Order(space.decode(points[0]), pairs, rival=space.decode(points[1]))

    def _acquire(self, posterior: Posterior, pairs: int) -> Order | None:
        budget, trials, noise = self._search.budget, self._trials, self.variance / pairs
        contenders = self._contenders = self._contenders or self._find_contenders(posterior)
        has_room = np.array([trial.length + pairs <= (budget.longest or np.inf) for trial in trials])
        is_new, may_add = contenders.trials < 0, budget.may_add(len(trials))
        can_return = ~is_new & has_room[contenders.trials] & budget.may_return(*self._ordered())
        # A small grid of whole numbers runs out of new points. Then one is tried again, as a new trial.
        allowed = can_return | (may_add & (is_new | ~is_new.any()))
        if not allowed.any():
            return None
        index = contenders.pick(self._search.acquisition, noise, allowed)
        contenders.expect(index, noise)
        if can_return[index]:
            old = int(contenders.trials[index])
            return Order(trials[old].params, pairs, old)
        contenders.trials[index] = len(trials)
        return Order(self.space.decode(contenders.points[index]), pairs)

    def _find_contenders(self, posterior: Posterior) -> Contenders:
        tried = self.space.encode([trial.params for trial in self._trials])
        return Contenders(self._expecting(posterior), self.space, self.best, tried, self._rng())

    def _find_mirrored(self, posterior: Posterior) -> MirroredDuels:
        points = mirrored_points(self.space, self.best, self._ordered()[1], self._rng())
        return MirroredDuels(self._expecting(posterior), points)

    def _expecting(self, posterior: Posterior) -> Posterior:
        """The posterior once the pairs that are still being played have come in."""
        tried = self.space.encode([trial.params for trial in self._trials])
        awaited = np.array([trial.length - sum(trial.counts) for trial in self._trials])
        is_open, rivals = awaited > 0, self._rivals(self._trials)
        return posterior.expecting(
            tried[is_open], self.variance / awaited[is_open], None if rivals is None else rivals[is_open]
        )

    def _rng(self) -> np.random.Generator:
        return np.random.default_rng([self._search.seed, *self._ordered()])
