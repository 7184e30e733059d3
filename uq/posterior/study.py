"""A sensitivity study: local, sampled and global measures side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from uq.posterior.headline import headline
from uq.posterior.options import Options
from uq.posterior.record.conditional import Conditional
from uq.reliability.analysis import Reliability
from uq.reliability.derivatives import sampled_derivatives
from uq.reliability.global_indices import global_indices
from uq.reliability.index import hazard, index_of
from uq.reliability.problem import Problem
from uq.results import Plot, Result, Summary, Table


@dataclass(frozen=True, repr=False)
class Study(Result):
    """Sensitivity measures side by side. Each maps names to numbers, or is empty if it failed.

    Attributes:
        pf: The failure probability.
        parameters: The value of every number in the problem.
        importance, elasticities: FORM's.
        omission: The factor on FORM's beta if that variable is held at its median.
        pf_derivatives: d pf / dx of the sampled pf.
        pf_derivative_errors: Their standard errors.
        sobol_first, sobol_total: Shares of the variance of the margin, which for a life model is
            log life.
        sobol_errors: The larger standard error of those two.
        derivative_based: An upper bound on the total index, from the gradient.
        warnings: Why a measure is missing or partial.
    """

    pf: float
    parameters: dict[str, float]
    importance: dict[str, float]
    elasticities: dict[str, float]
    omission: dict[str, float]
    pf_derivatives: dict[str, float]
    pf_derivative_errors: dict[str, float]
    sobol_first: dict[str, float]
    sobol_total: dict[str, float]
    sobol_errors: dict[str, float]
    derivative_based: dict[str, float]
    warnings: tuple[str, ...]

    def content(self) -> dict[str, Any]:
        return dict(vars(self))

    def summary(self) -> Summary:
        omission = sorted(self.omission.items(), key=lambda item: -item[1])
        slopes = [
            (key, slope, self.pf_derivative_errors[key], slope * self.parameters[key] / self.pf)
            for key, slope in self.pf_derivatives.items()
            if np.isfinite(self.parameters[key])
        ]
        shares = [
            (
                name,
                self.sobol_first[name],
                total,
                self.sobol_errors[name],
                self.derivative_based[name],
            )
            for name, total in sorted(self.sobol_total.items(), key=lambda item: -item[1])
        ]
        tables = [
            Table(
                "Omission factors",
                ("variable", "importance", "factor on beta"),
                [(name, self.importance[name], factor) for name, factor in omission],
                "What holding one variable at its median would do to FORM's cumulative beta.",
            ),
            Table(
                "Derivatives of the sampled pf",
                ("input x", "d pf/dx", "standard error", "d ln pf/d ln x"),
                sorted(slopes, key=lambda row: -abs(row[3])),
            ),
            Table(
                "Global indices",
                ("factor", "Sobol first", "Sobol total", "standard error", "derivative-based"),
                shares,
                "Shares of the variance of the margin, which for a life model is log life.",
            ),
        ]
        answers = []
        if omission:
            answers.append(f"{omission[0][0]} matters most to failure.")
        if shares:
            answers.append(f"{shares[0][0]} has the largest share of the margin's variance.")
        plots = [Plot("reliability.plot_global_indices", self)] if shares else []
        shown = [table for table in tables if table.rows]
        return Summary("Sensitivity study", " ".join(answers), shown, self.warnings, plots=plots)


def sensitivity_study(
    problem: Problem, *, cov: float = 0.02, seed: int = 0, max_evaluations: int | None = None
) -> Study:
    """Every sensitivity measure: FORM's, derivatives of the sampled pf, and global indices.

    Args:
        problem: The limit state with its variables.
        cov, seed: As for `failure_probability`.
        max_evaluations: About the most evaluations to spend on each measure.

    Example:
        >>> problem = uq.Problem(lambda R, S: R - S, {"R": uq.Normal(9, 2), "S": uq.Normal(2, 1)})
        >>> print(f"{uq.sensitivity_study(problem).sobol_total['R']:.2f}")
        0.80
    """
    result = headline(problem, Options("auto", cov, seed, max_evaluations))
    found = study(result)
    return replace(found, warnings=(*result.warnings, *found.warnings))


def study(result: Reliability) -> Study:
    """With a posterior, the sampled derivatives are those of the predictive probability."""
    if isinstance(result, Conditional):
        return _given_record(result)
    evaluator, first, pf, seed = result.evaluator, result.form, result.pf, result.seed
    keys, parameters = evaluator.layout.keys, evaluator.problem.parameters
    draws, warnings = evaluator.problem.about.belief.draws, []
    rows = replace(result.rows(), evaluator=evaluator.renewed())
    sampled = sampled_derivatives(rows, index_of(pf), seed)
    if sampled is None:
        warnings.append(
            "Too few samples came near the limit state for derivatives of the sampled pf."
        )
    shares = global_indices(evaluator.renewed(), draws, seed)
    if shares is None:
        warnings.append(
            "There are no global indices: the margin is often infinite or undefined, or "
            "max_evaluations is too small for them."
        )
    elif shares.left_out:
        warnings.append(
            f"The margin is not finite at {shares.left_out:.2%} of the samples, which the "
            "global indices leave out."
        )
    return Study(
        pf=pf,
        parameters=parameters,
        importance=first.importance if first.converged else {},
        elasticities=first.elasticities if first.converged else {},
        omission=_omission(result) if first.converged else {},
        pf_derivatives=_named(keys, sampled.values) if sampled else {},
        pf_derivative_errors=_named(keys, sampled.errors) if sampled else {},
        sobol_first=_named(shares.factors, shares.first) if shares else {},
        sobol_total=_named(shares.factors, shares.total) if shares else {},
        sobol_errors=_named(shares.factors, shares.errors) if shares else {},
        derivative_based=_named(shares.factors, shares.derivative) if shares else {},
        warnings=tuple(warnings),
    )


def _given_record(result: Conditional) -> Study:
    parameters, slopes = result.evaluator.problem.parameters, result.predictive_sensitivities
    scale = result.pf * hazard(result.beta)
    return Study(
        pf=result.pf,
        parameters=parameters,
        importance=result.drivers,
        elasticities={
            k: parameters[k] * v for k, v in slopes.items() if np.isfinite(parameters[k])
        },
        omission={},
        pf_derivatives={key: -scale * slope for key, slope in slopes.items()},
        pf_derivative_errors={key: scale * e for key, e in result.sensitivity_errors.items()},
        sobol_first={},
        sobol_total={},
        sobol_errors={},
        derivative_based={},
        warnings=(
            "A record makes the variables dependent, so there are no omission factors or global "
            "indices. The importance is that of the drivers.",
        ),
    )


def _named(names: Sequence[str], values: np.ndarray) -> dict[str, float]:
    return dict(zip(names, values.tolist(), strict=True))


def _omission(result: Reliability) -> dict[str, float]:
    """Madsen (1988), extended to correlated variables: 1 / the spread that the others leave."""
    layout, mixing = result.evaluator.layout, np.eye(result.evaluator.size)
    if layout.correlated:
        mixing[np.ix_(layout.correlated, layout.correlated)] = result.evaluator.resolved.mixing
    alpha = result.form.alpha
    without = alpha - np.linalg.solve(mixing, alpha)[:, None] * mixing
    with np.errstate(divide="ignore"):
        return dict(zip(layout.names, (1 / np.linalg.norm(without, axis=1)).tolist(), strict=True))
