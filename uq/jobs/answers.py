"""All that a case's `[analysis]` asks of a problem. A run and each row of a sweep get the same."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from uq.case.schema.tables import Analysis
from uq.errors import InputError
from uq.posterior.criterion import Criterion, in_every_year, verdict
from uq.posterior.design import Design, solve
from uq.posterior.headline import headline
from uq.posterior.options import Options
from uq.posterior.over_time import Moment, OverTime, at_time, check_times, curve
from uq.posterior.predictive import Predictive
from uq.posterior.record.attach import in_service, with_record
from uq.posterior.record.conditional import Conditional, conditional
from uq.posterior.service import check_plan, service_of
from uq.posterior.service_result import Service
from uq.posterior.study import Study, study
from uq.posterior.timing import (
    age_of,
    check_annual,
    check_time_ahead,
    is_timed,
    target_of,
    with_time_ahead,
)
from uq.reliability.analysis import Reliability
from uq.reliability.index import probability_of
from uq.reliability.limit_state import TIME
from uq.reliability.problem import Problem
from uq.results import Result

if TYPE_CHECKING:
    from uq.calibration.posterior import Posterior
    from uq.posterior.more_data import MoreData


@dataclass(frozen=True)
class Answers:
    """A question that was not asked has None.

    `main` gives `pf`. It is conditional on any inspections, but not on survival alone.
    `headline` is conditional on the whole record, unless `target_life` has passed.
    """

    main: Reliability
    headline: Reliability
    last_year: Moment | None
    criterion: Criterion | None
    design: Design | None
    study: Study | None
    service: Service | None
    more_data: "MoreData | None"
    find_curve: Callable[[], OverTime] | None

    @cached_property
    def over_time(self) -> OverTime | None:
        """It costs as much as the rest, so it waits until it is shown."""
        return self.find_curve() if self.find_curve else None

    @property
    def further(self) -> dict[str, Result]:
        """By their JSON keys."""
        names = "criterion", "design", "over_time", "study", "service", "more_data"
        return {name: part for name in names if (part := getattr(self, name))}

    @property
    def warnings(self) -> tuple[str, ...]:
        parts = self.main, self.headline, self.criterion, self.design, self.study, self.service
        texts = (text for part in (*parts, self.more_data) if part for text in part.warnings)
        return tuple(dict.fromkeys(texts))


@dataclass(frozen=True)
class Asker:
    """`curve_fit` is the case's fitted curve, if it has one."""

    asked: Analysis
    seed: int
    curve_fit: "Posterior | None"

    @property
    def options(self) -> Options:
        asked = self.asked
        return Options(asked.method, asked.cov, self.seed, asked.budget, asked.max_iterations)

    def check(self, problem: Problem) -> None:
        """Refuse a question that this problem cannot answer, before any analysis starts."""
        if self.asked.times:
            check_times(problem, self.asked.times)
        self._in_service(problem)
        check_plan(problem, self.asked.pod, self.asked.target_beta if self.asked.annual else None)
        if self.asked.annual:
            check_annual(problem)
        if self.asked.more_coupons and self.curve_fit is None:
            raise InputError("more_coupons needs a fitted curve. Add a [calibration] with data.")

    def answer(self, problem: Problem, *, against_time: bool) -> Answers:
        """With `against_time`, a problem with a time in service gets its curves unasked."""
        asked, options, known = self.asked, self.options, self._in_service(problem)
        shows_draws = not problem.about.record or asked.more_coupons is not None
        as_new = headline(with_record(problem, None), replace(options, needs_each_draw=shows_draws))
        main = first = as_new
        last_year = criterion = design = find_curve = service = given = None
        if known.about.record:
            given = conditional(as_new, with_time_ahead(known), options)
            service = self._service(given, target_of(known), in_full=against_time)
            first = given if target_of(known) > age_of(known) > 0 else as_new
            main = given if problem.about.record else as_new
        if asked.annual:
            last_year = at_time(first, target_of(problem), (asked.cov, asked.cov))
        if asked.target_beta is not None:
            criterion = verdict(first, asked.target_beta, last_year)
            if asked.annual and service and service.left and first is not as_new:
                low, high = (service.age + years for years in service.left.interval)
                criterion = in_every_year(criterion, (low, high), target_of(problem))
            if asked.solve_for:
                subject = known if first is not as_new or asked.solve_for == TIME else problem
                wanted = asked.solve_for, asked.target_beta, asked.annual
                said = [text for part in (main, first, service) if part for text in part.warnings]
                design = solve(subject, *wanted, options, given, said)
        if asked.times or (against_time and is_timed(problem) and not main.pf_is_bound):
            find_curve = partial(self._curve, main, last_year if first is main else None)
        return Answers(
            main=main,
            headline=first,
            last_year=last_year,
            criterion=criterion,
            design=design,
            study=study(main) if asked.study else None,
            service=service,
            more_data=self._more_data(as_new),
            find_curve=find_curve,
        )

    def _curve(self, main: Reliability, last_year: Moment | None) -> OverTime:
        asked = self.asked
        limit = None if asked.target_beta is None else probability_of(asked.target_beta)
        found = curve(main, asked.times, asked.cov, last_year)
        return replace(found, target_pf=limit, target_is_annual=asked.annual)

    def _service(self, given: Conditional, target_life: float, *, in_full: bool) -> Service:
        asked = self.asked
        found = service_of(given, target_life, asked.target_beta, asked.annual, asked.pod, in_full)
        warnings = [*given.warnings, *found.warnings]
        if target_life <= found.age:
            warnings.append(
                f"{TIME} has passed, so the probability by then, and any verdict or design for it, "
                f"are those of a new part. To have them given the record, make {TIME} the age to "
                "be reached."
            )
        return replace(found, warnings=tuple(warnings))

    def _in_service(self, problem: Problem) -> Problem:
        """With all of its record, if it has one, or if inspections are to be planned."""
        asked, record = self.asked, problem.about.record
        if not (asked.survived or record or asked.pod):
            return problem
        known = in_service(
            problem,
            survived=asked.survived,
            inspections=record.inspections if record else (),
            fleet=asked.fleet,
            failed=asked.failed,
            fleet_shared=asked.fleet_shared,
        )
        if record:
            check_time_ahead(known)
        return known

    def _more_data(self, main: Reliability) -> "MoreData | None":
        asked = self.asked
        if not (asked.more_coupons and self.curve_fit and isinstance(main, Predictive)):
            return None
        from uq.posterior.more_data import value_of_more_data

        return value_of_more_data(
            self.curve_fit, main, asked.more_coupons, asked.test_stresses, self.seed
        )


def median_life_of(result: Reliability) -> float:
    """From the margin ln(life / target_life), which the analysis has compiled already."""
    evaluator = result.evaluator
    margin = float(evaluator.values(np.zeros((1, evaluator.size)))[0])
    return math.inf if margin > 700 else evaluator.problem.medians[TIME] * math.exp(margin)
