"""Monte Carlo and importance sampling: independent samples, with or without weights."""

import math
from collections.abc import Sequence

import numpy as np

from uq.reliability.corner import DesignPoint
from uq.reliability.estimate import Estimate, block_size, interval_around
from uq.reliability.evaluator import Evaluator
from uq.reliability.index import Z_95
from uq.reliability.mixture import around
from uq.reliability.normals import standard_normals


class MonteCarlo:
    """Assumes nothing. It needs about 1 / (pf cov^2) samples."""

    method = "monte_carlo"

    def __init__(self, evaluator: Evaluator, seed: int) -> None:
        self.evaluator, self.seed, self.count = evaluator, seed, block_size(evaluator)

    def block(self, index: int) -> np.ndarray:
        rng = np.random.Generator(np.random.SFC64([self.seed, 2, index]))
        g = self.evaluator.values(standard_normals(rng, self.evaluator.size, self.count).T)
        return np.array([self.count, self.count - np.sum(g > 0), np.sum(np.isnan(g))], float)

    def estimate(self, sums: np.ndarray) -> Estimate:
        count, failures, undefined = map(int, sums)
        pf = failures / count
        cov = math.sqrt((1 - pf) / failures) if failures else math.inf
        return Estimate(self.method, pf, cov, _binomial_interval(failures, count), count, undefined)


class Importance:
    """Samples around every design point. Its cost hardly depends on pf."""

    method = "importance"

    def __init__(self, evaluator: Evaluator, points: Sequence[DesignPoint], seed: int) -> None:
        self.evaluator, self.seed, self.count = evaluator, seed, block_size(evaluator)
        self.mixture = around(
            np.array([[p.u for p in points]]), np.array([[p.beta for p in points]])
        )
        # Weights are summed relative to this, so that their squares cannot underflow.
        self.log_unit = -(max(points[0].beta, 0.0) ** 2) / 2

    def draw(self, index: int) -> tuple[np.ndarray, np.ndarray]:
        """Points and their weights, in units of exp(log_unit)."""
        u = self.mixture.draw(np.random.default_rng([self.seed, 3, index]), self.count)[0]
        return u, self.weights(u)

    def weights(self, u: np.ndarray) -> np.ndarray:
        return np.exp(np.minimum(self.mixture.log_weights(u[None])[0] - self.log_unit, 300))

    def block(self, index: int) -> np.ndarray:
        u, weights = self.draw(index)
        g = self.evaluator.values(u)
        failing = weights[~(g > 0)]
        return np.array([self.count, failing.sum(), failing @ failing, np.sum(np.isnan(g))])

    def estimate(self, sums: np.ndarray) -> Estimate:
        count, total, squares, undefined = sums.tolist()
        if total == 0:
            # No weight exceeds that of the wide part about the median, at its centre.
            most = self.mixture.widths[0, -1] ** self.evaluator.size / self.mixture.shares[0, -1]
            bound = min(most * _binomial_interval(0, int(count))[1], 1.0)
            return Estimate(self.method, 0.0, math.inf, (0.0, float(bound)), int(count))
        pf = min(total / count * math.exp(self.log_unit), 1.0)
        cov = math.sqrt(max(squares / total**2 - 1 / count, 0.0))
        interval = interval_around(pf, cov) if pf else (0.0, 1e-300)
        if cov < 1e-6:  # every sample failed
            interval = _binomial_interval(int(count), int(count))
        return Estimate(self.method, pf, cov, interval, int(count), int(undefined))


def _binomial_interval(failures: int, count: int) -> tuple[float, float]:
    """Wilson's (1927) interval; or the exact one-sided bound if all samples went one way."""
    if failures in (0, count):
        bound = -math.expm1(math.log(0.05) / count)
        return (1 - bound, 1.0) if failures else (0.0, bound)
    middle = failures + Z_95**2 / 2
    half = Z_95 * math.sqrt(failures * (1 - failures / count) + Z_95**2 / 4)
    return (middle - half) / (count + Z_95**2), (middle + half) / (count + Z_95**2)
