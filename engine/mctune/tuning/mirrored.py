"""Duels between the points x + c·δ and x − c·δ, where x is the best point and δ a vector of signs.

As in SPSA, each such duel measures the slope along every parameter at once. Here the model, and not a step
size, turns the slopes into the next x.
"""

import numpy as np

from mctune.tuning.gp import Floats, Posterior
from mctune.tuning.space import Space

#: c, as a share of each range, is REACH after so many pairs. It halves for a thousand times as many.
REACH, REACH_PAIRS, REACH_DECAY = 0.2, 1200, 0.1
WIDEST_REACH = 0.26
#: How many vectors of signs are drawn for the model to choose from.
DRAWN_SIGNS = 32


def mirrored_points(space: Space, centre: Floats, pairs: int, rng: np.random.Generator) -> Floats:
    """[side][duel]: the points of duels that could follow so many pairs."""
    reach = min(REACH * (REACH_PAIRS / max(pairs, 1)) ** REACH_DECAY, WIDEST_REACH)
    shape = (DRAWN_SIGNS, space.dimensions)
    steps = np.maximum(reach, space.least_reach) * rng.choice([-1.0, 1.0], shape)
    # A choice has no mirror image. One side keeps the centre's, and the other draws one.
    own = np.where(space.is_choice, centre, centre + steps)
    rivals = np.where(space.is_choice, rng.random(shape), centre - steps)
    return np.array([space.snap(own), space.snap(rivals)])


def first_duel(space: Space, rng: np.random.Generator) -> Floats:
    """The points of a duel round the middle of the box, which differ in as many choices as may be."""
    points = mirrored_points(space, np.full(space.dimensions, 0.5), 0, rng)
    return points[:, np.argmax(np.count_nonzero(points[0] != points[1], axis=1))]


class MirroredDuels:
    """Some duels, and the joint belief about their results."""

    def __init__(self, posterior: Posterior, points: Floats) -> None:
        self._points = points
        own, rivals = np.split(posterior.covariance(np.concatenate(points)), 2)
        self._covariance: Floats = np.subtract(*np.split(own - rivals, 2, axis=1))

    def pick(self, noise: float) -> Floats:
        """The points of the duel whose result is least known. Later picks allow for its being played."""
        index = np.argmax(self._covariance.diagonal())
        column = self._covariance[index]
        self._covariance = self._covariance - np.outer(column, column) / (column[index] + noise)
        return self._points[:, index]
