"""Likely slips get the same words from the library, a run and a sweep row."""

import jax.numpy as jnp
import pytest

import uq

TAKES = "cycles_to_failure takes the stress amplitude (MPa), which is half the range"


def margin(R, load, target_life):
    return R - load - target_life / 100


def slips(warnings):
    return [text for text in warnings if "FORM" not in text]


def write_case(folder, cov=0.2, target_life=20, target_beta=3.0):
    (path := folder / "case.toml").write_text(
        '[model]\nkind = "expression"\ng = "R - load - target_life / 100"\n[variables]\n'
        f'R = {{ dist = "lognormal", mean = 900, cov = {cov} }}\nload = 1.0\n'
        f'target_life = {target_life}\n[analysis]\nmethod = "form"\ntarget_beta = {target_beta}\n'
    )
    return path


def problem_of(cov=0.2, target_life=20):
    variables = {"R": uq.LogNormal(900, cov=cov), "load": 1.0, "target_life": target_life}
    return uq.Problem(margin, variables)


@pytest.mark.parametrize(
    ("written", "row", "words"),
    [
        ({"cov": 20}, {"R.cov": [0.2, 20]}, "If you meant a cov of 20 %, write 0.2."),
        ({"target_life": 0}, {"target_life": [20, 0]}, "target_life is 0"),
    ],
)
def test_a_doubtful_number_is_named_on_every_path(cli, tmp_path, written, row, words):
    (warning,) = slips(uq.failure_probability(problem_of(**written), method="form").warnings)
    assert words in warning
    design = uq.solve_for(problem_of(**written), "load", target_beta=2, method="form")
    assert slips(design.warnings) == [warning]
    run = cli(
        "run", write_case(tmp_path, target_beta=2, **written), "--solve-for", "load", "--json"
    ).json
    assert slips(run["warnings"]) == [warning]
    rows = uq.sweep(write_case(tmp_path), row).rows
    assert [slips(each["warnings"]) for each in rows] == [[], [warning]]


def test_an_error_names_a_percentage_too():
    with pytest.raises(uq.NoAnswerError, match=r"no value of load.*cov of 20 %"):
        uq.solve_for(problem_of(cov=20), "load", target_beta=3, method="form")
    never_fails = uq.Problem(lambda R: 1 + 0 * R, {"R": uq.Normal(1, cov=20)})
    with pytest.raises(uq.NoAnswerError, match="cov of 20 %"):
        uq.failure_probability(never_fails, method="form")
    with pytest.raises(uq.InputError, match="cov of 5 %"):
        uq.Beta(0.5, cov=5)


def test_a_negative_time_is_refused(cli, tmp_path):
    with pytest.raises(uq.InputError, match="cannot be negative"):
        uq.failure_probability(problem_of(target_life=-5))
    assert "cannot be negative" in cli("run", write_case(tmp_path, target_life=-5)).err
    rows = uq.sweep(write_case(tmp_path), {"target_life": [20, -5]}).rows
    assert "cannot be negative" in rows[1]["error"]


@pytest.mark.parametrize("target", [0.001, 0.999])
def test_a_target_that_looks_like_a_probability_gets_its_index(tmp_path, target):
    (warning,) = slips(
        uq.solve_for(problem_of(), "load", target_beta=target, method="form").warnings
    )
    assert warning.endswith(f"probability of {target}, give 3.09.")
    case = write_case(tmp_path, target_beta=target)
    run = uq.run(case)
    assert slips(run.warnings) == [warning]
    assert "The cumulative beta" in run.summary().answer
    assert slips(uq.sweep(case, {"load": [2.0]}).rows[0]["warnings"]) == [warning]


def fit_to(folder, header, factor):
    lives = {200: 8e4, 190: 1.3e5, 150: 3.3e5, 140: 7e5, 110: 1.1e6, 100: 3e6}
    rows = "".join(f"{factor * stress},-1,{life}\n" for stress, life in lives.items())
    (folder / "tests.csv").write_text(f"{header} (MPa),R,Cycles\n{rows}")
    return uq.calibrate(uq.read_coupons(folder / "tests.csv"))


def life_margin(S, cycles_to_failure):
    return jnp.log(cycles_to_failure(S) / 2e5)


@pytest.mark.parametrize(
    ("header", "factor", "given"),
    [("Stress range", 2, ["range"]), ("Max stress", 1, ["maximum"]), ("Stress amplitude", 1, [])],
)
def test_a_result_says_what_the_curve_takes(tmp_path, header, factor, given):
    fit = fit_to(tmp_path, header, factor)
    problem = uq.Problem(life_margin, {"S": uq.Normal(150, 5)}, posterior=fit)
    result = uq.failure_probability(problem, method="form")
    assert any(TAKES in note for note in result.summary().notes)
    warned = [text for text in result.warnings if "cycles_to_failure" in text]
    assert [text.split("file gives the ")[1].split(".")[0] for text in warned] == given


@pytest.mark.slow
def test_a_saved_fit_to_ranges_warns_an_expression_but_not_a_miner_sum(cli, tmp_path):
    fit_to(tmp_path, "Stress range", 2).save(tmp_path / "fit.nc")
    (tmp_path / "loads.csv").write_text("stress\n-1\n1\n-1\n1\n-1\n")
    common = '[calibration]\nposterior = "fit.nc"\n[analysis]\nmethod = "form"\n'
    (case := tmp_path / "case.toml").write_text(
        '[model]\nkind = "expression"\ng = "log(cycles_to_failure(S) / 2e5)"\n'
        f'[variables]\nS = {{ dist = "normal", mean = 150, std = 5 }}\n{common}'
    )
    run, swept = cli("run", case, "--json").json, uq.sweep(case, {"S.mean": [140]})
    for notes, warnings in (
        (run["notes"], run["warnings"]),
        (swept.notes, swept.rows[0]["warnings"]),
    ):
        assert any(TAKES in note for note in notes)
        assert any("pass it range / 2" in warning for warning in warnings)
    case.write_text(
        '[model]\nkind = "spectrum"\nloads = "loads.csv"\nmean_stress_rule = "none"\n'
        f"[variables]\npeak_stress = 150\ntarget_life = 2e5\n{common}"
    )
    run = cli("run", case, "--json").json
    assert "cycles_to_failure" not in " ".join([*run["notes"], *run["warnings"]])


def test_a_design_does_not_repeat_the_warnings_of_its_run(tmp_path):
    run = uq.run(write_case(tmp_path), solve_for="load")
    (unchecked,) = run.warnings
    assert "FORM has no error estimate" in unchecked and run.design.warnings == ()
    alone = uq.solve_for(problem_of(), "load", target_beta=3.0, method="form")
    assert alone.warnings == (f"At load = {alone.value:.4g}: {unchecked}",)
