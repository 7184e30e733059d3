"""How a probability that is given a record answers to each number.

The probability depends on a number only through each point's lives and crack depths. So its slope
is the sum of theirs, which are exact, each times what a small shift of that reading would change.
"""

import math
from typing import NamedTuple

import numpy as np

from uq.posterior.record.knowledge import Outcome, Reading, log_of
from uq.posterior.record.outlook import Outlook
from uq.reliability.index import indices_of
from uq.reliability.limit_state import TIME
from uq.reliability.record import Record

_GROUPS = 10
_POINTS = 4000  # at which a gradient is taken
_DEPTH_STEP = 1e-5


class LogSlopes(NamedTuple):
    """d ln pf / d each number, with a row for each of some independent groups of points."""

    by_group: np.ndarray

    @property
    def mean(self) -> np.ndarray:
        return self.by_group.mean(axis=0)

    @property
    def errors(self) -> np.ndarray:
        return self.by_group.std(axis=0, ddof=1) / len(self.by_group) ** 0.5


def step_before(outlook: Outlook, time: float) -> float:
    """A step in ln life that is small beside the scatter of life, and beside the time to go."""
    low, high = (log_of(outlook.lives.quantile(share)) for share in (0.05, 0.4))
    return min(0.08 * max(high - low, 0.01), 0.2, (log_of(time) - log_of(outlook.age)) / 6)


def log_slopes(
    outlook: Outlook, record: Record, start: float, end: float, step: float, cov: float
) -> LogSlopes | None:
    """Of a survivor's pf from `start` to `end`. None if the model is too slow for them.

    The slope in `target_life` is that in `end`; and in `start` too, unless that is the age.
    """
    sample, knowledge, whole = outlook.sample, outlook.knowledge, outlook.sample.history.whole
    count = min(_POINTS, whole.budget // (20 * whole.gradient_cost))
    moves = start > outlook.age
    for edge in (start, end) if moves else (end,):
        outlook.cover(edge * math.exp(-step), edge * math.exp(step), cov)
    if count < 10 * _GROUPS or not outlook.lives.within(start, end)[0] > 0:
        return None
    log_weights = sample.log_weights
    base = knowledge.outcome(sample.read, sample.points)
    top = np.max((log_weights + base.log_likelihood)[outlook.lives.rows])

    def terms(outcome: Outcome, first: float = start, last: float = end) -> np.ndarray:
        """Each point's part in the failures, and in the survivors."""
        alive = (outcome.shortfall == 0) & (outcome.log_life > log_of(first))
        weights = np.exp(np.where(alive, log_weights + outcome.log_likelihood - top, -np.inf))
        return np.array([weights * (outcome.log_life <= log_of(last)), weights])

    to_log_pf = np.array([1.0, -1.0]) / terms(base).sum(axis=1)

    def shifted(reading: Reading, by: float) -> np.ndarray:
        def read(each: Reading) -> np.ndarray:
            return sample.read(each) + by if each == reading else sample.read(each)

        return terms(knowledge.outcome(read, sample.points))

    def effect_of(reading: Reading) -> np.ndarray:
        size = step if reading.time is None else _DEPTH_STEP
        return to_log_pf @ (shifted(reading, size) - shifted(reading, -size)) / (2 * size)

    effects = {reading: effect_of(reading) for reading in knowledge.readings}
    total = sum(np.abs(each).sum() for each in effects.values())
    found = np.zeros((_GROUPS, len(whole.layout.keys)))
    for (stage, time), effect in effects.items():
        rows, weights = _thinned(effect, count * np.abs(effect).sum() / total if total else 0)
        if len(rows):
            found += stage.slopes(*sample.placed(rows), time, weights)
    later, earlier = (
        terms(base, start + moves * shift, end + shift) for shift in (step * end, -step * end)
    )
    by_time = to_log_pf @ (later - earlier) / (2 * step * end)
    found[:, whole.layout.position[TIME]] = [
        _GROUPS * by_time[group::_GROUPS].sum() for group in range(_GROUPS)
    ]
    by_state = np.bincount(sample.picked, to_log_pf @ terms(base), len(sample.states))
    return LogSlopes(found + _through_the_fleet(outlook, record, by_state, count))


def _thinned(effect: np.ndarray, count: float) -> tuple[np.ndarray, np.ndarray]:
    """About `count` rows that stand for all, and their weights in each group's estimate."""
    each = max(int(count) // (2 * _GROUPS), 2)
    rows, weights = [], []
    for group in range(_GROUPS):
        for sign in (1.0, -1.0):
            sums = np.cumsum(np.maximum(sign * effect[group::_GROUPS], 0.0))
            if len(sums) and sums[-1] > 0:
                marks = (np.arange(each) + 0.5) / each * sums[-1]
                rows.append(group + _GROUPS * np.searchsorted(sums, marks))
                weights.append(np.zeros((_GROUPS, each)))
                weights[-1][group] = sign * _GROUPS * sums[-1] / each
    return (np.concatenate(rows), np.hstack(weights)) if rows else (np.empty(0), np.empty(0))


def _through_the_fleet(
    outlook: Outlook, record: Record, by_state: np.ndarray, count: int
) -> np.ndarray | float:
    """A number also changes how well each state explains the fleet. This is to first order."""
    states, whole = outlook.sample.states, outlook.sample.history.whole
    if states.fleet is None or states.fleet.points is None or len(states) == 1:
        return 0.0
    pf, survivors = states.fleet.pf, record.fleet - 1 - record.failed
    density = np.exp(-(indices_of(pf) ** 2) / 2) / math.sqrt(2 * math.pi)
    by_beta = density * (survivors / (1 - pf) - record.failed / pf)
    rows, weights = _thinned(by_state * by_beta, count)
    if not len(rows):
        return 0.0
    u, given = states.placed(states.fleet.points[rows], rows)
    at = whole.slopes(u, {**given, TIME: record.age})
    own = np.delete(at.by_u, list(states.shared), axis=1)
    with np.errstate(all="ignore"):
        of_beta = at.by_transform / np.linalg.norm(own, axis=1, keepdims=True)
    sums = weights @ np.nan_to_num(of_beta, posinf=0.0, neginf=0.0)
    found = np.array([whole.by_parameters(each) for each in sums])
    found[:, whole.layout.position[TIME]] = 0.0
    return found
