"""How measured cracks depart from Paris's line, together and each in its own way.

With u = ln K less its value in the middle of the tests, one specimen has

    ln da/dN = ln C + m ln K + correction(u) + level + slope u + path(u).

The correction is shared by all specimens. The level and the slope are jointly normal. The path's
scatter is a normal chain, so neighbouring parts of a path are alike. Correction and path are
straight between `KNOTS` values of u, and level beyond the ends.
"""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from uq.models.interface import Input, Values

KNOTS = 11
_NUMBERS = range(1, KNOTS + 1)
CORRECTIONS = tuple(f"paris_correction_{number}" for number in _NUMBERS)
SPECIMEN = ("specimen_growth", "specimen_exponent", *(f"specimen_path_{n}" for n in _NUMBERS))
SCATTERS = (
    Input("growth_scatter", "", "of ln da/dN between specimens", lower=0.0, closed=True),
    Input("exponent_scatter", "", "of m between specimens", lower=0.0, closed=True),
    Input("scatter_correlation", "", "between those two", lower=-1.0, upper=1.0),
    Input("path_scatter", "", "of ln da/dN along one path", lower=0.0, closed=True),
    Input("path_scatter_trend", "", "rise of its logarithm from the middle to the last knot"),
    Input("path_correlation", "", "between neighbouring knots", lower=0.0, upper=1.0),
    Input("reading_error", "mm", "of a depth, with any roughness between the knots", lower=0.0),
)


class Readings(NamedTuple):
    """What one path shows: log_rates = weights @ terms + reading_error * (standard normal errors).

    The terms are the specimen's level, its slope, and its departures at the knots.
    """

    weights: np.ndarray
    log_rates: np.ndarray


def mean_terms(x: Values, log_middle: ArrayLike) -> Array:
    """The terms of a median specimen."""
    exponent = x["paris_exponent"]
    level = x["log_paris_coefficient"] + exponent * log_middle
    return jnp.stack([level, exponent, *(x[name] for name in CORRECTIONS)])


def scatter_root(x: Values) -> Array:
    """The matrix that turns standard normal variables into a specimen's departures in the terms."""
    rho, link = x["scatter_correlation"], x["path_correlation"]
    slope = x["exponent_scatter"] * jnp.stack([rho, jnp.sqrt(1 - rho**2)])
    line = jnp.stack([x["growth_scatter"] * np.array([1.0, 0.0]), slope])
    lags = np.subtract.outer(np.arange(KNOTS), np.arange(KNOTS))
    fresh = jnp.where(np.arange(KNOTS) == 0, 1.0, jnp.sqrt(1 - link**2))
    chain = (lags >= 0) * jnp.exp(np.abs(lags) * jnp.log(link)) * fresh
    sizes = x["path_scatter"] * jnp.exp(x["path_scatter_trend"] * np.linspace(-1, 1, KNOTS))
    return jax.scipy.linalg.block_diag(line, sizes[:, None] * chain)


class Variation(eqx.Module):
    """`log_ends` are the least and greatest ln K of the tests, in N and mm.

    With `readings`, the specimen is the one that gave them. Its variables are still standard
    normal, and stand for what those readings leave unknown.
    """

    log_ends: np.ndarray
    readings: Readings | None = None

    @property
    def inputs(self) -> tuple[Input, ...]:
        return (
            *SCATTERS,
            *(Input(name, "", "shared departure from Paris's line") for name in CORRECTIONS),
            *(Input(name, "", "standard normal: this specimen among others") for name in SPECIMEN),
        )

    def log_factor(self, x: Values, log_intensities: Array) -> Array:
        """ln of this specimen's growth rate over that of the median line, at each ln K."""
        first, last = self.log_ends[0], self.log_ends[1]
        middle = (first + last) / 2
        median = mean_terms(x, middle)
        own = self._departures(x, median)
        places = jnp.clip((log_intensities - first) / (last - first), 0.0, 1.0) * (KNOTS - 1)
        at, knots = jnp.minimum(places.astype(int), KNOTS - 2), (median + own)[2:]
        between = knots[at] + (places - at) * (knots[at + 1] - knots[at])
        return own[0] + own[1] * (log_intensities - middle) + between

    def _departures(self, x: Values, median: Array) -> Array:
        root = scatter_root(x)
        normals = -jnp.stack([x[name] for name in SPECIMEN])  # low values mean weak
        if self.readings is None:
            return root @ normals
        error = x["reading_error"]

        def learn(known: tuple[Array, Array], row: tuple) -> tuple[tuple, None]:
            """Potter's square-root form of the normal update, for one stretch."""
            (mean, root), (weights, log_rate) = known, row
            seen = weights @ root
            variance = seen @ seen + error**2
            gain = root @ seen / variance
            shrunk = root - jnp.outer(gain, seen) / (1 + error / jnp.sqrt(variance))
            return (mean + gain * (log_rate - weights @ mean), shrunk), None

        (mean, root), _ = jax.lax.scan(learn, (median, root), tuple(self.readings))
        return mean - median + root @ normals
