"""From a checked case to a reliability problem: build the model, calibrate it, form the system."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from uq.calibration.curves.supply import CYCLES_TO_FAILURE
from uq.case.description import Description
from uq.case.evidence_plan import Plan, plan_of
from uq.case.parts import Parts, Past, build_parts, periods_of_case, settled
from uq.case.schema.tables import SystemSettings
from uq.case.site_checks import check_layout, site_warnings
from uq.errors import InputError, located
from uq.models.interface import LifeModel, StressLifeModel
from uq.models.life.material_parts import material_part, ray_names
from uq.models.sn.definition import NamedCurve
from uq.posterior.record.attach import in_service
from uq.probability.distributions import Distribution
from uq.reliability.findings import check_inputs
from uq.reliability.formula import Expression, names_in_formulas
from uq.reliability.inputs import check_limits, check_names, defaults
from uq.reliability.problem import Problem, without_limit_state
from uq.reliability.system import system
from uq.results import Table, renamed

if TYPE_CHECKING:
    from uq.calibration.calibrated import CalibratedModel
    from uq.calibration.posterior import Posterior


@dataclass(frozen=True)
class Assembly:
    """`problem` is what is analysed: the one component, or the system of them."""

    case: Description
    problem: Problem
    components: dict[str, Problem]
    calibrated: "CalibratedModel | None"
    warnings: tuple[str, ...]
    user_files: tuple[Path, ...]

    @property
    def component(self) -> Problem:
        return next(iter(self.components.values()))

    @property
    def model(self) -> LifeModel | None:
        return self.component.about.model

    @property
    def curve_fit(self) -> "Posterior | None":
        return self.calibrated.posteriors.get("curve") if self.calibrated else None

    @property
    def life_unit(self) -> str:
        return self.model.life_unit if self.model else "years"

    @property
    def notes(self) -> tuple[str, ...]:
        own = self.model.unwrapped.notes if self.model else ()
        notes = (*own, *self.problem.about.notes)
        return (*notes, f"The S-N curve is in stress {self.measure}.") if self.measure else notes

    @property
    def measure(self) -> str | None:
        """Whether a Miner model's curve is written in "range" or in "amplitude"."""
        if not self.model or not isinstance(self.model.unwrapped, StressLifeModel):
            return None
        curve = material_part(self.model, NamedCurve)
        return curve.measure if curve else "amplitude"

    def with_ray_names(self, table: Table) -> Table:
        return renamed(table, ray_names(self.model))


def assemble(case: Description, seed: int, *, needs_target: bool = True) -> Assembly:
    plan = plan_of(case)
    parts = build_parts(case, plan)
    variables: dict[str, Any] = dict(case.variables)
    correlations, usual = case.correlations, {}
    model, warnings = parts.model, parts.warnings
    supplied = (*plan.supplied, CYCLES_TO_FAILURE) if plan else ()
    if case.tables.periods:
        model, variables, idle = periods_of_case(case, plan, parts, supplied)
        warnings += idle
    check_layout(case, model, supplied)
    if model is not None:
        # These are checked again in the problem, but a fault should show before a long fit.
        excused = (*supplied, *names_in_formulas(variables))
        check_names(model, variables, excused, needs_target=needs_target)
        usual = defaults(model, variables, supplied)

    calibrated, posteriors = None, []
    if plan is not None:
        calibrated = _calibrate(case, plan, parts, usual, seed)
        posteriors = list(calibrated.posteriors.values())
        warnings += plan.warnings
    warnings += site_warnings(case, calibrated)

    subjects: Mapping[str, Any] = parts.margins
    if model is not None or parts.function is not None:
        subjects = {"": model or parts.function}
    components = {
        label: Problem(
            subject, variables, correlations, posterior=_read_by(label, case, posteriors)
        )
        for label, subject in subjects.items()
    }
    problem = next(iter(components.values()))
    check_inputs(problem)
    if model is not None and not model.is_settled:
        model = settled(model, problem)
        problem = components[""] = Problem(model, variables, correlations, posterior=posteriors)
    if case.tables.system:
        with located("system"):
            problem = _system(case.tables.system, components)
    if case.tables.inspections and needs_target:
        asked = case.tables.analysis
        problem = in_service(
            problem,
            survived=asked.survived,
            inspections=case.tables.inspections,
            fleet=asked.fleet,
            failed=asked.failed,
            fleet_shared=asked.fleet_shared,
        )
    return Assembly(case, problem, components, calibrated, warnings, parts.user_files)


def _read_by(label: str, case: Description, posteriors: list["Posterior"]) -> list["Posterior"]:
    """A component of a system need not use every fit, so long as some component does."""
    expressions = case.tables.expressions
    if len(expressions) < 2:
        return posteriors

    def is_read(posterior: "Posterior", by: str) -> bool:
        role = posterior.study.role(posterior.fit)
        read = {*Expression.of(expressions[by]).arguments, *names_in_formulas(case.variables)}
        return not read.isdisjoint([*role.functions, *posterior.draws])

    return [
        each
        for each in posteriors
        if is_read(each, label) or not any(is_read(each, other) for other in expressions)
    ]


def _calibrate(
    case: Description, plan: Plan, parts: Parts, usual: dict[str, Any], seed: int
) -> "CalibratedModel":
    from uq.case.calibration import calibrate_case

    variables, written = dict(case.variables), dict(case.written_variables)
    if not (plan.has_lives or plan.settings.spectrum):
        # Nothing else needs the medians before the problem has them, and they cost a program.
        usual, variables, written = map(_numbers, (usual, variables, written))
    check_limits(parts.model, _medians(usual | variables, numbers_only=True))
    inputs = parts.model.inputs if parts.model else ()
    unwritten = {each.name: each.default for each in inputs if each.default is not None}
    changed = [key for key in case.tables.overrides if key.startswith("model.")]
    past = Past(_medians(variables | unwritten | written), written, changed)
    calibrated = calibrate_case(plan, parts, past, seed)
    for key in case.tables.overrides:
        if key.split(".")[0] in calibrated.replaced:
            raise InputError(f"cannot set {key}: the calibration replaces it.")
    return calibrated


def _numbers(variables: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in variables.items() if isinstance(value, int | float)}


def _medians(variables: Mapping[str, Any], *, numbers_only: bool = False) -> dict[str, Any]:
    """Formulas stay as they are, or are left out."""
    formulas = {name: value for name, value in variables.items() if isinstance(value, str)}
    others = {name: value for name, value in variables.items() if name not in formulas}
    found = without_limit_state(others, {}).medians
    # A median of 100 is then exactly 100, and gives the same fit as a stated condition of 100.
    medians = {name: float(f"{value:.13g}") for name, value in found.items()} | _numbers(others)
    return medians if numbers_only else {**medians, **formulas}


def _system(settings: SystemSettings, components: dict[str, Problem]) -> Problem:
    first = next(iter(components.values()))
    if settings.count:
        failures = settings.failures_of(settings.count)
        inputs = first.about.model.inputs if first.about.model else ()
        of_data = [each.name for each in inputs if each.is_shared]
        random = [name for name in of_data if isinstance(first.variables.get(name), Distribution)]
        shared = [*settings.shared, *random]
        return system([first] * settings.count, failures=failures, shared=shared)
    specimens = {
        name for each in components.values() for name in each.about.belief.specimen_variables
    }
    shared = [
        name
        for name, value in first.variables.items()
        if isinstance(value, Distribution) and name not in specimens
    ]
    failures = settings.failures_of(len(components))
    return system(components, failures=failures, shared=[*shared, *settings.shared])
