"""Failure probabilities of one problem under many settings of its constants, one to a row.

A row is a posterior draw, or a point in time. Each row is sampled around its own design points.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from uq import progress
from uq.parallel import spread
from uq.reliability import search
from uq.reliability.corner import DesignPoint
from uq.reliability.estimate import block_size
from uq.reliability.evaluator import Evaluator, Given, rows_of
from uq.reliability.index import indices_of, probabilities_of
from uq.reliability.mixture import Mixture, around, with_plain_half, with_slabs
from uq.reliability.surrogate import Surrogate

_TRACKED_POINTS = 12
_NEAR_ENOUGH = 1e-4  # standard deviations, for one of many rows; beta errs by the square
_NEAR_FOR_SAMPLING = 0.1  # a centre that far off adds some 1 % to the variance
_BATCHES = 40
_FEW_ROWS = 10
_TRIAL = 4096
_WILD_RATIO = 2.0  # of the mean to the median


class Window(NamedTuple):
    """Besides failure by the row's time, count failure after `start`, in the constant `name`."""

    name: str
    start: float


class Modes(NamedTuple):
    """What was learnt of the failure region, for the analyses that follow on."""

    points: tuple[DesignPoint, ...]
    covered: bool  # do the points describe the whole region?
    warnings: tuple[str, ...]  # those that are not about the sampling error
    surrogate: Surrogate | None = None


@dataclass(frozen=True)
class Tally:
    """`sums` and `squares` are (row, 2): failure by the row's time, and within the window.

    `weights` are those of the rows, or None if they are posterior draws in the chains' order.
    """

    count: int
    sums: np.ndarray
    squares: np.ndarray
    undefined: int
    weights: np.ndarray | None = None
    weight_error: float = 0.0

    @property
    def pf(self) -> np.ndarray:
        return self.sums / self.count

    @property
    def noise(self) -> np.ndarray:
        """The sampling variance of each entry of `pf`."""
        return np.maximum(self.squares / self.count - self.pf**2, 0.0) / max(self.count - 1, 1)

    def terms(self, column: int) -> np.ndarray:
        """What each row contributes. Their mean is the probability over all the rows."""
        return self.pf[:, column] * self._weights

    def cov(self, column: int) -> float:
        """The sampling error of that mean."""
        total = self.terms(column).sum()
        variance = self.noise[:, column] @ self._weights**2
        return math.sqrt(variance) / total if total > 0 else math.inf

    def total_cov(self, column: int) -> float:
        """The same with the error from having only these rows."""
        over_rows = error_of_mean(self.terms(column), are_independent=self.weights is not None)
        return math.hypot(max(over_rows, self.cov(column)), self.weight_error)

    @property
    def _weights(self) -> np.ndarray:
        return np.ones(len(self.sums)) if self.weights is None else self.weights


def error_of_mean(terms: np.ndarray, *, are_independent: bool) -> float:
    """Relative to the mean. Terms along a chain are averaged in batches first."""
    if len(terms) < 8 or not terms.any():
        return 0.0
    parts = terms / terms.mean()
    if not are_independent:
        parts = np.array([each.mean() for each in np.array_split(parts, min(_BATCHES, len(parts)))])
    return float(np.std(parts, ddof=1)) / len(parts) ** 0.5


def is_resolved(terms: np.ndarray) -> bool:
    """Whether the mean of these terms can be trusted, and is not decided by rarer ones.

    It cannot if a few carry it, or if their tail is so heavy that its Pareto shape exceeds 0.7
    (Vehtari et al. 2024). Hill's estimate of that shape errs on the high side.
    """
    if len(terms) == 1:
        return True
    if not terms.any():
        return False
    shares = np.sort(terms)[::-1] / terms.sum()
    effective = 1 / (shares @ shares)
    if effective > len(terms) / 10:
        return True
    tail = shares[: int(len(terms) ** 0.5) + 1]
    return bool(effective >= _FEW_ROWS and tail[-1] > 0 and np.log(tail / tail[-1]).mean() <= 0.7)


@dataclass(frozen=True)
class Rows:
    evaluator: Evaluator
    given: Given
    points: np.ndarray  # (row, point, variable)
    betas: np.ndarray  # (row, point)
    covered: bool
    plain: bool  # sample the variables without weights
    weights: np.ndarray | None = None  # of the rows, as for a Tally
    weight_error: float = 0.0
    slab: tuple[float, float] | None = None  # as for `with_slabs`

    @classmethod
    def of(cls, modes: Modes, evaluator: Evaluator) -> "Rows":
        """The single row in which those modes were found."""
        # A posterior has thousands of rows, and each would follow every point.
        points = modes.points[: _TRACKED_POINTS if evaluator.problem.about.belief else None]
        return cls(
            evaluator,
            given={},
            points=np.array([p.u for p in points]).reshape(1, len(points), evaluator.size),
            betas=np.array([[p.beta for p in points]]),
            covered=modes.covered and len(points) == len(modes.points),
            plain=not points,
        )

    @property
    def row_weights(self) -> np.ndarray:
        return np.ones(len(self)) if self.weights is None else self.weights

    def __len__(self) -> int:
        return len(self.points)

    @property
    def first_order(self) -> np.ndarray:
        """Each row's pf by FORM, as for independent design points; 1 without any."""
        if not self.betas.size:
            return np.ones(len(self))
        each = np.minimum(probabilities_of(self.betas), 1 - 1e-16)
        return np.maximum(-np.expm1(np.log1p(-each).sum(axis=1)), 1e-300)

    def moved(self, given: Given, *, refine: bool) -> "Rows":
        """From a single row to the rows of `given`, following its design points.

        Each point slides along its own direction to the row's limit state, which takes a few
        values of g. With `refine`, a full search continues from there.
        """
        evaluator, given = self.evaluator, {**self.given, **given}
        count = max((np.size(value) for value in given.values()), default=1)
        start, beta = self.points[0], self.betas[0]
        points, betas = np.empty((count, 0, evaluator.size)), np.empty((count, 0))
        if len(start):
            lengths = np.linalg.norm(start, axis=1)
            directions = start * (np.sign(beta) / np.maximum(lengths, 1e-300))[:, None]
            if (lengths < 1e-6).any():  # the limit state passes through the median
                gradient = evaluator.gradients(start[:1], self.given)[1][0]
                directions[lengths < 1e-6] = -gradient / np.linalg.norm(gradient)
            each = rows_of(given, np.repeat(np.arange(count), len(start)))
            radii = self._slide(directions, beta, each, count)
            flat = radii[:, None] * np.tile(directions, (count, 1))
            points, betas = flat.reshape(count, len(start), -1), radii.reshape(count, -1)
        slid = Rows(evaluator, given, points, betas, self.covered, self.plain)
        return slid.searched() if refine else slid

    def searched(self, *, for_sampling: bool = False) -> "Rows":
        """With a search from each point. Sampling is unbiased about any centre, so needs less."""
        if not self.betas.size:
            return self
        starts, radii = self.points.reshape(self.betas.size, -1), self.betas.ravel()
        each = rows_of(self.given, np.repeat(np.arange(len(self)), self.betas.shape[1]))
        within = _NEAR_FOR_SAMPLING if for_sampling else _NEAR_ENOUGH
        found = self.evaluator.search(starts, 40, each, within if len(self) > 1 else 0)
        usable = (found.status == search.CONVERGED) & (found.beta * radii >= 0)
        points = np.where(usable[:, None], found.u, starts).reshape(self.points.shape)
        betas = np.where(usable, found.beta, radii).reshape(self.betas.shape)
        return replace(self, points=points, betas=betas)

    def _slide(
        self, directions: np.ndarray, beta: np.ndarray, given: Given, count: int
    ) -> np.ndarray:
        """Secant steps from `beta` to the distance at which each row's g is zero."""
        values = self.evaluator.counted_values
        ends = [values((beta + side)[:, None] * directions, self.given) for side in (-0.1, 0.1)]
        directions, radii = np.tile(directions, (count, 1)), np.tile(beta, count)
        last_radii, last_g = radii, np.full(len(radii), np.nan)
        with np.errstate(all="ignore"):
            slopes = np.tile((ends[0] - ends[1]) / 0.2, count)
            is_affordable = count == 1 or self.evaluator.budget > 40 * len(radii)
            for _ in range(4 if is_affordable else 1):
                g = values(radii[:, None] * directions, given)
                secant = (last_g - g) / (radii - last_radii)
                slopes = np.where(np.isfinite(secant) & (secant > 0), secant, slopes)
                steps = np.where(np.isfinite(g / slopes), g / slopes, np.where(g > 0, 2.0, -2.0))
                last_radii, last_g = radii, g
                radii = np.clip(radii + np.clip(steps, -6, 6), -8, 37)
        return radii

    def mixture(self) -> Mixture:
        if self.plain:
            return around(np.zeros((len(self), 1, self.evaluator.size)), np.zeros((len(self), 1)))
        mixture = around(self.points, self.betas)
        if not self.covered:
            mixture = with_plain_half(mixture)
        return with_slabs(mixture, self.betas, *self.slab) if self.slab else mixture

    def aimed_at(self, window: Window, seed: int) -> "Rows":
        """With most samples where a trial shows the failures within the window to lie."""
        if self.plain or self.evaluator.remaining < 10 * _TRIAL or not (self.betas > 0).any():
            return self
        rng = np.random.default_rng([seed, 16])
        chances = self.row_weights * self.first_order
        rows = rng.choice(len(self), min(len(self), 64), p=chances / chances.sum())
        blocks = _Blocks(self.evaluator, self.given, self.mixture(), window, seed)
        u, terms, _ = blocks.terms(rng, rows, _TRIAL // len(rows))
        self.evaluator.spend(_TRIAL)
        weights = terms[1] / self.first_order[rows, None]
        if np.count_nonzero(weights) < 20:
            return self
        betas = np.maximum(np.abs(self.betas[rows]), 1e-9)[..., None]
        beyond = np.max(self.points[rows] @ u.swapaxes(1, 2) / betas - betas, axis=1)
        middle = np.average(beyond, weights=weights)
        thinness = 1.3 * math.sqrt(np.average((beyond - middle) ** 2, weights=weights))
        return replace(self, slab=(middle, max(thinness, 1e-3))) if thinness < 0.7 else self

    def sample(
        self, enough: Callable[[Tally], bool], most: int, seed: int, window: Window | None = None
    ) -> Tally:
        """Double the samples in each row until they are `enough`, or total about `most`."""
        size = block_size(self.evaluator)
        if self.slab:  # so few may be enough
            size = min(size, _TRIAL)
        limit = max(most // len(self), 2)
        count = min(max(size // len(self), 32), limit)
        blocks = _Blocks(self.evaluator, self.given, self.mixture(), window, seed)
        step, totals, rounds = max(size // count, 1), np.zeros((len(self), 5)), 0
        expected = 2  # rounds in all, until the first has shown how many are needed
        with progress.step_if_slow("Sampling") as update:
            while True:
                more = max(min(rounds, limit // count - rounds), 1)
                jobs = [
                    (index, slice(first, first + step), count)
                    for index in range(rounds, rounds + more)
                    for first in range(0, len(self), step)
                ]
                threads = self.evaluator.threads and len(jobs) > 1
                drawn = spread(blocks.draw, jobs, threads=threads, spare=int(self.evaluator.cheap))
                for job, sums in zip(jobs, drawn, strict=True):
                    totals[job[1]] += sums
                    update((job[0] + min(job[1].stop / len(self), 1)) / expected)
                rounds += more
                self.evaluator.spend(more * count * len(self))
                tally = Tally(
                    count=rounds * count,
                    sums=totals[:, :2].copy(),
                    squares=totals[:, 2:4].copy(),
                    undefined=int(totals[self.row_weights > 1e-9, 4].sum()),
                    weights=self.weights,
                    weight_error=self.weight_error,
                )
                if tally.count + count > limit or enough(tally):
                    return tally
                expected = _expected_count(tally, enough, limit) // count

    def without_noise(self, tally: Tally, column: int = 0) -> np.ndarray:
        """Each row's probability, with the scatter that sampling adds taken out.

        The ratio to FORM is fitted smoothly over the rows. What the fit leaves is shrunk until
        its variance is the part that sampling noise cannot explain.
        """
        scale = self.first_order
        ratios, noise = tally.pf[:, column] / scale, tally.noise[:, column] / scale / scale
        if len(self) < 8:
            return np.minimum(tally.pf[:, column], 1.0)
        seen = ratios[ratios > 0]
        if len(seen) and seen.mean() > _WILD_RATIO * np.median(seen):
            # FORM is far out in some rows, which would pull a fit to them in all the others.
            return np.minimum(np.where(ratios > 0, ratios, np.median(seen)) * scale, 1.0)
        fitted = np.full(len(self), ratios.mean())
        if np.ptp(scale) > 0:
            ranks = indices_of((np.argsort(np.argsort(scale)) + 0.5) / len(self))
            degree = 1 if len(self) < 500 else 3
            fitted = np.polyval(np.polyfit(ranks, ratios, degree), ranks)
        residuals = ratios - fitted
        scatter, chance = np.mean(residuals**2), noise.mean() * (1 + (8 / len(self)) ** 0.5)
        kept = math.sqrt(1 - chance / scatter) if scatter > chance else 0.0
        smooth = fitted + kept * residuals
        return np.minimum(np.where(smooth > 0, smooth, ratios) * scale, 1.0)


def _expected_count(tally: Tally, enough: Callable[[Tally], bool], limit: int) -> int:
    """Where the doubling would end, if later samples were like these."""
    while True:
        tally = replace(
            tally, count=2 * tally.count, sums=2 * tally.sums, squares=2 * tally.squares
        )
        if tally.count >= limit or enough(tally):
            return min(tally.count, limit)


class _Blocks(NamedTuple):
    evaluator: Evaluator
    given: Given
    mixture: Mixture
    window: Window | None
    seed: int

    def draw(self, job: tuple[int, slice, int]) -> np.ndarray:
        index, rows, count = job
        rng = np.random.default_rng([self.seed, 6, index, rows.start])
        _, terms, undefined = self.terms(rng, np.arange(len(self.mixture.shares))[rows], count)
        return np.column_stack([*terms.sum(axis=2), *(terms**2).sum(axis=2), undefined])

    def terms(
        self, rng: np.random.Generator, rows: np.ndarray, count: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Points; their weights if they fail, and fail in the window; and how many gave NaN."""
        mixture = self.mixture.rows(rows)
        u = mixture.draw(rng, count)
        weights = np.exp(mixture.log_weights(u))
        given = rows_of(self.given, np.repeat(rows, count))
        flat = u.reshape(-1, u.shape[2])
        g = self.evaluator.values(flat, given)
        failed = within = ~(g > 0)
        if self.window and self.window.start > 0:
            name, start = self.window
            if self.evaluator.problem.limit_state.log_threshold == name:
                earlier = g + np.log(given[name] / start)
            else:
                earlier = self.evaluator.values(flat, {**given, name: start})
            within = failed & (earlier > 0)
        terms = np.stack([failed, within]).reshape(2, *weights.shape) * weights
        return u, terms, np.isnan(g).reshape(weights.shape).sum(axis=1)
