"""One design fatigue factor, and one partial factor, for a weighted family of cases."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import minimize_scalar

from uq import progress
from uq.case.assembly import assemble
from uq.case.case import Case, CaseSource, read_case
from uq.case.description import asking, naming_faults
from uq.errors import InputError, NoAnswerError
from uq.jobs.answers import Asker
from uq.posterior.design import Design, solve
from uq.posterior.design_equation import DesignCheck, design_check, has_design_curve
from uq.posterior.headline import headline
from uq.posterior.over_time import at_time
from uq.posterior.timing import target_of
from uq.reliability.index import index_of
from uq.reliability.problem import Problem
from uq.results import Result, Summary, Table

_FACTORS = ("design_fatigue_factor", "partial_factor")
_POINTS = 5


@dataclass(frozen=True, repr=False)
class DesignFactors(Result):
    """The factors that bring a family of cases nearest to a target, by weighted least squares.

    Attributes:
        design_fatigue_factor: The one factor on life.
        partial_factor: The one factor on stress, to be used in its place.
        target_beta: The index that was asked for.
        annual: Whether every index is for the final year, and not the whole life.
        cases: For each, its `title`, `weight` and own two factors, and the index that the common
            factors give it: `beta_by_design_fatigue_factor` and `beta_by_partial_factor`.
        warnings: What you must know before relying on them.
    """

    design_fatigue_factor: float
    partial_factor: float
    target_beta: float
    annual: bool
    cases: list[dict[str, Any]]
    warnings: tuple[str, ...]
    _files: tuple[Path, ...]

    def content(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def summary(self) -> Summary:
        kind = "annual" if self.annual else "cumulative"
        answer = (
            f"A design fatigue factor of {self.design_fatigue_factor:.3g}, or a partial factor of "
            f"{self.partial_factor:.3g} on stress, brings the cases nearest to the {kind} beta of "
            f"{self.target_beta:g}."
        )
        columns = ("case", "weight", "own DFF", "own partial factor")
        betas = (f"{kind} beta at that DFF", f"{kind} beta at that partial factor")
        rows = [list(case.values()) for case in self.cases]
        note = "Some cases fall below the target. For none to do so, take the greatest own factor."
        table = Table("Cases", (*columns, *betas), rows, note if len(rows) > 1 else "")
        return Summary("Design factors", answer, [table], self.warnings, files=self._files)


class _Member(NamedTuple):
    case: Case
    problem: Problem
    asker: Asker
    design: Design


def design_factors(
    cases: Sequence[CaseSource],
    solve_for: str | None = None,
    *,
    weights: Sequence[float] | None = None,
    target_beta: float | None = None,
    annual: bool | None = None,
    seed: int = 0,
) -> DesignFactors:
    """The design fatigue factor and the partial factor that suit a family of cases best.

    Each case is sized to a trial factor, and the factor is chosen that makes the weighted sum of
    (beta - target)^2 least.

    Args:
        cases: On a design code's curve, or on `two_slope`.
        solve_for: The input that sizes a part, such as section_modulus.
        weights: One for each case; by default they are equal.
        target_beta, annual: The target. These and `solve_for` override each case's `[analysis]`.
        seed: The seed of all random numbers.

    Example:
        >>> found = uq.design_factors(["tower_weld.toml"], "section_modulus")
        >>> found.design_fatigue_factor > found.partial_factor > 1
        True
    """
    if isinstance(cases, str | Path) or not cases:
        raise InputError("give a list of one or more cases.")
    shares = np.ones(len(cases)) if weights is None else np.asarray(weights, dtype=float)
    if shares.shape != (len(cases),) or not np.all((shares > 0) & (shares < np.inf)):
        raise InputError(f"give one positive weight for each of the {len(cases)} cases, or none.")
    questions = {"solve_for": solve_for, "target_beta": target_beta, "annual": annual}
    checked = [asking(read_case(each), questions) for each in cases]
    targets = {(each.tables.analysis.target_beta, each.tables.analysis.annual) for each in checked}
    if len(targets) > 1:
        raise InputError("the cases have different targets. Give target_beta and annual for all.")
    members = [_solved(each, seed) for each in checked]
    own = np.log([[getattr(each.design, name) for name in _FACTORS] for each in members])
    target, is_annual = members[0].design.target_beta, members[0].design.annual

    curves = [_betas_by_factor(each, own.min(axis=0), own.max(axis=0)) for each in members]
    best = [
        _least_squares([each[k] for each in curves], shares, target, own[:, k]) for k in range(2)
    ]
    rows = [
        {"title": member.case.title, "weight": share}
        | {name: getattr(member.design, name) for name in _FACTORS}
        | {f"beta_by_{name}": float(by[k](best[k])) for k, name in enumerate(_FACTORS)}
        for member, share, by in zip(members, shares / shares.sum(), curves, strict=True)
    ]
    warnings = [f"{each.case.title}: {text}" for each in members for text in each.design.warnings]
    files = tuple(file for each in checked for file in each.files)
    factor, partial = np.exp(best).tolist()
    return DesignFactors(factor, partial, target, is_annual, rows, tuple(warnings), files)


def _solved(case: Case, seed: int) -> _Member:
    asked = case.tables.analysis
    with naming_faults(case):
        if asked.solve_for is None or asked.target_beta is None:
            raise InputError("name the input that sizes the part in solve_for (--solve-for).")
        problem, asker = assemble(case, seed).problem, Asker(asked, seed, None)
        if not has_design_curve(problem):
            raise InputError("it has no design curve. Set sn_curve to a code's, or to two_slope.")
        design = solve(problem, asked.solve_for, asked.target_beta, asked.annual, asker.options)
        assert design.partial_factor is not None
        if math.isnan(design.partial_factor):
            raise NoAnswerError("no factor on stress makes the design life equal the target life.")
    return _Member(case, problem, asker, design)


def _betas_by_factor(member: _Member, least: np.ndarray, greatest: np.ndarray) -> list[Any]:
    """Beta against the logarithm of each factor, over sizes that span the whole family's."""
    design, options = member.design, member.asker.options
    if np.all(least == greatest):
        return [lambda _: design.beta] * 2
    step = 1.03 if (design.safer == "above") == (design.value > 0) else 1 / 1.03

    def sized(steps: float) -> Problem:
        return member.problem.with_values({design.name: design.value * step**steps})

    def factors(steps: float) -> np.ndarray:
        check = design_check(sized(steps))
        assert isinstance(check, DesignCheck)
        return np.log([check.design_fatigue_factor, check.partial_factor])

    def beta(steps: float) -> float:
        result = headline(sized(steps), options)
        if not design.annual:
            return result.beta
        return index_of(at_time(result, target_of(sized(steps)), (options.cov,) * 2).annual_pf)

    reach = [round(1.5**power) for power in range(12)]
    low = next((-n for n in reach if np.all(factors(-n) <= least)), None)
    high = next((n for n in reach if np.all(factors(n) >= greatest)), None)
    with naming_faults(member.case), progress.step(f"Sizing {member.case.title}"):
        if low is None or high is None:
            raise InputError(
                f"{design.name} hardly moves the design life. Solve for the input that sizes the "
                "part, such as section_modulus."
            )
        sizes = np.linspace(low, high, _POINTS)
        betas, at = [beta(each) for each in sizes], np.array([factors(each) for each in sizes])
    if not (np.isfinite(betas).all() and np.isfinite(at).all()):
        raise NoAnswerError(f"{member.case.title}: the cases differ too much for a common factor.")
    return [PchipInterpolator(column, betas) for column in at.T]


def _least_squares(betas: list[Any], weights: np.ndarray, target: float, own: np.ndarray) -> float:
    if own.min() == own.max():
        return float(own[0])

    def misfit(log_factor: float) -> float:
        return float(weights @ [(each(log_factor) - target) ** 2 for each in betas])

    return float(minimize_scalar(misfit, bounds=(own.min(), own.max())).x)
