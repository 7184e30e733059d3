"""The failure probability given a record of service."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from uq import progress
from uq.posterior.options import Options
from uq.posterior.predictive import QUANTILES, Predictive
from uq.posterior.record.drivers import LACK_OF_DATA, drivers
from uq.posterior.record.history import History
from uq.posterior.record.knowledge import Knowledge
from uq.posterior.record.outlook import Outlook
from uq.posterior.record.sample import Sample
from uq.posterior.record.slopes import log_slopes, step_before
from uq.posterior.record.states import states_of
from uq.posterior.record.surprise import doubts
from uq.posterior.timing import life_unit
from uq.reliability.analysis import Reliability, odds
from uq.reliability.derivatives import Shifts
from uq.reliability.estimate import Estimate, interval_around
from uq.reliability.evaluator import Evaluator
from uq.reliability.index import hazard
from uq.reliability.limit_state import TIME
from uq.reliability.methods import sampling_warnings, unchecked_warning
from uq.reliability.problem import Problem
from uq.reliability.record import Record
from uq.results import Summary, Table

_BAND = 0.03  # of the states, on each side of a quantile


def outlook_of(
    before: Reliability, record: Record, ends: Sequence[float], options: Options
) -> tuple[Outlook, list[str]]:
    """With its warnings. `before` ignores the record, and `ends` are times that will be asked."""
    history = History(before.evaluator.renewed(), record.inspections)
    with progress.step("Weighing the service record"):
        states = states_of(before, record, ends, options)
        sample = Sample(history, states, before.modes, options.seed)
        knowledge = Knowledge(history.stages, history.failures, record.age, tuple(history.looks))
        outlook = Outlook(sample, knowledge)
        outlook.cover_the_record(2000)
    return outlook, doubts(outlook, record)


def bands_of(outlook: Outlook) -> dict[str, Outlook]:
    """For each quantile, the outlook given the calibrated parameters that are about that unsafe."""
    if not outlook.sample.states.given:
        return {}
    lives = outlook.lives
    places = outlook.sample.points[lives.rows, -1]
    order = np.argsort(places)
    sums = np.cumsum(lives.weights[order])
    bands = {}
    for share in QUANTILES:
        low, high = np.interp([1 - share - _BAND, 1 - share + _BAND], sums, places[order])
        bands[str(share)] = outlook.but(band=(low, high))
    return bands


@dataclass(frozen=True, repr=False)
class Conditional(Reliability):
    """`pf` is that of failing from now until `target_life`. `form` and `sorm` ignore the record."""

    record: Record
    unit: str
    before: Reliability
    outlook: Outlook
    wanted_cov: float
    _is_resolved: bool

    @property
    def is_resolved(self) -> bool:
        return self._is_resolved

    @property
    def drivers(self) -> dict[str, float]:
        return self.drivers_within(self.record.age, self._target)

    def drivers_within(self, start: float, end: float) -> dict[str, float]:
        """Those of failure in that span of time."""
        found = drivers(self.outlook, start, end)
        if LACK_OF_DATA in found and isinstance(self.before, Predictive):
            lack, parts = found.pop(LACK_OF_DATA), self.before.split_of_lack
            found |= {f"{LACK_OF_DATA}: {source}": lack * part for source, part in parts.items()}
        return found

    def of_components(self) -> dict[str, float]:
        """Each one's probability of having failed by `target_life`, given the whole record."""
        labels = self.outlook.knowledge.stages
        cov = self.wanted_cov * max(len(labels) / 4, 1.0) ** 0.5
        return {k: self.outlook.but(component=k).chance(0.0, self._target, cov).pf for k in labels}

    @property
    def sensitivity_errors(self) -> dict[str, float]:
        if self._shifts is None:
            return {}
        return dict(zip(self.evaluator.layout.keys, self._shifts.errors.tolist(), strict=True))

    @property
    def _target(self) -> float:
        return self.evaluator.problem.parameters[TIME]

    @cached_property
    def _shifts(self) -> Shifts | None:
        if self.pf_is_bound or not self.pf < 1:
            return None
        outlook, end = self.outlook, self._target
        step = step_before(outlook, end)
        found = log_slopes(outlook, self.record, outlook.age, end, step, self.wanted_cov)
        if found is None:
            return None
        scale = hazard(self.beta)
        return Shifts(-found.mean / scale, found.errors / scale, np.empty(0))

    def content(self) -> dict[str, Any]:
        before = {"pf": self.before.pf, "beta": self.before.beta}
        return super().content() | {"before_record": before}

    def answer(self, event: str = "failure") -> str:
        given = f"Given {self.record.in_words(self.unit)}, the probability of {event}"
        if self.pf_is_bound:
            return f"{given} is below {self.pf:.2g}, with 95 % confidence."
        assert self.interval is not None
        low, high = self.interval
        return (
            f"{given} is {self.pf:.3g}{odds(self.pf, self.index_name)}; the 95 % interval of the "
            f"sampling error is {low:.3g} to {high:.3g}."
        )

    def tables(self) -> list[Table]:
        ranked = sorted(self.drivers.items(), key=lambda item: -item[1])
        tables = [Table("Drivers", ("driver", "share"), ranked)] if ranked else []
        before = self.before.estimates("For a new part, before the record")
        return [*tables, *self.own_sensitivities(), before]

    def summary(self) -> Summary:
        notes = ["FORM and SORM are for a new part, before the record."]
        notes += self.outlook.sample.history.notes
        title = "Failure probability after service"
        return Summary(title, self.answer(), self.tables(), self.warnings, notes)

    def __repr__(self) -> str:
        return f"Conditional(pf={self.pf:.4g}, interval={self.interval})"


def conditional(before: Reliability, problem: Problem, options: Options) -> Conditional:
    """For a problem with a record, from the analysis `before` that ignores it."""
    record, target, unit = problem.about.record, problem.parameters[TIME], life_unit(problem)
    assert record is not None
    ends = [target, record.age + 1] if unit == "years" else [target]
    outlook, warnings = outlook_of(before, record, ends, options)
    with progress.step("Failure probability after service"):
        pf, cov, is_resolved = outlook.chance(record.age, target, options.cov)
    cov = math.hypot(cov, outlook.sample.states.error)
    interval = interval_around(pf, cov) if pf else (0.0, outlook.lives.bound)
    spent = outlook.sample.history.whole.spent
    sampled = Estimate("importance", pf, cov, interval, spent)
    warnings += sampling_warnings(sampled, 1.5 * options.cov) + _warnings(outlook, target)
    if pf and not is_resolved:
        warnings.append(
            "The probability after service rests on a few samples or posterior draws, and rarer "
            "ones could make it far higher. Raise max_evaluations, or any calibration's draws."
        )
    unchecked = unchecked_warning(before.method)  # this answer is sampled, whatever the method
    return Conditional(
        pf=pf or interval[1],
        method=sampled.method,
        form=before.form,
        sorm=before.sorm,
        sampling=sampled,
        evaluations=before.evaluations + spent,
        warnings=tuple(
            dict.fromkeys([*warnings, *(text for text in before.warnings if text != unchecked)])
        ),
        modes=before.modes,
        evaluator=Evaluator(problem, options.max_evaluations, before.evaluator.varying),
        seed=options.seed,
        extrapolated_share=before.extrapolated_share,
        record=record,
        unit=unit,
        before=before,
        outlook=outlook,
        wanted_cov=options.cov,
        _is_resolved=is_resolved or not pf,
    )


def _warnings(outlook: Outlook, target: float) -> list[str]:
    lives = outlook.lives
    undefined = lives.weights[lives.is_undefined].sum()
    if not undefined > 0.01 * lives.weights[: lives.place(target)].sum():
        return []
    return [
        f"The life is undefined (NaN) with a probability of {undefined:.2g}, which counts as "
        "failure at once. If those values cannot occur, bound the variables with lower or upper."
    ]
