from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, DotProduct, Matern

from mctune.tuning.gp import LEVEL, Evidence, Kernel, Posterior, dome, fit

KERNEL = Kernel(np.array([0.3, 0.7, 2.0]), amplitude=0.05, noise=0.03)
TREND = {"dome_mean": 0.02, "dome_variance": 0.4}


@pytest.fixture
def evidence():
    rng = np.random.default_rng(1)
    points, variances = rng.random((60, 3)), rng.uniform(0.01, 0.03, 60) ** 2
    return Evidence(
        points, 0.5 + 0.1 * np.sin(6 * points[:, 0]) + rng.normal(0, np.sqrt(variances)), variances
    )


class OfLastColumn(DotProduct):
    def __call__(self, left, right=None, eval_gradient=False):
        return super().__call__(left[:, -1:], None if right is None else right[:, -1:])


def test_the_posterior_agrees_with_scikit_learn(evidence):
    def with_dome(points):
        return np.column_stack([points, dome(points)])

    shape = Matern([*KERNEL.lengths, 1e12], nu=2.5) + OfLastColumn(1e-12)
    kernel = ConstantKernel(KERNEL.amplitude**2) * shape + ConstantKernel(LEVEL**2)
    level, probes = evidence.values.mean(), np.random.default_rng(2).random((10, 3))
    reference = GaussianProcessRegressor(kernel, alpha=evidence.variances, optimizer=None)
    reference.fit(with_dome(evidence.points), evidence.values - level)
    mean, covariance = reference.predict(with_dome(probes), return_cov=True)

    ours, variances = Posterior(evidence, KERNEL), covariance.diagonal()
    assert ours.mean(probes) == pytest.approx(level + mean)
    assert ours.covariance(probes) == pytest.approx(covariance, abs=1e-12)
    assert ours.deviation(probes) ** 2 == pytest.approx(variances)
    leads = variances + variances[0] - 2 * covariance[0]
    assert ours.deviation_from(probes[0], probes) ** 2 == pytest.approx(leads, abs=1e-12)
    assert ours.log_likelihood()[0] - 30 * np.log(2 * np.pi) == pytest.approx(
        reference.log_marginal_likelihood()
    )


def with_duels(evidence):
    rivals = np.random.default_rng(3).random(evidence.points.shape)
    rivals[::4] = np.nan
    return replace(evidence, rivals=rivals)


def test_duels_agree_with_conditioning_a_joint_normal_on_differences(evidence):
    evidence, probes = with_duels(evidence), np.random.default_rng(2).random((10, 3))
    is_duel = ~np.isnan(evidence.rivals[:, 0])
    points = np.vstack([probes, evidence.points, np.nan_to_num(evidence.rivals)])
    heights = dome(points)
    prior = KERNEL(points, points) - 0.6 * KERNEL.amplitude**2 * np.outer(heights, heights)
    means = 0.02 * heights + (evidence.values - 0.02 * dome(evidence.points))[~is_duel].mean()
    observe = np.hstack([np.zeros((60, 10)), np.eye(60), -np.diag(is_duel * 1.0)])
    gain = prior @ observe.T @ np.linalg.inv(observe @ prior @ observe.T + np.diag(evidence.variances))
    covariance = (prior - gain @ observe @ prior)[:10, :10]

    ours = Posterior(evidence, replace(KERNEL, **TREND))
    surprises = evidence.values - 0.5 * is_duel - observe @ means
    assert ours.mean(probes) == pytest.approx(means[:10] + gain[:10] @ surprises)
    assert ours.covariance(probes) == pytest.approx(covariance, abs=1e-12)
    assert ours.deviation(probes) ** 2 == pytest.approx(covariance.diagonal())


@pytest.mark.parametrize(("played", "trend"), [(replace, {}), (with_duels, TREND)])
def test_gradients_agree_with_finite_differences(evidence, played, trend):
    evidence = played(evidence)
    evidence.variances[::3] = np.nan
    posterior, point = Posterior(evidence, replace(KERNEL, **trend)), np.array([0.2, 0.9, 0.4])
    assert posterior.gradient(point) == pytest.approx(
        approx_fprime(point, lambda x: posterior.mean(x[None])[0]), abs=1e-5
    )
    logs = np.log([*KERNEL.lengths, KERNEL.amplitude, KERNEL.noise])
    expected = approx_fprime(
        logs, lambda x: Posterior(evidence, Kernel.from_logs(x, **trend)).log_likelihood()[0], 1e-6
    )
    assert posterior.log_likelihood()[1] == pytest.approx(expected, abs=1e-3)


def test_the_fit_finds_the_parameter_that_matters_and_an_unknown_noise(evidence):
    evidence.variances[:] = np.nan
    kernel = fit(evidence).kernel
    assert 2 * kernel.lengths[0] < kernel.lengths[1:].min()
    assert kernel.noise == pytest.approx(0.02, rel=0.3)


def test_an_awaited_trial_narrows_the_belief_but_does_not_move_it(evidence):
    posterior, corner = Posterior(evidence, KERNEL), np.ones((1, 3))
    expecting = posterior.expecting(corner, np.array([1e-4]))
    assert expecting.deviation(corner) < posterior.deviation(corner) / 2
    assert expecting.mean(evidence.points) == pytest.approx(posterior.mean(evidence.points), abs=1e-5)
