"""Fitting a crack model's parameters so that its reliability follows that of an S-N case."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from uq import progress
from uq.case.case import Case, CaseSource, read_case
from uq.errors import InputError, NoAnswerError, located
from uq.jobs.match_differences import load_warnings
from uq.posterior.over_time import OverTime, failure_over_time
from uq.posterior.record.attach import with_record
from uq.posterior.timing import life_unit, target_of
from uq.reliability.findings import check_inputs
from uq.reliability.index import indices_of
from uq.reliability.limit_state import TIME
from uq.reliability.problem import Problem
from uq.results import Plot, Result, Summary, Table

_TIME_COUNT = 5
_LARGE_MISFIT = 0.2  # in beta, which is a factor of 2 in pf near beta = 3.3
_PROBE = 0.2  # the change in beta from which a slope is taken; well above the sampling error
_LONGEST_STEP = 10.0  # in probes
_DAMPING = 0.02  # in beta for each probe, so that noise cannot drive two like parameters apart
_SETTLED = 0.003  # the gain in the root mean square misfit at which the search ends
_MOST_STEPS = 20

Misfit = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True, repr=False)
class Match(Result):
    """A model whose cumulative beta against time has been fitted to that of a reference.

    Attributes:
        values: The fitted numbers, as `with_values` and `--set` take them.
        starts: The same numbers before the fit.
        problem: The model's problem, with the fitted numbers.
        times: Those at which the two were compared.
        unit: That of the times.
        beta, reference_beta: The cumulative index of each at those times.
        warnings: What you must know before relying on it.
        files: The cases, and the files that they name.
    """

    values: dict[str, float]
    starts: dict[str, float]
    problem: Problem
    times: np.ndarray
    unit: str
    beta: np.ndarray
    reference_beta: np.ndarray
    warnings: tuple[str, ...]
    files: tuple[Path, ...] = ()

    @property
    def largest_misfit(self) -> float:
        """The model's beta less the reference's, where they differ most."""
        return float(max(self.beta - self.reference_beta, key=abs))

    def content(self) -> dict[str, Any]:
        names = ("values", "starts", "unit", "times", "beta", "reference_beta", "largest_misfit")
        return {name: getattr(self, name) for name in (*names, "warnings")}

    def summary(self) -> Summary:
        found = " and ".join(f"{name} = {value:.5g}" for name, value in self.values.items())
        within = np.ceil(100 * abs(self.largest_misfit)) / 100
        answer = (
            f"With {found}, beta is within {within:.2f} of the reference's from "
            f"{self.times[0]:g} to {self.times[-1]:g} {self.unit}."
        )
        misfit = np.round(self.beta - self.reference_beta, 3)
        tables = [
            Table(
                "Cumulative beta",
                (self.unit, "model", "reference", "misfit"),
                list(zip(self.times, self.beta, self.reference_beta, misfit, strict=True)),
            ),
            Table(
                "Fitted numbers",
                ("name", "before", "after"),
                [(name, self.starts[name], value) for name, value in self.values.items()],
            ),
        ]
        plots = [Plot("cracks.plot_match", self)]
        notes = ["Both are compared as new parts, without any inspections or years survived."]
        title = "Matched reliability"
        return Summary(title, answer, tables, self.warnings, notes, plots, self.files)


def match_reliability(
    model: CaseSource | Problem,
    reference: CaseSource | Problem,
    fit: str | Sequence[str],
    *,
    times: Iterable[float] | None = None,
    cov: float = 0.02,
    seed: int = 0,
) -> Match:
    """Fit one or two numbers of a crack model, so that its beta against time follows an S-N case.

    The fit is by least squares in the cumulative beta. Both should have the same loads. They are
    compared as new parts, without any record of service. The matched problem still has its record.

    Args:
        model: The crack's case or problem. The search starts from its present numbers.
        reference: The case or problem to follow, such as one on a design code's curve.
        fit: One or two names, such as "initial_depth.mean" or "log_paris_coefficient.mean".
        times: Where to compare. By default, five equal steps to the reference's `target_life`.
        cov: The coefficient of variation to which each probability is sampled.
        seed: The same seed gives the same result.

    Raises:
        InputError: A name is no number of the model, or does not move its beta.
        NoAnswerError: A probability cannot be resolved, or the search does not settle.

    Example:
        >>> case = uq.read_case("crack.toml")
        >>> worse = case.with_values({"initial_depth.mean": 2.0})
        >>> found = uq.match_reliability(case, worse, "initial_depth.mean")
        >>> round(found.values["initial_depth.mean"])
        2
    """
    names = [fit] if isinstance(fit, str) else list(fit)
    if not 0 < len(set(names)) == len(names) <= 2 or TIME in names:
        raise InputError(
            "name one or two numbers of the model to fit (--fit), such as initial_depth.mean."
        )
    opened = [each if isinstance(each, Problem) else read_case(each) for each in (model, reference)]
    cases = [each for each in opened if isinstance(each, Case)]
    given = [each if isinstance(each, Problem) else each.problem(seed=seed) for each in opened]
    problem, wanted = (with_record(each, None) for each in given)
    starts = {name: _number(problem, name) for name in names}
    if life_unit(problem) != life_unit(wanted):
        raise InputError("one life is in years and the other in cycles. Give both the same loads.")
    with located("the reference"):
        steps = target_of(wanted) * np.arange(1, _TIME_COUNT + 1) / _TIME_COUNT
    chosen = np.unique(list(steps if times is None else times))
    if len(chosen) < len(names):
        raise InputError("give at least as many times as there are numbers to fit.")
    theirs = failure_over_time(wanted, chosen, cov=cov, seed=seed)
    goal = _betas(theirs, "the reference", "Leave that time out (--time).")

    def values_at(moves: np.ndarray) -> dict[str, float]:
        """A positive number stays positive."""
        pairs = zip(starts.items(), moves, strict=True)
        return {k: float(v * np.exp(move) if v > 0 else v + move) for (k, v), move in pairs}

    def curve_at(moves: np.ndarray) -> OverTime:
        changed = problem.with_values(values_at(moves))
        check_inputs(changed)
        return failure_over_time(changed, chosen, cov=cov, seed=seed)

    def misfit(moves: np.ndarray) -> np.ndarray:
        try:
            return indices_of(curve_at(moves).pf) - goal
        except (InputError, NoAnswerError):  # a trial that went too far
            return np.full(len(goal), np.nan)

    first = _betas(curve_at(np.zeros(len(names))), "the model", "Start from likelier numbers.")
    moves, slopes = _search(misfit, first - goal, names)
    values, ours = values_at(moves), curve_at(moves)
    beta = _betas(ours, "the model", "Leave that time out (--time).")
    warnings = [
        *_fit_warnings(beta - goal, ours, slopes, names),
        *load_warnings((problem, wanted), cases, names),
        *ours.warnings,
        *(f"The reference: {text}" for text in theirs.warnings if text not in ours.warnings),
    ]
    files = tuple(dict.fromkeys(file for case in cases for file in case.files))
    matched = given[0].with_values(values)
    return Match(values, starts, matched, chosen, ours.unit, beta, goal, tuple(warnings), files)


def _number(problem: Problem, name: str) -> float:
    with located(f"cannot fit {name}"):
        problem.flat.layout.keys_of(name)
        if name not in problem.parameters:
            raise InputError(f"it stands for several. Use one of: {', '.join(problem.parameters)}.")
        if name in problem.about.belief.names:
            raise InputError("the calibration gives it. Fit another, such as initial_depth.mean.")
    return float(problem.parameters[name])


def _betas(curve: OverTime, whose: str, remedy: str) -> np.ndarray:
    betas = indices_of(curve.pf)
    if not np.isfinite(betas).all():
        when = curve.times[np.argmin(np.isfinite(betas))]
        raise NoAnswerError(
            f"at {when:g} {curve.unit}, the failure probability of {whose} is too near 0 or 1 to "
            f"give a beta. {remedy}"
        )
    return betas


class _Paced:
    """A misfit that forecasts the end of the search, from the time that its calls have taken."""

    def __init__(self, misfit: Misfit, expect: progress.Expect, calls_in_step: int) -> None:
        self._misfit, self._expect, self._calls_in_step = misfit, expect, calls_in_step
        self._start, self._done, self._ahead = time.monotonic(), 0, 0

    def plan(self, gain: float, calls: int) -> None:
        """After `calls` more, this step may have gained `gain`. Each later one gains a tenth."""
        later = math.ceil(math.log10(max(gain / _SETTLED, 1.0)))
        self._ahead = calls + later * self._calls_in_step

    def __call__(self, moves: np.ndarray) -> np.ndarray:
        if self._done:
            self._expect(max(self._ahead, 1) * (time.monotonic() - self._start) / self._done)
        # The first call shows its own steps, since there is no forecast yet.
        with progress.shown_on(None) if self._done else nullcontext():
            found = self._misfit(moves)
        self._done, self._ahead = self._done + 1, self._ahead - 1
        return found


def _search(misfit: Misfit, left: np.ndarray, names: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Damped Gauss-Newton from no move. Returns the moves, and the last change in beta by probe."""
    moves, probes = np.zeros(len(names)), np.full(len(names), 0.1)
    with progress.timed("Matching the reliability") as expect:
        paced = _Paced(misfit, expect, len(names) + 1)
        paced.plan(_size(left), len(names) + 1)
        for _ in range(_MOST_STEPS):
            found = [_probed(paced, moves, left, probes, at, n) for at, n in enumerate(names)]
            probes, slopes = (np.array(each).T for each in zip(*found, strict=True))
            damped = slopes.T @ slopes + _DAMPING**2 * np.eye(len(names))
            step = -np.linalg.solve(damped, slopes.T @ left)
            paced.plan(_size(left) - _size(left + slopes @ step), 1)
            step *= probes / max(1.0, np.abs(step).max() / _LONGEST_STEP)
            gain = 0.0
            for share in (1.0, 0.3, 0.1):
                tried = paced(moves + share * step)
                if _size(tried) < _size(left):
                    moves, left, gain = moves + share * step, tried, _size(left) - _size(tried)
                    break
            if gain < _SETTLED:
                return moves, slopes
    raise NoAnswerError(f"the search did not settle in {_MOST_STEPS} steps. Fit another number.")


def _probed(
    misfit: Misfit, moves: np.ndarray, left: np.ndarray, probes: np.ndarray, at: int, name: str
) -> tuple[float, np.ndarray]:
    """A move of one number that changes beta by about `_PROBE`, and that change."""
    probe, best = probes[at], None
    for _ in range(5):
        change = misfit(moves + probe * np.eye(len(moves))[at]) - left
        size = _size(change)
        if not np.isfinite(size):
            probe /= -4
            continue
        best = probe, change
        if _PROBE / 3 < size < _PROBE * 3 or (size < _PROBE and abs(probe) >= 1):
            break
        probe = np.clip(probe * _PROBE / max(size, 1e-6), -1.0, 1.0)
    if best is None:
        raise NoAnswerError(f"the model gives no beta for other values of {name}. Fit another.")
    if not moves.any() and _size(best[1]) < _PROBE / 10:
        raise InputError(f"{name} hardly moves the model's beta. Fit another number.")
    return best


def _size(misfit: np.ndarray) -> float:
    return float(np.sqrt(np.mean(misfit**2)))


def _fit_warnings(
    misfit: np.ndarray, curve: OverTime, slopes: np.ndarray, names: list[str]
) -> list[str]:
    found, worst = [], np.argmax(np.abs(misfit))
    if abs(misfit[worst]) > _LARGE_MISFIT:
        side = "too high, which is unsafe" if misfit[worst] > 0 else "too low"
        more = "Fit a second number" if len(names) == 1 else "Fit other numbers"
        found.append(
            f"The match is poor: at {curve.times[worst]:g} {curve.unit}, beta is "
            f"{abs(misfit[worst]):.2f} {side}. {more}, such as "
            "log_paris_coefficient.std, or compare only the times that matter."
        )
    if len(names) == 2 and np.linalg.svd(slopes, compute_uv=False)[-1] < _DAMPING:
        found.append(
            f"{names[0]} and {names[1]} move beta alike, so other pairs match as well. They would "
            "plan inspections differently: fix one from what is known of it."
        )
    return found
