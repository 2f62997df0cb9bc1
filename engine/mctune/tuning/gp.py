"""A Matérn 5/2 Gaussian process over the unit cube, for win rates whose noise is known.

The prior has the mean m(x) = m₀ + b·h(x), where m₀ makes it fit the observed values y on average, and the
covariance

    k(x, x′) = a²·[(1 + r + r²/3)·exp(−r) + w·h(x)·h(x′)] + LEVEL²,    r = √5·‖(x − x′) / ℓ‖,

with an amplitude a, a length scale ℓ for each of the d dimensions, and the quadratic trend

    h(x) = −DOME / max(d, 6) · Σᵢ [min((2xᵢ − 1)², 1) − 1/3].

For trials at the points X, whose errors have the covariance N, let K = k(X, X) + N = L·Lᵀ and
α = K⁻¹·(y − m(X)). The posterior then has

    mean(x) = m(x) + k(x, X)·α,    covariance(x, x′) = k(x, x′) − k(x, X)·K⁻¹·k(X, x′).

A duel between x and a rival x′ observes ½ + f(x) − f(x′). That is linear in f, so its rows of k, K and m
are those of x less those of x′, with ½ added to m.

Trials are so noisy that the likelihood alone often prefers a flat surface, or one that interpolates
the noise. So a, ℓ and the unknown noise maximise the likelihood times log-normal priors that suit
win rates. scikit-learn's regressor, the reference in the tests, builds an n × n × d array for each
gradient, which is too slow at hundreds of trials.

The last two terms of k are a constant and a multiple of h, both with Gaussian priors and integrated out.
People centre their ranges on what works. Without h, the tuner would have to learn in each of the cube's
2ᵈ corners separately that corners are bad. Without duels, b = 0 and w = 1: the trials find h's height.
Duels between mirrored points measure slopes, and tell little about that height, so their prior expects one.
That keeps the peak near the centre until a slope stands out from the noise.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_solve, cholesky, lapack, solve_triangular
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

Floats = NDArray[np.float64]

#: The prior deviation of the constant, and of h's drop from the centre to a corner, in amplitudes.
LEVEL = 0.2
DOME = 4.5
#: Log-normal priors, as a median and the deviation of the logarithm. The length's median grows as √d.
LENGTH_PRIOR = (0.25, 0.45)
AMPLITUDE_PRIOR = (0.04, 0.8)
NOISE_PRIOR = (0.025, 1.0)
#: With duels: the priors of the lengths and the amplitude, then b and w. From 6 dimensions up, that b expects
#: a corner to score 6 points less than the centre.
DUEL_LENGTH_PRIOR, DUEL_AMPLITUDE_PRIOR = (0.25, 0.3), (0.025, 0.8)
DUEL_DOME_MEAN, DUEL_DOME_VARIANCE = 0.014, 0.3
#: The scales are fitted to this many trials at most, the most precise ones.
FITTED_TRIALS = 400


@dataclass(frozen=True)
class Evidence:
    """A row for each trial. A variance is NaN where it is not known; those rows share a fitted one."""

    points: Floats
    values: Floats
    variances: Floats
    #: The covariances between different rows' errors, with zeros on the diagonal. None if all are zero.
    covariances: Floats | None = None
    #: For a duel, the point that was played against, and NaN in other rows. None if there is no duel.
    rivals: Floats | None = None

    @cached_property
    def duels(self) -> NDArray[np.intp]:
        return np.flatnonzero([] if self.rivals is None else ~np.isnan(self.rivals[:, 0]))

    @cached_property
    def sites(self) -> Floats:
        """Every point that played: the rows' own, and then the rivals."""
        return self.points if self.rivals is None else np.vstack([self.points, self.rivals[self.duels]])

    def by_row(self, by_site: Floats) -> Floats:
        """Take each rival's row off that of its duel."""
        rows = by_site[: len(self.points)].copy()
        rows[self.duels] -= by_site[len(self.points) :]
        return rows

    def by_site(self, by_row: Floats) -> Floats:
        """The transpose of `by_row`."""
        return np.concatenate([by_row, -by_row[self.duels]])

    def rows(self, index: NDArray[np.intp]) -> "Evidence":
        covariances = None if self.covariances is None else self.covariances[np.ix_(index, index)]
        rivals = None if self.rivals is None else self.rivals[index]
        return Evidence(self.points[index], self.values[index], self.variances[index], covariances, rivals)


def dome(points: Floats) -> Floats:
    """h(x). Its mean over the cube is 0, and it falls no further outside the cube."""
    drops = np.minimum((2 * points - 1) ** 2, 1) - 1 / 3
    height: Floats = -_curvature(points.shape[-1]) * np.sum(drops, axis=-1)
    return height


def _curvature(dimensions: int) -> float:
    """h's coefficient. It is capped below 6 dimensions, where a steeper trend would extrapolate noise."""
    return DOME / max(dimensions, 6)


@dataclass(frozen=True)
class Kernel:
    lengths: Floats
    amplitude: float
    #: The deviation of a trial whose own is not known.
    noise: float
    #: b and w.
    dome_mean: float = 0
    dome_variance: float = 1

    @classmethod
    def from_logs(cls, logs: Floats, dome_mean: float = 0, dome_variance: float = 1) -> "Kernel":
        scales = np.exp(logs)
        return cls(scales[:-2], float(scales[-2]), float(scales[-1]), dome_mean, dome_variance)

    def __call__(self, left: Floats, right: Floats) -> Floats:
        distance = self.distance(left, right)
        matern = (1 + distance + distance**2 / 3) * np.exp(-distance)
        trend = np.outer(self.dome_variance * dome(left), dome(right))
        covariance: Floats = self.amplitude**2 * (matern + trend) + LEVEL**2
        return covariance

    def variance(self, points: Floats) -> Floats:
        return self.amplitude**2 * (1 + self.dome_variance * dome(points) ** 2) + LEVEL**2

    def distance(self, left: Floats, right: Floats) -> Floats:
        """r = √5·‖(x − x′) / ℓ‖, for each pair of points."""
        distance: Floats = cdist(left * (5**0.5 / self.lengths), right * (5**0.5 / self.lengths))
        return distance

    def slope_factor(self, left: Floats, right: Floats) -> Floats:
        """s = (5/3)·a²·(1 + r)·exp(−r), so that the Matérn term's gradient in x is s·(x′ − x) / ℓ²."""
        distance = self.distance(left, right)
        slope_factor: Floats = self.amplitude**2 * 5 / 3 * (1 + distance) * np.exp(-distance)
        return slope_factor


class Posterior:
    """What the trials say about the true win rate everywhere."""

    def __init__(self, evidence: Evidence, kernel: Kernel) -> None:
        self.evidence = evidence
        self.kernel = kernel
        self.noise = np.where(np.isnan(evidence.variances), kernel.noise**2, evidence.variances)
        values = evidence.values - evidence.by_row(kernel.dome_mean * dome(evidence.sites))
        measured = np.delete(values, evidence.duels)
        self._level = float(np.mean(measured)) if len(measured) else 0.5
        self._residuals = values - self._level
        self._residuals[evidence.duels] += self._level - 0.5
        self._prior = kernel(evidence.sites, evidence.sites)
        covariance = evidence.by_row(evidence.by_row(self._prior).T) + np.diag(self.noise)
        if evidence.covariances is not None:
            covariance += evidence.covariances
        self._factor = cholesky(covariance, lower=True, check_finite=False)
        self._row_weights = cho_solve((self._factor, True), self._residuals, check_finite=False)
        self._weights = evidence.by_site(self._row_weights)

    def mean(self, points: Floats) -> Floats:
        prior = self._level + self.kernel.dome_mean * dome(points)
        mean: Floats = prior + self.kernel(points, self.evidence.sites) @ self._weights
        return mean

    def gradient(self, point: Floats) -> Floats:
        """∇mean(x) = b·∇h(x) + Σⱼ αⱼ·[s(x, xⱼ)·(xⱼ − x) / ℓ² + a²·w·h(xⱼ)·∇h(x)], inside the cube."""
        points, kernel = self.evidence.sites, self.kernel
        weighted = kernel.slope_factor(point[None], points)[0] * self._weights
        dome_weight = kernel.amplitude**2 * kernel.dome_variance * dome(points) @ self._weights
        dome_weight += kernel.dome_mean
        dome_slope = -4 * _curvature(len(point)) * (2 * point - 1)
        gradient: Floats = weighted @ (points - point) / kernel.lengths**2 + dome_weight * dome_slope
        return gradient

    def deviation(self, points: Floats) -> Floats:
        return _root(self.kernel.variance(points) - np.sum(self._explained(points) ** 2, axis=0))

    def deviation_from(self, base: Floats, points: Floats) -> Floats:
        """The posterior deviation of f(x) − f(base), for each point x."""
        kernel, base = self.kernel, base[None]
        prior = kernel.variance(points) + kernel.variance(base) - 2 * kernel(points, base)[:, 0]
        return _root(prior - np.sum((self._explained(points) - self._explained(base)) ** 2, axis=0))

    def covariance(self, points: Floats) -> Floats:
        explained = self._explained(points)
        return self.kernel(points, points) - explained.T @ explained

    def expecting(self, points: Floats, variances: Floats, rivals: Floats | None = None) -> "Posterior":
        """As if trials that are still being played had ended just as predicted."""
        known, new = self.evidence, Evidence(points, np.zeros(len(points)), variances, rivals=rivals)
        values = new.by_row(self.mean(new.sites))
        values[new.duels] += 0.5
        evidence = Evidence(
            np.vstack([known.points, points]),
            np.append(known.values, values),
            np.append(known.variances, variances),
            None if known.covariances is None else np.pad(known.covariances, (0, len(points))),
            None if known.rivals is None or rivals is None else np.vstack([known.rivals, rivals]),
        )
        return Posterior(evidence, self.kernel)

    def log_likelihood(self) -> tuple[float, Floats]:
        """−½·(y − m)ᵀ·α − Σᵢ log Lᵢᵢ, and its gradient by the logarithms of ℓ, a and the unknown noise.

        By each of those, θ, the derivative is ½·tr[(α·αᵀ − K⁻¹)·∂K/∂θ].
        """
        evidence, points, kernel = self.evidence, self.evidence.sites, self.kernel
        value = -self._residuals @ self._row_weights / 2 - np.log(self._factor.diagonal()).sum()
        triangle = lapack.dpotri(self._factor, lower=True)[0]
        of_rows = np.outer(self._row_weights, self._row_weights) - triangle - np.tril(triangle, -1).T
        sensitivity = evidence.by_site(evidence.by_site(of_rows).T)
        weighted, scaled = sensitivity * kernel.slope_factor(points, points), points / kernel.lengths
        by_lengths = weighted.sum(axis=0) @ scaled**2 - np.sum(scaled * (weighted @ scaled), axis=0)
        by_amplitude = np.sum(sensitivity * (self._prior - LEVEL**2))
        by_noise = kernel.noise**2 * of_rows.diagonal()[np.isnan(evidence.variances)].sum()
        return float(value), np.append(by_lengths, [by_amplitude, by_noise])

    def _explained(self, points: Floats) -> Floats:
        """V = L⁻¹·k(X, points). The evidence takes Vᵀ·V off the prior covariance."""
        cross = self.evidence.by_row(self.kernel(self.evidence.sites, points))
        explained: Floats = solve_triangular(self._factor, cross, lower=True, check_finite=False)
        return explained


def _root(variances: Floats) -> Floats:
    return np.sqrt(np.maximum(variances, 0))


def fit(evidence: Evidence) -> Posterior:
    """The posterior under the kernel that the evidence and the priors favour together."""
    dimensions = evidence.points.shape[1]
    length, amplitude, trend = LENGTH_PRIOR, AMPLITUDE_PRIOR, (0.0, 1.0)
    if evidence.rivals is not None:
        length, amplitude = DUEL_LENGTH_PRIOR, DUEL_AMPLITUDE_PRIOR
        trend = DUEL_DOME_MEAN, DUEL_DOME_VARIANCE
    length_prior = (length[0] * dimensions**0.5, length[1])
    medians, spreads = np.transpose([length_prior] * dimensions + [amplitude, NOISE_PRIOR])
    sample = evidence.rows(np.argsort(evidence.variances, kind="stable")[:FITTED_TRIALS])

    def kernel_at(offsets: Floats) -> Kernel:
        return Kernel.from_logs(np.log(medians) + spreads * offsets, *trend)

    def loss(offsets: Floats) -> tuple[float, Floats]:
        likelihood, gradient = Posterior(sample, kernel_at(offsets)).log_likelihood()
        return float(offsets @ offsets) / 2 - likelihood, offsets - spreads * gradient

    start, box = np.zeros(len(medians)), [(-5, 5)] * len(medians)
    best = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=box, options={"gtol": 0.1, "maxfun": 30})
    return Posterior(evidence, kernel_at(best.x))
