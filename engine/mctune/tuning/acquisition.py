"""Where the best setting is thought to be, and where the next games would tell most about it."""

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import ndtr
from scipy.stats import qmc

from mctune.specs.study import Acquisition
from mctune.stats.pairs import Z95
from mctune.tuning.gp import Floats, Posterior
from mctune.tuning.space import Space

#: How many random points are drawn, and how many new and tried points then get a closer look.
DRAWN, NEW_CONTENDERS, TRIED_CONTENDERS = 400, 100, 20
#: A point is a candidate if its mean is within this many deviations of the best one's.
OPTIMISM = 2.5
KAPPA = 2.0
#: One short trial almost never changes the pick, so the knowledge gradient imagines one this much longer.
LOOK_AHEAD = 8
#: The winner's curse: the posterior's maximum tends to lie where the model overestimates. In simulated
#: studies its error there has this mean and this spread, in the posterior's own deviations.
WINNERS_CURSE_DEVIATIONS, WINNERS_CURSE_SPREAD = 0.8, 1.25

_SURPRISES, _CHANCES = hermegauss(4)


def keys_of(points: Floats) -> list[tuple[float, ...]]:
    """Points that differ only by rounding get equal keys."""
    return [*map(tuple, np.round(points, 9).tolist())]


def startup_trials(space: Space) -> int:
    """How many trials come from a Sobol sequence before the model chooses any."""
    return max(4, min(2 * space.dimensions, 12))


def spread_point(space: Space, seed: int, number: int, tried: Floats) -> Floats:
    """This trial's point of a Sobol sequence, or the next one that has not been tried."""
    sequence = qmc.Sobol(space.dimensions, rng=seed).random_base2((number + 64).bit_length())
    points, taken = space.snap(sequence[number:]), set(keys_of(tried))
    chosen: Floats = points[next((row for row, key in enumerate(keys_of(points)) if key not in taken), 0)]
    return chosen


def peak(posterior: Posterior, space: Space) -> Floats:
    """The maximum of the posterior mean."""

    def depth(point: Floats) -> tuple[float, Floats]:
        return -100 * float(posterior.mean(point[None])[0]), -100 * posterior.gradient(point)

    def climb(point: Floats) -> Floats:
        """Choices have no slope. The best of each is taken in turn, and stays while the numbers move."""
        for name in space.choices:
            others = space.alternatives(point, name)
            point = others[np.argmax(posterior.mean(others))]
        box = [(unit, unit) if stays else (0, 1) for unit, stays in zip(point, space.is_choice, strict=True)]
        top: Floats = minimize(depth, point, jac=True, bounds=box, options={"gtol": 0.01}).x
        return top

    starts = space.snap(np.vstack([posterior.evidence.sites, np.full(space.dimensions, 0.5)]))
    starts = starts[np.argsort(posterior.mean(starts))[-2:]]
    # Rounding to a whole number can lower an optimum, so the starts remain candidates.
    summits = np.vstack([space.snap(np.array([*map(climb, starts)])), starts])
    best: Floats = summits[np.argmax(posterior.mean(summits))]
    return best


def estimates(posterior: Posterior, best: Floats, points: Floats) -> tuple[Floats, Floats, Floats]:
    """The value to expect at each point, and the ends of its 95% interval. All that is shown is this.

    The winner's curse is taken in full off the peak, `best`, and fades with a point's distance below it.
    It fades at half the rate that would change the points' order, so the peak stays the highest.
    """
    mean, top = posterior.mean(points), posterior.mean(best[None])
    curse = WINNERS_CURSE_DEVIATIONS * posterior.deviation(best[None])
    share = np.exp(-np.maximum(top - mean, 0) / (2 * curse + 1e-12))
    value = mean - share * curse
    margin = Z95 * (1 + share * (WINNERS_CURSE_SPREAD - 1)) * posterior.deviation(points)
    return value, value - margin, value + margin


def estimate_at_peak(posterior: Posterior, best: Floats) -> tuple[float, float, float]:
    """The estimate at the maximum of the posterior mean, and the ends of its 95% interval."""
    value, low, high = estimates(posterior, best, best[None])
    return float(value[0]), float(low[0]), float(high[0])


class Contenders:
    """The points that could still be the best, `best` first, and the joint belief about them."""

    def __init__(
        self, posterior: Posterior, space: Space, best: Floats, tried: Floats, rng: np.random.Generator
    ) -> None:
        def hopeful(points: Floats, count: int) -> Floats:
            hopes = posterior.mean(points) + OPTIMISM * posterior.deviation_from(best, points)
            return points[np.argsort(-hopes)[:count]]

        trial_at = {key: index for index, key in enumerate(keys_of(tried))}
        drawn = np.unique(space.snap(draw_around(best, rng)), axis=0)
        new = drawn[[key not in trial_at for key in keys_of(drawn)]]
        inside = tried[np.all((tried >= 0) & (tried <= 1), axis=1)]
        others = np.vstack([hopeful(new, NEW_CONTENDERS), hopeful(inside, TRIED_CONTENDERS)])
        self.points = np.vstack([best, others[np.abs(others - best).max(axis=1) > 1e-9]])
        #: For each point, its row in `tried`, or −1.
        self.trials = np.array([trial_at.get(key, -1) for key in keys_of(self.points)])
        self.mean = posterior.mean(self.points)
        self.covariance = posterior.covariance(self.points)

    def pick(self, acquisition: Acquisition, noise: float, allowed: NDArray[np.bool_]) -> int:
        """The allowed point at which a measurement with this variance is worth most."""
        deviations = np.sqrt(np.maximum(self.covariance.diagonal(), 1e-18))
        upper = self.mean + KAPPA * deviations
        if acquisition == "ucb":
            worth = upper
        elif acquisition == "ei":
            lead = (self.mean - self.mean[0]) / deviations
            worth = deviations * (lead * ndtr(lead) + np.exp(-(lead**2) / 2) / np.sqrt(2 * np.pi))
        else:
            # Ties go by the upper bound.
            worth = self._knowledge_gradient(self.covariance, deviations**2, noise) + 1e-6 * upper
        return int(np.argmax(np.where(allowed, worth, -np.inf)))

    def pick_duel(self, noise: float) -> tuple[int, int]:
        """The two points whose difference is worth most, found by improving each in turn."""
        first = second = 0
        for _ in range(3):
            columns = self.covariance - self.covariance[:, [first]]
            variances = np.maximum(columns.diagonal() - columns[first], 0)
            worth = self._knowledge_gradient(columns, variances, noise) + 1e-6 * np.sqrt(variances)
            first, second = int(np.argmax(worth)), first
        return first, second

    def expect(self, index: int, noise: float, rival: int | None = None) -> None:
        """Allow for a measurement that has been ordered, so that the next pick goes elsewhere."""
        column = self.covariance[index] - (0 if rival is None else self.covariance[rival])
        variance = column[index] - (0 if rival is None else column[rival])
        self.covariance = self.covariance - np.outer(column, column) / (variance + noise)

    def _knowledge_gradient(self, columns: Floats, variances: Floats, noise: float) -> Floats:
        """The expected maximum of the mean after each measurement, given its covariances with the points."""
        shifts = columns / np.sqrt(variances + noise / LOOK_AHEAD)
        maxima = [np.max(self.mean[:, None] + surprise * shifts, axis=0) for surprise in _SURPRISES]
        worth: Floats = _CHANCES @ np.array(maxima)
        return worth


def draw_around(best: Floats, rng: np.random.Generator) -> Floats:
    """Half anywhere, half around the best. Some overshoot the cube, and so are snapped onto its bounds."""
    shape = (DRAWN // 2, len(best))
    steps = rng.normal(size=shape) * rng.uniform(0.05, 0.5, (shape[0], 1)) * (rng.random(shape) < 0.7)
    return np.vstack([rng.uniform(-0.1, 1.1, shape), best + steps])
