"""A problem's design points: FORM's own, and those of its other failure modes."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from uq.reliability import search, strategy
from uq.reliability.corner import DesignPoint, find_corner
from uq.reliability.evaluator import Evaluator
from uq.reliability.forecast import Forecast
from uq.reliability.form_result import FormResult, Solution, form_result, unconverged
from uq.reliability.search import Found
from uq.reliability.system import interchangeable

MAX_POINTS = 200
_SAME = 0.05  # points closer than this are one point
_SAME_CORNER = 0.3  # a search that stalls this near to a known point has found nothing new
_BRIEF = 20  # iterations, which bring a search to a corner
_NEGLIGIBLE = 14.0  # half the excess in beta^2 that makes a point a million times less likely
_SURVEYED = 4096


class DesignPoints:
    """`points`, nearest first. FORM's strategy finds one; `survey` and `explore` add more."""

    def __init__(
        self,
        evaluator: Evaluator,
        max_iterations: int = 200,
        probes: int = strategy.PROBES,
        forecast: Forecast | None = None,
    ) -> None:
        self.evaluator = evaluator
        self.points: list[DesignPoint] = []
        affordable = max(evaluator.budget // (5 * evaluator.gradient_cost), 15)
        self._max_iterations = min(max_iterations, affordable)
        self._corners = max_iterations >= 15  # fewer cannot tell a corner from a slow search
        self._twins = interchangeable(evaluator.problem)
        self._iterations = 0
        self._crossed = False
        self._beyond = np.empty((0, evaluator.size))  # points seen on the far side of g = 0
        self._marked = self._beyond  # failures that may have no sign, as where g is NaN
        self._first_status: int | None = None
        start = search.near_origin(evaluator.size)
        if not evaluator.cheap:
            probes = min(probes // 2, evaluator.budget // 40)
        self._forecast = forecast or Forecast()
        self._forecast.planned += 2 + (2 * probes + 1)  # these two points, and FORM's probes
        with self._forecast.batch(2):
            at_median, nearby = evaluator.counted_values(np.array([0 * start, start]))
        self._side = 1.0 if (nearby if np.isnan(at_median) else at_median) > 0 else -1.0

        solver = strategy.Solver(np, _while_loop, self._search_one, self.values, self._gradients)
        with np.errstate(all="ignore"):
            strategy.nearest_design_point(solver, evaluator.size, probes)

    @property
    def nearest(self) -> DesignPoint | None:
        return self.points[0] if self.points else None

    def survey(self, seed: int) -> None:
        """Look for every failure mode that a sampler should cover, however far behind the first."""
        evaluator = self.evaluator
        scattered = surveyed(evaluator, seed)
        self.values(scattered)
        if evaluator.cheap:
            around = scattered[:7] * 3 / np.linalg.norm(scattered[:7], axis=1, keepdims=True)
            self._search_for_more(np.vstack([_diverse(self._beyond, 9), around]))
        self._follow_leads()

    def look_at(self, points: np.ndarray) -> None:
        """Search from any failures among these that no design point explains."""
        known = len(self._unexplained())
        self.values(points)
        if len(self._unexplained()) > known:
            self._follow_leads()

    def _follow_leads(self) -> None:
        for _ in range(4):
            if not self.explore(self._unexplained()):
                break

    def explore(self, candidates: np.ndarray) -> bool:
        """Search from the most likely and most varied of these points. True if that found more."""
        evaluator, known = self.evaluator, len(self.points)
        if not len(candidates) or known >= MAX_POINTS or evaluator.spent > evaluator.budget / 3:
            return False
        if evaluator.cheap:
            count = 16
        elif evaluator.budget > 5000 * evaluator.gradient_cost:
            count = 4
        else:
            count = 1
        before = list(self.points)
        self._search_for_more(_diverse(candidates, count))
        return any(all(point is not old for old in before) for point in self.points)

    def mark(self, failure: np.ndarray) -> None:
        """Offer a failure as a landmark, even if g is 0 or undefined there."""
        self._marked = np.vstack([self._marked, failure])

    def landmarks(self) -> list[DesignPoint]:
        """Scattered failures that no design point explains, as beyond a jump in g.

        Sampling around them as well costs little, and reaches what no search could.
        """
        if self._side < 0:
            return []
        found = _diverse(np.vstack([self._unexplained(), self._marked]), 8)
        lengths = np.linalg.norm(found, axis=1)
        nearest = min([*lengths, *(point.beta for point in self.points)], default=0.0)
        return [
            DesignPoint.smooth(u, length)
            for u, length in zip(found, lengths, strict=True)
            if length**2 - nearest**2 < _NEGLIGIBLE
        ]

    def form(self) -> FormResult[float]:
        """FORM at the nearest design point."""
        evaluator = self.evaluator
        layout, theta = evaluator.layout, evaluator.resolved.theta
        if not self.points:
            return unconverged(layout, theta, self._why_there_is_none(), self._iterations)
        point = self.points[0]
        nearer = np.linalg.norm(self._beyond, axis=1) < abs(point.beta) - 0.01
        if nearer.any():
            return unconverged(layout, theta, search.NOT_NEAREST, self._iterations)
        at = evaluator.slopes(point.supports)
        largest = np.max(np.abs(at.by_u), axis=1)
        weights = point.weights / (largest * np.linalg.norm(at.by_u / largest[:, None], axis=1))
        solution = Solution(
            beta=point.beta,
            status=search.CONVERGED,
            iterations=self._iterations,
            u=point.u,
            alpha=-weights @ at.by_u,
            x=at.x[0],
            slopes=evaluator.by_parameters(weights @ at.by_transform),
        )
        return form_result(solution, theta, layout)

    def _why_there_is_none(self) -> int:
        if self._corners and not self._crossed and self._first_status != search.NO_GRADIENT:
            return search.NO_CROSSING
        return self._first_status or search.NOT_NEAREST

    def values(self, points: np.ndarray) -> np.ndarray:
        """g at each row. The failures among them are remembered."""
        with self._forecast.batch(len(points)):
            g = self.evaluator.counted_values(points)
        self._note(points, g)
        return g

    def _gradients(self, points: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        g, gradients = np.full(len(points), np.nan), np.full(points.shape, np.nan)
        g[wanted], gradients[wanted] = self.evaluator.gradients(points[wanted])
        self._note(points, g)
        return g, gradients

    def _note(self, points: np.ndarray, g: np.ndarray) -> None:
        self._beyond = np.vstack([self._beyond, points[self._side * g < 0]])
        self._crossed |= len(self._beyond) > 0

    def _search_one(self, start: np.ndarray) -> Found:
        """The outcome from `start`, or the corner that it stalled at if that is the nearest."""
        before = self.nearest
        found = Found(*(field[0] for field in self._search_from(start[None])))
        if self._first_status is None:
            self._first_status = int(found.status)
        if self.points and self.points[0] is not before:
            return found._replace(
                u=self.points[0].u, beta=self.points[0].beta, status=search.CONVERGED
            )
        return found

    def _search_for_more(self, starts: np.ndarray) -> None:
        if self.evaluator.cheap and any(len(point.supports) > 1 for point in self.points):
            # A search would circle a corner until its last iteration.
            brief = self.evaluator.search(starts, min(_BRIEF, self._max_iterations))
            self._iterations += int(brief.iterations.sum())
            is_new = [not self._knows(u, _SAME_CORNER) for u in brief.u]
            starts = starts[is_new | (brief.status == search.CONVERGED)]
        if len(starts):
            self._search_from(starts)

    def _search_from(self, starts: np.ndarray) -> Found:
        # A step gains about one digit.
        steps = 1 - np.log10(self.evaluator.problem.limit_state.tolerance)
        self._forecast.before(len(starts) * steps * self.evaluator.gradient_cost)
        found = self.evaluator.search(starts, self._max_iterations)
        self._iterations += int(found.iterations.sum())
        self._crossed |= bool(found.crossed.any())
        done = found.status == search.CONVERGED
        # A point that faces the wrong way is the far side of a failure region.
        facing = done & (self._side * found.beta > -1e-9)
        for u, beta in zip(found.u[facing], found.beta[facing], strict=True):
            self._add(DesignPoint.smooth(u, beta))
        if self._corners:
            stuck = found.u[~done & (found.status != search.NO_GRADIENT) & found.crossed]
            for u in _diverse(stuck, 8 if self.evaluator.cheap else 1):
                known = self._knows(u, _SAME_CORNER)
                if not known and (corner := find_corner(self.evaluator, u, self._side)):
                    self._add(corner)
        return found

    def _knows(self, u: np.ndarray, within: float) -> bool:
        known = np.reshape([point.u for point in self.points], (-1, len(u)))
        return bool(np.any(np.linalg.norm(known - u, axis=1) <= within))

    def _add(self, new: DesignPoint) -> None:
        if self._knows(new.u, _SAME):
            return
        for each in (new, *self._images(new)):
            if not self._knows(each.u, _SAME):
                ranked = sorted([*self.points, each], key=lambda point: abs(point.beta))
                farthest = ranked[0].beta ** 2 + 2 * _NEGLIGIBLE
                self.points = [p for p in ranked[:MAX_POINTS] if p.beta**2 < farthest]

    def _images(self, point: DesignPoint) -> Iterator[DesignPoint]:
        """The same failure in each identical component, which so needs no search of its own."""
        for twins in self._twins if point.beta > 0 else ():
            failing = twins[np.argmax(np.linalg.norm(point.u[twins], axis=1))]
            for other in twins:
                order = np.arange(len(point.u))
                order[failing], order[other] = other, failing
                yield point._replace(u=point.u[order], supports=point.supports[:, order])

    def _unexplained(self) -> np.ndarray:
        """The points beyond the limit state that no known design point accounts for."""
        unexplained = np.ones(len(self._beyond), bool)
        for point in self.points:
            unexplained &= ~strategy.is_explained(self._beyond, point.u, point.beta)
        return self._beyond[unexplained]


def survey_size(evaluator: Evaluator) -> int:
    return min(_SURVEYED, evaluator.budget // 20)


def surveyed(evaluator: Evaluator, seed: int) -> np.ndarray:
    """The widely scattered points at which `survey` looks."""
    count, size = survey_size(evaluator), evaluator.size
    scattered = np.random.default_rng([seed, 1]).standard_normal((count, size))
    return scattered * np.geomspace(1.0, max(12 / size**0.5, 4.0), count)[:, None]


def _while_loop(goes_on: Callable[[Any], Any], step: Callable[[Any], Any], state: Any) -> Any:
    while goes_on(state):
        state = step(state)
    return state


def _diverse(candidates: np.ndarray, count: int) -> np.ndarray:
    """Up to `count` candidates, nearest the origin first, no two in about the same direction."""
    lengths = np.linalg.norm(candidates, axis=1)
    remaining = np.argsort(lengths)
    chosen: list[int] = []
    while len(remaining) and len(chosen) < count:
        best, rest = remaining[0], remaining[1:]
        chosen.append(best)
        remaining = rest[candidates[rest] @ candidates[best] < 0.95 * lengths[rest] * lengths[best]]
    return candidates[chosen]
