"""The drivers of a probability that is given a record."""

import jax.numpy as jnp
import pytest

import uq


def margin(yaw, strength, idle, target_life):
    return jnp.log(400.0 / target_life) + 0.4 * strength - 0.2 * yaw**2 + 0 * idle


def test_a_variable_that_harms_in_both_tails_keeps_its_share():
    normal = uq.Normal(0, 1)
    variables = {"yaw": normal, "strength": normal, "idle": normal, "target_life": 20}
    problem = uq.Problem(margin, variables)
    # At the design points, strength is -1 and yaw**2 is 13, so yaw's share is 0.93.
    drivers = uq.failure_probability(uq.in_service(problem, survived=10)).drivers
    assert drivers["yaw"] == pytest.approx(0.93, abs=0.05)
    assert drivers["idle"] < 0.002


def test_its_copies_in_a_series_keep_that_share_between_them():
    normal = uq.Normal(0, 1)
    part = uq.Problem(margin, {"yaw": normal, "strength": normal, "idle": 0.0, "target_life": 20})
    series = uq.in_service(uq.system([part] * 3, failures=1), survived=10)
    drivers = uq.failure_probability(series).drivers
    yaws = [share for name, share in drivers.items() if name.startswith("yaw")]
    assert len(yaws) == 3 and sum(yaws) == pytest.approx(0.93, abs=0.07)
