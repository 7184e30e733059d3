"""Follow docs/contributing/adding-a-model.md, in a copy of the package."""

import json
import math
import re
import shlex
import shutil

import numpy as np
import pytest
from package_copy import ROOT, copy_package, python
from scipy import stats

PAGE = (ROOT / "docs/contributing/adding-a-model.md").read_text("utf-8")
FILES = dict(re.findall(r'^```\w+ title="(.+?)"\n(.*?)^```', PAGE, re.M | re.S))
COMMANDS = "".join(re.findall(r"^```sh\n(.*?)^```", PAGE, re.M | re.S)).splitlines()

REVOLUTIONS_PER_YEAR = 12 * 60 * 24 * 365.25
# The median life in years, and the standard deviation of its logarithm.
CLOSED_FORMS = {
    "plate.toml": (4.0 / (2 * 0.05), math.hypot(0.1, 0.4)),
    "shaft.toml": (2e17 / (40 / (1 - 100 / 500)) ** 5 / REVOLUTIONS_PER_YEAR, math.hypot(0.5, 0.5)),
}


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    folder = copy_package(tmp_path_factory.mktemp("repository"))
    for name, text in FILES.items():
        assert not (ROOT / name).exists()
        path = folder / re.sub("^models/", "uq/models/", name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")
    shutil.copy(ROOT / "tests/gradients.py", folder / "tests")
    return folder


def output_of(command, folder):
    return python(folder, folder, "-m", *shlex.split(command))


@pytest.mark.parametrize("case", ["plate.toml", pytest.param("shaft.toml", marks=pytest.mark.slow)])
def test_the_page_s_commands_give_the_closed_form(copy, case):
    median, spread = CLOSED_FORMS[case]
    beta = math.log(median / 20) / spread
    commands = [command for command in COMMANDS if case in command]
    commands[1] += " --cov 0.005"  # so that the check below is no matter of luck
    life, run = (json.loads(output_of(f"{command} --json", copy)) for command in commands)
    assert life["life_years"] == pytest.approx(median)
    assert run["form"]["beta"] == pytest.approx(beta)
    assert run["pf"] == pytest.approx(stats.norm.sf(beta), rel=0.03)
    assert f"{median:.4g} years" in PAGE and f"= {beta:.3f}." in PAGE


def test_the_page_s_own_test_passes(copy):
    (command,) = [command for command in COMMANDS if command.startswith("pytest")]
    assert "1 passed" in output_of(command, copy)


@pytest.mark.slow
def test_the_miner_model_takes_a_calibrated_curve(copy):
    """Under the reference prior, the fitted line is that of least squares."""
    stress = np.repeat([40.0, 60.0, 90.0], 8)
    log_cycles = np.log(2e17 / stress**5) + np.random.default_rng(0).normal(0, 0.3, len(stress))
    rows = np.column_stack([stress, np.full(len(stress), -1), np.exp(log_cycles)])
    header = "stress_amplitude (MPa),stress_ratio,cycles"
    np.savetxt(copy / "coupons.csv", rows, delimiter=",", header=header, comments="")
    without_curve = re.sub(r"^sn_.*\n", "", FILES["shaft.toml"], flags=re.M)
    calibration = '[calibration]\ndata = "coupons.csv"\ncurve = "basquin"\nprior = "reference"\n'
    (copy / "fitted.toml").write_text(without_curve + calibration)

    found = json.loads(output_of("uq life fitted.toml --json", copy))
    line = np.polynomial.Polynomial.fit(np.log(stress), log_cycles, 1)
    expected = np.exp(line(np.log(50))) / REVOLUTIONS_PER_YEAR
    assert found["life_years"] == pytest.approx(expected, rel=0.02)
