"""Periods, against sums by hand and a crack that SciPy integrates."""

import math

import jax
import numpy as np
import pytest
from gradients import assert_gradient_matches
from scipy import integrate, stats

import uq
from uq.models.interface import RENEWED_AT, Input, LifeModel
from uq.models.life.crack_growth import CrackGrowth
from uq.models.life.scattered import with_life_scatter


class Wear(LifeModel):
    @property
    def inputs(self):
        return (
            Input("capacity", "years", "life at a load of 1", lower=0.0),
            Input("load", "", "relative load", 1.0, lower=0.0),
            Input("availability", "", "share of the time", 1.0, 0.0, 1.0),
        )

    def log_life(self, x):
        return jax.numpy.log(x["capacity"]) - jax.numpy.log(x["availability"] * x["load"] ** 3)


PERIODS = [
    {"name": "early", "until": 10, "factors": {"load": 2.0}},
    {"name": "idle", "until": 12, "values": {"availability": 0.0}},
    {"name": "late", "values": {"availability": 0.5}},
]


def at_medians(model, variables, periods):
    problem = uq.Problem(*uq.in_periods(model, variables, periods))
    return problem.about.model, problem.medians


def test_damage_adds_up_and_a_renewed_part_meets_only_the_later_periods():
    model, x = at_medians(Wear(), {"capacity": 100.0}, PERIODS)
    life = jax.jit(lambda **more: jax.numpy.exp(model.log_life(x | more)))
    # The first ten years use 80 of the capacity, and each late year a half.
    expected = {(100, 0): 12 + 40, (40, 0): 5, (100, 5): 7 + 120, (100, 11): 201, (100, 30): 200}
    for (capacity, age), years in expected.items():
        assert life(capacity=float(capacity), **{RENEWED_AT: float(age)}) == pytest.approx(years)
    assert np.isnan(life(capacity=-1.0, **{RENEWED_AT: 0.0}))
    assert life(late_availability=0.0) == math.inf
    assert model.used_share(x, 22.0) == pytest.approx(0.85)


def test_a_standstill_leaves_the_derivatives_finite():
    model, x = at_medians(Wear(), {"capacity": 100.0}, PERIODS)
    moving = {k: v for k, v in x.items() if k != "idle_availability"} | {RENEWED_AT: 1.0}
    assert_gradient_matches(lambda values: model.log_life(x | values), moving)
    curvature = jax.jit(jax.hessian(lambda c: model.log_life(x | {"capacity": c})))(100.0)
    assert curvature == pytest.approx(-4 / 52**2)


def test_scatter_in_service_changes_the_pace_and_not_the_calendar():
    model, x = at_medians(Wear(), {"capacity": 100.0}, PERIODS)
    x |= {"life_scatter": math.log(2), "specimen_life": 1.0}
    assert math.exp(jax.jit(with_life_scatter(model).log_life)(x)) == pytest.approx(12 + 240)


def test_formulas_follow_what_a_period_changes():
    variables = {"capacity": 100.0, "gust": 1.0, "wake": "1 + gust", "load": "0.5 * wake"}
    periods = [{"until": 5}, {"values": {"gust": "3 * gust"}, "factors": {"load": 0.25}}]
    model, x = at_medians(Wear(), variables, periods)
    assert math.exp(model.log_life(x)) == pytest.approx(5 + 95 / 0.5**3)


def test_pf_is_that_of_the_summed_damage_even_where_the_target_ends_a_period():
    variables = {"capacity": uq.LogNormal(median=200, sigma_log=0.4), "target_life": 30.0}
    problem = uq.Problem(*uq.in_periods(Wear(), variables, PERIODS))
    for target, used in ((30.0, 89), (10.0, 80)):
        found = uq.failure_probability(problem.with_values(target_life=target), cov=0.005)
        assert found.pf == pytest.approx(stats.norm.cdf(math.log(used / 200) / 0.4), rel=0.05)


def test_a_crack_carries_its_depth_through_periods_with_other_laws():
    variables = {"initial_depth": 1.0, "critical_depth": 20.0, "log_paris_coefficient": -35.2}
    variables |= {"paris_exponent": 3.5, "stress_range": 70.0, "cycles_per_year": 1e6}
    periods = [
        {"until": 8, "factors": {"stress_range": 1.3}},
        {"until": 15, "values": {"paris_exponent": 3.7}},
        {"factors": {"cycles_per_year": 0.8}},
    ]
    model, x = at_medians(CrackGrowth(), variables, periods)

    def rate(age, depth):
        stress, exponent, cycles = (
            (91, 3.5, 1e6) if age < 8 else (70, 3.7, 1e6) if age < 15 else (70, 3.5, 8e5)
        )
        return cycles * math.exp(-35.2) * (stress * np.sqrt(np.pi * depth)) ** exponent

    def breaks(age, depth):
        return depth[0] - 20

    breaks.terminal = True
    ask = jax.jit(lambda x, times: (model.log_life(x), model.crack_depth(x, times)))
    for age in (0.0, 10.0):
        path = integrate.solve_ivp(
            rate, (age, 500), [1.0], events=breaks, dense_output=True, rtol=1e-11, atol=1e-11
        )
        times = np.array([0.0, 3, 12, 20, 1000])
        log_life, depths = ask(x | {RENEWED_AT: age}, times)
        assert math.exp(log_life) == pytest.approx(path.t_events[0][0] - age, rel=1e-4)
        assert depths == pytest.approx([*path.sol(age + times[:-1])[0], 20], rel=1e-4)
    assert_gradient_matches(lambda v: model.log_life(v) + model.crack_depth(v, 12.0), x, rtol=1e-4)


@pytest.fixture
def tower(examples):
    runs = {"kind": "load_runs", "loads": [str(examples / "tower_run_*_1.csv")]}
    runs |= {"channel": "TwrBsMyt", "sn_curve": "DNV-RP-C203:2016 D air"}
    variables = {"section_modulus": 1.9, "mean_wind": 8.5, "target_life": 25}
    return {"model": runs, "variables": variables}


def test_a_case_with_other_runs_and_another_curve_later(tower, examples, tmp_path):
    later = {"loads": [str(examples / f"tower_run_{speed}_2.csv") for speed in (6, 11, 16)]}
    later["sn_curve"] = "DNV-RP-C203:2016 D free_corrosion"
    first = uq.life(tower).life_years
    second = uq.life({**tower, "model": tower["model"] | later}).life_years
    periods = [
        {"name": "past", "until": 12, "values": {"availability": 0.9}},
        {"name": "future", "model": later},
    ]
    case = uq.read_case({**tower, "periods": periods}).with_values(past_until=15)
    found = uq.life(case)
    assert found.life_years == pytest.approx(15 + (1 - 0.9 * 15 / first) * second)
    assert sum(row["share_of_damage"] for row in found.details["periods"]) == pytest.approx(1)
    lines = dict(found.method_statement().lines)
    assert float(lines["Miner's sum"].split()[0]) == pytest.approx(13.5 / first + 10 / second, 1e-3)
    assert examples / "tower_run_16_2.csv" in case.files


@pytest.mark.parametrize(
    ("periods", "message"),
    [
        ([{"until": 5}], "goes on for ever"),
        ([{}, {}], r"periods\[1\].until: it is missing"),
        ([{"until": 12}, {"until": 8}, {}], "not its length"),
        ([{"name": "a", "until": 1}, {"name": "a"}], "is taken"),
        ([{"name": "two words"}], "letters, digits"),
        ([{"values": {"mean_wnd": 8}}], "Did you mean 'mean_wind'"),
        ([{"values": {"target_life": 8}}], "does not read"),
        ([{"values": {"mean_wind": 8}, "factors": {"mean_wind": 1}}], "both a value and"),
        ([{"factors": {"availability": 1.2}}], "period1_availability.*at most 1"),
        ([{"model": {"chanel": "x"}}], r"periods\[1\].model.chanel"),
    ],
)
def test_bad_periods_are_refused(tower, periods, message):
    with pytest.raises(uq.InputError, match=message):
        uq.life({**tower, "periods": periods})


@pytest.mark.slow
def test_a_calibration_a_sweep_and_a_system(tmp_path):
    """The lives are fitted as steady ones, and their scatter then sets the pace of each period."""
    (tmp_path / "lives.csv").write_text("life (years)\n40\n55\n70\n62\n48\n90\n66\n51")
    (tmp_path / "own.py").write_text("def life(c, s):\n    return c / s**3")
    model = {"kind": "python", "function": f"{tmp_path}/own.py:life", "returns": "life_years"}
    priors = {"c": {"dist": "lognormal", "median": 50, "sigma_log": 1}}
    case = {"model": model, "variables": {"s": 1, "target_life": 20}}
    case["calibration"] = {"lives": {"data": str(tmp_path / "lives.csv"), "priors": priors}}
    case["periods"] = [{"until": 10}, {"name": "late", "factors": {"s": 1.5}}]
    case["system"] = {"kind": "series", "count": 2}
    fit = uq.fit_case(case)
    for row in uq.sweep(case, {"late_s_factor": [1.3, 1.5]}, posterior=fit).rows:
        used = 10 + 10 * row["values"]["late_s_factor"] ** 3
        each = stats.norm.cdf(np.log(used / fit.draws["c"]) / fit.draws["life_scatter"])
        assert row["pf"] == pytest.approx(np.mean(1 - (1 - each) ** 2), rel=0.08)


def test_the_design_checks_miner_sum_is_summed_by_period(tower):
    steady = uq.life(tower).details["design_miner_sum"]
    periods = [{"until": 20}, {"values": {"availability": 0.1}}]
    found = uq.life({**tower, "periods": periods}).details["design_miner_sum"]
    assert found == pytest.approx(steady * 20.5 / 25)
