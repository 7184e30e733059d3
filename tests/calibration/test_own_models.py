"""A user's NumPyro model, and posteriors that other programs made."""

import math

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
import pytest
from evidence import write_arviz
from numpyro.infer.util import log_density
from problems import case
from scipy import stats

import uq
from uq.models.life.spectrum import Spectrum
from uq.models.sn.curves import Basquin
from uq.models.sn.mean_stress import MeanCorrected, NoCorrection

Y = np.array([10.3, 9.6, 10.9, 10.1, 9.4, 10.6])


def flat(y):
    """The reference prior, under which a new value is Student's t."""
    mu = numpyro.sample("mu", dist.ImproperUniform(dist.constraints.real, (), ()))
    log_sigma = numpyro.sample("log_sigma", dist.ImproperUniform(dist.constraints.real, (), ()))
    sigma = numpyro.deterministic("sigma", jnp.exp(log_sigma))
    numpyro.deterministic("both", jnp.stack([mu, sigma]))
    with numpyro.plate("tests", len(y)):
        numpyro.sample("y", dist.Normal(mu, sigma), obs=y)


@pytest.fixture(scope="module")
def fit():
    data = Y.copy()
    posterior = uq.calibrate_model(flat, data)
    data += 5  # the posterior's density must not read this again
    return posterior


def test_the_chains_report_the_share_of_their_steps_that_is_done(steps):
    posterior = uq.calibrate_model(lambda: numpyro.sample("x", dist.Normal(0, 1)), draws=1010)
    assert dict(steps)["Running the chains"] == [*(np.arange(25, 2010, 25) / 2010), 1]
    assert not dict(steps)["Sampling the posterior"]
    x = posterior.draws["x"]
    assert len(x) == 4040 and x.all()  # a row that was not filled would be zero


def with_load(posterior, probability):
    new = stats.t(len(Y) - 1, Y.mean(), Y.std(ddof=1) * math.sqrt(1 + 1 / len(Y)))
    variables = {"e": uq.Normal(0, 1), "load": new.ppf(probability)}
    return uq.Problem(
        lambda both, e, load: both[0] + both[1] * e - load, variables, posterior=posterior
    )


@pytest.mark.parametrize("probability", [1e-2, 1e-6])
def test_its_density_reaches_a_rare_event(fit, probability):
    result = uq.failure_probability(with_load(fit, probability))
    assert result.pf == pytest.approx(probability, rel=0.08) and result.is_resolved
    assert fit.diagnostics.max_rhat < 1.01 and 0.005 < fit.checks["weakest"] < 0.995


@pytest.mark.slow
def test_its_draws_alone_give_no_verdict_on_a_rare_event(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    problem = with_load(uq.load_posterior(tmp_path / "fit.nc"), 1e-7)
    result = uq.failure_probability(problem)
    assert not result.is_resolved and result.interval[0] < 1e-7 < result.interval[1]
    assert "cannot resolve" in result.summary().answer
    with pytest.raises(uq.NoAnswerError, match="rarer than the posterior's"):
        uq.solve_for(problem, "load", target_beta=5.2)
    variables = {"e": uq.Normal(0, 1), "load": float(problem.parameters["load"])}
    asked = uq.run(
        case("mu + sigma * e - load", **variables), posterior=tmp_path / "fit.nc", target_beta=5.5
    )
    assert asked.criterion.met is None


def test_its_shares_do_not_say_that_specimens_have_no_scatter(fit):
    result = uq.failure_probability(with_load(fit, 1e-2))  # in which e is that scatter
    (table,) = (each for each in result.summary().tables if each.title == "Sources of uncertainty")
    lack = result.shares["lack_of_data"]
    assert list(table.rows) == [("lack of data", lack), ("the variables", 1 - lack)]
    assert 0.1 < lack < 0.9


def test_form_stays_at_the_mean_and_says_so(fit):
    problem = with_load(fit, 1e-2)
    result, (mu, sigma) = uq.form(problem), fit.draws["both"].mean(axis=0)
    assert result.beta == pytest.approx((mu - problem.parameters["load"]) / sigma, rel=0.05)
    assert any("posterior mean" in text for text in result.warnings)


def test_leave_one_out_is_students_t(fit):
    def left_out(k):
        rest = np.delete(Y, k)
        return stats.t(4, rest.mean(), rest.std(ddof=1) * math.sqrt(1.2)).logpdf(Y[k])

    exact = sum(map(left_out, range(len(Y))))
    assert uq.compare_curves([fit]).scores[0].elpd == pytest.approx(exact, abs=0.3)


@pytest.mark.parametrize(
    ("model", "error", "words"),
    [
        (lambda: numpyro.sample("k", dist.Poisson(3.0)), uq.InputError, "k is discrete"),
        (lambda: None, uq.InputError, "nothing to calibrate"),
        ("model.py", uq.InputError, "Give a function"),
    ],
)
def test_a_model_that_cannot_be_sampled_is_refused(model, error, words):
    with pytest.raises(error, match=words):
        uq.calibrate_model(model)


@pytest.mark.slow
def test_chains_in_different_modes_give_no_answer():
    def two_modes():
        x = numpyro.sample("x", dist.Normal(0, 3).expand([4]))
        numpyro.sample("y", dist.Normal(x**2, 0.05), obs=jnp.full(4, 4.0))

    with pytest.raises(uq.NoAnswerError, match="did not converge"):
        uq.calibrate_model(two_modes, draws=200)


@pytest.mark.parametrize(("law", "peer"), [("lognormal", stats.norm), ("weibull", stats.gumbel_l)])
def test_the_censored_likelihood_is_right_far_into_both_tails(law, peer):
    z = np.array([0.3, 3.0, 6.0, -12.0, -11.0, 6.0, 0.5])
    runout = np.array([0, 1, 1, 0, 0, 0, 0], dtype=bool)
    earliest = np.exp([np.nan, np.nan, np.nan, -np.inf, -12.0, 5.5, -0.5])

    def total(shift):
        def model():
            uq.observe_lives("y", shift, 1.0, np.exp(z), runout, earliest=earliest, scatter_law=law)

        return log_density(model, (), {}, {})[0]

    def exact(shift):
        at = peer(shift)
        between = at.cdf(-11) - at.cdf(-12), at.sf(5.5) - at.sf(6), at.cdf(0.5) - at.cdf(-0.5)
        return at.logpdf(0.3) + at.logsf([3, 6]).sum() + at.logcdf(-12) + np.log(between).sum()

    value, slope = jax.jit(jax.value_and_grad(total))(0.0)
    assert value == pytest.approx(exact(0), rel=1e-9)
    assert slope == pytest.approx((exact(1e-5) - exact(-1e-5)) / 2e-5, rel=1e-6)


def test_a_life_model_takes_named_draws_and_their_scatter(tmp_path):
    (tmp_path / "pass.csv").write_text("load\n1\n-1\n1\n")
    cycles, _ = uq.read_spectrum(tmp_path / "pass.csv")
    model = Spectrum(MeanCorrected(Basquin(), NoCorrection()), cycles)
    level = 1e16 * np.exp(0.2 * np.random.default_rng(0).normal(size=(4, 500)))
    draws = {"sn_coefficient": level, "life_scatter": np.full((4, 500), 0.5), "other": level}
    posterior = uq.load_posterior(write_arviz(tmp_path / "stan.nc", draws))
    variables = {"sn_coefficient": 1.0, "sn_exponent": 5, "peak_stress": 100, "target_life": 3e5}
    found = uq.failure_probability(uq.Problem(model, variables, posterior=posterior))
    assert found.pf == pytest.approx(stats.norm.cdf(np.log(3e15 / level) / 0.5).mean(), rel=0.05)


def test_a_foreign_file_is_checked(tmp_path):
    rng = np.random.default_rng(0)
    good = rng.normal(size=(4, 500))

    def opened(**draws):
        return uq.load_posterior(write_arviz(tmp_path / "pymc.nc", draws))

    assert opened(x=good, k=rng.poisson(0.1, (4, 500))).warnings == ()
    assert opened(x=good.reshape(1, -1)).diagnostics.max_rhat < 1.01
    assert "would not pass" in opened(x=np.repeat(good[:, :50], 10, axis=1)).warnings[0]
    with pytest.raises(uq.NoAnswerError, match="chains do not agree"):
        opened(x=good + np.arange(4)[:, None])
    with pytest.raises(uq.InputError, match="damaged"):
        opened(x=np.where(np.arange(500) // 100 + np.arange(4)[:, None] * 9 == 2, 0.0, good))
    with pytest.raises(uq.InputError, match="y has draws that are not finite"):
        posterior = opened(x=good, y=np.where(good > 2, np.nan, good))
        uq.Problem(lambda y, e: y - e, {"e": uq.Normal(0, 1)}, posterior=posterior)
    with pytest.raises(uq.InputError, match="no S-N curve"):
        uq.design_curve(opened(x=good))


def test_foreign_files_are_compared_by_their_likelihoods(tmp_path):
    mu = np.random.default_rng(0).normal(Y.mean(), 0.2, (4, 500))
    fits = {}
    for sigma in (0.5, 5.0):
        terms = {"y": stats.norm.logpdf(Y, mu[..., None], sigma)}
        path = write_arviz(tmp_path / f"{sigma}.nc", {"mu": mu}, log_likelihood=terms)
        fits[str(sigma)] = uq.load_posterior(path)
    best, wide = uq.compare_curves(fits).scores
    assert best.name == "0.5"
    assert wide.elpd == pytest.approx(stats.norm.logpdf(Y, Y.mean(), 5).sum(), abs=0.02)


def test_a_fitted_scatter_that_a_cases_function_leaves_out_is_named(tmp_path):
    rng = np.random.default_rng(0)
    draws = {"level": rng.normal(3, 0.1, (4, 500)), "scatter": rng.normal(0.5, 0.02, (4, 500))}
    fit = write_arviz(tmp_path / "fit.nc", draws)
    (tmp_path / "mine.py").write_text(
        "import jax.numpy as jnp\n"
        "def bare(level, load, e): return jnp.exp(level) / load\n"
        "def whole(level, load, e, scatter): return jnp.exp(level + scatter * e) / load\n"
    )

    def warnings(name):
        (tmp_path / "case.toml").write_text(
            f'[model]\nkind = "python"\nfunction = "mine.py:{name}"\nreturns = "life_years"\n'
            '[variables]\nload = 1.0\ne = { dist = "normal", mean = 0, std = 1 }\n'
        )
        return " ".join(uq.life(tmp_path / "case.toml", posterior=fit).warnings)

    assert "call it life_scatter" in warnings("bare")
    assert "call it life_scatter" not in warnings("whole")
