import math

import jax
import numpy as np
import pytest
from gradients import assert_gradient_matches
from scipy.integrate import solve_ivp

from uq.models.life.crack_growth import CrackGrowth
from uq.models.life.scattered import ScatteredLife

X = {
    "initial_depth": 1.0,
    "critical_depth": 20.0,
    "log_paris_coefficient": -35.2,
    "paris_exponent": 3.5,
    "geometry_factor": 1.1,
    "stress_range": 70.0,
    "cycles_per_year": 1e6,
}
PLAIN = CrackGrowth()


@jax.jit
def life_and_depth(x, time):
    return jax.value_and_grad(PLAIN.log_life)(x), jax.value_and_grad(PLAIN.crack_depth)(x, time)


@pytest.mark.parametrize("exponent", [1.5, 2.0, 2.0001, 3.5])
def test_the_closed_form_solves_the_differential_equation(exponent):
    x = X | {"paris_exponent": exponent}
    life = math.exp(life_and_depth(x, 0.0)[0][0])

    def rate(_, a):
        return 1e6 * math.exp(-35.2) * (77 * np.sqrt(np.pi * a)) ** exponent

    times = life * np.array([0, 0.3, 0.9, 1])
    path = solve_ivp(rate, (0, life), [1.0], t_eval=times, rtol=1e-11, atol=0).y[0]
    assert path[-1] == pytest.approx(20)
    assert [life_and_depth(x, float(time))[1][0] for time in times] == pytest.approx(path)


def test_gradients_hold_where_growth_is_exponential():
    x = X | {"paris_exponent": 2.0, "log_paris_coefficient": -27.0}
    assert_gradient_matches(lambda x: PLAIN.log_life(x) + PLAIN.crack_depth(x, 10.0), x)


@pytest.mark.parametrize(
    ("change", "log_life", "depth"),
    [
        ({"initial_depth": 25.0}, -math.inf, 20),
        ({"initial_depth": 20.0}, -math.inf, 20),
        ({"initial_depth": 25.0, "stress_range": -1.0}, -math.inf, 20),
        ({"stress_range": 0.0}, math.inf, 1),
        ({"stress_range": -5.0, "geometry_factor": -1.0}, math.inf, 1),
        ({"initial_depth": -0.1}, math.inf, 0),
        ({"stress_range": 7000.0}, None, 20),
    ],
)
def test_the_tails_are_sound(change, log_life, depth):
    (life, life_slopes), (found, depth_slopes) = life_and_depth(X | change, 10.0)
    assert found == depth and log_life in (None, float(life))
    assert np.isfinite([*life_slopes.values(), *depth_slopes.values()]).all()


def test_scatter_in_life_stretches_the_path():
    model, x = ScatteredLife(PLAIN), X | {"life_scatter": math.log(2), "specimen_life": 1.0}
    assert model.has_crack
    assert jax.jit(model.crack_depth)(x, 40.0) == pytest.approx(life_and_depth(X, 20.0)[1][0])
