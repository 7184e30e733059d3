"""What every sampler returns, and the loop that runs one to a wanted accuracy."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from uq import progress
from uq.parallel import spread
from uq.reliability.evaluator import Evaluator
from uq.reliability.index import Z_95, index_of

LABELS = {
    "monte_carlo": "Monte Carlo",
    "importance": "importance sampling",
    "subset": "subset simulation",
    "line": "line sampling",
    "surrogate": "corrected surrogate",
}


def title_of(method: str) -> str:
    """The method's label, as the start of a line."""
    label = LABELS[method]
    return label[0].upper() + label[1:]


@dataclass(frozen=True)
class Estimate:
    """A sampled probability.

    Attributes:
        method: The sampler: "monte_carlo", "importance", "subset", "line" or "surrogate".
        pf: The estimate. It is 0 if no sample failed, and the top of `interval` is then a bound.
        cov: Its coefficient of variation.
        interval: The 95 % interval of the sampling error.
        evaluations: The number of evaluations of the limit state.
        undefined: The samples at which the limit state was NaN. They count as failures.
    """

    method: str
    pf: float
    cov: float
    interval: tuple[float, float]
    evaluations: int
    undefined: int = 0

    @property
    def beta(self) -> float:
        """The generalised reliability index, -Phi^-1(pf)."""
        return index_of(self.pf)

    def content(self) -> dict[str, Any]:
        return dict(vars(self))


def interval_around(pf: float, cov: float, quantile: float = Z_95) -> tuple[float, float]:
    """Symmetric in the logarithm, since the error of a small probability is skewed."""
    factor = math.exp(quantile * math.sqrt(math.log1p(cov**2)))
    return pf / factor, min(pf * factor, 1.0)


def t_quantile(degrees: float) -> float:
    """The 97.5 % point of Student's t, by Fisher's expansion; within 1 % from 3 degrees."""
    z, n = Z_95, max(degrees, 1.0)
    terms = (
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
    )
    return z + sum(term / n**order for order, term in enumerate(terms, 1))


class Sampler(Protocol):
    """Draws independent blocks. Each gives a vector of sums whose first entry is its cost."""

    evaluator: Evaluator
    method: str

    def block(self, index: int) -> np.ndarray: ...

    def estimate(self, sums: np.ndarray) -> Estimate: ...


class Run:
    """A sampler's running sums. Memory does not grow with the number of samples."""

    def __init__(self, sampler: Sampler) -> None:
        self.sampler, self.blocks = sampler, 0
        self.sums: Any = 0.0

    @property
    def estimate(self) -> Estimate:
        return self.sampler.estimate(self.sums)

    def add(
        self, blocks: int, update: Callable[[float], None] | None = None, expected: float = 1.0
    ) -> Estimate:
        """`update` is told, after each block, the share of the `expected` total that is done."""
        evaluator, goal = self.sampler.evaluator, self.blocks + blocks
        threads = evaluator.threads and blocks > 1
        indices, spare = range(self.blocks, goal), int(evaluator.cheap)
        for sums in spread(self.sampler.block, indices, threads=threads, spare=spare):
            self.sums = self.sums + sums
            self.blocks += 1
            evaluator.spend(sums[0])
            if update:
                update(self.blocks / expected)
        return self.estimate

    def until(self, cov: float, least_blocks: int = 1) -> Estimate:
        """Add blocks until the coefficient of variation is reached or the budget is spent."""
        with progress.step(title_of(self.sampler.method)) as update:
            estimate = self.estimate if self.blocks else self.add(1)
            while estimate.cov > cov or self.blocks < least_blocks:
                affordable = int(self.sampler.evaluator.remaining * self.blocks / self.sums[0])
                # Growth is capped, because an early cov is itself a rough figure.
                growth = min(1.05 * (estimate.cov / cov) ** 2, 8.0)
                wanted = max(math.ceil(self.blocks * growth), least_blocks)
                goal = min(wanted, self.blocks + affordable)
                if goal <= self.blocks:
                    break
                needed = min(self.blocks * (estimate.cov / cov) ** 2, self.blocks + affordable)
                estimate = self.add(goal - self.blocks, update, max(needed, goal))
        return estimate


def block_size(evaluator: Evaluator, cost: int = 1) -> int:
    """Samples in a block: enough to hide Python's overhead, and few enough to stay in cache."""
    most = 16384 if evaluator.size <= 200 else 2048
    size = max(min(most if evaluator.cheap else 1024, evaluator.budget // (10 * cost)), 8)
    return 2 ** int(math.log2(size))
