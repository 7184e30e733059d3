"""Design: the value of one number at which the reliability meets a target."""

import math
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Literal

from uq import progress
from uq.errors import InputError, NoAnswerError, located
from uq.posterior.design_equation import design_check
from uq.posterior.headline import headline
from uq.posterior.options import Options
from uq.posterior.over_time import at_time
from uq.posterior.predictive import Predictive
from uq.posterior.record.conditional import Conditional
from uq.posterior.record.years import Target, end_of, horizon_of
from uq.posterior.timing import age_of, check_annual, target_of, with_time_ahead
from uq.reliability.analysis import Reliability
from uq.reliability.findings import standing_warnings
from uq.reliability.index import Z_95, hazard, index_of, probability_of
from uq.reliability.limit_state import TIME
from uq.reliability.noisy_root import NoRootError, noisy_root
from uq.reliability.problem import Problem
from uq.reliability.slips import number_slips, target_slips
from uq.results import Result, Summary, Table

_ROUGH_COV = 0.1
_FAR = 12.0  # stands in for an index that sampling could not reach


@dataclass(frozen=True)
class Design(Result):
    """The value of one input at which the reliability meets a target.

    Attributes:
        name: The input.
        value: Its value at the target, in its own unit.
        interval: The 95 % range of `value` from sampling error, or None by FORM or SORM.
        target_beta: The index that was asked for.
        beta: The index at `value`.
        annual: Whether both are for the final year, and not the whole life.
        safer: The side of `value` that exceeds the target.
        warnings: What you must know before relying on it.
        notes: The conventions that it rests on.
        design_fatigue_factor: On a code's curve, the design life at `value` over the target life.
        partial_factor: The factor on stress that would do the same job.
    """

    name: str
    value: float
    interval: tuple[float, float] | None
    target_beta: float
    beta: float
    annual: bool
    safer: Literal["above", "below"]
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()
    design_fatigue_factor: float | None = None
    partial_factor: float | None = None

    def content(self) -> dict[str, Any]:
        return dict(vars(self))

    def summary(self) -> Summary:
        kind = "annual" if self.annual else "cumulative"
        low, high = self.interval or (None, None)
        row = (self.name, self.value, low, high, self.beta)
        table = Table("Design", ("input", "value", "95 % from", "to", f"{kind} beta"), [row])
        target = f"{'An' if self.annual else 'A'} {kind} beta of {self.target_beta:g}"
        answer = f"{target} needs {self.name} at or {self.safer} {self.value:.4g}."
        if self.design_fatigue_factor is not None:
            answer += (
                f" That is a design fatigue factor of {self.design_fatigue_factor:.3g}, or a "
                f"partial factor of {self.partial_factor:.3g} on stress."
            )
        return Summary("Design", answer, [table], self.warnings, self.notes)


def solve_for(
    problem: Problem,
    name: str,
    *,
    target_beta: float,
    annual: bool = False,
    method: str = "auto",
    cov: float = 0.02,
    seed: int = 0,
    max_evaluations: int | None = None,
) -> Design:
    """The value of one number at which the reliability meets a target.

    Every trial is a full analysis. The search starts at the present value and keeps its sign.
    With a record of service, the target is for the time to come, and the value holds from new.

    Args:
        problem: The limit state with its variables.
        name: A constant or a parameter, such as k or R.mean.
        target_beta: The reliability index to reach.
        annual: Whether that is the index of the last year of `target_life`.
        method, cov, seed, max_evaluations: As for `failure_probability`.

    Raises:
        NoAnswerError: No value meets the target.

    Example:
        >>> problem = uq.Problem(lambda R, load: R - load, {"R": uq.Normal(7, 1), "load": 2.0})
        >>> print(f"{uq.solve_for(problem, 'load', target_beta=3.3).value:.1f}")
        3.7
    """
    return solve(problem, name, target_beta, annual, Options(method, cov, seed, max_evaluations))


def solve(
    problem: Problem,
    name: str,
    target_beta: float,
    annual: bool,
    options: Options,
    given: Conditional | None = None,
    said: Collection[str] = (),
) -> Design:
    """`given` is the problem's analysis given its record, if that has been made.

    `said` are warnings that the caller gives already. They are not repeated for the design's value.
    """
    with located("solve_for"):
        keys = problem.flat.layout.keys_of(name)
    if not problem.about.belief.links.keys().isdisjoint(keys):
        raise InputError(f"cannot solve for {name}, which is calibrated. Choose another input.")
    start = problem.parameters[keys[0]]
    if not math.isfinite(start):
        raise InputError(f"{name} is {start}. Give it a finite value to start from.")
    if not abs(target_beta) <= 10:
        raise InputError(f"target_beta is {target_beta}. Give an index up to 10, such as 3.3.")
    if annual:
        check_annual(problem)
    if problem.about.record and keys == (TIME,):
        ahead = with_time_ahead(problem)
        return _last_time(ahead, given or headline(ahead, options), target_beta, annual, options)
    analysed: dict[float, Reliability] = {}
    unresolved: set[float] = set()
    seconds: dict[float, float] = {}  # of the last trial to each error
    options = replace(options, needs_each_draw=False)

    def value_at(y: float) -> float:
        return start * math.exp(y) if start else math.sinh(y)

    def gap(y: float) -> tuple[float, float]:
        # A rough analysis is enough to tell that the answer is still far off.
        if options.method not in ("form", "sorm") and options.cov < _ROUGH_COV / 2:
            rough = gap_by(y, replace(options, cov=_ROUGH_COV))
            if abs(rough[0]) > 4 * rough[1]:
                return rough
        return gap_by(y, options)

    def gap_by(y: float, options: Options) -> tuple[float, float]:
        trial = problem.with_values({name: value_at(y)})
        unresolved.discard(y)
        label, began = f"Trying {name} = {value_at(y):.4g}", time.monotonic()
        with _trying(label, seconds.get(options.cov)):
            result = analysed[y] = headline(trial, options)
            pf, resolved = result.pf, result.is_resolved
            error = result.sampling.cov if result.sampling else 0.0
            if annual:
                moment = at_time(result, target_of(trial), (options.cov, options.cov))
                pf, resolved = moment.annual_pf, moment.is_resolved
                error = moment.annual_cov if result.sampling else 0.0
        seconds[options.cov] = time.monotonic() - began
        if not resolved:
            unresolved.add(y)
        if not 0 < pf < 1 or not error < math.inf:
            return (-_FAR if analysed[y].pf > 0.5 else _FAR) - target_beta, 0.0
        beta = index_of(pf)
        return beta - target_beta, min(error / hazard(beta), 0.3)

    gap_at_start = gap(0.0)
    slope = _first_slope(analysed[0.0], keys)
    if slope is not None:
        slope *= start or 1.0
    try:
        best, slope = noisy_root(lambda y: gap(y) if y else gap_at_start, 0.0, slope, reach=16.0)
    except NoRootError as error:
        values = [value_at(trial.y) for trial in error.trials]
        betas = [trial.gap + target_beta for trial in error.trials]
        reason = (
            "jumps past the target"
            if error.jumps
            else f"stays between {min(betas):.3g} and {max(betas):.3g}"
        )
        slips = [*number_slips(problem.parameters), *target_slips(target_beta)]
        raise NoAnswerError(
            f"no value of {name} gives a beta of {target_beta:g}: from {min(values):.3g} to "
            f"{max(values):.3g}, beta {reason}. Change another input, or start from the other sign."
            + "".join(f" {text}" for text in slips)
        ) from None

    value, beta, result = value_at(best.y), best.gap + target_beta, analysed[best.y]
    if best.y in unresolved:
        raise NoAnswerError(
            f"a beta of {target_beta:g} depends on parameters that are rarer than the posterior's "
            "draws, and it has no density that could reach them. Take far more draws, raise "
            "max_evaluations if the model is slow, or fit the model with uq.calibrate_model."
        )
    half = (Z_95 * best.error + abs(best.gap)) / abs(slope)
    low, high = sorted((value_at(best.y - half), value_at(best.y + half)))
    always = standing_warnings(problem)
    warnings = [
        text if text in always else f"At {name} = {value:.4g}: {text}"
        for text in result.warnings
        if text in always or text not in said
    ]
    warnings += target_slips(target_beta)
    first = age_of(problem) + 1
    if annual and (end := target_of(problem.with_values({name: value}))) > first + 0.5:
        worst = index_of(at_time(result, first, (options.cov, options.cov)).annual_pf)
        if worst < beta - 3 * best.error:
            warnings.append(
                f"The {'next' if first > 1 else 'first'} year is less safe (annual beta "
                f"{worst:.2f}) than year {end:g}, which was designed for. To hold the target in "
                f"every year, solve with {TIME} = {first:g}."
            )
    safer: Literal["above", "below"] = "above" if slope * (start or 1.0) > 0 else "below"
    interval = (low, high) if result.sampling else None
    notes = problem.about.notes
    if problem.about.record:
        notes += (f"The design is given the record, with that {name} from the start of service.",)
    found = Design(name, value, interval, target_beta, beta, annual, safer, tuple(warnings), notes)
    if (check := design_check(problem.with_values({name: value}))) is None:
        return found
    factors = check.design_fatigue_factor, check.partial_factor
    return replace(found, design_fatigue_factor=factors[0], partial_factor=factors[1])


@contextmanager
def _trying(label: str, seconds: float | None) -> Iterator[None]:
    """A trial takes about as long as the last. The first shows its own steps instead."""
    if seconds is None:
        with progress.step(label):
            yield
    else:
        with progress.timed(label, seconds), progress.shown_on(None):
            yield


def _last_time(
    problem: Problem, result: Reliability, target_beta: float, annual: bool, options: Options
) -> Design:
    """Given a record, every time is read from one sample."""
    assert isinstance(result, Conditional)
    age, limit = age_of(problem), probability_of(target_beta)
    horizon = horizon_of(age, target_of(problem)) if annual else math.inf
    end = end_of(result.outlook, Target(limit, annual, horizon), options.cov)
    if end.time >= horizon:
        until = f" until year {horizon:g}, at least" if annual else " for ever"
        raise NoAnswerError(f"beta stays above {target_beta:g}{until}, so it sets no {TIME}.")
    warnings = [*result.warnings, *target_slips(target_beta)]
    moment = at_time(result, end.time if end.time > age else age + 1, (math.inf, math.inf))
    if end.time <= age:
        warnings.append(
            f"Next year's annual beta is {moment.annual_beta:.2f}, so no time beyond the "
            f"{age:g} years survived meets the target."
        )
    beta, interval = index_of(moment.annual_pf if annual else moment.pf), (end.low, end.high)
    notes = problem.about.notes
    return Design(TIME, end.time, interval, target_beta, beta, annual, "below", (*warnings,), notes)


def _first_slope(result: Reliability, keys: tuple[str, ...]) -> float | None:
    """d beta / d the number, for the search's first step."""
    slopes = result.predictive_sensitivities if isinstance(result, Predictive) else {}
    if not slopes and result.form.converged:
        slopes = result.form.sensitivities
    return sum(slopes[key] for key in keys) if slopes else None
