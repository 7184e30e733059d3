"""What a case's `[model]` gives before any calibration: a life model, or else margins."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import equinox as eqx

from uq.calibration.curves.settings import is_code_curve
from uq.calibration.curves.supply import CYCLES_TO_FAILURE
from uq.case.description import Description
from uq.case.evidence_plan import Plan
from uq.case.kinds import kind_named
from uq.case.schema.periods import period_slots
from uq.case.user_function import PythonSettings, UserFunction, load_function
from uq.case.user_life import UserLife
from uq.errors import InputError, located
from uq.models.interface import LifeModel, StressLifeModel
from uq.reliability.black_box import BlackBox
from uq.reliability.formula import Expression, names_in_formulas
from uq.reliability.limit_state import TIME, Frozen, Function, LimitState, keywords_of
from uq.reliability.problem import Problem, core_of

if TYPE_CHECKING:
    from uq.case.periods import InPeriods
    from uq.case.surroundings import Surroundings


@dataclass(frozen=True)
class Parts:
    """`margins` are by the names of a system's components; a single one has the name ""."""

    model: LifeModel | None = None
    margins: dict[str, LimitState] = field(default_factory=dict)
    function: UserFunction | BlackBox | None = None  # the single margin, as the user gave it
    warnings: tuple[str, ...] = ()
    user_files: tuple[Path, ...] = ()  # the modules that a user's function has imported
    surroundings: "Surroundings | None" = None


class Past(NamedTuple):
    """What tests are taken to have run under, unless their data say otherwise.

    The `values` are the medians and formulas of the case as it is written, with the model's
    defaults. `written` are the names in the file, and `changed` any settings of `[model]` since.
    """

    values: Mapping[str, float | str]
    written: Collection[str]
    changed: Collection[str]


def build_parts(case: Description, plan: Plan | None) -> Parts:
    has_curve = plan is not None and plan.has_curve
    surroundings = None
    if case.tables.turbulence is not None:
        from uq.case.surroundings import surroundings_of

        surroundings = surroundings_of(case)
    if case.kind == "expression":
        return _from_expressions(case, has_curve)
    if isinstance(case.tables.model, PythonSettings):
        return _from_function(case, case.tables.model, plan)
    with located("model"):
        return _from_kind(case, has_curve, surroundings)


def periods_of_case(
    case: Description, plan: Plan | None, parts: Parts, supplied: Collection[str]
) -> "InPeriods":
    """The model in the case's `[[periods]]`. Periods with the same keys share one model."""
    from uq.case.periods import arranged

    has_curve, periods = plan is not None and plan.has_curve, case.tables.periods
    model = parts.model
    built: dict[str, LifeModel | None] = {repr(None): None, repr(case.tables.model): None}
    for number, period in enumerate(periods, 1):
        if repr(period.model) in built:
            continue
        with located(f"periods[{number}].model"):
            own_case = replace(case, tables=replace(case.tables, model=period.model))
            own = _from_kind(own_case, has_curve, parts.surroundings).model
            built[repr(period.model)] = own
            materials = [getattr(each, "material", None) for each in (own, model)]
            if has_curve and not eqx.tree_equal(*materials):
                raise InputError("the calibration gives the curve of all periods. Remove its own.")
    own_models = [built[repr(period.model)] for period in periods]
    found = arranged(model, case.variables, periods, own_models, supplied)
    if plan and plan.settings.lives:
        steady = (
            "The observed parts are taken to have run under steady conditions: those of their "
            "table, or else of [variables]. The periods apply only to the part that is assessed."
        )
        return found._replace(warnings=(*found.warnings, steady))
    return found


def settled(model: LifeModel, problem: Problem) -> LifeModel:
    """Its choices are made on any calibrated curve, which the next problem will put in again."""
    from uq.models.life.periods import Periods

    assert problem.about.model is not None
    chosen = problem.about.model.unwrapped.settled_at(problem.medians)
    if isinstance(model, Periods) and isinstance(chosen, Periods):
        pairs = zip(model.models, chosen.models, strict=True)
        return model.on_models([_on_material_of(*pair) for pair in pairs])
    return _on_material_of(model, chosen)


def _on_material_of(model: LifeModel, chosen: LifeModel) -> LifeModel:
    chosen = chosen.unwrapped
    if isinstance(model, StressLifeModel) and isinstance(chosen, StressLifeModel):
        return chosen.with_curve(model.material)
    return chosen


def _from_expressions(case: Description, has_curve: bool) -> Parts:
    expressions = case.tables.expressions
    _check_curve(has_curve, is_used=any(each.uses_curve for each in expressions.values()))
    used = {name for each in expressions.values() for name in each.names}
    margins: dict[str, LimitState] = {
        label: Expression.of(each) for label, each in expressions.items()
    }
    return Parts(margins=margins, warnings=_unused(case, used))


def _from_function(case: Description, settings: PythonSettings, plan: Plan | None) -> Parts:
    replaced, has_curve = (plan.supplied, plan.has_curve) if plan else ((), False)
    names = list(dict.fromkeys([*case.variables, *replaced]))
    of_periods = period_slots([vars(each) for each in case.tables.periods])
    names = [name for name in names if name not in of_periods]
    if has_curve:
        names.append(CYCLES_TO_FAILURE)
    with located("model.function"):
        function = load_function(settings, case.path.parent)
        keywords = keywords_of(function, names)
    used = set(names if keywords is None else keywords)
    _check_curve(has_curve, is_used=CYCLES_TO_FAILURE in used)
    files = tuple(function.modules.files)

    given: UserFunction | BlackBox = function
    margin: LimitState = Function(function, keywords)
    if settings.derivatives == "finite_differences":
        if plan and (plan.has_curve or plan.has_lives):
            raise InputError("a calibration needs a JAX function. Remove model.derivatives.")
        given = BlackBox(function, step=settings.step, vectorized=settings.vectorized)
        margin = core_of(Problem(given, {**dict.fromkeys(replaced, 1.0), **case.variables}))
    if settings.returns == "margin":
        warnings = _unused(case, used)
        return Parts(margins={"": margin}, function=given, warnings=warnings, user_files=files)
    if given is function and not (plan and (plan.has_curve or plan.has_arrays)):
        margin = Frozen.of(margin, names if keywords is None else keywords, function)
    # What a fit offers is an input only if the function takes it, so that a lost scatter is seen.
    wanted = [name for name in names if name in used or name in case.variables]
    inputs = tuple(name for name in wanted if name != TIME or name in (keywords or ()))
    model = UserLife(margin, inputs, settings.returns.removeprefix("life_"))
    return Parts(model=model, warnings=_unused(case, {*used, *of_periods, TIME}), user_files=files)


def _from_kind(case: Description, has_curve: bool, surroundings: "Surroundings | None") -> Parts:
    kind, calibration = kind_named(case.kind), case.tables.calibration
    if kind.stress_unit and calibration and calibration.stress_unit != kind.stress_unit:
        raise InputError(
            f"this kind's stresses are in {kind.stress_unit}. Remove calibration.stress_unit."
        )
    keys = dict(case.tables.model)
    if has_curve and keys.get("mean_stress_rule") == "haigh":
        raise InputError("the calibration gives the curve. Remove mean_stress_rule.")
    curve = keys.get("sn_curve", "basquin")
    if has_curve and curve != "basquin" and not is_code_curve(curve):
        raise InputError("the calibration gives the curve. Remove sn_curve.")
    settings = surroundings.given_to(case.tables.model) if surroundings else case.tables.model
    return Parts(model=kind.model(settings, case.variables), surroundings=surroundings)


def _check_curve(has_curve: bool, *, is_used: bool) -> None:
    if is_used and not has_curve:
        raise InputError(
            f"model: {CYCLES_TO_FAILURE} needs a curve. Add a [calibration] with data."
        )
    if has_curve and not is_used:
        raise InputError(f"model: it never uses the calibrated curve. Call {CYCLES_TO_FAILURE}(S).")


def _unused(case: Description, used: Collection[str]) -> tuple[str, ...]:
    used = {*used, *names_in_formulas(case.variables)}
    unused = [name for name in case.variables if name not in used]
    return (f"The model does not use {', '.join(unused)}.",) if unused else ()
