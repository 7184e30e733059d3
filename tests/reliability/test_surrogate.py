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
from uq.posterior.over_time import at_time
from uq.reliability import strays
from uq.reliability.corrected import chances
from uq.reliability.evaluator import Evaluator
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


class Calibrated(LifeModel):
    """The same with the parameters of its strength as inputs, and as dear as a bonded joint."""

    @property
    def inputs(self):
        return tuple(Input(name, "", "") for name in ("mu", "sigma", "e", "load"))

    @property
    def evaluation_budget(self):
        return 1000

    def log_life(self, x):
        return x["mu"] + x["sigma"] * x["e"] - 3 * jnp.log(x["load"])


class TwoModes(LifeModel):
    """Besides a > 3, it fails where b and c both pass `edge`, with no sign of that in its life."""

    @property
    def inputs(self):
        return tuple(Input(name, "", "") for name in (*"abcdef", "edge", "beyond"))

    @property
    def evaluation_budget(self):
        return 4000

    def log_life(self, x):
        beyond = jnp.log(x["beyond"])  # a negative life is undefined
        return jnp.where(jnp.minimum(x["b"], x["c"]) > x["edge"], beyond, 3 - x["a"])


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
    assert (strays.WARNING in result.warnings) == (shape in ("hidden mode", "undefined"))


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
    assert result.evaluations < 2200
    assert result.pf == pytest.approx(pf_by(25), rel=3 * result.sampling.cov)
    assert result.sorm.pf == pytest.approx(pf_by(25), rel=1e-3)
    assert result.drivers == pytest.approx({"strength": 0.64, "load": 0.36}, abs=1e-3)
    assert result.predictive_sensitivities == pytest.approx(result.form.sensitivities, rel=0.05)
    assert uq.failure_probability(slow, max_evaluations=100_000).method != "surrogate"


@pytest.mark.parametrize(
    ("life", "seeds"), [(math.exp(-1), 5), (1.0, 2), (-1.0, 2)], ids=["short", "exact", "undefined"]
)
def test_a_mode_beyond_a_jump_is_found_and_sampled_without_the_surrogate(life, seeds):
    variables = dict.fromkeys("abcdef", uq.Normal(0, 1)) | {"target_life": 1.0}
    problem = uq.Problem(TwoModes(), variables | {"edge": 1.8, "beyond": life})
    exact = 1 - stats.norm.cdf(3) * (1 - stats.norm.sf(1.8) ** 2)  # 1.95 times FORM's
    for seed in range(seeds):
        result = uq.failure_probability(problem, seed=seed)
        assert result.method == "importance"
        assert abs(math.log(result.pf / exact)) < 3 * result.sampling.cov < 0.35
    remote = uq.failure_probability(problem.with_values({"edge": 4.0}))
    assert remote.method == "surrogate"
    assert remote.pf == pytest.approx(stats.norm.sf(3), rel=3 * remote.sampling.cov)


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


@pytest.fixture(scope="module")
def calibrated():
    """Both parameters of the strength are uncertain, and its scatter has a skewed posterior."""

    def model(y):
        mu = numpyro.sample("mu", dist.Normal(0, 100))
        sigma = numpyro.sample("sigma", dist.HalfNormal(1))
        numpyro.sample("y", dist.Normal(mu, sigma), obs=y)

    logs = np.log(100) + 0.4 * stats.norm.ppf((np.arange(12) + 0.5) / 12)
    variables = {"e": uq.Normal(0, 1), "load": LIVES["load"], "target_life": 25.0}
    return uq.Problem(Calibrated(), variables, posterior=uq.calibrate_model(model, logs, seed=0))


def given_each_draw(problem, time):
    draws = problem.about.belief.draws
    return stats.norm.cdf((np.log(time) - draws["mu"]) / np.hypot(draws["sigma"], 0.3))


def test_one_surrogate_serves_every_draw_of_a_posterior(calibrated):
    result, exact = uq.failure_probability(calibrated), given_each_draw(calibrated, 25)
    assert (result.at_mean.method, result.method) == ("surrogate", "surrogate")
    assert result.evaluations < 400
    assert result.pf == pytest.approx(exact.mean(), rel=0.04)
    assert result.at_mean.pf < 0.7 * exact.mean()
    assert result.sampling.cov < 0.06
    quantiles = np.quantile(exact, [0.05, 0.5, 0.95])
    assert list(result.pf_quantiles.values()) == pytest.approx(quantiles, rel=0.15)
    assert sum(result.drivers.values()) == pytest.approx(1)

    moment = at_time(result, 40.0, (0.03, 0.03))
    late, early = (given_each_draw(calibrated, time).mean() for time in (40, 39))
    assert moment.pf == pytest.approx(late, rel=0.07)
    assert moment.annual_pf == pytest.approx(
        (late - early) / (1 - early), rel=3 * moment.annual_cov
    )

    # Set against a shorter life than it has learnt, it still has no bias.
    surrogate = replace(result.modes.surrogate, misjudged=1.0)
    other = Evaluator(calibrated.with_values({"target_life": 30.0}), 400, result.evaluator.varying)
    runs = [
        chances(surrogate, surrogate.truth(other.renewed()), [0.0], [0.2], seed, least=400).pf[0]
        for seed in range(30)
    ]
    exact = given_each_draw(calibrated, 30).mean()
    assert abs(np.mean(runs) - exact) < 3 * np.std(runs) / len(runs) ** 0.5 < 0.15 * exact


def test_a_case_asks_for_it_in_a_sweep():
    case = {
        "model": {"kind": "expression", "g": "k - a"},
        "variables": {"k": 2.0, "a": {"dist": "normal", "mean": 0, "std": 1}},
        "analysis": {"method": "surrogate"},
    }
    rows = uq.sweep(case, {"k": [2.0, 4.0]}).rows
    assert [row["pf"] for row in rows] == pytest.approx(stats.norm.sf([2.0, 4.0]), rel=0.03)
