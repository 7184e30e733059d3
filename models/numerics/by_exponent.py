"""Smooth functions of an S-N exponent, such as the logarithm of an equivalent load."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike
from numpy.polynomial import chebyshev

LEAST_EXPONENT, GREATEST_EXPONENT = 2.0, 25.0
_MIDDLE = np.log(GREATEST_EXPONENT * LEAST_EXPONENT) / 2
_HALF = np.log(GREATEST_EXPONENT / LEAST_EXPONENT) / 2
_NODES = chebyshev.chebpts1(8)
EXPONENTS = np.exp(_MIDDLE + _HALF * _NODES)


class ByExponent(eqx.Module):
    """The polynomial in ln m through `values`, whose last axis goes with `EXPONENTS`."""

    coefficients: np.ndarray  # the highest power first

    @classmethod
    def through(cls, values: np.ndarray) -> "ByExponent":
        return cls(np.moveaxis(values @ np.linalg.inv(np.vander(_NODES)).T, -1, 0))

    def __call__(self, exponent: ArrayLike) -> Array:
        at = jnp.clip((jnp.log(exponent) - _MIDDLE) / _HALF, -1.0, 1.0)
        total = jnp.zeros(())
        for coefficient in self.coefficients:
            total = total * at + coefficient
        return total
