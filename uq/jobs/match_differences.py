"""What differs in the loads of two models that are to be matched. A fit would make up for it."""

import filecmp
from collections.abc import Collection
from pathlib import Path
from typing import Any

from uq.case.case import Case
from uq.case.schema.material import MaterialSettings
from uq.io.toml.section import Section
from uq.models.life.periods import Periods
from uq.reliability.limit_state import TIME
from uq.reliability.problem import Problem

_OF_THE_SUM_ONLY = ("reduce_cycles", *MaterialSettings.model_fields)


def load_warnings(
    problems: tuple[Problem, Problem], cases: list[Case], fitted: Collection[str]
) -> list[str]:
    """`cases` are those that the problems came from, if they did."""
    differing = _variables(*problems, {TIME, *(name.split(".")[0] for name in fitted)})
    shared = problems[0].variables.keys() & problems[1].variables.keys()
    if _periods(problems[0], shared) != _periods(problems[1], shared):
        differing.append("[[periods]]")
    if len(cases) == 2:
        differing += _tables(*cases)
    if not differing:
        return []
    return [
        f"The model and the reference differ in {', '.join(differing)}, and the fitted numbers "
        "make up for that. Give both the same loads."
    ]


def _variables(model: Problem, reference: Problem, excused: Collection[str]) -> list[str]:
    ours, theirs = model.variables, reference.variables
    shared = [name for name in ours if name in theirs and name not in excused]
    return [name for name in shared if repr(ours[name]) != repr(theirs[name])]


def _periods(problem: Problem, shared: set[str]) -> list[tuple[str, set[str]]]:
    """Each period's name, and which of the `shared` variables it changes."""
    model = problem.about.model and problem.about.model.unwrapped
    if not isinstance(model, Periods):
        return []
    return [(period.name, shared.intersection(period.own)) for period in model.periods]


def _tables(model: Case, reference: Case) -> list[str]:
    found = [
        f"[{name}]"
        for name in ("site", "turbulence")
        if not _is_same(getattr(model.tables, name), getattr(reference.tables, name))
    ]
    pairs = [(model.tables.model, reference.tables.model)]
    periods = zip(model.tables.periods, reference.tables.periods, strict=False)
    pairs += [(a.model or pairs[0][0], b.model or pairs[0][1]) for a, b in periods]
    for ours, theirs in (map(_loads_of, pair) for pair in pairs):
        if isinstance(ours, type(theirs)):  # a crack's loads extend the settings of their kind
            keys = [key for key in vars(theirs) if key not in _OF_THE_SUM_ONLY]
            found += [key for key in keys if not _is_same(vars(ours)[key], vars(theirs)[key])]
    return list(dict.fromkeys(found))


def _loads_of(model: Any) -> Any:
    """A crack keeps in `[model.loads]` what an S-N case keeps in `[model]`."""
    loads = getattr(model, "loads", None)
    return loads if isinstance(loads, Section) else model


def _is_same(ours: Any, theirs: Any) -> bool:
    """A copy of a file in another folder is the same."""
    if isinstance(ours, Path) and isinstance(theirs, Path):
        return filecmp.cmp(ours, theirs, shallow=False)
    if isinstance(ours, Section) and isinstance(theirs, Section):
        ours, theirs = list(vars(ours).values()), list(vars(theirs).values())
    if isinstance(ours, list | tuple) and isinstance(theirs, list | tuple):
        return len(ours) == len(theirs) and all(map(_is_same, ours, theirs))
    return ours == theirs
