"""The likelihood of crack paths. Each specimen's own departures are integrated out exactly."""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.linalg import solve_triangular

from uq.calibration.cracks.stretches import Stretches
from uq.calibration.engine.priors import Parameters
from uq.calibration.engine.target import Likelihood
from uq.models.crack.variation import CORRECTIONS, KNOTS, mean_terms, scatter_root
from uq.models.interface import Values
from uq.models.priors import lognormal, normal, uniform

# Shapes at the knots with no level and no slope, so that C and m keep their meaning.
_BENDS = np.linalg.qr(np.polynomial.legendre.legvander(np.linspace(-1, 1, KNOTS), KNOTS - 1))[0][
    :, 2:
]
_BEND_SD = 0.2  # in ln da/dN
_SCATTER_PRIORS = {
    "growth_scatter": lambda: lognormal(0.15, 1.0),
    "exponent_scatter": lambda: lognormal(0.15, 1.0),
    "scatter_correlation": lambda: uniform(-1.0, 1.0),
    "path_scatter": lambda: lognormal(0.1, 1.0),
    "path_scatter_trend": lambda: normal(0.0, 0.5),
    "path_correlation": lambda: uniform(0.0, 1.0),
    "reading_error": lambda: lognormal(0.05, 1.5),
}


class PathLikelihood(Likelihood):
    """Specimens that were read at the same depths share a design, and so one covariance."""

    weights: np.ndarray  # by design, stretch and term; a short path is padded with zeros
    is_read: np.ndarray  # by design and stretch
    designs: np.ndarray  # of each specimen
    log_rates: np.ndarray  # by specimen and stretch
    log_middle: np.ndarray
    rough_line: np.ndarray

    @classmethod
    def of(
        cls, paths: Sequence[Stretches], log_ends: np.ndarray, rough_line: Sequence[float]
    ) -> "PathLikelihood":
        most = max(len(each.log_rates) for each in paths)
        weights, log_rates = np.zeros((len(paths), most, KNOTS + 2)), np.zeros((len(paths), most))
        for at, readings in enumerate(each.readings() for each in paths):
            count = len(readings.log_rates)
            weights[at, :count], log_rates[at, :count] = readings
        weights, designs = np.unique(weights, axis=0, return_inverse=True)
        middle, line = np.asarray(log_ends.mean()), np.array(rough_line)
        is_read = np.asarray(weights.any(axis=2))
        return cls(weights, is_read, designs.ravel(), log_rates, middle, line)

    def declare(self, parameters: Parameters) -> None:
        level, slope = self.rough_line
        exponent = parameters.take(
            "paris_exponent", lognormal(3.0, 0.7), (slope, 0.1), informed=False
        )
        place = level - exponent * self.log_middle
        parameters.take("log_paris_coefficient", normal(-30.0, 30.0), (place, 0.05), informed=False)
        for name, prior in _SCATTER_PRIORS.items():
            parameters.take(name, prior(), informed=False)
        bends = parameters.latent(normal(0.0, _BEND_SD), shape=(KNOTS - 2,))
        parameters.values.update(zip(CORRECTIONS, _BENDS @ bends, strict=True))

    def log_likelihood(self, x: Values) -> Array:
        scores, log_scales = self.scores(x)
        return -jnp.sum(scores**2) / 2 - jnp.sum(log_scales)

    def scores(self, x: Values) -> tuple[Array, Array]:
        """Each stretch's normal score given those before it, and ln of the scale that it has."""
        seen, identity = self.weights @ scatter_root(x), np.eye(self.weights.shape[1])
        noise = jnp.where(self.is_read, x["reading_error"] ** 2, 1.0)
        root = jnp.linalg.cholesky(seen @ seen.mT + noise[:, None] * identity)
        whiten = jax.vmap(lambda each: solve_triangular(each, identity, lower=True))(root)
        residuals = self.log_rates - (self.weights @ mean_terms(x, self.log_middle))[self.designs]
        scores = jnp.sum(whiten[self.designs] * residuals[:, None], axis=2)
        return scores, jnp.log(jnp.diagonal(root, axis1=1, axis2=2))[self.designs]
