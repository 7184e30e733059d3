"""Runs brought to a site's turbulence. The loads are sines, so every life has a closed form."""

import math

import jax
import numpy as np
import pytest
from gradients import assert_gradient_matches
from scipy import stats

import uq

SPEEDS, LEVELS, CYCLES = (8, 14), (0.1, 0.15, 0.2), 30
SECONDS = 365.25 * 86400


def amplitude(speed, intensity):
    return 4 * speed * (intensity / 0.15) ** 0.6


def life_at(intensities, mean_wind=8.0, exponent=4.0, coefficient=1e14, law=amplitude):
    """Rayleigh wind, in the bins from 5 to 11 and from 11 to 17 m/s."""
    shares = -np.diff(np.exp(-np.pi / 4 * (np.array([5, 11, 17]) / mean_wind) ** 2))
    loads = law(np.array(SPEEDS), np.asarray(intensities))
    return coefficient / (SECONDS * CYCLES / 600 * shares @ loads**exponent)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rows = tmp_path_factory.mktemp("levels"), []
    swing = np.resize([-1.0, 1.0], 2 * CYCLES + 1)
    for speed in SPEEDS:
        for level in LEVELS:
            wind, name = speed * (1 + level * stats.zscore(swing)), f"run_{speed}_{level}.csv"
            columns = np.c_[np.linspace(0, 600, len(swing)), wind, amplitude(speed, level) * swing]
            header = "time (s),wind speed (m/s),stress (MPa)"
            np.savetxt(folder / name, columns, delimiter=",", header=header, comments="")
            rows.append(f"{name},{speed},{100 * level:g}")
    (folder / "runs.csv").write_text("\n".join(["file,wind_speed,turbulence (%)", *rows]))
    (folder / "unitless.csv").write_text("\n".join(["file,wind_speed,turbulence", *rows]))
    (folder / "site.csv").write_text("wind speed (m/s),TI (%)\n6,20\n10,16\n14,12")
    (folder / "thrust.csv").write_text("wind speed (m/s),Ct\n8,0.8\n14,0.3")
    (folder / "rose.csv").write_text("direction,frequency\n0,10\n90,10\n180,10\n270,70")
    layout = "name,x,y,mean_wind,age\nwest,0,0,8,10\neast,400,0,7.9,10\nfar,0,9000,6,15"
    (folder / "layout.csv").write_text(layout)
    return folder


@pytest.fixture
def case(folder, monkeypatch):
    monkeypatch.chdir(folder)
    return {
        "model": {"kind": "load_runs", "runs": "runs.csv", "channel": "stress"}
        | {"mean_stress_rule": "none"},
        "variables": {"mean_wind": 8.0, "sn_coefficient": 1e14, "sn_exponent": 4.0},
        "turbulence": {"ambient": "site.csv"},
    }


def with_files(case, pattern):
    model = {key: value for key, value in case["model"].items() if key != "runs"}
    return case | {"model": model | {"loads": [pattern]}}


def test_damage_follows_the_power_law_between_and_above_the_levels(case):
    found = uq.life(case)
    assert found.life_years == pytest.approx(life_at([0.18, 0.12]), rel=1e-6)
    assert not any("turbulence" in text for text in found.warnings)
    case = uq.read_case(case)
    above = uq.life(case.with_values(turbulence_factor=1.5, sn_exponent=9.3))
    assert above.life_years == pytest.approx(life_at([0.27, 0.18], exponent=9.3), rel=1e-6)
    assert any("above the runs' highest at 8 m/s" in text for text in above.warnings)
    below = uq.life(case.with_values(turbulence_factor=0.75))
    assert below.life_years == pytest.approx(life_at([0.135, 0.1]), rel=1e-6)
    assert any("below the runs' lowest at 14 m/s" in text for text in below.warnings)


def test_levels_are_measured_from_the_runs_wind(case):
    found = uq.life(with_files(case, "run_*.csv") | {"turbulence": {"ambient": "IEC C"}})
    site = 0.12 * (0.75 + 5.6 / np.array(SPEEDS))
    assert found.life_years == pytest.approx(life_at(site), rel=1e-6)


def test_one_level_is_scaled_only_on_request(case):
    case = uq.read_case(with_files(case, "run_*_0.15.csv"))
    found = uq.life(case)
    assert found.life_years == pytest.approx(life_at([0.15, 0.15]))
    assert any("turbulence is NOT used" in text for text in found.warnings)
    found = uq.life(case.with_values({"turbulence.scale_loads": True}))
    expected = life_at([0.18, 0.12], law=lambda speed, level: 4 * speed * level / 0.15)
    assert found.life_years == pytest.approx(expected)
    assert any("assumed to be in proportion" in text for text in found.warnings)


def waked(ambient, spacing, share, exponent=4):
    added = 1 / (1.5 + 0.8 * spacing / np.sqrt([0.8, 0.3]))
    ambient = np.array(ambient)
    return ((1 - share) * ambient**exponent + share * np.hypot(ambient, added) ** exponent) ** (
        1 / exponent
    )


FARM = {"layout": "layout.csv", "rotor_diameter": 100, "thrust_coefficient": "thrust.csv"}
FARM |= {"rose": "rose.csv", "max_spacing": 10}


@pytest.mark.slow
def test_a_farm_is_ranked_by_each_turbines_own_wakes_wind_and_age(case, cli, tmp_path):
    import tomli_w

    case["variables"] |= {"miner_limit": {"dist": "lognormal", "median": 1, "sigma_log": 0.5}}
    case["variables"] |= {"target_life": 20, "sn_coefficient": 2.2e14}
    case["periods"] = [{"until": "age"}, {"values": {"availability": 0.5}}]
    case |= {"farm": FARM, "analysis": {"annual": True, "target_beta": 3.0}}
    with open("farm.toml", "wb") as file:
        tomli_w.dump(case, file)
    out, report = tmp_path / "ranked.csv", tmp_path / "farm.html"
    found = cli("farm", "farm.toml", "--json", "--out", out, "--report", report).json

    # A wake covers 21.6 degrees of a sector's 90.
    turbines = {"east": (0.7 * 0.24, 7.9, 10), "west": (0.1 * 0.24, 8, 10), "far": (0, 6, 15)}
    assert [row["name"] for row in found["rows"]] == list(turbines)
    assert found["ranked_by"] == "years_left"
    for row, (share, wind, age) in zip(found["rows"], turbines.values(), strict=True):
        life = life_at(waked([0.18, 0.12], 4, share), wind, coefficient=2.2e14)
        assert row["median_life_years"] == pytest.approx(age + 2 * (life - age), rel=1e-6)
        survival = stats.lognorm(0.5, scale=life).sf
        expected = 1 - survival(age + (20 - age) / 2) / survival(age)
        assert row["pf_by_target"] == pytest.approx(expected, rel=0.06)
    assert out.read_text().splitlines()[1].startswith("1,east,400.0,0.0,7.9,10.0,")
    assert "uq farm farm.toml" in report.read_text()
    alone = uq.life(uq.read_case("farm.toml").with_values({"farm.turbine": "east"}))
    assert alone.life_years == pytest.approx(found["rows"][0]["median_life_years"])


def test_the_gradient_on_two_slopes_with_wakes(case):
    case["model"] |= {"sn_curve": "DNV-RP-C203:2016 D air"}
    case["variables"] = {"stress_concentration": 0.55, "target_life": 20}
    problem = uq.read_case(case | {"farm": FARM | {"turbine": "east"}}).problem()
    model, x = problem.about.model, problem.medians
    names = ("turbulence_factor", "wake_factor", "stress_concentration", "mean_wind")
    assert_gradient_matches(lambda v: model.log_life(x | v), {name: x[name] for name in names})
    assert 3 < jax.jit(lambda x: model.site_turbulence(x))(x)[0] < 5


@pytest.mark.slow
def test_a_crack_meets_the_site_too_and_waits_in_a_standstill(case):
    loads = {key: value for key, value in case["model"].items() if key != "mean_stress_rule"}
    variables = {"initial_depth": 1, "critical_depth": 20, "paris_exponent": 4, "mean_wind": 8}
    variables["log_paris_coefficient"] = -36
    model = {"kind": "crack_growth", "loads": loads}
    periods = [{"until": 3, "values": {"availability": 0}}, {}]
    case |= {"model": model, "variables": variables | {"target_life": 20}, "periods": periods}
    problem = uq.read_case(case).problem()
    model, x = problem.about.model, problem.medians
    ask = jax.jit(jax.value_and_grad(lambda k: model.log_life(x | {"stress_concentration": k})))
    log_life, slope = ask(1.0)
    running = 0.95 / (math.exp(-36) * math.pi**2 * 2**4 / life_at([0.18, 0.12], coefficient=1))
    assert math.exp(log_life) == pytest.approx(3 + running, rel=1e-5)
    assert slope == pytest.approx(-4 * running / (3 + running), rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"turbulence.ambient": "mast"}, r"Add \[site\]"),
        ({"turbulence.ambient": 12}, "such as 0.12"),
        ({"turbulence.ambient": "B"}, "IEC B"),
        ({"turbulence.statistic": "mean"}, "statistic is for"),
        ({"model.runs": "unitless.csv"}, "as a fraction"),
        ({"farm.layout": "layout.csv", "farm.turbine": "eats"}, "Did you mean 'east'"),
        ({"farm.layout": "layout.csv", "farm.rotor_diameter": 100}, "need both"),
    ],
)
def test_bad_input_is_refused(case, changes, message):
    with pytest.raises(uq.InputError, match=message):
        uq.life(uq.read_case(case).with_values(changes))


@pytest.mark.slow
def test_the_example_shares_its_mast_among_the_welds_of_a_system(examples):
    case = uq.read_case(examples / "wind_farm.toml")
    problem = case.with_values({"system.kind": "series", "system.count": 2}).problem()
    assert {"turbulence_error", "mean_wind_error", "scf_model[2]"} <= set(problem.variables)
    found = uq.life(case)
    assert found.values["mean_wind"] == pytest.approx(7.7, rel=0.002)
    # The mast was simulated with a lognormal scatter of 0.15 about this intensity.
    past = found.details["periods"][0]["details"]
    simulated = 0.12 * (0.75 + 3.8 / 7) * math.exp(past["turbulence_exponent"] * 0.15**2 / 2)
    assert past["bin_ambient_turbulence"][0] == pytest.approx(simulated, rel=0.04)
    assert found.warnings == ()
