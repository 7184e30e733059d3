"""Second-order corrections to FORM, from the curvatures at the design point."""

import cmath
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from uq.errors import InputError, NoAnswerError
from uq.reliability.evaluator import Evaluator
from uq.reliability.form import first_order, noting_posterior
from uq.reliability.form_result import FormResult
from uq.reliability.index import density, hazard, index_of, probability_of
from uq.reliability.problem import Problem
from uq.results import Result, Summary, Table

_NAMES = ("breitung", "hohenbichler", "tvedt")
_NO_HESSIAN = (NotImplementedError, TypeError, ValueError)  # what JAX raises for lack of a rule
_LEAST_FACTOR = 1e-3  # a formula divides by the root of such factors


@dataclass(frozen=True)
class SormResult(Result):
    """Three second-order estimates of the failure probability.

    Attributes:
        form: The first-order result that they correct.
        breitung, hohenbichler, tvedt: The estimates, each None where its formula is undefined.
        curvatures: The principal curvatures at the design point, in standard normal space. A
            positive one bends the surface into the failure region and lowers pf.
        message: Why an estimate is undefined, if one is.
    """

    form: FormResult[float]
    breitung: float | None
    hohenbichler: float | None
    tvedt: float | None
    curvatures: np.ndarray
    message: str = ""

    @property
    def pf(self) -> float | None:
        """The most accurate of the estimates that are defined."""
        defined = [pf for pf in (self.tvedt, self.hohenbichler, self.breitung) if pf is not None]
        return defined[0] if defined else None

    def content(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _NAMES}

    def rows(self) -> list[tuple[Any, ...]]:
        return [
            (f"SORM, {name.capitalize()}", pf, None if pf is None else index_of(pf))
            for name, pf in self.content().items()
        ]

    def summary(self) -> Summary:
        table = Table("Estimates", ("method", "pf", "beta"), self.rows(), self.form.index_note)
        answer = (
            self.message
            if self.pf is None
            else f"SORM gives a failure probability of about {self.pf:.3g}."
        )
        warnings = [self.message] if self.message and self.pf is not None else []
        return Summary(
            "SORM", answer, [table, *self.form.tables()], [*warnings, *self.form.warnings]
        )


def sorm(problem: Problem, *, max_iterations: int = 200, throw: bool = True) -> SormResult:
    """The second-order reliability method, for either sign of beta.

    It corrects FORM for smooth curvature at one design point, at the cost of one Hessian. It has
    no error estimate.

    Args:
        problem: The limit state with its variables.
        max_iterations: The most gradients that one search may take.
        throw: If false, a failure gives a result whose `pf` is None.

    Raises:
        NoAnswerError: FORM has not converged, or all three formulas are undefined.

    Example:
        >>> variables = {"u1": uq.Normal(0, 1), "u2": uq.Normal(0, 1)}
        >>> result = uq.sorm(uq.Problem(lambda u1, u2: 3 - u1 + 0.1 * u2**2, variables))
        >>> print(f"{result.form.pf:.2e} {result.breitung:.2e}")
        1.35e-03 1.07e-03
    """
    if problem.flat.is_traced:
        raise InputError("only uq.form runs under jit, vmap and grad. Call this outside them.")
    try:
        first, hessian = first_order(problem, max_iterations, hessian=True)
    except _NO_HESSIAN as error:
        if isinstance(error, InputError):
            raise
        first, hessian = first_order(problem, max_iterations)
    first = noting_posterior(first, problem)
    result = (
        second_order(Evaluator(problem), first) if hessian is None else _corrected(first, hessian)
    )
    if throw and result.pf is None:
        raise NoAnswerError(result.message)
    return result


def second_order(evaluator: Evaluator, first: FormResult[float]) -> SormResult:
    if not first.converged:
        return _undefined(first, first.message)
    u, normal = first.standard_point, -first.alpha
    gradient = evaluator.gradients(u[None])[1][0]
    slope = gradient @ normal
    if not slope > 0 or np.linalg.norm(gradient / slope - normal) > 0.01:
        return _undefined(first, "the design point is a corner, which has no curvature.")
    return _corrected(first, evaluator.hessian(u) / slope)


def _undefined(first: FormResult[float], reason: str) -> SormResult:
    return SormResult(first, None, None, None, np.empty(0), f"SORM is undefined: {reason}")


def _corrected(first: FormResult[float], hessian: np.ndarray) -> SormResult:
    """`hessian` is that of g / |grad g| at the design point."""
    if not np.isfinite(hessian).all():
        return _undefined(first, "the limit state has no second derivative at the design point.")
    # A Householder reflection turns the first axis to the normal, and the rest into tangents.
    identity, normal = np.eye(len(hessian)), first.alpha
    mirror = normal + math.copysign(1.0, normal[0]) * identity[0]
    tangents = identity[1:] - mirror[1:, None] * (2 / (mirror @ mirror) * mirror)
    curvatures = np.linalg.eigvalsh(tangents @ hessian @ tangents.T)

    # The formulas are for the side away from the median, which is the safe side if beta < 0.
    side = math.copysign(1.0, first.beta)
    far = _far_side(side * first.beta, side * curvatures)
    failing = [p if side > 0 else 1 - p for p in far]
    found = [p if 0 <= p <= 1 else None for p in failing]
    message = ""
    if missing := [name.capitalize() for name, p in zip(_NAMES, found, strict=True) if p is None]:
        message = (
            f"SORM is undefined for {' and '.join(missing)}: the limit state bends too sharply "
            "round the median. Sample instead."
        )
    return SormResult(first, found[0], found[1], found[2], curvatures, message)


def _far_side(beta: float, curvatures: np.ndarray) -> tuple[float, float, float]:
    """Breitung (1984), Hohenbichler and Rackwitz (1988) and Tvedt (1983); NaN where undefined."""

    bends = curvatures.tolist()

    def product(factor: complex) -> float:
        if bends and 1 + factor.real * min(bends) < _LEAST_FACTOR:
            return math.nan
        exponent = -sum(cmath.log(1 + factor * bend) for bend in bends) / 2
        return cmath.exp(exponent).real if exponent.real < 700 else math.nan

    tail, base = probability_of(beta), product(beta)
    corrections = base - product(beta + 1) + (beta + 1) * (base - product(beta + 1j))
    tvedt = tail * base + (beta * tail - density(beta)) * corrections
    return tail * base, tail * product(hazard(beta)), tvedt
