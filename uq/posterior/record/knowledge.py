"""What is known of a part, as the chance that each point gives it."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from uq.posterior.record.history import FARTHEST, Look, Stage
from uq.reliability.record import Inspection


class Reading(NamedTuple):
    """ln of a stage's crack depth at `time`; or without a time, ln of its life."""

    stage: Stage
    time: float | None = None


Read = Callable[[Reading], np.ndarray]


class Outcome(NamedTuple):
    """For each point. One that has a `shortfall` contradicts what is known, by about that much."""

    log_life: np.ndarray
    log_likelihood: np.ndarray
    shortfall: np.ndarray
    is_undefined: np.ndarray


class Knowledge(NamedTuple):
    """Survival to `age`, and what the `looks` saw.

    The life is that of one `component`, or else of the whole, which ends when `failures` of its
    `stages` have. A `band` of the last coordinate keeps only some of the states.
    """

    stages: Mapping[str, Stage]
    failures: int
    age: float
    looks: tuple[Look, ...]
    component: str | None = None
    band: tuple[float, float] | None = None

    @property
    def readings(self) -> list[Reading]:
        stages = [*self.stages.values(), *(look.stage for look in self.looks)]
        depths = [Reading(look.stage, look.time) for look in self.looks]
        return list(dict.fromkeys([*map(Reading, stages), *depths]))

    def outcome(self, read: Read, points: np.ndarray) -> Outcome:
        log_age = log_of(self.age)
        lives = {label: _end(stage, read) for label, stage in self.stages.items()}
        is_undefined = np.any(np.isnan(list(lives.values())), axis=0)
        # An undefined life must not pass for an earlier failure, which survival would rule out.
        lives = {label: np.where(is_undefined, log_age + 1e-9, v) for label, v in lives.items()}
        whole = np.sort(list(lives.values()), axis=0)[self.failures - 1]
        log_likelihood, shortfall = np.zeros(len(points)), np.maximum(log_age - whole, 0.0)
        for look in self.looks:
            seen = log_likelihood_of(look.inspection, read(Reading(look.stage, look.time)))
            log_likelihood += np.where(np.isnan(seen), 0.0, seen)
            shortfall += np.fmax(log_of(look.time) - read(Reading(look.stage)), 0.0)
        if self.band:
            shortfall += np.abs(points[:, -1] - np.clip(points[:, -1], *self.band))
        log_life = whole if self.component is None else lives[self.component]
        return Outcome(log_life, log_likelihood, shortfall, is_undefined)


def log_likelihood_of(inspection: Inspection, log_depth: np.ndarray) -> np.ndarray:
    """But for a constant."""
    found = np.zeros(len(log_depth))
    if detection := inspection.detection:
        found += detection.log_chance(log_depth, found=inspection.found)
    if inspection.depth is not None:
        found -= sizing_scores(inspection, log_depth) ** 2 / 2
    return found


def sizing_scores(inspection: Inspection, log_depth: np.ndarray) -> np.ndarray:
    """How many standard errors the measurement lies above each depth."""
    assert inspection.depth is not None and inspection.sizing_error is not None
    return (inspection.depth - np.exp(log_depth)) / inspection.sizing_error


def log_of(time: float) -> float:
    """Time zero lies before every life, and an infinite time after every finite one."""
    return min(math.log(time), 2 * FARTHEST) if time > 0 else -2 * FARTHEST


def _end(stage: Stage, read: Read) -> np.ndarray:
    log_life = read(Reading(stage))
    return np.log(stage.start + np.exp(log_life)) if stage.start else log_life
