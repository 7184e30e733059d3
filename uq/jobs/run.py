"""The main job: calibrate if asked, then the failure probability and what drives it."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TypedDict, Unpack

import numpy as np
from numpy.typing import NDArray

from uq.case.assembly import Assembly, assemble
from uq.case.case import CaseSource, open_case
from uq.case.description import asking, naming_faults
from uq.errors import NoAnswerError
from uq.jobs.answers import Asker, median_life_of
from uq.jobs.life import median_life
from uq.jobs.run_result import RunResult, SystemParts
from uq.posterior.headline import headline
from uq.posterior.options import Options
from uq.posterior.record.conditional import Conditional
from uq.reliability.analysis import Reliability
from uq.reliability.evidence import HasEvidence
from uq.reliability.record import Pod
from uq.reliability.system import if_independent


class Questions(TypedDict, total=False):
    """The keys of `[analysis]` as the arguments of `uq.run`. None leaves the case's own."""

    method: str | None
    cov: float | None
    max_evaluations: float | None
    max_iterations: int | None
    times: Sequence[float] | NDArray[np.float64] | None
    study: bool | None
    solve_for: str | None
    target_beta: float | None
    annual: bool | None
    survived: float | None
    fleet: int | None
    failed: int | None
    fleet_shared: Sequence[str] | None
    pod: Pod | None
    more_coupons: int | None
    test_stresses: Sequence[float] | NDArray[np.float64] | None


def run(
    case: CaseSource,
    *,
    seed: int = 0,
    posterior: str | Path | HasEvidence | None = None,
    **analysis: Unpack[Questions],
) -> RunResult:
    """Everything that `uq run` does: calibrate if the case asks, then find pf and its drivers.

    Args:
        case: A case, its file, or its tables as a mapping.
        seed: The seed of all random numbers.
        posterior: A fit, or its file, in place of the case's own tests of that kind.
        **analysis: Any of the following, which override the case's `[analysis]`.
        method, cov, max_evaluations, max_iterations: As for `failure_probability`.
        times: The times at which to give pf, in the unit of `target_life`.
        study: Whether to add a full sensitivity study.
        target_beta: The reliability index to check against.
        annual: Whether to give the index of the final year, and to take the target as its own.
        solve_for: An input whose value is to be found, so that the target is met.
        survived: The time in service so far, to update on.
        fleet, failed: How many parts entered service, and how many of them have failed.
        fleet_shared: The random variables that the whole fleet has in common.
        pod: Plan inspections with this probability of detection, as for `Inspection`.
        more_coupons: Show how far this many more tests would narrow the credible interval.
        test_stresses: The stresses at which those tests might be run.

    Raises:
        InputError: The case or its data are wrong.
        NoAnswerError: No trustworthy answer was reached.

    Example:
        >>> result = uq.run("farow.toml", target_beta=3.3)
        >>> print(f"{result.pf:.2f} {result.form.beta:.3f}", result.criterion.met)
        0.08 1.478 False
    """
    case = asking(open_case(case, posterior), analysis)
    with naming_faults(case):
        assembly = assemble(case, seed)
        asker = Asker(case.tables.analysis, seed, assembly.curve_fit)
        asker.check(assembly.problem)
        answers = asker.answer(assembly.problem, against_time=True)
        if asker.asked.times:
            _ = answers.over_time  # now, while any cluster and progress display are open
        years, cycles = _median_life(assembly, answers.main)
        return RunResult(
            median_life_years=years,
            median_life_cycles=cycles,
            extrapolated_share=answers.main.extrapolated_share,
            criterion=answers.criterion,
            design=answers.design,
            system=_system_parts(assembly, answers.main, asker.options),
            study=answers.study,
            service=answers.service,
            more_data=answers.more_data,
            calibration=assembly.calibrated,
            seed=seed,
            _answers=answers,
            _assembly=assembly,
        )


def _median_life(assembly: Assembly, main: Reliability) -> tuple[float | None, float | None]:
    """In years and in cycles, where the model gives them."""
    model = assembly.model
    if model is None:
        return None, None
    if model.life_unit == "cycles" or assembly.case.tables.system:
        life = median_life(assembly)
        return life.life_years, life.life_cycles
    years = median_life_of(main)
    if math.isnan(years):
        reasons = model.warnings(assembly.component.medians)
        raise NoAnswerError(" ".join(["the life is undefined at the median inputs.", *reasons]))
    return years, None


def _system_parts(assembly: Assembly, main: Reliability, options: Options) -> SystemParts | None:
    settings = assembly.case.tables.system
    if settings is None:
        return None
    if isinstance(main, Conditional):
        each = main.of_components()
        probabilities = list(each.values())
    else:
        parts = assembly.components.items()
        each = {label or "each": headline(part, options).pf for label, part in parts}
        probabilities = list(each.values()) * (settings.count or 1)
    failures = settings.failures_of(len(probabilities))
    independent = if_independent(probabilities, failures)
    return SystemParts(settings.kind, len(probabilities), failures, each, independent)
