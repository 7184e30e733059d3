"""One growing sample of points, from which every time and every record is read."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from uq.posterior.record.history import History
from uq.posterior.record.knowledge import Reading
from uq.posterior.record.proposals import AroundDesignPoints, Plain, Proposal, Scored, adapted
from uq.posterior.record.states import States
from uq.reliability.conditional import Modes, Rows
from uq.reliability.evaluator import Given
from uq.reliability.limit_state import TIME

_MOST_NUMBERS = 20_000_000  # that the points hold
_MOST_POINTS = 2_000_000
_LEAST_TRIAL = 200
_PLAIN_POINTS = 8192


class Points:
    """Points with the states that they pick. A reading is worked out once, when first wanted."""

    def __init__(self, states: States, points: np.ndarray) -> None:
        self.states, self.points, self.picked = states, points, states.picked_by(points)
        self._readings: dict[Reading, np.ndarray] = {}

    def __len__(self) -> int:
        return len(self.points)

    def extend(self, points: np.ndarray) -> None:
        self.points = np.vstack([self.points, points])
        self.picked = np.append(self.picked, self.states.picked_by(points))

    def placed(self, rows: slice | np.ndarray) -> tuple[np.ndarray, Given]:
        """As a model takes them. Those beyond the reach of the marginals weigh nothing."""
        return self.states.placed(np.clip(self.points[rows], -30, 30), self.picked[rows])

    def read(self, reading: Reading) -> np.ndarray:
        known = self._readings.get(reading, np.empty(0))
        if len(known) < len(self):
            (stage, time), at = reading, self.placed(slice(len(known), None))
            more = stage.log_life(*at) if time is None else stage.log_depth(*at, time)
            known = self._readings[reading] = np.append(known, more)
        return known


# ln of what is to be sampled, in two parts: one that is met already, and one to be led to.
Score = Callable[[Points], tuple[np.ndarray, np.ndarray]]


class Sample(Points):
    """Points from several proposals, weighted as draws from the mixture of them all."""

    def __init__(self, history: History, states: States, modes: Modes, seed: int) -> None:
        super().__init__(states, np.empty((0, history.size)))
        self.history, self._modes = history, modes
        self._rng = np.random.default_rng([seed, 15])
        self._proposals: list[tuple[Proposal, int]] = []
        self._log_mixture = np.empty(0)  # the sum of count * density, over the standard normal's
        # Where the design points do not describe every way to fail, more is left to plain chance.
        count = _PLAIN_POINTS if modes.covered else 8 * _PLAIN_POINTS
        self.add([(Plain(history.size), max(min(count, self.affordable // 10), 16))])

    @property
    def log_weights(self) -> np.ndarray:
        """The weights add up to about 1."""
        return self.states.log_factors(self.picked) - self._log_mixture

    @property
    def affordable(self) -> int:
        """About how many more points the budget and the memory allow."""
        evaluator = self.history.whole
        each = max(evaluator.spent / len(self), 1.0) if len(self) else 10.0
        room = min(_MOST_POINTS, _MOST_NUMBERS // self.history.size) - len(self)
        return max(min(int(evaluator.remaining / min(each, 30.0)), room), 0)

    def add(self, more: list[tuple[Proposal, int]]) -> None:
        new = np.vstack([proposal.draw(self._rng, count) for proposal, count in more])
        earlier = _log_mixture(self._proposals, new)
        self.extend(new)
        own = _log_mixture(more, self.points)
        self._log_mixture = np.logaddexp(np.append(self._log_mixture, earlier), own)
        self._proposals += more

    def aimed(self, score: Score, time: float) -> list[tuple[Proposal, float]]:
        """Proposals for points of a high score, with their shares. It may be none can be found.

        Design points at `time` have a share too, as they were sought by another way.
        """
        found = self._around_design_points(time)
        count = min(1024 + 256 * min(self.history.size, 12), self.affordable // 30)
        if count < _LEAST_TRIAL:
            return [(found or Plain(self.history.size), 1.0)]

        def trial(proposal: Proposal) -> Scored | None:
            if self.affordable < 10 * count:
                return None
            drawn = Points(self.states, proposal.draw(self._rng, count))
            factors = self.states.log_factors(drawn.picked) - math.log(count)
            met, sought = score(drawn)
            return drawn.points, met + factors - proposal.log_ratio(drawn.points), sought

        met, sought = score(self)
        start = self.points, met + self.log_weights, sought
        if (fitted := adapted(start, trial)) is None:
            return []
        return [(fitted, 0.85), (found, 0.15)] if found else [(fitted, 1.0)]

    def _around_design_points(self, time: float) -> Proposal | None:
        if not self._modes.points or not 0 < time < math.inf:
            return None
        rows = Rows.of(self._modes, self.history.whole).moved({TIME: time}, refine=False)
        return AroundDesignPoints(self.history.size, replace(rows, covered=True).mixture())


def _log_mixture(proposals: list[tuple[Proposal, int]], points: np.ndarray) -> np.ndarray:
    total = np.full(len(points), -np.inf)
    for proposal, count in proposals:
        total = np.logaddexp(total, math.log(count) + proposal.log_ratio(points))
    return total
