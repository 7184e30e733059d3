"""How long a target index will hold, and the inspections that would keep it."""

import math
from typing import NamedTuple

import numpy as np

from uq.posterior.record.history import Look
from uq.posterior.record.outlook import Outlook
from uq.posterior.record.slopes import LogSlopes, log_slopes, step_before
from uq.reliability.index import Z_95
from uq.reliability.limit_state import TIME
from uq.reliability.record import Inspection, Pod, Record

_ROUGH_COV = 0.2
_MOST_INSPECTIONS = 40


class Target(NamedTuple):
    """`pf` is allowed in each year, or else in all. No time after `horizon` is looked at."""

    pf: float
    is_annual: bool
    horizon: float


class End(NamedTuple):
    """The last time at which a target holds, with the 95 % interval of its sampling error."""

    time: float
    low: float
    high: float


def horizon_of(age: float, target_life: float) -> float:
    """How far an annual target is followed. It may hold for ever, as old parts are proven ones."""
    return max(age + 100, 2 * target_life)


def end_of(outlook: Outlook, target: Target, cov: float) -> End:
    """It is the age if even the next year misses an annual target, and at most the horizon."""
    age, horizon = outlook.age, target.horizon
    time = outlook.time_of(target.pf, _ROUGH_COV if target.is_annual else cov)
    if time >= horizon:
        return End(horizon, horizon, horizon)
    if not target.is_annual:
        factor = math.exp(Z_95 * min(outlook.chance(age, time, cov).cov, 1.0))
        low, high = (outlook.lives.quantile(target.pf * k) for k in (1 / factor, factor))
        return End(time, low, min(high, horizon))
    # No year can miss before the probability of all years together reaches the target's.
    earliest = max(outlook.lives.quantile(target.pf / 2) - 1, age)
    ahead = np.r_[np.arange(0, 5, 0.05), np.geomspace(5, max(horizon - earliest, 6), 150)]
    starts = (earliest + ahead)[earliest + ahead <= max(horizon - 1, earliest)]
    gaps, errors = _settled(outlook, starts, target.pf, cov)
    if gaps.max() > 0 and len(outlook.sample.states) > 1:
        start = starts[np.argmax(gaps > 0)]
        errors = np.maximum(errors, outlook.chance(start, start + 1, math.inf).cov)

    def crossing(gaps: np.ndarray) -> float:
        if not gaps.max() > 0:
            return horizon
        miss = int(np.argmax(gaps > 0))
        if miss == 0:
            return age if earliest == age else earliest + 1
        ends = slice(miss - 1, miss + 1)
        return 1 + float(np.interp(0.0, np.clip(gaps[ends], -9, 9), starts[ends]))

    margins = Z_95 * np.minimum(errors, 1.0)
    return End(crossing(gaps), crossing(gaps + margins), crossing(gaps - margins))


def _settled(
    outlook: Outlook, starts: np.ndarray, limit: float, cov: float
) -> tuple[np.ndarray, np.ndarray]:
    """ln(annual pf / limit) and its error, once each year up to the first miss is clear."""
    is_tried = np.zeros(len(starts), bool)
    for _ in range(60):
        pf, *variances = outlook.lives.within(starts, starts + 1)
        with np.errstate(divide="ignore"):
            gaps, errors = np.log(pf / limit), np.sqrt(sum(variances))
        wanted = np.clip(np.abs(gaps) / 3, cov, 2 * _ROUGH_COV)
        is_open = (errors > 1.2 * wanted) & ~is_tried
        misses = np.flatnonzero(gaps > 0)
        open_years = np.flatnonzero(is_open[: misses[0] + 1] if len(misses) else is_open)
        if not len(open_years):
            break
        year = open_years[-1] if len(misses) else open_years[len(open_years) // 2]
        if not outlook.cover(starts[year], starts[year] + 1, max(wanted[year], errors[year] / 4)):
            is_tried |= np.abs(starts - starts[year]) < 0.5
        elif errors[year] / 4 < wanted[year]:
            is_tried[year] = True
    return gaps, errors


def slopes_of_end(
    outlook: Outlook, record: Record, time: float, is_annual: bool, cov: float
) -> LogSlopes | None:
    """d time / d each number, where `time` is the last at which the target holds."""
    if is_annual:  # a span wider than the year has far less noise, and much the same ratio
        middle = time - 0.5
        step = step_before(outlook, middle)
        start, end = middle * math.exp(-2 * step), middle * math.exp(2 * step)
        found = log_slopes(outlook, record, start, end, 2 * step, cov)
    else:
        found = log_slopes(outlook, record, outlook.age, time, step_before(outlook, time), cov)
    if found is None:
        return None
    place = outlook.sample.history.whole.layout.position[TIME]
    if not found.mean[place] > 3 * found.errors[place]:
        return None
    ratios = -found.mean / found.mean[place]
    deviations = found.by_group + found.by_group[:, place, None] * ratios
    by_group = ratios - deviations / found.mean[place]
    by_group[:, place] = 0.0
    return LogSlopes(by_group)


class Plan(NamedTuple):
    """Inspections that find nothing, with the outlook after each. The target holds `until` then."""

    times: list[float]
    outlooks: list[Outlook]
    until: float


def plan(outlook: Outlook, first: End, pod: Pod, target: Target, cov: float) -> Plan:
    """Each is of every component, and as late as the target allows, to a tenth of a year."""
    history, until, outlooks = outlook.sample.history, first.time, []
    times: list[float] = []
    latest = max((look.inspection.time for look in history.looks), default=-math.inf)
    while until < target.horizon and len(times) < _MOST_INSPECTIONS:
        time = max(math.floor(10 * until + 1e-9) / 10, outlook.age)
        if time <= max(latest, 0.0):  # a second look on one day is no independent chance
            break
        nothing = Inspection(time, found=False, pod=pod)
        looks = (
            *outlook.knowledge.looks,
            *(Look(nothing, each) for each in history.stages.values()),
        )
        outlook, latest = outlook.but(age=time, looks=looks), time
        outlook.cover_the_record(1000)
        until = end_of(outlook, target, cov).time
        times.append(time)
        outlooks.append(outlook)
    return Plan(times, outlooks, until)
