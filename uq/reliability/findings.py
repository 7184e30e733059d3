"""What a problem's model and posteriors have to say about the numbers that it is run at."""

import math
from collections.abc import Mapping

from uq.reliability.evidence import Use
from uq.reliability.inputs import check_limits
from uq.reliability.problem import Component, Problem, core_of, with_formulas
from uq.reliability.slips import check_time, number_slips


def check_inputs(problem: Problem) -> None:
    """Refuse a median that the life model does not allow, and a negative time."""
    for part, medians in parts_at(problem, problem.medians):
        check_limits(part.about.model, medians)
        check_time(medians)


def standing_warnings(problem: Problem) -> list[str]:
    """Those of the problem as it is written, which need no analysis."""
    return [*problem.about.warnings, *number_slips(problem.parameters)]


def findings(problem: Problem, at_failure: Mapping[str, float]) -> Use:
    """The model's warnings at the medians, and the posteriors' where failure is most likely."""
    medians = problem.medians
    warnings, shares = standing_warnings(problem), []
    for part, x in parts_at(problem, medians):
        if part.about.model is not None:
            warnings += model_warnings(part, x)
    for part, x in parts_at(problem, with_formulas(problem, {**medians, **at_failure})):
        subject = core_of(part) if _takes_functions(part) else part.about.model
        for role in part.about.belief.roles:
            if role.check_use and subject is not None:
                use = role.check_use(subject, x)
                shares.append(use.extrapolated_share)
                warnings += use.warnings
    known = [share for share in shares if not math.isnan(share)]
    return Use(max(known, default=math.nan), tuple(dict.fromkeys(warnings)))


def model_warnings(problem: Problem, x: Mapping[str, float]) -> list[str]:
    """Those of a problem's life model and of its curve, at the medians `x`."""
    model = problem.about.model
    assert model is not None
    return [*model.warnings(x), *model.unwrapped.input_warnings(x, problem.flat.layout.names)]


def _takes_functions(part: Problem) -> bool:
    functions = {name for each in part.about.belief.evidence for name in each.functions}
    model = part.about.model
    return model is None or any(each.name in functions for each in model.inputs)


def parts_at(problem: Problem, x: Mapping[str, float]) -> list[tuple[Problem, dict[str, float]]]:
    """Each distinct component, or the problem itself, with `x` by its own names."""
    if not problem.about.components:
        return [(problem, dict(x))]
    distinct: dict[int, Component] = {}
    for each in problem.about.components:
        distinct.setdefault(id(each.problem), each)
    found = []
    for part, names in distinct.values():
        found += parts_at(part, with_formulas(part, {own: x[name] for own, name in names.items()}))
    return found
