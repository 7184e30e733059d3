"""Paris's law over a stretch of depth in which the growth rate is a power of the depth.

With z = ln(depth / depth at the start), dz/dt = exp(log_rate - power z). For a constant geometry
factor, power = 1 - m / 2. Both formulas hold through power = 0, where growth is exponential.
"""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

_SMALL = 1e-3  # below this, a series is exact to rounding and has exact derivatives


def log_time_to_grow(log_rate: ArrayLike, power: ArrayLike, log_growth: ArrayLike) -> Array:
    """ln of the time in which z goes from 0 to `log_growth`, which must be positive."""
    return jnp.log(log_growth) + _log_mean_exp(jnp.multiply(power, log_growth)) - log_rate


def log_growth_in(power: ArrayLike, scaled_time: ArrayLike) -> Array:
    """z at a time of scaled_time / exp(log_rate), which must come before the crack runs away."""
    y = jnp.multiply(power, scaled_time)
    is_small = jnp.abs(y) < _SMALL
    safe = jnp.where(is_small, 1.0, jnp.maximum(y, -1 + 1e-16))
    series = 1 - y * (1 / 2 - y * (1 / 3 - y * (1 / 4 - y / 5)))
    return jnp.where(is_small, series, jnp.log1p(safe) / safe) * scaled_time


def _log_mean_exp(y: Array) -> Array:
    """ln((exp(y) - 1) / y), without overflow."""
    is_small = jnp.abs(y) < _SMALL
    size = jnp.where(is_small, 1.0, jnp.abs(y))
    exact = jnp.where(y > 0, y, 0.0) + jnp.log(-jnp.expm1(-size) / size)
    return jnp.where(is_small, y / 2 + y**2 / 24 - y**4 / 2880, exact)
