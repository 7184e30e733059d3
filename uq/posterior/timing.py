"""A problem's time in service."""

import math

from uq.errors import InputError
from uq.reliability.limit_state import TIME
from uq.reliability.problem import Problem


def is_timed(problem: Problem) -> bool:
    is_constant = TIME in problem.flat.layout.constants and TIME not in problem.about.belief.links
    return is_constant and 0 < problem.parameters[TIME] < math.inf


def target_of(problem: Problem) -> float:
    if not is_timed(problem):
        raise InputError(f"this needs the time in service. Give {TIME} as a positive constant.")
    return problem.parameters[TIME]


def age_of(problem: Problem) -> float:
    """The time that it has survived so far."""
    return problem.about.record.age if problem.about.record else 0.0


def life_unit(problem: Problem) -> str:
    if problem.about.components:
        return life_unit(problem.about.components[0].problem)
    return problem.about.model.life_unit if problem.about.model else "years"


def check_annual(problem: Problem) -> None:
    target_of(problem)
    if life_unit(problem) != "years":
        raise InputError("annual needs a life in years. Give the load sequence a duration.")


def check_time_ahead(problem: Problem) -> None:
    if target_of(problem) <= age_of(problem):
        raise InputError(
            f"{TIME} is {target_of(problem):g}, but the part has survived {age_of(problem):g} "
            f"already. Both count from new, so make {TIME} the age to be reached."
        )


def with_time_ahead(problem: Problem) -> Problem:
    """If `target_life` has passed, the next year takes its place; in cycles, a twentieth more."""
    age = age_of(problem)
    if target_of(problem) > age:
        return problem
    return problem.with_values({TIME: age + 1 if life_unit(problem) == "years" else 1.05 * age})
