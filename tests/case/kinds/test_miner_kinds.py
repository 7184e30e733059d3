"""The kinds spectrum, load_runs and psd, from case files."""

import json
from pathlib import Path

import numpy as np
import pytest
import rainflow
from gradients import assert_gradient_matches
from scipy import special, stats

import uq
from uq.io.loads.reader import read_loads
from uq.jobs.life import life
from uq.jobs.spectra import compare_spectra
from uq.report.plots import spectra as plots

EXAMPLE = Path(__file__).parents[3] / "examples/spectrum.toml"
CURVE = "sn_coefficient = 1e12\nsn_exponent = 3.0\n"
YEAR = 365.25 * 86400


@pytest.fixture
def case(tmp_path):
    def write(kind, keys, variables="", name="case", **files):
        for stem, text in files.items():
            (tmp_path / f"{stem}.csv").write_text(text)
        model = f'[model]\nkind = "{kind}"\nmean_stress_rule = "none"\n{keys}\n'
        (tmp_path / f"{name}.toml").write_text(f"{model}[variables]\n{CURVE}{variables}\n")
        return tmp_path / f"{name}.toml"

    return write


def spectrum(case, loads, keys="", name="case"):
    return case(
        "spectrum", f'loads = "{name}.csv"\n{keys}', "peak_stress = 80", name, **{name: loads}
    )


# Repeated, 0 8 2 6 -4 3 has three cycles with sum n r^3 = 1819; a peak of 80 makes a level 10.
PASSES = 1e12 / (1819 * 5**3)
SEQUENCE = "load\n0\n8\n2\n6\n-4\n3\n"


@pytest.mark.parametrize(
    ("loads", "keys"),
    [
        (SEQUENCE, ""),
        ("load\n25\n33\n27\n31\n21\n28\n", "zero_level = 25"),
        ("load\n0\n-8\n-2\n-6\n4\n-3\n", 'peak = "absolute"'),
        ("from,to,count\n8,-4,1\n2,6,1\n3,0,1\n", ""),
        ("range,mean,count\n12,2,1\n4,4,1\n3,1.5,1\n", ""),
    ],
)
def test_a_sequence_or_its_matrix_gives_the_life_in_cycles(cli, case, loads, keys):
    found = cli("life", spectrum(case, loads, keys), "--json").json
    assert found["life_cycles"] == pytest.approx(3 * PASSES)
    assert found["life_years"] is None


def test_omitting_the_cycle_that_holds_the_peak_does_not_rescale_the_rest(case):
    found = life(spectrum(case, "load\n8\n-4\n6\n2\n7\n-5\n", 'residue = "discard"'))
    assert found.details["damage_per_pass"] == pytest.approx((20**3 + 55**3) / 1e12)


def test_spectra_side_by_side(cli, case):
    timed = spectrum(case, "time,load\n0,0\n1,8\n2,2\n3,6\n4,-4\n5,3\n", name="timed")
    daily = spectrum(case, "load\n1\n-1\n", "pass_seconds = 86400", name="daily")
    found = cli("spectra", timed, daily, "--peak-stress", 160, "--peak-stress", 80, "--json").json
    assert found["peak_stresses"] == [80, 160]
    first, second = found["spectra"]
    assert (first["name"], second["name"]) == ("timed", "daily")
    np.testing.assert_allclose(first["life_years"], PASSES * 5 / YEAR / np.array([1, 8]))
    np.testing.assert_allclose(second["life_years"], 1e12 / np.array([80, 160]) ** 3 / 365.25)
    mixed = compare_spectra([daily, spectrum(case, SEQUENCE)], peak_stresses=[80, 2e4])
    assert mixed.life_unit == "cycles" and mixed.lives()[1, 0] == pytest.approx(3 * PASSES)
    assert "At peak_stress = 20000: The S-N curve" in mixed.warnings[0]
    assert len(plots.plot_life_against_peak(mixed).axes[0].lines) == 2


@pytest.mark.parametrize(
    ("loads", "message"),
    [("load\n4\n4\n4\n", "no load cycles"), ("load\n-1\n-8\n-2\n", "peak = 'absolute'")],
)
def test_a_sequence_that_cannot_be_scaled_is_refused(cli, case, loads, message):
    outcome = cli("life", spectrum(case, loads))
    assert outcome.status == 2 and "case.csv" in outcome.err and message in outcome.err


def test_the_example_and_its_plots():
    found = life(EXAMPLE)
    assert found.life_years == pytest.approx(found.details["life_passes"] / 365.25)
    assert found.warnings == ()
    for plot in (plots.plot_damage_by_cell, plots.plot_haigh_diagram):
        axes = plot(found).axes[0]
        assert axes.collections and "amplitude" in axes.get_ylabel()


def square_wave(unit, size, seconds=4):
    return f"time (s),load ({unit})\n" + "".join(
        f"{t / 2},{size * (t % 2)}\n" for t in range(2 * seconds + 1)
    )


@pytest.mark.parametrize(
    ("unit", "size", "section"),
    [
        ("kN-m", 5e4, "section_modulus = 0.5"),
        ("N-m", 5e7, "section_modulus = 0.5"),
        ("kN", 2e3, "section_area = 0.02"),
        ("kPa", 1e5, ""),
    ],
)
def test_runs_are_weighted_by_the_wind_and_pooled_by_duration(case, unit, size, section):
    idle = square_wave("MN m" if "-" in unit else unit, 1e-6, 12)
    files = {"a": square_wave(unit, size), "b": idle}
    files["c"] = square_wave(unit, 2 * size)
    keys = 'loads = ["a.csv", "b.csv", "c.csv"]\nwind_speeds = [8.0, 8.0, 12.0]'
    found = life(case("load_runs", keys, f"mean_wind = 7.0\n{section}", **files))
    shares = np.diff(stats.rayleigh.cdf([6, 10, 14], scale=7 * np.sqrt(2 / np.pi)))
    assert found.life_years == pytest.approx(1e12 / (shares @ [50**3 / 4, 100**3]) / YEAR)
    assert "above the last bin's end, 14 m/s, for 4%" in found.warnings[-1]
    stopped = case("load_runs", keys, f"mean_wind = 7.0\ncut_out = 11\n{section}", **files)
    assert not any("add runs" in text for text in life(stopped).warnings)


def test_the_side_of_the_section_and_the_gradient(case):
    files = {"a": square_wave("kN m", 5e4), "b": square_wave("kN m", 9e4)}
    keys = 'loads = ["a.csv", "b.csv"]\nwind_speeds = [8.0, 12.0]\ntension = "negative"'
    path = case("load_runs", keys, "mean_wind = 7.0\nsection_modulus = 0.5", **files)
    path.write_text(path.read_text().replace("none", "goodman") + "ultimate_strength = 400.0")
    found = life(path)
    assert (found.details["smallest_stress"], found.details["largest_stress"]) == (-180, 0)
    assert_gradient_matches(found.model.log_life, found.values)
    assert plots.plot_damage_by_bin(found).axes[0].patches


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (square_wave("kN", 1), "every run needs a moment"),
        ("load (kN m)\n0\n1\n0\n", "Add a time column"),
        ("time,load (kN m)\n0,0\n1,NaN\n2,1\n", "row 3"),
    ],
)
def test_a_run_that_does_not_fit_is_refused(cli, case, second, message):
    keys = 'loads = ["a.csv", "b.csv"]\nwind_speeds = [8.0, 12.0]'
    outcome = cli("life", case("load_runs", keys, a=square_wave("kN m", 1), b=second))
    assert outcome.status == 2 and "b.csv" in outcome.err and message in outcome.err


@pytest.mark.parametrize(("unit", "level"), [("MPa^2/Hz", 50), ("Pa^2/Hz", 5e13)])
def test_a_flat_spectral_density(cli, case, unit, level):
    table = f"frequency (Hz),PSD ({unit})\n0,{level}\n2,{level}\n"
    path = case("psd", 'psd = "g.csv"\nspectral_method = "narrow_band"', g=table)
    found = cli("life", path, "--json").json
    rate = 2 / np.sqrt(3) * 200**1.5 * special.gamma(2.5) / 1e12
    assert found["life_years"] == pytest.approx(1 / rate / YEAR)
    assert found["details"]["life_years_dirlik"] > found["life_years"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("frequency (rad/s),psd\n0,1\n2,1\n", "2 pi"),
        ("frequency,psd (MPa/sqrt Hz)\n0,1\n2,1\n", "not the unit of a power density"),
        ("frequency,psd (MPa^2)\n0,1\n2,1\n", "not the unit of a power density"),
        ("frequency,psd\n-2,1\n2,1\n", "row 2"),
        ("frequency,psd\n1,1\n2,1\n2,3\n", "occurs twice"),
        ("frequency,psd\n1,0\n2,0\n", "above 0"),
    ],
)
def test_a_doubtful_spectral_density_is_refused(cli, case, table, message):
    outcome = cli("life", case("psd", 'psd = "g.csv"', g=table))
    assert outcome.status == 2 and "g.csv" in outcome.err and message in outcome.err


@pytest.mark.slow
def test_from_simulated_runs_and_coupons_to_a_failure_probability(cli, tmp_path):
    """Under the reference prior, a new specimen's ln life follows Student's t."""
    rng = np.random.default_rng(4)
    stress = np.repeat([80.0, 120.0, 180.0], 6)
    log_cycles = np.log(1e12) - 3 * np.log(stress) + 0.4 * rng.standard_normal(18)
    rows = np.column_stack([stress, np.full(18, -1), np.exp(log_cycles)])
    header = "stress_amplitude (MPa),stress_ratio,cycles"
    np.savetxt(tmp_path / "coupons.csv", rows, delimiter=",", header=header, comments="")
    # One cycle a second, of amplitude 100 MPa, for the time between cut_in and cut_out.
    (tmp_path / "run.csv").write_text("time,stress (MPa)\n0,-100\n0.5,100\n1,-100\n")
    (tmp_path / "case.toml").write_text("""
        [model]
        kind = "load_runs"
        loads = ["run.csv"]
        wind_speeds = [10.0]
        mean_stress_rule = "none"
        [calibration]
        data = "coupons.csv"
        curve = "basquin"
        prior = "reference"
        [variables]
        mean_wind = 7.0
        cut_in = 3.0
        cut_out = 25.0
        target_life = 0.02
    """)
    found = cli("run", tmp_path / "case.toml", "--json").json

    design, at = np.column_stack([np.ones(18), np.log(stress)]), np.array([1, np.log(100)])
    line, squares = np.linalg.lstsq(design, log_cycles)[:2]
    spread = np.sqrt(squares[0] / 16 * (1 + at @ np.linalg.solve(design.T @ design, at)))
    operating = np.diff(stats.weibull_min.cdf([3, 25], 2, scale=7 / special.gamma(1.5)))[0]
    expected = stats.t.cdf((np.log(0.02 * YEAR * operating) - at @ line) / spread, 16)
    assert 0.02 < expected < 0.3
    assert found["pf"] == pytest.approx(expected, rel=0.06)
    quantiles = found["posterior"]["pf_quantiles"]
    assert quantiles["0.05"] < found["pf"] < quantiles["0.95"]


@pytest.mark.slow
def test_from_simulator_runs_a_mast_and_coupons_to_a_failure_probability(cli, data, tmp_path):
    """The NREL 5 MW blade root in DD16 laminate, against a simulation that shares no model code."""
    from uq.site.fit import fit_wind

    runs = [str(data / f"loads/Test{number}.outb") for number in (1, 2, 3)]
    site = fit_wind(data / "wind/mast_10min.csv")
    (tmp_path / "root.toml").write_text(f"""
        [model]
        kind = "load_runs"
        loads = {json.dumps(runs)}
        channel = "RootMyc1"
        wind_speeds = [8.0, 12.0, 18.0]
        [calibration]
        data = {json.dumps(str(data / "coupons/dd16.csv"))}
        curve = "basquin"
        prior = "reference"
        stress_ratio = -1
        [variables]
        section_modulus = 0.052
        stress_concentration = {{ dist = "lognormal", mu_log = 0.0, sigma_log = 0.08 }}
        ultimate_strength = 632.0
        cut_in = 3.0
        cut_out = 25.0
        target_life = 20.0
        {site.case_lines()}
    """)
    found = cli("run", tmp_path / "root.toml", "--json").json

    # Under the reference prior, the posterior of a straight line is known in closed form.
    rng, count = np.random.default_rng(9), 10_000
    rows = np.genfromtxt(
        data / "coupons/dd16.csv", delimiter=",", skip_header=1, usecols=(1, 2, 3, 5)
    )
    top, bottom, _, cycles = rows[rows[:, 2] == -1].T
    design = np.column_stack([np.ones(35), -np.log((top - bottom) / 2)])
    best, squares = np.linalg.lstsq(design, np.log(cycles))[:2]
    scatter = np.sqrt(squares / rng.chisquare(33, count))
    errors = rng.multivariate_normal([0, 0], np.linalg.inv(design.T @ design), count)
    log_coefficient, exponent = (best + scatter[:, None] * errors).T
    wind = site.weibull
    spread = rng.multivariate_normal([0, 0], [[1, wind.correlation], [wind.correlation, 1]], count)
    mean, shape = (
        e.value + e.standard_error * z
        for e, z in zip((wind.mean, wind.shape), spread.T, strict=True)
    )
    below = stats.weibull_min.cdf(
        [[3], [10], [15], [25]], shape, scale=mean / special.gamma(1 + 1 / shape)
    )
    factor, rate = np.exp(rng.normal(0, 0.08, (count, 1))) / 52, 0.0
    for run, share in zip(runs, np.diff(below, axis=0), strict=True):
        moments = read_loads(run, "RootMyc1").values
        ranges, means, counts, *_ = np.array(list(rainflow.extract_cycles(moments))).T
        equivalent = factor * ranges / 2 / (1 - factor * np.abs(means) / 632)
        rate += share * (equivalent ** exponent[:, None] @ counts) * YEAR / 600
    log_lives = log_coefficient + scatter * rng.normal(size=count) - np.log(rate)
    expected = np.mean(log_lives < np.log(20))
    assert 0.05 < expected < 0.5
    assert found["pf"] == pytest.approx(expected, rel=0.06)
    quantiles = found["posterior"]["pf_quantiles"]
    assert quantiles["0.05"] < found["pf"] < quantiles["0.95"]
    assert found["sensitivities"]["section_modulus"] > 0 > found["sensitivities"]["mean_wind.mean"]


def test_a_diagrams_rays_are_named_by_their_ratio(examples):
    assert "sn_coefficient_3 (R = 0.1)" in str(uq.life(examples / "spectrum.toml"))
