import math

import numpy as np
import pytest

import uq
from uq import progress
from uq.jobs import match

# ln life = ln(CAPACITY) - ln C is normal, so the match to a lognormal life is known exactly.
CAPACITY = 2 * (0.5**-0.5 - 20**-0.5) / (math.pi**1.5 * 50**3 * 1e6)
CRACK = """[model]
kind = "crack_growth"
[variables]
initial_depth = 0.5
critical_depth = 20.0
log_paris_coefficient = { dist = "normal", mean = -29.0, std = 0.3 }
paris_exponent = 3.0
stress_range = 50.0
cycles_per_year = 1e6
target_life = 20
"""
REFERENCE = """[model]
kind = "expression"
g = "log(life / target_life)"
[variables]
life = { dist = "lognormal", median = 100, sigma_log = 0.6 }
target_life = 20
"""
MEAN, STD = "log_paris_coefficient.mean", "log_paris_coefficient.std"


@pytest.fixture
def cases(tmp_path):
    (tmp_path / "crack.toml").write_text(CRACK)
    (tmp_path / "code.toml").write_text(REFERENCE)
    return tmp_path / "crack.toml", tmp_path / "code.toml"


def test_two_numbers_match_a_lognormal_life(cli, cases, tmp_path):
    start = f"{MEAN}=-30"
    flags = "--fit", MEAN, "--fit", STD, "--set", start, "--report", tmp_path / "match.html"
    found = cli("match", *cases, *flags, "--json").json
    assert found["values"][MEAN] == pytest.approx(math.log(CAPACITY / 100), abs=0.03)
    assert found["values"][STD] == pytest.approx(0.6, abs=0.01)
    assert abs(found["largest_misfit"]) < 0.02 and found["warnings"] == []


def test_the_search_gives_one_steady_estimate(forecasts, steps):
    def misfit(moves):
        with progress.step("Sampling"):
            forecasts.wait()
        return np.array([0.9, 1.0, 1.1]) * (2 * moves[0] + 0.3 * moves[0] ** 2) - 1.5

    match._search(misfit, np.full(3, -1.5), ["depth"])
    ends = [now + left for now, left in forecasts["Matching the reliability"]]
    assert len(ends) == forecasts.now - 1
    assert ends == pytest.approx([forecasts.now] * len(ends), rel=0.35)
    assert steps == [("Sampling", [])]


def test_a_poor_match_and_other_loads_are_named(cases):
    crack = uq.read_case(cases[0]).with_values({MEAN: -30.0})
    other = crack.with_values({STD: 0.6, "stress_range": 40.0})
    found = uq.match_reliability(crack.problem(), other, "initial_depth", times=[10, 40])
    assert abs(found.largest_misfit) > 1
    assert "The match is poor" in found.warnings[0] and "stress_range" in found.warnings[1]
    assert found.problem.parameters["initial_depth"] == found.values["initial_depth"] != 0.5


@pytest.mark.parametrize(
    ("fit", "words"),
    [([], "one or two"), ("log_paris_coefficient", f"Did you mean '{MEAN}'")],
)
def test_bad_names_are_refused(cases, fit, words):
    with pytest.raises(uq.InputError, match=words):
        uq.match_reliability(*cases, fit)
