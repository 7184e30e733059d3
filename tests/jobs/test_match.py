import math
import shutil

import numpy as np
import pytest

import uq
from uq import progress
from uq.jobs import match
from uq.jobs.match_differences import load_warnings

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
PERIODS = "[[periods]]\nuntil = 10\n[[periods]]\nfactors = { mean_wind = 1.1 }\n"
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


def test_a_record_plays_no_part_in_a_match_and_is_kept(cases):
    seen = '[[inspections]]\ntime = 15\nfound = false\npod = "exponential,0.5"\n'
    plain = uq.match_reliability(*cases, MEAN)
    cases[0].write_text(CRACK + seen)
    found = uq.match_reliability(*cases, MEAN)
    assert found.values == plain.values
    assert found.problem.about.record.inspections[0].time == 15


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("", "", None),
        ("tower_run_*.csv", "copy/tower_run_*.csv", None),
        ("tower_run_*.csv", "other/tower_run_*.csv", "differ in loads,"),
        ("[analysis]", PERIODS + "[analysis]", "differ in [[periods]],"),
        ("sn_curve =", 'tension = "negative"\nsn_curve =', "differ in tension,"),
    ],
)
def test_loads_that_only_the_reference_has_are_named(cli, tmp_path, monkeypatch, old, new, named):
    monkeypatch.chdir(tmp_path)
    cli("example", "tower_crack")
    runs = sorted(tmp_path.glob("tower_run_*.csv"))
    for folder, kept in (("copy", runs), ("other", runs[1:])):
        (tmp_path / folder).mkdir()
        for run in kept:
            shutil.copy(run, tmp_path / folder)
    weld = tmp_path / "tower_weld.toml"
    weld.write_text(weld.read_text().replace(old, new, 1))
    opened = [uq.read_case(name) for name in ("tower_crack.toml", weld)]
    found = load_warnings(tuple(each.problem() for each in opened), opened, ["initial_depth.mean"])
    assert len(found) == (named is not None) and all(named in text for text in found)


@pytest.mark.parametrize(
    ("changes", "named"),
    [({"turbulence.ambient": "IEC A"}, "[turbulence]"), ({"site.hub_height": 100}, "[site]")],
)
def test_another_site_or_turbulence_is_named(examples, cases, changes, named):
    case, same = uq.read_case(examples / "life_extension.toml"), uq.read_case(cases[0]).problem()
    assert load_warnings((same, same), [case, case.with_values()], []) == []
    (found,) = load_warnings((same, same), [case, case.with_values(changes)], [])
    assert f"differ in {named}," in found
