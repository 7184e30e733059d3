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


def test_rows_that_only_slide_are_not_searched(central):
    distances = np.linspace(2, 4, COUNT)
    slid = central.moved({"distance": distances}, refine=False)
    assert slid.searched_if_it_helps() is slid
    np.testing.assert_allclose(slid.betas[:, 0], distances, atol=1e-6)


def test_one_row_whose_point_turns_has_all_searched(central):
    angles = np.where(np.arange(COUNT) == 317, 0.5, 0.0)
    given = {"distance": np.linspace(2, 4, COUNT), "angle": angles}
    found = central.moved(given, refine=False).searched_if_it_helps()
    exact = given["distance"][:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    np.testing.assert_allclose(found.points[:, 0], exact, atol=1e-3)
