"""A screened study's decisions, as a pure function: its rounds' leads in, the next round's settings out.

A round tries many settings on the same fresh positions, so their errors are correlated. The Gaussian process
is given that covariance. It then learns from the differences within a round, which are far more precise than
the settings' own figures.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag, cholesky
from scipy.stats import qmc
from threadpoolctl import threadpool_limits

from mctune.screening.prediction import Leads, Prediction, Scale, Scales
from mctune.specs.choices import Setting
from mctune.stats.pairs import Z95, score_of
from mctune.tuning.acquisition import draw_around, keys_of, peak
from mctune.tuning.budget import FINALISTS, ROUND_TRIALS
from mctune.tuning.gp import Evidence, Floats, Posterior, fit
from mctune.tuning.insight import insight_at
from mctune.tuning.models import Estimate, Problem, ScreenAdvice, ScreenRound
from mctune.tuning.space import Space

#: The win rate that one Elo adds, near 50%.
_RATE_PER_ELO = math.log(10) / 1600
#: A round has only a few games for each of its settings, so its sample covariance is too sure of some
#: differences. Each setting gets this share of the typical variance within the round as noise of its own.
_OWN_NOISE = 0.25
#: Proposals are chosen from this many times `DRAWN` points.
_POOLS = 3


def advise_screen(
    problem: Problem, rounds: Sequence[ScreenRound], calibrations: Sequence[Sequence[int]], size: int
) -> ScreenAdvice:
    """`calibrations` are the reference's pairs at each budget, and `size` is the board's."""
    space, rng = Space.of(problem.space), np.random.default_rng([problem.seed, len(rounds)])
    if not rounds:
        spread = qmc.Sobol(space.dimensions, rng=rng).random_base2(ROUND_TRIALS.bit_length())
        return ScreenAdvice(None, [], _distinct(space, spread)[:ROUND_TRIALS], [])
    with threadpool_limits(1):
        scales = Scales([each.batches for each in rounds], calibrations, size)
        leads = [scales.mean_leads(each.batches) for each in rounds]
        tried = space.encode([params for each in rounds for params in each.settings])
        evidence, noise = _evidence(tried, leads, scales.common.median)
        posterior = fit(evidence)
        best = summit = peak(posterior, space)
        if rounds[-1].is_final:
            finalists = tried[-len(rounds[-1].settings) :]
            best = finalists[np.argmax(posterior.mean(finalists))]
        insight = insight_at(posterior, problem.space, best, tried, noise)
        positions, estimate = sum(each.positions for each in leads), _widened(insight.estimate, scales.common)
        inside = tried[np.all((tried >= 0) & (tried <= 1), axis=1)]
        ranked = np.vstack([summit, inside[np.argsort(-posterior.mean(inside), kind="stable")]])
        return ScreenAdvice(
            insight.model_copy(update={"positions": positions, "estimate": estimate}),
            [[_as_win_rate(player) for player in scales.common.players(each)] for each in leads],
            proposals=_distinct(space, _thompson_points(posterior, space, summit, rng)),
            finalists=_distinct(space, ranked)[:FINALISTS],
        )


def _evidence(points: Floats, rounds: Sequence[Leads], scale: float) -> tuple[Evidence, float]:
    """The leads as win rates, and the variance that one setting would have with all the rounds' effort."""
    blocks, owns = [], []
    for leads in rounds:
        block = leads.covariance()[1:, 1:] * (scale * _RATE_PER_ELO) ** 2
        within = block.diagonal().mean() - block.mean()
        blocks.append(block + _OWN_NOISE * within * np.eye(len(block)))
        owns.append(within or block.mean())
    covariance = block_diag(*blocks)
    values = 0.5 + scale * _RATE_PER_ELO * np.concatenate([leads.mean[1:] for leads in rounds])
    variances = covariance.diagonal()
    # Near settings share most of their errors, so a round is worth a few independent measurements.
    noise = float(np.mean(owns)) / (len(rounds) * math.sqrt(len(points) / len(rounds)))
    return Evidence(points, values, variances, covariance - np.diag(variances)), noise


def _widened(estimate: Estimate, scale: Scale) -> Estimate:
    """The model knows only of sampling errors. Add those of the scale and of the judge."""
    rate_per_lead = scale.median * _RATE_PER_ELO
    error = (estimate.high - estimate.low) / 2 / Z95
    prediction = scale.predict((estimate.win_rate - 0.5) / rate_per_lead, error / rate_per_lead)
    low, high = np.clip(
        0.5 + _RATE_PER_ELO * np.array([prediction.elo_low, prediction.elo_high]), 0, 1
    ).round(4)
    return Estimate(win_rate=estimate.win_rate, low=low, high=high)


def _thompson_points(posterior: Posterior, space: Space, best: Floats, rng: np.random.Generator) -> Floats:
    """For each of a round's trials, the best point not yet taken of a surface drawn from the posterior."""
    pool = np.unique(space.snap(np.vstack([best, *(draw_around(best, rng) for _ in range(_POOLS))])), axis=0)
    root = cholesky(posterior.covariance(pool) + 1e-9 * np.eye(len(pool)), lower=True)
    surfaces = posterior.mean(pool) + rng.normal(size=(min(ROUND_TRIALS, len(pool)), len(pool))) @ root.T
    taken: list[int] = []
    for surface in surfaces:
        surface[taken] = -np.inf
        taken.append(int(np.argmax(surface)))
    chosen: Floats = pool[taken]
    return chosen


def _distinct(space: Space, points: Floats) -> list[Setting]:
    snapped = space.snap(points)
    return [space.decode(point) for point in dict(zip(keys_of(snapped), snapped, strict=True)).values()]


def _as_win_rate(prediction: Prediction) -> Estimate:
    elos = prediction.elo, prediction.elo_low, prediction.elo_high
    win_rate, low, high = (round(score_of(elo), 4) for elo in elos)
    return Estimate(win_rate=win_rate, low=low, high=high)
