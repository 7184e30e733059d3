import math
from dataclasses import replace

import jax
import numpy as np
import pytest
from gradients import assert_gradient_matches
from scipy import integrate, optimize, stats

import uq
from uq.calibration.curves.fatigue_limit import FatigueLimitFamily
from uq.calibration.curves.options import FitOptions
from uq.calibration.curves.specimens import Specimens
from uq.calibration.curves.study import prepare
from uq.calibration.curves.wearout import greatest_shape_fit, strength_fit
from uq.calibration.engine.maximum import maximum_likelihood
from uq.models.sn import scattered
from uq.models.sn.fatigue_limit import RandomFatigueLimit

LINE = {"log_coefficient": 55.0, "exponent": 9.0, "scatter": 0.5}
KNEE = {"knee_stress": 150.0, "log_knee_cycles": 10.0, "exponent": 7.0, "tail_exponent": 14.0}
LIMIT = {
    "log_coefficient": 30.0,
    "exponent": 4.0,
    "scatter": 0.3,
    "log_limit": 4.5,
    "limit_scatter": 0.05,
}
WEAR = {
    "sendeckyj_scale": 300.0,
    "sendeckyj_shape": 14.0,
    "sendeckyj_slope": 0.1,
    "sendeckyj_c": 0.2,
}
STROMEYER = {"sn_coefficient": 1e10, "sn_exponent": 2.5, "endurance_limit": 90.0, "scatter": 0.4}
SCIPY_LAWS = {"lognormal": stats.norm, "weibull": stats.gumbel_l}


def best_fit(study):
    starts = np.random.default_rng(0).normal(size=(50, len(study.target.layout().informed)))
    return maximum_likelihood(study.target, starts, np.random.default_rng(0))


@pytest.mark.parametrize(
    ("options", "draw"),
    [
        (
            FitOptions("basquin", scatter_law="weibull", varying_scatter=True),
            LINE | {"scatter_exponent": 0.7},
        ),
        (FitOptions("bilinear"), KNEE | {"scatter": 0.5}),
        (FitOptions("random_fatigue_limit"), LIMIT),
        (FitOptions("sendeckyj"), WEAR),
        (FitOptions("stromeyer"), STROMEYER),
    ],
)
def test_the_likelihood_is_the_law_of_the_curve_that_predicts(dozen, options, draw):
    family = prepare(replace(dozen, stress=dozen.stress / 2), options).family
    names = [each.name for each in family.curve.inputs if each.name not in draw]
    assert set(names) <= set(scattered.STANDARD_NORMAL_INPUTS)
    normal = dict(
        zip(names, np.random.default_rng(0).normal(size=(len(names), 40_000)), strict=True)
    )
    lives = jax.jit(lambda u: family.curve.log_cycles(draw | u, 130.0))(normal)
    shares = np.array([0.02, 0.3, 0.7, 0.98])

    @jax.jit
    def law(log_cycles):
        def survival(y):
            return jax.numpy.exp(family.log_survival(draw, Specimens.of(130.0, y)))

        density = jax.numpy.exp(family.log_density(draw, Specimens.of(130.0, log_cycles)))
        return *jax.jvp(survival, (log_cycles,), (np.ones(4),)), density

    survival, slope, density = law(np.quantile(lives, shares))
    assert np.all(np.abs(1 - survival - shares) < 4 * np.sqrt(shares * (1 - shares) / 40_000))
    np.testing.assert_allclose(-slope, density, rtol=1e-5)
    point = draw | dict.fromkeys(names, -0.8)
    assert_gradient_matches(lambda x: family.curve.log_cycles(x, 130.0), point)


def test_weibull_basquin_agrees_with_scipy(bent):
    found = best_fit(prepare(bent, FitOptions(scatter_law="weibull")))
    x, runout = bent.stress / 300, bent.runout

    def cost(p):
        law = stats.weibull_min(1 / p[2], scale=np.exp(p[0]) * x ** -p[1])
        density = law.logpdf(bent.cycles) + np.log(bent.cycles)
        return -np.where(runout, law.logsf(bent.cycles), density).sum()

    peer = optimize.minimize(cost, [15, 16, 0.5], method="Nelder-Mead", tol=1e-7)
    assert found.log_likelihood == pytest.approx(-peer.fun, abs=1e-6)
    assert found.parameters["exponent"] == pytest.approx(peer.x[1], rel=1e-5)


@pytest.mark.slow
def test_bilinear_recovers_a_knee():
    stress = np.repeat(np.geomspace(90, 260, 10), 8)
    distance = np.log(150 / stress)
    log_cycles = 12 + np.where(distance < 0, 7, 14) * distance
    log_cycles += 0.3 * np.random.default_rng(0).normal(size=80)
    coupons = uq.Coupons(stress, np.exp(np.minimum(log_cycles, 18.5)), log_cycles > 18.5)
    posterior = uq.calibrate(coupons, "bilinear")
    for name, value in (KNEE | {"log_knee_cycles": 12, "scatter": 0.3}).items():
        draws = posterior.draws[name]
        assert abs(draws.mean() - value) < 3 * draws.std() < 0.3 * value
        assert posterior.mle.parameters[name] == pytest.approx(draws.mean(), abs=1.5 * draws.std())


@pytest.mark.parametrize(
    ("law", "limit"),
    [("lognormal", "the median fatigue limit"), ("weibull", "the fatigue limit's Weibull scale")],
)
def test_a_family_says_how_its_headline_is_quoted(dozen, law, limit):
    about = prepare(dozen, FitOptions("random_fatigue_limit", scatter_law=law)).family.about
    assert [about.quoted(name, np.log([90.0, 90.0])) for name in about.headline] == [
        f"{limit}, exp(log_limit), is 90 (fixed)",
        "limit_scatter is 4.5 (fixed)",
    ]


def test_the_random_fatigue_limit_recovers_its_parameters(bent_limit):
    truth = {"log_coefficient": 37.18, "exponent": 5.1, "scatter": 0.289}
    for name, value in (truth | {"log_limit": 5.366, "limit_scatter": 0.031}).items():
        assert 0.005 < np.mean(bent_limit.draws[name] < value) < 0.995
    assert bent_limit.specimen_variables == ("specimen_scatter", "specimen_limit")
    limit = np.exp(np.median(bent_limit.draws["log_limit"]))
    assert f"fatigue limit, exp(log_limit), is {limit:.4g}" in bent_limit.summary().answer
    answer = uq.design_curve(bent_limit, stresses=[100]).summary().answer
    assert "outlive any number of cycles" in answer and answer.endswith("is unlimited.")


@pytest.mark.slow
def test_random_fatigue_limit_on_the_laminate(laminate):
    """Pascual and Meeker (1999), Table 1, whose lives are in thousands of cycles."""
    laminate_limit = uq.calibrate(laminate, "random_fatigue_limit")
    paper = {"log_coefficient": 30.272 + math.log(1000), "exponent": 5.100, "scatter": 0.289}
    paper |= {"log_limit": 5.366, "limit_scatter": 0.031}
    assert laminate_limit.mle.parameters == pytest.approx(paper, abs=1e-3)
    assert laminate_limit.mle.log_likelihood == pytest.approx(-86.221, abs=5e-4)
    diagnostics = laminate_limit.diagnostics
    assert diagnostics.max_rhat < 1.01 and diagnostics.min_ess > 400 and not diagnostics.divergences


@pytest.mark.slow
def test_random_fatigue_limit_with_extreme_value_terms(laminate):
    found = best_fit(prepare(laminate, FitOptions("random_fatigue_limit", scatter_law="weibull")))
    paper = {"log_coefficient": 35.575 + math.log(1000), "exponent": 5.993, "scatter": 0.239}
    assert found.parameters == pytest.approx(
        paper | {"log_limit": 5.295, "limit_scatter": 0.033}, abs=1e-3
    )
    assert found.log_likelihood == pytest.approx(-92.706, abs=5e-4)


@pytest.mark.parametrize(("law", "tolerance"), [("lognormal", 1e-4), ("weibull", 5e-3)])
def test_the_limit_is_integrated_out_whichever_scatter_dominates(law, tolerance):
    rng, peer = np.random.default_rng(0), SCIPY_LAWS[law]
    exponent, scatter, spread, excess = np.exp(
        rng.uniform(np.log([0.5, 0.05, 0.005, 0.02]), np.log([15, 1.2, 0.25, 4]), (60, 4)).T
    )
    e1, e2 = peer.ppf(stats.norm.cdf(1.5 * rng.normal(size=(2, 60))))
    stress = np.exp(spread * e2) * (1 + excess)
    y = scatter * e1 - exponent * np.log(stress - np.exp(spread * e2))
    x = {"log_coefficient": 0.0, "log_limit": 0.0, "exponent": exponent}
    x |= {"scatter": scatter, "limit_scatter": spread}
    family = FatigueLimitFamily(RandomFatigueLimit(law), None)
    found = jax.jit(lambda s: (family.log_density(x, s), family.log_survival(x, s)))(
        Specimens.of(stress, y)
    )

    t = np.linspace(-12, 25, 20_001)[:, None]  # the limit is stress / (1 + exp(-t))
    log_limit, log_excess = np.log(stress) - np.logaddexp(0, [-t, t])
    with np.errstate(over="ignore"):
        weight = peer.pdf(log_limit, scale=spread) / (1 + np.exp(t))
        life = peer(-exponent * log_excess, scatter)
        density = integrate.trapezoid(weight * life.pdf(y), t, axis=0)
        survival = integrate.trapezoid(weight * life.sf(y), t, axis=0)
        survival += peer.sf(np.log(stress), scale=spread)
    np.testing.assert_allclose(found, np.log([density, survival]), atol=tolerance)


def test_sendeckyjs_own_estimate_has_the_greatest_shape(dozen):
    evidence = prepare(dozen, FitOptions("sendeckyj")).likelihood.evidence
    found = greatest_shape_fit(evidence, {"sendeckyj_slope": 0.2, "sendeckyj_c": 0.01})

    def scipy_fit(slope):
        strength = dozen.stress * (1 + found["sendeckyj_c"] * (dozen.cycles - 1)) ** slope
        sample = stats.CensoredData.right_censored(strength, dozen.runout)
        shape, _, scale = stats.weibull_min.fit(sample, 20, floc=0, scale=strength.mean())
        return shape, scale

    slope, shape = found["sendeckyj_slope"], found["sendeckyj_shape"]
    assert (shape, found["sendeckyj_scale"]) == pytest.approx(scipy_fit(slope), rel=1e-4)
    assert max(scipy_fit(0.95 * slope)[0], scipy_fit(1.05 * slope)[0]) < shape


@pytest.mark.slow
def test_sendeckyj_agrees_with_ccfatigue(data):
    coupons = uq.read_coupons(data / "coupons/AGG_sample_2022-09.csv", stress_ratio=-1)
    posterior = uq.calibrate(coupons, "sendeckyj")
    at_theirs = strength_fit(posterior.study.likelihood.evidence, 0.047, 2.1e-4)
    assert at_theirs.shape == pytest.approx(29.37, abs=0.005)
    assert at_theirs.scale == pytest.approx(106.3, abs=0.17)  # C has two digits; scale ~ C^slope
    # The shape is so flat in C that their stepwise search stops 15 % from its top.
    ours = posterior.sendeckyj_estimate
    assert at_theirs.shape <= ours["sendeckyj_shape"] == pytest.approx(29.37, abs=0.01)
    assert ours["sendeckyj_slope"] == pytest.approx(0.047, abs=5e-4)
    # Without static tests, only scale / C^slope is determined.
    assert posterior.mle.parameters["sendeckyj_c"] is None
    assert any("prior decides sendeckyj_c" in text for text in posterior.warnings)


def test_sendeckyj_reads_static_and_residual_strengths():
    rng = np.random.default_rng(1)
    # As maximum stress; at R = 0.1 the amplitude is 0.45 of it.
    strength = 600 * rng.weibull(14, 76)
    peak = np.tile([220.0, 260.0, 320.0], 24)
    life = 1 + ((strength[4:] / peak) ** 10 - 1) / 0.2
    stop = np.where(np.arange(72) < 12, 600.0, np.inf)
    residual = peak * np.maximum((strength[4:] / peak) ** 10 - 0.2 * (stop - 1), 0) ** 0.1
    coupons = uq.Coupons(
        0.45 * peak,
        np.minimum(life, stop),
        life > stop,
        ratio=0.1,
        residual_strength=np.where(life > stop, residual, np.nan),
        tensile_strengths=strength[:4],
        compressive_strengths=[400.0],
    )
    posterior = uq.calibrate(coupons, "sendeckyj")
    content = posterior.to_dict()
    assert (content["static_tests"], content["residual_strength_tests"]) == (4, np.sum(life > stop))
    for name, value in (WEAR | {"sendeckyj_scale": 270}).items():
        assert 0.005 < np.mean(posterior.draws[name] < value) < 0.995
    assert posterior.draws["sendeckyj_scale"].std() < 10

    def failed(log_residual):
        equivalent = peak[0] * ((np.exp(log_residual) / peak[0]) ** 10 + 0.2 * 599) ** 0.1
        return stats.weibull_min.cdf(equivalent, 14, scale=600)

    draw = {name: np.array([value]) for name, value in (WEAR | {"sendeckyj_scale": 270.0}).items()}
    density = np.diff(failed(np.log(residual[0]) + np.array([-1e-5, 1e-5])))[0] / 2e-5
    assert math.exp(posterior.study.pointwise(draw, np.array([0]))[0, 0]) == pytest.approx(density)


@pytest.mark.slow
def test_the_diagram_of_dd16(dd16, dd16_diagram):
    assert sorted(dd16_diagram.stress_ratios) == list(dd16.stress_ratios)
    draws, best = dd16_diagram.draws, dd16_diagram.mle.parameters
    for ratio, (level, exponent) in {-1: (55.0359, 8.55589), 0.1: (57.9177, 10.02575)}.items():
        k = dd16_diagram.ray(ratio) + 1
        assert (best[f"log_coefficient_{k}"], best[f"exponent_{k}"]) == pytest.approx(
            (level, exponent), rel=1e-4
        )
        assert draws[f"exponent_{k}"].mean() == pytest.approx(exponent, abs=0.06)
    for side, tests in (
        ("ultimate", dd16.tensile_strengths),
        ("compressive", dd16.compressive_strengths),
    ):
        assert draws[f"{side}_strength"].mean() == pytest.approx(stats.gmean(tests), rel=0.005)


def test_constant_life_holds_every_ratio_and_both_strengths(three_ratios, diagram):
    assert diagram.stress_ratios == (10, -1, 0.1)
    draws, best = diagram.draws, diagram.mle.parameters
    for k, ratio in enumerate(diagram.stress_ratios, start=1):
        here = three_ratios.select(stress_ratio=ratio)
        line = stats.linregress(np.log(here.stress), np.log(here.cycles))
        assert best[f"exponent_{k}"] == pytest.approx(-line.slope, rel=1e-4)
        assert draws[f"exponent_{k}"].mean() == pytest.approx(-line.slope, abs=0.5 * line.stderr)
    tests = three_ratios.tensile_strengths, three_ratios.compressive_strengths
    found = best["ultimate_strength"], best["compressive_strength"]
    assert found == pytest.approx(stats.gmean(tests, axis=1), rel=1e-5)

    k = diagram.ray(0.1) + 1
    x = {name: values[0] for name, values in draws.items()} | {"specimen_scatter": -1.0}
    assert set(x) == {each.name for each in diagram.curve.inputs}
    on_ray = x[f"log_coefficient_{k}"] - x[f"exponent_{k}"] * math.log(90) - x[f"scatter_{k}"]
    assert jax.jit(diagram.curve.log_cycles)(x, 90.0, 110.0) == pytest.approx(on_ray)
    survival = diagram.log_likelihood(x, 90.0, on_ray, True, stress_ratio=0.1)
    assert survival == pytest.approx(stats.norm.logcdf(1))


@pytest.mark.slow
def test_batches():
    rng = np.random.default_rng(3)
    stress, batch = np.tile([200.0, 160.0, 130.0, 110.0], 12), np.repeat(np.arange(6), 8)
    y = 55 - 9 * np.log(stress) + 0.6 * rng.normal(size=6)[batch] + 0.3 * rng.normal(size=48)
    posterior = uq.calibrate(uq.Coupons(stress, np.exp(y), batch=batch))
    assert posterior.specimen_variables == ("specimen_scatter", "new_batch")

    def log_likelihood(p):
        covariance = p[2] ** 2 * np.eye(48) + p[3] ** 2 * (batch == batch[:, None])
        return stats.multivariate_normal.logpdf(y, p[0] - p[1] * np.log(stress), covariance)

    peer = optimize.minimize(
        lambda p: -log_likelihood(p), [55, 9, 0.3, 0.6], method="Nelder-Mead", tol=1e-6
    )
    names = "log_coefficient", "exponent", "scatter", "batch_scatter"
    assert posterior.mle.parameters == pytest.approx(
        dict(zip(names, peer.x, strict=True)), rel=1e-4
    )
    assert posterior.mle.log_likelihood == pytest.approx(-peer.fun, abs=1e-6)

    # A new batch scatters by both parts, and the median curve is known only from six batches.
    draws = posterior.draws
    location = draws["log_coefficient"] - draws["exponent"] * math.log(150)
    assert location.std() > 0.9 * peer.x[3] / math.sqrt(6)
    design = uq.design_curve(posterior, survival=0.9, credibility=0.8, stresses=[150])
    total = np.hypot(draws["scatter"], draws["batch_scatter"])
    expected = np.quantile(location + stats.norm.ppf(0.1) * total, 0.2)
    assert math.log(design.design_cycles[0]) == pytest.approx(expected, abs=0.04)
    draw = {name: values[0] for name, values in draws.items()}
    density = stats.norm.logpdf(9.0, location[0], total[0])
    assert posterior.log_likelihood(draw, 150.0, 9.0, False) == pytest.approx(density, abs=1e-3)
    weak = draw | {"specimen_scatter": 0.0, "new_batch": -1.0}
    assert posterior.curve.log_cycles(weak, 150.0) == pytest.approx(
        location[0] - draw["batch_scatter"]
    )
