import jax
import jax.numpy as jnp
import numpy as np

from uq.compiled.vectorised import exp, log, vectorised


def test_the_vectorised_logarithm_is_numpys():
    rng = np.random.default_rng(0)
    x = np.r_[10 ** rng.uniform(-307, 308, 5000), rng.uniform(0.5, 2, 5000), 1 + 1e-15, 1.0]
    np.testing.assert_array_max_ulp(np.asarray(log(x)), np.log(x), 4)
    special = np.array([0.0, -0.0, -1.0, np.inf, -np.inf, np.nan])
    np.testing.assert_array_equal(log(special), [-np.inf, -np.inf, np.nan, np.inf, np.nan, np.nan])


def test_the_vectorised_exponential_is_numpys():
    rng = np.random.default_rng(0)
    x = np.r_[rng.uniform(-708, 709.78, 20_000), rng.uniform(-1, 1, 20_000), 1e-300, 0.0, 709.78]
    np.testing.assert_array_max_ulp(np.asarray(exp(x)), np.exp(x), 3)
    special = np.array([-np.inf, -1e300, -746.0, 709.79, 710.2, 1e300, np.inf, np.nan])
    np.testing.assert_array_equal(exp(special), [0, 0, 0, *[np.inf] * 4, np.nan])


def test_only_the_largest_arrays_take_that_exponential():
    def moments(x):
        return [jnp.exp(-jnp.exp(x)[:, None] * jnp.arange(16.0)).sum(axis=1)]

    x = np.linspace(-3, 3, 32)
    steps = jax.make_jaxpr(lambda x: vectorised(moments, x))(x).eqns
    assert [step.outvars[0].aval.shape for step in steps if step.primitive.name == "exp"] == [(32,)]
    geometric_series = np.expm1(-16 * np.exp(x)) / np.expm1(-np.exp(x))
    np.testing.assert_allclose(vectorised(moments, x)[0], geometric_series, rtol=1e-14)
