"""A mast as evidence."""

import numpy as np
import pytest
from evidence import write_data, write_table
from problems import case
from scipy import stats

import uq


def test_the_draws_have_the_jackknifes_intervals(tmp_path, cli):
    write_data(tmp_path)
    site = uq.fit_wind(tmp_path / "mast.csv")
    assert cli("wind", tmp_path / "mast.csv", "--out", tmp_path / "site.nc").status == 0
    draws = uq.load_posterior(tmp_path / "site.nc").draws
    for name, estimate in (("mean_wind", site.weibull.mean), ("wind_shape", site.weibull.shape)):
        found = np.quantile(draws[name], [0.025, 0.975])
        assert found == pytest.approx(estimate.interval, abs=0.25 * estimate.standard_error)
    rho = stats.pearsonr(draws["mean_wind"], draws["wind_shape"]).statistic
    assert rho == pytest.approx(site.weibull.correlation, abs=0.06)


def test_a_load_that_was_binned_by_the_mast_follows_the_wind_to_the_hub():
    speed = 8 * np.random.default_rng(0).weibull(2, 3000)
    loads = {"load_std": 0.5 * speed, "load": "stress", "height": 40.0}
    site = uq.fit_wind(
        uq.WindRecord(speed, load_unit="MPa", **loads), hub_height=80, shear_exponent=0.2
    )
    fit = uq.calibrate_site(site)
    assert "at 40 m, carried to 80 m" in fit.summary().answer
    assert any("shear_exponent, which is taken as exact" in each for each in fit.warnings)
    x = {name: np.median(values) for name, values in fit.draws.items()}
    at_mean = x["rms_stress"] * (x["mean_wind"] / x["characteristic_wind"]) ** x["rms_exponent"]
    assert at_mean == pytest.approx(0.5 * speed.mean(), rel=0.02)
    with pytest.raises(uq.InputError, match="give section_modulus"):
        uq.calibrate_site(uq.fit_wind(uq.WindRecord(speed, load_unit="kN-m", **loads)))


def test_an_exponent_that_overrides_the_measured_shear_is_named_with_it():
    speed = 8 * np.random.default_rng(0).weibull(2, 3000)
    record = uq.WindRecord(speed, height=40.0, levels={10.0: speed / 4**0.25, 40.0: speed})

    def about_shear(**options):
        posterior = uq.calibrate_site(uq.fit_wind(record, **options))
        return [text for text in posterior.warnings if "shear_exponent" in text]

    (warning,) = about_shear(hub_height=80, shear_exponent=0.1)
    assert "It is 0.1, and the measured one is 0.25." in warning
    assert not about_shear(hub_height=80) and not about_shear(hub_height=40, shear_exponent=0.1)


def test_a_frequency_table_gives_a_wind_that_is_said_to_be_exact(tmp_path):
    speeds = np.arange(0.5, 30)
    hours = 8766 * stats.weibull_min(2, scale=8).pdf(speeds)
    write_table(tmp_path / "table.csv", "Wind speed (m/s),Hours", speeds, hours)
    written = case("R - mean_wind", R=uq.Normal(9, 1))
    result = uq.run(written | {"site": {"data": str(tmp_path / "table.csv")}})
    assert result.pf == pytest.approx(stats.norm.cdf(8 * 0.88623 - 9), rel=0.06)
    assert any("taken as exactly known" in text for text in result.warnings)
    uq.write_report(result, tmp_path / "report.html")
