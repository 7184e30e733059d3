"""The corrected surrogate, against closed forms. It must be right however poor its fit is."""

import math
from dataclasses import replace

import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
import pytest
from scipy import stats

import uq
from uq.models.interface import Input, LifeModel
from uq.reliability.corrected import chances
from uq.reliability.kriging import Kernel, Kriging

STANDARD = dict.fromkeys(("a", "b"), uq.Normal(0, 1))
SHAPES = {
    "curved": (lambda a, b: 3 - b - 0.25 * a**2, 6.670757e-3),
    "hidden mode": (
        lambda a, b: np.where(b > 2.9, -1.0, 2.7 - a),
        1 - stats.norm.cdf(2.7) * stats.norm.cdf(2.9),
    ),
    "undefined": (
        lambda a, b: np.where(b > 2.5, np.nan, 2.5 - a),
        1 - stats.norm.cdf(2.5) ** 2,
    ),
    "median fails": (lambda a, b: -1 - a + 0 * b, stats.norm.cdf(1)),
}


class Slow(LifeModel):
    """A lognormal life that claims to be dear."""

    @property
    def inputs(self):
        return Input("strength", "", ""), Input("load", "", "")

    @property
    def evaluation_budget(self):
        return 16_000

    def log_life(self, x):
        return jnp.log(x["strength"]) - 3 * jnp.log(x["load"])


LIVES = {
    "strength": uq.LogNormal(median=100, sigma_log=0.4),
    "load": uq.LogNormal(median=1, sigma_log=0.1),
    "target_life": 25.0,
}


def pf_by(time):
    return stats.norm.cdf(np.log(np.asarray(time) / 100) / 0.5)


@pytest.fixture(scope="module")
def slow():
    return uq.Problem(Slow(), LIVES)


@pytest.fixture(scope="module")
def box():
    return uq.BlackBox(lambda a, b: 3 - a, vectorized=True, budget=5000)


def test_kriging_follows_its_values_and_gradients():
    def exact(u):
        return np.sin(u[:, 0]) + u[:, 1] ** 2 / 9, np.c_[np.cos(u[:, 0]), 2 * u[:, 1] / 9]

    points, sloped, others = np.random.default_rng(0).uniform(-2, 2, (3, 20, 2))
    others = others / 2
    fit = Kriging(points, exact(points)[0], sloped, exact(sloped)[1], Kernel())
    assert fit.mean(others) == pytest.approx(exact(others)[0], abs=1e-3)
    assert fit.gradient(others) == pytest.approx(exact(others)[1], abs=3e-3)
    assert fit.spread(points).max() < fit.spread(np.array([[6.0, 6.0]]))[0] / 100


@pytest.mark.parametrize("shape", SHAPES)
def test_auto_answers_a_dear_black_box(box, shape):
    box.function, exact = SHAPES[shape]
    box.calls = 0
    result = uq.failure_probability(uq.Problem(box, STANDARD), cov=0.05)
    assert result.method == "surrogate"
    assert result.sampling.cov <= 0.05
    assert abs(math.log(result.pf / exact)) < 3 * result.sampling.cov
    assert result.evaluations == box.calls < (800 if shape == "curved" else 5000)


def test_a_wrong_surrogate_leaves_no_bias(box):
    """It is of 3 - a, and then meets a margin that fails three times as often."""
    box.function = lambda a, b: 3 - a
    result = uq.failure_probability(uq.Problem(box, STANDARD), cov=0.1)
    box.function, exact = lambda a, b: 2.65 - a, stats.norm.sf(2.65)
    wrong = replace(result.modes.surrogate, misjudged=1.0)
    # So small a budget allows one round, with no training.
    runs = [
        chances(wrong, result.evaluator.renewed(0.08), [0.0], [0.2], seed, least=400)
        for seed in range(40)
    ]
    pf, cov = np.array([[run.pf[0], run.cov[0]] for run in runs]).T
    assert abs(pf.mean() - exact) < 3 * pf.std() / len(pf) ** 0.5 < 0.15 * exact
    assert np.sum(np.abs(np.log(pf / exact)) < 1.96 * cov) >= 35


def test_without_a_failure_it_gives_a_bound(box):
    box.function = lambda a, b: 2 + np.sin(a + b)
    result = uq.failure_probability(uq.Problem(box, STANDARD), method="surrogate")
    assert result.pf_is_bound
    assert result.method == "monte_carlo"


def test_drivers_and_slopes_of_a_slow_life(slow):
    result = uq.failure_probability(slow)
    assert result.method == "surrogate"
    assert result.evaluations < 1000
    assert result.pf == pytest.approx(pf_by(25), rel=3 * result.sampling.cov)
    assert result.sorm.pf == pytest.approx(pf_by(25), rel=1e-3)
    assert result.drivers == pytest.approx({"strength": 0.64, "load": 0.36}, abs=1e-3)
    assert result.predictive_sensitivities == pytest.approx(result.form.sensitivities, rel=0.05)
    assert uq.failure_probability(slow, max_evaluations=100_000).method != "surrogate"


def test_one_surrogate_serves_every_time(slow):
    times = np.array([1.0, 10.0, 25.0, 150.0])
    curve = uq.failure_over_time(slow, times)
    assert curve.pf == pytest.approx(pf_by(times), rel=0.06)
    before = pf_by(np.maximum(times - 1, 1e-9))
    assert curve.annual_pf == pytest.approx((pf_by(times) - before) / (1 - before), rel=0.15)


def test_a_system_of_slow_parts(slow):
    result = uq.failure_probability(uq.system([slow, slow]), cov=0.05)
    assert result.method == "surrogate"
    assert result.pf == pytest.approx(1 - (1 - pf_by(25)) ** 2, rel=3 * result.sampling.cov)


def test_a_posterior_takes_true_evaluations_beside_it():
    def model(y):
        mu = numpyro.sample("mu", dist.Normal(0, 100))
        numpyro.sample("y", dist.Normal(mu, 1), obs=y)

    posterior = uq.calibrate_model(model, np.array([2.0, 3.0, 3.0, 4.0]), seed=0)
    problem = uq.Problem(lambda mu, a, b: mu - 0.6 * a - 0.8 * b, STANDARD, posterior=posterior)
    result = uq.failure_probability(problem, method="surrogate", cov=0.05)
    assert (result.at_mean.method, result.method) == ("surrogate", "importance")
    assert result.pf == pytest.approx(stats.norm.sf(3 / 1.25**0.5), rel=0.2)
    assert any("posterior mean only" in text for text in result.warnings)


def test_a_case_asks_for_it_in_a_sweep():
    case = {
        "model": {"kind": "expression", "g": "k - a"},
        "variables": {"k": 2.0, "a": {"dist": "normal", "mean": 0, "std": 1}},
        "analysis": {"method": "surrogate"},
    }
    rows = uq.sweep(case, {"k": [2.0, 4.0]}).rows
    assert [row["pf"] for row in rows] == pytest.approx(stats.norm.sf([2.0, 4.0]), rel=0.03)
