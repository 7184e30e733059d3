"""Reduced cycles against plain NumPy sums over all the cycles."""

import dataclasses

import equinox as eqx
import jax
import numpy as np
import pytest
from gradients import assert_gradient_matches

import uq
from uq.case.schema.material import MaterialSettings
from uq.models.constants import SECONDS_PER_YEAR
from uq.models.damage.miner import CycleTable
from uq.models.life.load_runs import LoadRuns
from uq.models.life.run_weights import RunWeights
from uq.models.life.spectrum import Spectrum

SPEEDS, SEEDS = np.array([6.0, 12.0, 18.0]), 8
BINS = np.repeat(np.arange(3), SEEDS)
LAMINATE = {"sn_coefficient": 1e27, "sn_exponent": 10.3, "ultimate_strength": 400.0}


def simulated(per_run):
    rng = np.random.default_rng(1)
    runs = np.repeat(np.arange(len(BINS)), per_run)
    sizes = (SPEEDS[BINS] * rng.lognormal(0, 0.1, len(BINS)))[runs]
    return sizes * rng.weibull(1.4, len(runs)) / 2, rng.normal(40, sizes / 2), runs


def model_of(cycles, **material):
    amplitudes, means, runs = cycles
    each = np.ones(len(BINS))
    weights = RunWeights(BINS, each / 600 / SEEDS, BINS, each / SEEDS, each < 0, ("w",) * 3, 0.0)
    table = CycleTable(amplitudes, means, 1.0, blocks=runs)
    return LoadRuns(MaterialSettings(**material).material(), table, SPEEDS, weights, reach=(3, 21))


def values(model, **given):
    return {each.name: each.default for each in model.inputs} | {"mean_wind": 8.0} | given


def eurocode_71(amplitude, mean):
    knee = 71 * (2 / 5) ** (1 / 3)
    damage = np.minimum((2 * amplitude / knee) ** 3, (2 * amplitude / knee) ** 5) / 5e6
    return np.where(2 * amplitude < knee * (5 / 100) ** (1 / 5), 0.0, damage)


def dnv_d(amplitude, mean):
    return np.minimum((2 * amplitude) ** 3 / 10**12.164, (2 * amplitude) ** 5 / 10**15.606)


def goodman(amplitude, mean):
    return (amplitude / (1 - abs(mean) / 400)) ** 10.3 / 1e27


@pytest.mark.parametrize(
    ("material", "given", "damage"),
    [
        ({"sn_curve": "DNV-RP-C203:2016 D air"}, {"sn_scatter": 0.0}, dnv_d),
        ({"sn_curve": "EN 1993-1-9:2005 71"}, {"sn_scatter": 0.0}, eurocode_71),
        ({"mean_stress_rule": "goodman"}, LAMINATE, goodman),
    ],
)
def test_the_life_and_the_seeds_scatter_at_any_wind_and_stress(material, given, damage):
    amplitudes, means, runs = cycles = simulated(800)
    model = model_of(cycles, **material)
    log_life = eqx.filter_jit(LoadRuns.log_life)
    for wind, factor in [(5.0, 1.5), (8.0, 1.0), (11.0, 3.0)]:
        shares = -np.diff(np.exp(-np.pi / 4 * (np.array([3, 9, 15, 21]) / wind) ** 2))
        by_run = np.bincount(runs, damage(factor * amplitudes, factor * means)).reshape(3, SEEDS)
        by_run *= shares[:, None] * SECONDS_PER_YEAR / 600
        total = by_run.mean(axis=1).sum()
        scatter = np.sqrt(np.log1p(by_run.var(axis=1, ddof=1).sum() / SEEDS / total**2))
        x = values(model, **given, mean_wind=wind, stress_concentration=factor)
        x = {name: np.float64(value) for name, value in x.items()}
        median = log_life(model, x)
        assert median == pytest.approx(-np.log(total), abs=3e-3)
        worse = log_life(model, x | {"seed_error": np.float64(1)})
        assert median - worse == pytest.approx(scatter, rel=0.02)
    assert model.details(x)["damage_per_year"] == pytest.approx(total, rel=1e-9)


def test_the_table_is_as_small_for_many_cycles_and_keeps_their_moments():
    few, many = (model_of(simulated(count), mean_stress_rule="none") for count in (50, 2000))
    x = values(many, **LAMINATE)
    amplitudes, _, rates = jax.jit(lambda x: many.cycle_rates(x))(x)
    assert jax.eval_shape(lambda: few.cycle_rates(x))[0].shape == amplitudes.shape == (64,)
    every = many.damage_by_cell(x)
    for power in (2.5, 3, 4.2):
        expected = every.rates @ every.amplitudes**power
        assert rates @ amplitudes**power == pytest.approx(expected, rel=2e-3)


def test_gradients_also_where_bins_are_empty():
    model = model_of(simulated(100), mean_stress_rule="goodman")
    x = values(model, **LAMINATE, seed_error=0.5, stress_offset=10.0, cut_out=14.0)
    assert_gradient_matches(model.log_life, x)


def test_a_new_material_gets_the_table_that_it_needs_and_static_failure_is_kept():
    amplitudes, means, _ = simulated(100)
    plain, rule = (MaterialSettings(mean_stress_rule=r).material() for r in ("none", "goodman"))
    model = Spectrum(plain, CycleTable(amplitudes, means, 1.0)).with_curve(rule)
    log_life = jax.jit(lambda peak: model.log_life(values(model, **LAMINATE, peak_stress=peak)))
    expected = -np.log(goodman(3 * amplitudes, 3 * means).mean())
    assert log_life(3.0) == pytest.approx(expected, abs=1e-3)
    assert log_life(400.01 / means.max()) == -np.inf < log_life(399.9 / means.max())


def test_an_analysis_reports_the_error_and_warns_of_a_large_one():
    model = model_of(simulated(100), sn_curve="DNV-RP-C203:2016 D air")
    variables = {"mean_wind": 8.0, "stress_concentration": uq.LogNormal(mean=1, cov=0.2)}
    variables |= {"target_life": 2.0, "seed_error": 0.0}
    good = uq.failure_probability(uq.Problem(model, variables), method="form")
    assert 0 < abs(good.content()["life_error"]) < 1e-3
    assert not any("reduced" in text for text in good.warnings)

    spoilt = eqx.tree_at(lambda m: m.reduced.moments, model, model.reduced.moments / 1.05)
    bad = uq.failure_probability(uq.Problem(spoilt, variables), method="form")
    assert bad.life_error == pytest.approx(0.05, abs=5e-3)
    assert any("too long" in text for text in bad.warnings)
    assert dataclasses.replace(model, may_reduce=False).reduced is None
