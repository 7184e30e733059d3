"""Design points that are followed over the draws of a posterior."""

import jax.numpy as jnp
import numpy as np
import pytest
from problems import STANDARD

import uq
from uq.reliability.conditional import Rows
from uq.reliability.evaluator import Evaluator

COUNT = 1000


def plane(a, b, distance, angle):
    return distance - a * jnp.cos(angle) - b * jnp.sin(angle)


@pytest.fixture(scope="module")
def central():
    problem = uq.Problem(plane, {"a": STANDARD, "b": STANDARD, "distance": 3.0, "angle": 0.0})
    found = uq.failure_probability(problem, method="form")
    return Rows.of(found.modes, Evaluator(problem, varying=("distance", "angle")))


def test_rows_that_only_slide_take_one_gradient_each(central):
    distances = np.linspace(2, 4, COUNT)
    slid = central.moved({"distance": distances}, refine=False)
    before = slid.evaluator.spent
    found = slid.searched(for_sampling=True)
    assert slid.evaluator.spent - before == COUNT * slid.evaluator.gradient_cost
    np.testing.assert_allclose(found.betas[:, 0], distances, atol=1e-6)


def test_a_row_whose_point_turns_is_followed(central):
    angles, distances = np.linspace(0, 0.5, COUNT), np.linspace(2, 4, COUNT)
    slid = central.moved({"distance": distances, "angle": angles}, refine=False)
    found = slid.searched(for_sampling=True)
    exact = distances[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    assert np.linalg.norm(found.points[:, 0] - exact, axis=1).max() <= 0.1
    np.testing.assert_allclose(found.betas[:, 0], distances, atol=1e-3)
