"""Every kind of evidence with every question, from the library and the command, against NumPy.

The command is given the saved posterior, so that this also shows that a file loses nothing.
"""

import math

import numpy as np
import pytest
from evidence import KINDS, write_data
from scipy import stats

import uq
from uq.case.case import open_case

TARGET_BETA, AGE = 2.5, 4
RUN = ("run", "--time", 4, "--time", 8, "--study", "--survived", AGE, "--fleet", 30)
RUN += ("--target-beta", TARGET_BETA, "--solve-for", "K", "--cov", 0.01)
EVIDENCE = [pytest.param(k, marks=() if k == "coupons" else pytest.mark.slow) for k in KINDS]


class Crossing:
    def __init__(self, kind, folder):
        self.kind, self.path, self.saved = kind, folder / "case.toml", folder / "fit.nc"
        self.outputs = {}
        write_data(folder)
        self.path.write_text(kind.case)
        if kind.outside:
            self.posterior = kind.outside(folder)
            self.posterior.save(self.saved)
            self.path.write_text(f'{kind.case}[calibration]\nposterior = "fit.nc"\n')
            self.problem = uq.Problem(
                lambda mu, sigma, e, K, S, target_life: (
                    np.exp(1) ** (mu + sigma * e) * (K * S / 120) ** -5 / target_life - 1
                ),
                uq.read_case(self.path).variables,
                posterior=self.posterior,
            )
        else:
            self.posterior = uq.fit_case(self.path)
            self.posterior.save(self.saved)
            self.problem = open_case(self.path, self.posterior).problem()

    def each(self, years=5.0, k=1.0):
        mean, variance = self.kind.log_life(self.posterior.draws, k)
        return stats.norm.cdf(math.log(years), mean, np.sqrt(variance))

    def beta_after_service(self, k):
        """Given the record in RUN."""
        so_far, by_target = self.each(AGE, k=k), self.each(k=k)
        failing = (by_target - so_far) / (1 - so_far)
        return stats.norm.isf(np.average(failing, weights=(1 - so_far) ** 30))

    def beta(self, k):
        return stats.norm.isf(self.each(k=k).mean())


@pytest.fixture(scope="module", params=EVIDENCE)
def crossing(request, tmp_path_factory):
    return Crossing(KINDS[request.param], tmp_path_factory.mktemp("crossing"))


@pytest.fixture(params=["library", "command"])
def command(request, crossing, cli):
    """None for the library."""

    def call(*line):
        if line not in crossing.outputs:
            saved = "--posterior", crossing.saved, "--json"
            crossing.outputs[line] = cli(line[0], crossing.path, *saved, *line[1:]).json
        return crossing.outputs[line]

    return call if request.param == "command" else None


def test_failure_probability(crossing, command):
    found = command(*RUN) if command else uq.failure_probability(crossing.problem).to_dict()
    exact = crossing.each()
    assert 1e-3 < exact.mean() < 0.5
    assert found["pf"] == pytest.approx(exact.mean(), rel=0.06)
    band = list(found["posterior"]["pf_quantiles"].values())
    assert band == pytest.approx(np.quantile(exact, [0.05, 0.5, 0.95]), rel=0.15)
    beta = crossing.beta_after_service if command else crossing.beta
    slope = (beta(1.001) - beta(0.999)) / 0.002
    assert found["predictive_sensitivities"]["K"] == pytest.approx(slope, rel=0.06)
    shares, variance = found["posterior"]["shares_by_evidence"], stats.norm.isf(exact).var()
    assert sum(shares.values()) == pytest.approx(variance / (1 + variance), rel=0.1)
    # Without their densities, fits that were made together cannot be told apart.
    sources = {name for label in shares for name in label.split(" and ")}
    assert (sources if command else set(shares)) == crossing.kind.sources


def test_time(crossing, command):
    if command:
        found = command(*RUN)["over_time"]
    else:
        found = uq.failure_over_time(crossing.problem, [4, 8]).to_dict()
    by = {years: crossing.each(years).mean() for years in (3, 4, 7, 8)}
    assert found["pf"] == pytest.approx([by[4], by[8]], rel=0.08)
    annual = [(by[t] - by[t - 1]) / (1 - by[t - 1]) for t in (4, 8)]
    assert found["annual_pf"] == pytest.approx(annual, rel=0.1)


def test_design(crossing, command):
    if command:
        found = command(*RUN)["design"]["value"]
    else:
        found = uq.solve_for(crossing.problem, "K", target_beta=TARGET_BETA).value
    beta = crossing.beta_after_service if command else crossing.beta
    assert beta(found) == pytest.approx(TARGET_BETA, abs=0.04)


def test_system(crossing, command):
    """Two parts that share only the posterior both fail more often than if they shared nothing."""
    if command:
        found = command("run", "--set", "system.kind=parallel", "--set", "system.count=2")["pf"]
    else:
        found = uq.failure_probability(uq.system([crossing.problem] * 2, failures=2)).pf
    both = crossing.each() ** 2  # a few draws carry this mean, so it has an error of its own
    assert abs(found - both.mean()) < 0.06 * found + 3 * stats.sem(both)


def test_service(crossing, command):
    if command:
        found = command(*RUN)["service"]
    else:
        found = uq.run(crossing.path, posterior=crossing.posterior, survived=AGE, fleet=30)
        found = found.service.to_dict()
    so_far = crossing.each(AGE)
    hazard = (crossing.each(AGE + 1) - so_far) / (1 - so_far)
    assert found["pf_next_year"] == pytest.approx(
        np.average(hazard, weights=(1 - so_far) ** 30), 0.08
    )


def test_study(crossing, command):
    found = command(*RUN)["study"] if command else uq.sensitivity_study(crossing.problem).to_dict()
    slope = (crossing.each(5.001).mean() - crossing.each(4.999).mean()) / 0.002
    assert found["pf_derivatives"]["target_life"] == pytest.approx(slope, rel=0.08)


def test_sweep(crossing, command):
    if command:
        rows = command("sweep", "--grid", "K=0.97,1.1")["rows"]
    else:
        rows = uq.sweep(crossing.path, {"K": [0.97, 1.1]}, posterior=crossing.posterior).rows
    exact = [crossing.each(k=k).mean() for k in (0.97, 1.1)]
    assert [row["pf"] for row in rows] == pytest.approx(exact, rel=0.08)


def test_saving_plotting_and_comparing(crossing, cli, tmp_path):
    loaded = uq.load_posterior(crossing.saved)
    assert type(loaded) is uq.Posterior
    assert loaded.to_dict() == crossing.posterior.to_dict()
    np.testing.assert_equal(loaded.draws, crossing.posterior.draws)
    shown = cli("fit", crossing.saved, "--report", tmp_path / "fit.html")
    assert shown.status == 0 and (tmp_path / "fit.html").read_text().count("<figure") >= 2
    compared = cli("compare", crossing.saved, "--json")
    if crossing.kind in (KINDS["site"], KINDS["ArviZ"]):
        assert compared.status == 2 and "no likelihood" in compared.err
    else:
        direct = getattr(crossing.posterior, "posterior", crossing.posterior)
        score = uq.compare_curves([direct]).scores[0]
        assert compared.json["curves"][0]["elpd"] == pytest.approx(score.elpd)
