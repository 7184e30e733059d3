"""Frandsen's (2007) effective turbulence behind a turbine's neighbours."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from uq.models.interface import Input, Values

TURBINE_NUMBER = Input("turbine_number", "", "the turbine's row in the layout", lower=0.0)
WAKE_FACTOR = Input(
    "wake_factor", "", "factor on the turbulence that wakes add", 1.0, lower=0.0, closed=True
)


def added_intensity(spacing: ArrayLike, thrust_coefficient: ArrayLike) -> Array:
    """1 / (1.5 + 0.8 s / sqrt(C_T)), at s rotor diameters. It adds to the ambient in squares."""
    root = jnp.sqrt(thrust_coefficient)
    return root / (1.5 * root + 0.8 * spacing)


class Wakes(eqx.Module):
    """I_eff = (sum of p I^m)^(1/m), over the free wind and the wake of each neighbour.

    The arrays are by turbine, wind speed and neighbour, so a turbine is only a number in `x`.
    """

    spacings: np.ndarray  # in rotor diameters; the same at every speed
    shares: np.ndarray  # of the time at that speed; 0 where a turbine has fewer neighbours
    thrust_coefficients: np.ndarray  # by wind speed

    @property
    def inputs(self) -> tuple[Input, ...]:
        return TURBINE_NUMBER, WAKE_FACTOR

    def log_effective(self, x: Values, log_ambient: Array, exponent: ArrayLike) -> Array:
        """ln I_eff at each wind speed; NaN for a turbine that the layout lacks."""
        number = jnp.asarray(x[TURBINE_NUMBER.name])
        row = jnp.clip(jnp.round(number).astype(int) - 1, 0, len(self.shares) - 1)
        spacings, shares = jnp.asarray(self.spacings)[row], jnp.asarray(self.shares)[row]
        added = x[WAKE_FACTOR.name] * added_intensity(spacings, self.thrust_coefficients[:, None])
        squares = (added * jnp.exp(-log_ambient)[:, None]) ** 2
        excess = jnp.sum(shares * jnp.expm1(jnp.log1p(squares) * exponent / 2), axis=1)
        is_listed = jnp.abs(number - row - 1) < 0.25
        return jnp.where(is_listed, log_ambient + jnp.log1p(excess) / exponent, jnp.nan)
