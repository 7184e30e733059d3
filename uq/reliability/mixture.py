"""The sampling density for importance sampling: round Gaussians on the design points."""

from dataclasses import dataclass

import numpy as np

# Shares of the samples: on the points, widely around them, and widely around the median. The wide
# parts bound the weights, and find failures that the design points do not describe.
_SHARES = (0.7, 0.2, 0.1)
_LEAST_BETA_FOR_A_SLAB = 0.5


@dataclass(frozen=True)
class Mixture:
    """One mixture for each row. `centres` is (row, part, variable); the rest are (row, part).

    A part with `thinness` below 1 is that much narrower along the line from the median.
    """

    centres: np.ndarray
    widths: np.ndarray
    shares: np.ndarray
    thinness: np.ndarray | None = None

    def rows(self, chosen: slice | np.ndarray) -> "Mixture":
        thinness = None if self.thinness is None else self.thinness[chosen]
        return Mixture(self.centres[chosen], self.widths[chosen], self.shares[chosen], thinness)

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """(row, sample, variable)."""
        rows, parts, size = self.centres.shape
        u = rng.standard_normal((rows, count, size))
        if rows == 1:
            chosen = np.searchsorted(np.cumsum(self.shares[0])[:-1], rng.random((1, count)))
        else:
            edges = np.cumsum(self.shares, axis=1)[:, None, :-1]
            chosen = np.sum(rng.random((rows, count, 1)) > edges, axis=2)
        flat = chosen + parts * np.arange(rows)[:, None]
        centres = self.centres.reshape(-1, size)[flat]
        u *= self.widths.ravel()[flat][..., None]
        if self.thinness is not None:
            squeeze = ((self.thinness - 1) / self._squared_lengths).ravel()[flat]
            centres *= (1 + squeeze * np.einsum("rsv,rsv->rs", u, centres))[..., None]
        u += centres
        return u

    @property
    def _squared_lengths(self) -> np.ndarray:
        return np.maximum(np.sum(self.centres**2, axis=2), 1e-300)

    def log_weights(self, u: np.ndarray) -> np.ndarray:
        """ln of the standard normal density over the mixture's, for (row, sample, variable)."""
        squares = np.einsum("rsv,rsv->rs", u, u)
        lengths, logs = self._squared_lengths[..., None], self.centres @ u.swapaxes(1, 2)
        with np.errstate(divide="ignore"):
            levels = np.log(self.shares) - u.shape[2] * np.log(self.widths)
        if self.thinness is not None:
            levels = levels - np.log(self.thinness)
            along = (logs - lengths) ** 2 * ((self.thinness**-2 - 1)[..., None] / lengths)
            logs -= along / 2
        # In place, since a system has hundreds of parts.
        logs -= (squares[:, None] + lengths) / 2
        logs /= (self.widths**2)[..., None]
        logs += levels[..., None]
        top = logs.max(axis=1)
        logs -= top[:, None]
        return -squares / 2 - top - np.log(np.exp(logs, out=logs).sum(axis=1))


def around(points: np.ndarray, betas: np.ndarray) -> Mixture:
    """For `points` (row, point, variable) at the signed distances `betas` (row, point).

    Where the median fails, or a beta is NaN, that part samples about the median instead.
    """
    size = points.shape[2]
    usable = betas > 0
    points, betas = np.where(usable[..., None], points, 0.0), np.where(usable, betas, 0.0)
    nearest = betas.min(axis=1, keepdims=True)
    # Roughly each point's probability, with a floor in case its curvature makes it matter more.
    likely = np.exp((nearest**2 - betas**2) / 2) / (1 + betas)
    likely = 0.8 * likely / likely.sum(axis=1, keepdims=True) + 0.2 / betas.shape[1]
    ones = np.ones_like(betas)
    return Mixture(
        np.concatenate([points, points, np.zeros_like(points[:, :1])], axis=1),
        np.hstack([ones, ones + min(2 / size**0.5, 1.0) * usable, np.sqrt(1 + nearest**2 / size)]),
        np.hstack([_SHARES[0] * likely, _SHARES[1] * likely, _SHARES[2] * ones[:, :1]]),
    )


def with_plain_half(mixture: Mixture) -> Mixture:
    """Half the samples as in Monte Carlo, so that no weight exceeds 2."""
    ones = np.ones_like(mixture.widths[:, :1])
    return Mixture(
        np.concatenate([mixture.centres, mixture.centres[:, -1:]], axis=1),
        np.hstack([mixture.widths, ones]),
        np.hstack([mixture.shares, ones]) / 2,
    )


def with_slabs(mixture: Mixture, betas: np.ndarray, beyond: float, thinness: float) -> Mixture:
    """Most of the samples in a thin slab that lies so far `beyond` each design point.

    Those that fail within one year lie there. The wide parts stay, and so still bound the weights.
    """
    count = betas.shape[1]
    is_thin = betas > _LEAST_BETA_FOR_A_SLAB
    stretch = np.where(is_thin, 1 + beyond / np.maximum(betas, _LEAST_BETA_FOR_A_SLAB), 1.0)
    centres, thin = mixture.centres.copy(), np.ones_like(mixture.widths)
    centres[:, :count] *= stretch[..., None]
    thin[:, :count] = np.where(is_thin, thinness, 1.0)
    return Mixture(centres, mixture.widths, mixture.shares, thin)
