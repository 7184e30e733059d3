"""The result of FORM. It is a pytree, so it passes through jit and vmap."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, NamedTuple, TypeVar, cast

import jax
import numpy as np
from jax.scipy.special import ndtr
from numpy.typing import NDArray

from uq.probability.transform import Layout
from uq.reliability import search
from uq.reliability.index import hazard, probability_of
from uq.reliability.limit_state import TIME
from uq.results import Plot, Result, Summary, Table

MESSAGES = {
    search.CONVERGED: "converged",
    search.OUT_OF_ITERATIONS: "FORM has not converged. Raise max_iterations, or use auto.",
    search.STALLED: (
        "FORM has not converged: the search stalled at a kink, a jump or noise in the limit "
        "state. Use auto, which samples."
    ),
    search.NO_GRADIENT: (
        "FORM has not converged: the limit state is undefined, infinite or flat near the median. "
        "Check that it depends on the random variables, or use auto."
    ),
    search.NO_CROSSING: (
        "There is no design point: the search never crossed the limit state, so failure may be "
        "impossible (or, if the median fails, certain). Check the bounds of the variables; auto "
        "gives a bound on the probability."
    ),
    search.NOT_NEAREST: (
        "FORM has not converged: the limit state is crossed nearer the median than any design "
        "point found. Use auto, which samples."
    ),
}


Number = TypeVar("Number", covariant=True)  # a float, or an array with an entry for each row


class Solution(NamedTuple):
    """What a FORM analysis finds, as arrays over the variables."""

    beta: Any
    status: Any
    iterations: Any
    u: Any
    alpha: Any
    x: Any
    slopes: Any  # of beta


@jax.tree_util.register_dataclass
@dataclass(frozen=True, repr=False)
class FormResult(Result, Generic[Number]):
    """First-order reliability. Unless it has `converged`, every number is NaN.

    Its numbers are floats. From `form_batch` they are arrays, with an entry for each row.

    Attributes:
        beta: The reliability index. It is negative when the median fails.
        status: 0 if the search converged; otherwise `message` says why it did not.
        iterations: The gradients that the searches took.
        standard_point: The design point in independent standard normal space.
        alpha: The unit vector towards failure there, in the same space.
        warnings: Says so if the problem has a posterior, which FORM takes at its mean.
    """

    beta: Number
    status: int | NDArray[np.int64]
    iterations: int | NDArray[np.int64]
    standard_point: NDArray[np.float64]
    alpha: NDArray[np.float64]
    _x: Any
    _slopes: Any
    _theta: Any
    _layout: Layout = field(metadata={"static": True})
    # If given, this turns `_slopes` into those by the written numbers, when first wanted.
    _to_theta: Callable[[Any], Any] | None = field(default=None, metadata={"static": True})
    warnings: tuple[str, ...] = field(default=(), metadata={"static": True})

    @cached_property
    def _by_theta(self) -> Any:
        return self._to_theta(self._slopes) if self._to_theta else self._slopes

    @property
    def _beta(self) -> Any:
        """For arithmetic, which floats and arrays share."""
        return self.beta

    @property
    def converged(self) -> bool | NDArray[np.bool_]:
        """Whether a design point was found."""
        return self.status == search.CONVERGED

    @property
    def message(self) -> str:
        """Why the search ended, with the remedy if it failed. For rows, the first that failed."""
        failures = np.extract(np.not_equal(self.status, search.CONVERGED), self.status)
        return MESSAGES[int(failures[0]) if failures.size else search.CONVERGED]

    @property
    def pf(self) -> Number:
        """The first-order failure probability, Phi(-beta)."""
        beta = self._beta
        return cast(Number, probability_of(beta) if isinstance(beta, float) else ndtr(-beta))

    @property
    def design_point(self) -> dict[str, Number]:
        """The most likely values of the random variables at failure."""
        return _named(self._layout.names, self._x)

    @property
    def importance(self) -> dict[str, Number]:
        """Each variable's share of the variance of the margin. No ordering affects it."""
        return _named(self._layout.names, self.alpha**2)

    @property
    def sensitivities(self) -> dict[str, Number]:
        """d beta / d each number, as the problem writes it."""
        return _named(self._layout.keys, self._by_theta)

    @property
    def pf_sensitivities(self) -> dict[str, Number]:
        """d pf / d each number, for the first-order pf."""
        slope = -(np.e ** (-(self._beta**2) / 2)) / (2 * np.pi) ** 0.5
        return {key: slope * value for key, value in self.sensitivities.items()}

    @property
    def elasticities(self) -> dict[str, Number]:
        """x d beta / dx: the change in beta for a relative change in each number."""
        with np.errstate(invalid="ignore"):  # an infinite constant has none
            return _named(self._layout.keys, self._theta * self._by_theta)

    def content(self) -> dict[str, Any]:
        return {
            "converged": self.converged,
            "beta": self.beta,
            "pf": self.pf,
            "design_point": self.design_point,
            "importance": self.importance,
            "warnings": self.warnings,
        }

    def tables(self: "FormResult[float]") -> list[Table]:
        if not self.converged:
            return []
        point, numbers = self.design_point, _named(self._layout.keys, self._theta)
        sides = _named(self._layout.names, self.alpha)
        ranked = sorted(self.importance.items(), key=lambda item: -item[1])
        drivers = [
            (name, share, point[name], "high" if sides[name] > 0 else "low")
            for name, share in ranked
        ]
        slopes, by_pf = self.sensitivities, self.pf_sensitivities
        rows = [
            (
                key,
                numbers[key],
                slopes[key],
                by_pf[key],
                elasticity,
                -hazard(self.beta) * elasticity,
            )
            for key, elasticity in sorted(self.elasticities.items(), key=_largest_first)
        ]
        return [
            Table("Importance", ("variable", "share", "design point", "fails when"), drivers),
            Table(
                "Sensitivities",
                ("input x", "value", "d beta/dx", "d pf/dx", "x d beta/dx", "d ln pf/d ln x"),
                rows,
                "Exact derivatives of FORM's beta and pf. The last column is the % change in pf "
                f"for 1 % more x. {self.index_note}".strip(),
            ),
        ]

    @property
    def index_note(self) -> str:
        """Internal: what a table's beta is, where it could be taken for an annual one."""
        return "Each beta here is cumulative." if TIME in self._layout.keys else ""

    def plots(self) -> list[Plot]:
        if not self.converged:
            return []
        return [
            Plot("reliability.plot_importance", self),
            Plot("reliability.plot_sensitivities", self),
        ]

    def summary(self: "FormResult[Any]") -> Summary:
        if np.ndim(self.beta):
            rows = list(zip(self.beta, self.pf, np.asarray(self.converged), strict=True))
            table = Table("Analyses", ("beta", "pf", "converged"), rows, self.index_note)
            return Summary("FORM", f"{len(rows)} first-order analyses.", [table], self.warnings)
        answer = f"FORM gives beta = {self.beta:.4f}, a failure probability of about {self.pf:.3g}."
        if TIME in self._layout.keys:
            answer += " Both are cumulative."
        return Summary(
            "FORM",
            answer if self.converged else self.message,
            self.tables(),
            self.warnings,
            plots=self.plots(),
        )

    def __repr__(self) -> str:
        return f"FormResult(beta={self.beta}, converged={self.converged})"


def form_result(
    solution: Solution, theta: Any, layout: Layout, to_theta: Callable[[Any], Any] | None = None
) -> FormResult[Any]:
    """`to_theta` turns the solution's slopes into those by `theta`, if they are not so already."""
    return FormResult(
        beta=solution.beta,
        status=solution.status,
        iterations=solution.iterations,
        standard_point=solution.u,
        alpha=solution.alpha,
        _x=solution.x,
        _slopes=solution.slopes,
        _theta=theta,
        _layout=layout,
        _to_theta=to_theta,
    )


def unconverged(
    layout: Layout, theta: np.ndarray, status: int, iterations: int
) -> FormResult[float]:
    blank = np.full(len(layout.names), np.nan)
    solution = Solution(
        np.nan, status, iterations, u=blank, alpha=blank, x=blank, slopes=theta * np.nan
    )
    return form_result(solution, theta, layout)


def _largest_first(item: tuple[str, float]) -> float:
    return 0.0 if np.isnan(item[1]) else -abs(item[1])


def _named(names: tuple[str, ...], vector: Any) -> dict[str, Any]:
    if isinstance(vector, np.ndarray) and vector.ndim == 1:
        return dict(zip(names, vector.tolist(), strict=True))
    return {name: vector[..., index] for index, name in enumerate(names)}
