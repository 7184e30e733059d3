"""The work of a sweep's rows. A `RowRunner` can be pickled and sent to another machine."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from uq import progress
from uq.case.assembly import Assembly
from uq.errors import InputError, NoAnswerError
from uq.jobs.answers import Answers, Asker, median_life_of
from uq.posterior.predictive import Predictive
from uq.reliability.problem import Problem
from uq.results import plain


@dataclass(frozen=True)
class RowRunner:
    problem: Problem
    asker: Asker
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, assembly: Assembly, seed: int) -> "RowRunner":
        """Refuses a question that the case cannot answer, before any row starts."""
        asker = Asker(assembly.case.tables.analysis, seed, assembly.curve_fit)
        asker.check(assembly.problem)
        return cls(assembly.problem, asker, assembly.warnings)

    def for_names(self, names: Collection[str]) -> "RowRunner":
        """Refuses a name that the case lacks, and warns of one that removes an uncertainty."""
        layout, about = self.problem.flat.layout, self.problem.about
        warnings = []
        for name in names:
            if name in layout.names:
                warnings.append(
                    f"The sweep makes {name} a constant. To keep its uncertainty, sweep "
                    f"{name}.mean."
                )
            elif name in about.formulas:
                warnings.append(f"The sweep makes {name} a constant, in place of its formula.")
            elif not about.belief.links.keys().isdisjoint(layout.keys_of(name)):
                raise InputError(f"cannot sweep {name}, which is calibrated. Choose another input.")
        return replace(self, warnings=(*warnings, *self.warnings))

    def __call__(self, row: Mapping[str, float]) -> dict[str, Any]:
        try:
            with progress.shown_on(None):
                return plain(self._answer(row))
        except Exception as error:  # one row must not cost the others
            known = isinstance(error, InputError | NoAnswerError)
            text = str(error) if known else f"{type(error).__name__}: {error}"
            return {"pf": None, "beta": None, "warnings": [], "error": text}

    def _answer(self, row: Mapping[str, float]) -> dict[str, Any]:
        for name, value in row.items():
            if math.isnan(value):
                raise InputError(f"{name} is empty. Fill it in.")
        answers = self.asker.answer(self.problem.with_values(row), against_time=False)
        further = {name: part.content() for name, part in answers.further.items()}
        warnings = list(dict.fromkeys([*answers.warnings, *self.warnings]))
        return _columns(answers) | further | {"warnings": warnings, "error": None}


def _columns(answers: Answers) -> dict[str, Any]:
    """The figures that a table shows."""
    main = answers.main
    model = main.evaluator.problem.about.model
    columns: dict[str, Any] = {"pf": main.pf, "beta": main.beta, "method": main.method}
    if main.sampling:
        columns |= {"cov": main.sampling.cov, "pf_is_bound": main.pf_is_bound}
        if model and model.life_unit == "years":
            columns["median_life_years"] = median_life_of(main)
    if isinstance(main, Predictive):
        columns |= {"pf_05": main.pf_quantiles["0.05"], "pf_95": main.pf_quantiles["0.95"]}
    if answers.criterion:
        columns["met"] = answers.criterion.met
    if answers.last_year:
        columns["annual_beta"] = answers.last_year.annual_beta
    if answers.design:
        columns["design_value"] = answers.design.value
        columns["design_fatigue_factor"] = answers.design.design_fatigue_factor
    if service := answers.service:
        columns |= {"pf_next_year": service.pf_next_year, "pf_by_target": service.pf_by_target}
        columns["years_left"] = service.years_left
        columns["next_inspection"] = next(iter(service.planned_inspections or ()), None)
    return columns
