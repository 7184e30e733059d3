"""One entry point over FORM, SORM and the samplers."""

import math
from typing import Literal, get_args

from uq import progress
from uq.errors import InputError, NoAnswerError, suggestion
from uq.reliability.analysis import Reliability
from uq.reliability.auto import checked_estimate
from uq.reliability.black_box import calls_so_far
from uq.reliability.conditional import Modes
from uq.reliability.corner import DesignPoint
from uq.reliability.corrected import corrected_estimate
from uq.reliability.design_points import DesignPoints, survey_size
from uq.reliability.direct import Importance, MonteCarlo
from uq.reliability.estimate import Estimate, Run
from uq.reliability.evaluator import Evaluator
from uq.reliability.forecast import Forecast
from uq.reliability.form_result import FormResult
from uq.reliability.index import probability_of
from uq.reliability.line import Line
from uq.reliability.observed import Observed
from uq.reliability.shortcuts import error_warnings, life_error
from uq.reliability.sorm import second_order
from uq.reliability.strategy import PROBES
from uq.reliability.subset import LEAST_RUNS, Subset

Method = Literal["auto", "form", "sorm", "monte_carlo", "importance", "subset", "line", "surrogate"]
_MISLEADING_RATIO = 1.3
_SAME_WAY = 0.98  # the cosine between design points whose failure regions nearly coincide


def analyse(
    evaluator: Evaluator, method: str, cov: float, seed: int, max_iterations: int = 200
) -> Reliability:
    check_options(method, cov, seed)
    if max_iterations < 1:
        raise InputError(f"max_iterations is {max_iterations}. Give 1 or more.")
    boxes = evaluator.problem.flat.black_boxes
    calls_before = calls_so_far(boxes)
    searcher = Observed(evaluator) if method == "surrogate" else evaluator
    probes = searcher.probes if isinstance(searcher, Observed) else PROBES
    with searcher.preparing(seed):
        with progress.timed("Searching for design points") as expect:
            design = DesignPoints(searcher, max_iterations, probes, _forecast(searcher, expect))
            design.survey(seed)
            first = design.form()
            second = second_order(searcher, first)
        nearest = design.nearest
        sampled, warnings, covered = _sample(design, first, method, cov, seed)
    surrogate = searcher.surrogate if isinstance(searcher, Observed) else None
    # A nearer design point, or the curvature, may now be known.
    if design.nearest is not nearest or method == "surrogate":
        first = design.form()
        second = second_order(design.evaluator, first)

    if sampled is not None:
        if sampled.undefined and sampled.undefined >= 0.99 * sampled.evaluations:
            raise NoAnswerError(
                "the limit state is undefined (NaN) almost everywhere. Look for a logarithm, root "
                "or power of a negative number, or a division of zero by zero."
            )
        pf = sampled.pf or sampled.interval[1]
    elif method == "form":
        pf = first.pf
    elif second.pf is None:
        raise NoAnswerError(second.message)
    else:
        pf = second.pf
    errors = sampling_warnings(sampled, cov) if sampled else [unchecked_warning(method)]
    warnings += _form_warnings(first, design.points, sampled)
    warnings += error_warnings(life_error(evaluator.problem, first))
    return Reliability(
        pf=pf,
        method=sampled.method if sampled else method,
        form=first,
        sorm=second,
        sampling=sampled,
        evaluations=calls_so_far(boxes) - calls_before if boxes else evaluator.spent,
        warnings=(*errors, *warnings),
        modes=Modes(tuple(design.points), covered, tuple(warnings), surrogate),
        evaluator=evaluator,
        seed=seed,
        extrapolated_share=None,
    )


def _forecast(searcher: Evaluator, expect: progress.Expect) -> Forecast:
    """With what follows FORM: the survey, and the curvatures unless a surrogate gives them."""
    if isinstance(searcher, Observed):  # given a thread, it has taken the survey while compiling
        return Forecast(expect, 0 if searcher.threads else survey_size(searcher), is_compiled=True)
    curvatures = (2 * searcher.size + 1) * searcher.gradient_cost
    is_black_box = bool(searcher.problem.flat.black_boxes)  # which has next to nothing to compile
    return Forecast(expect, survey_size(searcher) + curvatures, is_compiled=is_black_box)


def _sample(
    design: DesignPoints, first: FormResult[float], method: str, cov: float, seed: int
) -> tuple[Estimate | None, list[str], bool]:
    """The estimate, its warnings, and whether the design points describe the failure region."""
    evaluator = design.evaluator
    if method == "auto":
        return checked_estimate(design, cov, seed)
    if method == "surrogate":
        return corrected_estimate(design, cov, seed)
    if method == "monte_carlo":
        return Run(MonteCarlo(evaluator, seed)).until(cov), [], False
    if method == "subset":
        run = Run(Subset(evaluator, seed))
        pilot = run.add(1)
        return run.until(cov, LEAST_RUNS) if pilot.pf else pilot, [], False
    if not first.converged:
        raise NoAnswerError(first.message)
    if method == "importance":
        return Run(Importance(evaluator, design.points, seed)).until(cov), [], True
    if method == "line":
        return Run(Line(evaluator, design.points, seed)).until(cov), [], True
    return None, [], True


def check_options(method: str, cov: float, seed: int) -> None:
    if method not in get_args(Method):
        raise InputError(f"unknown method '{method}'. {suggestion(method, get_args(Method))}")
    if not 0 < cov <= 0.5:
        raise InputError(f"cov is {cov}. Give a fraction up to 0.5, such as 0.02 for 2 %.")
    if seed < 0:
        raise InputError(f"seed is {seed}. Give a whole number from 0.")


def unchecked_warning(method: str) -> str:
    return f"{method.upper()} has no error estimate and can be far out. Check it with auto."


def sampling_warnings(sampled: Estimate, cov: float) -> list[str]:
    warnings = []
    if sampled.pf == 0:
        warnings.append(
            f"No failure was seen in {sampled.evaluations:,} evaluations, so pf is an upper bound, "
            "not an estimate."
        )
    elif sampled.cov > 1.05 * cov:
        warnings.append(
            f"The evaluations ran out at a coefficient of variation of {sampled.cov:.1%}, short of "
            f"the {cov:.1%} asked for. Read the interval, or raise max_evaluations."
        )
    if sampled.undefined:
        warnings.append(
            f"The limit state was undefined (NaN) at {sampled.undefined:,} of "
            f"{sampled.evaluations:,} samples, which count as failures. If those values cannot "
            "occur, bound the variables with lower or upper."
        )
    return warnings


def _form_warnings(
    first: FormResult[float], points: list[DesignPoint], sampled: Estimate | None
) -> list[str]:
    if not first.converged:
        return [
            f"{first.message.split('. ')[0]}. There are no importance factors or sensitivities."
        ]
    warnings = []
    modes = _separate(points)
    rivals = [
        p for p in modes[1:] if probability_of(abs(p.beta)) > 0.1 * probability_of(abs(first.beta))
    ]
    if rivals:
        total = min(sum(probability_of(point.beta) for point in modes), 1.0)
        together = (
            f" Their first-order probabilities add up to {total:.3g}." if first.beta > 0 else ""
        )
        warnings.append(
            f"There are {len(rivals) + 1} design points of similar weight. FORM, SORM, the "
            f"importance factors and the sensitivities describe only the nearest.{together}"
        )
    if sampled is not None and _misleads(first.pf, sampled):
        warnings.append(
            f"FORM misleads here: it gives {first.pf:.3g}, against {sampled.pf:.3g} from sampling. "
            "Its importance factors and sensitivities may mislead too, so read the drivers and "
            "predictive_sensitivities."
        )
    return warnings


def _separate(points: list[DesignPoint]) -> list[DesignPoint]:
    """Without those that lie beside a nearer one, as small steps in g make them."""
    kept: list[DesignPoint] = []
    for point in points:
        if not any(point.u @ other.u > _SAME_WAY * abs(point.beta * other.beta) for other in kept):
            kept.append(point)
    return kept


def _misleads(pf: float, sampled: Estimate) -> bool:
    low, high = sampled.interval
    if sampled.pf > 0.5:
        pf, low, high = 1 - pf, 1 - high, 1 - low
    return not low / _MISLEADING_RATIO <= pf <= high * _MISLEADING_RATIO and not math.isnan(pf)
