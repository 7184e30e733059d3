"""The true evaluations of a dear limit state, kept so that a surrogate can learn from them all."""

import contextlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from uq.parallel import spread
from uq.reliability.evaluator import Evaluator, Given, Slopes
from uq.reliability.findings import findings
from uq.reliability.search import near_origin
from uq.reliability.surrogate import Seen, Surrogate

_EFFORT, _EFFORT_ON_A_BLACK_BOX = 8000, 2000


def true_values(evaluator: Evaluator, u: np.ndarray) -> np.ndarray:
    """g at each row, on all cores or on the cluster. It does not count itself."""
    pieces = np.array_split(u, min(max(len(u), 1), 32) if evaluator.threads else 1 + len(u) // 64)
    threads = evaluator.threads and len(pieces) > 1
    return np.concatenate(list(spread(evaluator.values, pieces, threads=threads)))


class Observed(Evaluator):
    """Passes the search for design points on to `truth`, and notes all that it finds.

    Its budget is smaller, since the search is the larger part of what a surrogate costs.
    """

    def __init__(self, truth: Evaluator) -> None:
        vars(self).update(vars(truth))
        self.truth, self.spent, self.cheap = truth, 0, False
        self.budget = min(truth.budget, _EFFORT if truth.threads else _EFFORT_ON_A_BLACK_BOX)
        none = np.empty((0, truth.size))
        self.seen = Seen(none, np.empty(0), none, none)
        self.surrogate: Surrogate | None = None
        self._slopes: dict[bytes, Slopes] = {}

    def spend(self, evaluations: int) -> None:
        super().spend(evaluations)
        self.truth.spend(evaluations)

    def values(self, u: np.ndarray, given: Given | None = None) -> np.ndarray:
        g = true_values(self.truth, u)
        self.seen = self.seen.with_values(u, g)
        return g

    def slopes(self, u: np.ndarray, given: Given | None = None) -> Slopes:
        if u.tobytes() not in self._slopes:
            self._note(u, super().slopes(u))
        return self._slopes[u.tobytes()]

    def gradients(self, u: np.ndarray, given: Given | None = None) -> tuple[np.ndarray, np.ndarray]:
        if self.threads or u.tobytes() in self._slopes:
            return self.slopes(u)[:2]
        g, gradients = super().gradients(u)
        self.seen = self.seen.with_gradients(u, g, gradients)
        return g, gradients

    def hessian(self, u: np.ndarray) -> np.ndarray:
        """The surrogate's, in place of two true gradients for each variable."""
        if self.surrogate is None:
            return np.full((self.size, self.size), np.nan)
        steps = 0.05 * np.eye(self.size)
        gradient = self.surrogate.kriging.gradient
        change = gradient(u + steps) - gradient(u - steps)
        return (change + change.T) / 0.2

    @contextlib.contextmanager
    def preparing(self) -> Iterator[None]:
        """The gradient is the slowest to compile, so the other programs are made meanwhile."""
        if self.threads:
            start = near_origin(self.size)[None]
            with ThreadPoolExecutor(1) as pool:
                slopes = pool.submit(super().slopes, start)
                self.truth.values(start)
                if not slopes.done():
                    findings(self.problem, {})
                self._note(start, slopes.result())
        yield

    def _note(self, u: np.ndarray, slopes: Slopes) -> None:
        self._slopes[u.tobytes()] = slopes
        self.seen = self.seen.with_gradients(u, slopes.g, slopes.by_u)
