"""A Gaussian process through values and gradients (Morris, Mitchell and Ylvisaker 1993)."""

import functools
import math
from typing import NamedTuple

import numpy as np

_LENGTHS = (0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0)  # standard deviations
_NUGGETS = (1e-11, 1e-8, 1e-5, 1e-3, 3e-2)  # noise, over the variance of the process
_MOST_STRETCHED = 10  # variables; more share one length
_MOST_TRIALS = 80
_PIECE = 512  # points at a time, so that the kernel's matrix stays in the processor's cache


class Kernel(NamedTuple):
    """Matern's of order 5/2, or if smooth the Gaussian.

    `length` and `nugget` are places in the lists. Along each axis, the length is doubled as many
    times as `stretch` says.
    """

    is_smooth: bool = False
    length: int = 4
    nugget: int = 1
    stretch: tuple[int, ...] = ()

    def axes(self, size: int) -> np.ndarray:
        """What the variables are multiplied by. `terms` takes points in those units."""
        return 0.5 ** np.array(self.stretch or (0,) * size)

    def terms(self, a: np.ndarray, b: np.ndarray, order: int) -> list[np.ndarray]:
        """k between the rows of a and b, and its derivatives in half the squared distance."""
        squares, length = squared_distances(a, b), _LENGTHS[self.length]
        if self.is_smooth:
            k = np.exp(squares * (-0.5 / length**2))
            return [k, *(k * (-1 / length**2) ** n for n in range(1, order + 1))]
        rate = 5 / length**2
        r = np.sqrt(rate * squares)
        decay = np.exp(-r)
        terms = [(1 + r * (1 + r / 3)) * decay]
        if order:
            terms += [-rate / 3 * (1 + r) * decay, rate**2 / 3 * decay][:order]
        return terms

    def neighbours(self, size: int) -> list["Kernel"]:
        found = [self._replace(is_smooth=not self.is_smooth)]
        for step in (-1, 1):
            if 0 <= self.length + step < len(_LENGTHS):
                found.append(self._replace(length=self.length + step))
            if 0 <= self.nugget + step < len(_NUGGETS):
                found.append(self._replace(nugget=self.nugget + step))
            for axis in range(size if 1 < size <= _MOST_STRETCHED else 0):
                stretch = list(self.stretch or (0,) * size)
                stretch[axis] += step
                if abs(stretch[axis]) <= 4:
                    found.append(self._replace(stretch=tuple(stretch)))
        return found


class Kriging:
    """A plane, plus a process through what it leaves. The kernel is the likeliest near `start`.

    `values` are at `points`, and `gradients` at `sloped`. All must be finite.
    """

    def __init__(
        self,
        points: np.ndarray,
        values: np.ndarray,
        sloped: np.ndarray,
        gradients: np.ndarray,
        start: Kernel,
    ) -> None:
        from scipy import linalg

        size = points.shape[1]
        basis = np.vstack(
            [np.c_[np.ones(len(points)), points], np.tile(np.eye(size + 1)[1:], (len(sloped), 1))]
        )
        seen = np.r_[values, gradients.ravel()]
        self.plane = np.linalg.lstsq(basis, seen)[0]
        left = seen - basis @ self.plane
        unit = max(float(np.abs(left).max()), 1e-9 * float(np.abs(seen).max()), 1e-300)

        @functools.lru_cache(maxsize=_MOST_TRIALS)
        def tried(kernel: Kernel) -> tuple[float, np.ndarray, float]:
            """The deviance, the Cholesky factor, and the likeliest variance in `unit`."""
            axes = kernel.axes(size)
            matrix = _covariance(kernel, points * axes, sloped * axes)
            units = np.r_[np.ones(len(points)), np.tile(axes, len(sloped))]
            matrix[np.diag_indices_from(matrix)] *= 1 + _NUGGETS[kernel.nugget]
            try:
                factor = linalg.cholesky(matrix, lower=True, check_finite=False)
            except linalg.LinAlgError:
                return math.inf, matrix, math.nan
            white = linalg.solve_triangular(factor, left / (unit * units), lower=True)
            variance = float(np.mean(white**2)) + 1e-12
            deviance = len(left) * math.log(variance) + 2 * np.log(factor.diagonal() * units).sum()
            return deviance, factor, variance

        kernel = start if tried(start)[0] < math.inf else Kernel(nugget=3)
        last = None
        while kernel != last and tried.cache_info().misses < _MOST_TRIALS:
            last = kernel
            for move in range(len(kernel.neighbours(size))):
                trials = kernel.neighbours(size)[move : move + 1]
                kernel = min([kernel, *trials], key=lambda each: tried(each)[0])
        _, factor, variance = tried(kernel)
        self.kernel, self.scale = kernel, unit * math.sqrt(variance)
        self._whiten = linalg.solve_triangular(factor, np.eye(len(left)), lower=True).T
        self._axes = axes = kernel.axes(size)
        self.points, self.sloped = points * axes, sloped * axes
        left[len(points) :] /= np.tile(axes, len(sloped))
        weights = linalg.cho_solve((factor, True), left)
        self._of_values = weights[: len(points)]
        self._of_gradients = weights[len(points) :].reshape(sloped.shape)

    def mean(self, u: np.ndarray) -> np.ndarray:
        process = np.concatenate([self._process(piece) for piece in self._pieces(u)])
        return self.plane[0] + u @ self.plane[1:] + process

    def spread(self, u: np.ndarray) -> np.ndarray:
        """The standard deviation of its error, were g really such a process."""
        crosses = (_cross(self.kernel, x, self.points, self.sloped) for x in self._pieces(u))
        known = np.concatenate([np.sum((each @ self._whiten) ** 2, axis=1) for each in crosses])
        return self.scale * np.sqrt(np.maximum(1 - known, 0.0) + _NUGGETS[self.kernel.nugget])

    def gradient(self, u: np.ndarray) -> np.ndarray:
        process = np.vstack([self._slopes(piece) for piece in self._pieces(u)])
        return self.plane[1:] + process * self._axes

    def _pieces(self, u: np.ndarray) -> list[np.ndarray]:
        return np.array_split(u * self._axes, 1 + len(u) // _PIECE)

    def _process(self, u: np.ndarray) -> np.ndarray:
        of_values = self.kernel.terms(u, self.points, 0)[0] @ self._of_values
        return of_values - np.sum(self.kernel.terms(u, self.sloped, 1)[1] * self._along(u), axis=1)

    def _slopes(self, u: np.ndarray) -> np.ndarray:
        pull = self.kernel.terms(u, self.points, 1)[1] * self._of_values
        _, first, second = self.kernel.terms(u, self.sloped, 2)
        push = second * self._along(u)
        own = (pull.sum(axis=1) - push.sum(axis=1))[:, None] * u
        return own + push @ self.sloped - pull @ self.points - first @ self._of_gradients

    def _along(self, u: np.ndarray) -> np.ndarray:
        return u @ self._of_gradients.T - np.sum(self.sloped * self._of_gradients, axis=1)


def _cross(kernel: Kernel, u: np.ndarray, points: np.ndarray, sloped: np.ndarray) -> np.ndarray:
    """The correlation of the values at `u` with those at `points` and the gradients at `sloped`."""
    slopes = -kernel.terms(u, sloped, 1)[1][..., None] * (u[:, None] - sloped)
    return np.hstack([kernel.terms(u, points, 0)[0], slopes.reshape(len(u), -1)])


def _covariance(kernel: Kernel, points: np.ndarray, sloped: np.ndarray) -> np.ndarray:
    top, count = _cross(kernel, points, points, sloped), sloped.size
    _, first, second = kernel.terms(sloped, sloped, 2)
    gaps = sloped[:, None] - sloped
    corner = np.einsum("ab,abi,abj->aibj", second, gaps, gaps).reshape(count, count)
    corner += np.kron(first, np.eye(points.shape[1]))
    return np.vstack([top, np.hstack([top[:, len(top) :].T, -corner])])


def squared_distances(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    squares = a @ (-2 * b.T)
    squares += np.sum(a * a, axis=1)[:, None]
    squares += np.sum(b * b, axis=1)
    return np.maximum(squares, 0.0, out=squares)
