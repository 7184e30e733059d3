import pytest

import uq

MORATO = {
    "model": {"kind": "crack_growth"},
    "variables": {
        "initial_depth": {"dist": "exponential", "mean": 1.0},
        "critical_depth": 20.0,
        "log_paris_coefficient": {"dist": "normal", "mean": -35.2, "std": 0.5},
        "paris_exponent": 3.5,
        "geometry_factor": 1.0,
        "stress_range": {"dist": "normal", "mean": 70, "std": 10},
        "cycles_per_year": 1e6,
        "target_life": 30,
    },
}


@pytest.mark.parametrize(("years", "pf"), [(20, 0.02656), (30, 0.06334)])
def test_the_benchmark_of_morato(years, pf):
    problem = uq.read_case(MORATO).with_values(target_life=years).problem()
    assert uq.failure_probability(problem, cov=0.003).pf == pytest.approx(pf, rel=0.01)
