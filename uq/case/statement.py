"""A case's model in words and equations, with all its settings, so that it can be repeated."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from uq.case.assembly import Assembly
from uq.case.description import Description
from uq.case.kinds import kind_named, kind_names
from uq.case.schema.overrides import apply_overrides
from uq.case.user_function import PythonSettings
from uq.compiled.programs import cached_program
from uq.io.toml.section import Section
from uq.models.interface import LifeModel, StressLifeModel, Values
from uq.models.life.material_parts import Diagram, material_part
from uq.models.sn.definition import NamedCurve
from uq.models.sn.in_range import RangeCurve
from uq.models.sn.mean_stress import MeanStressRule
from uq.probability.distributions import Distribution
from uq.reliability.limit_state import TIME
from uq.results import Statement, Table

_RECORD = (
    "Given the record, pf = E[L; age < life <= t] / E[L; life > age]. L is the product over the "
    "inspections of 1 - PoD(depth) where nothing was found, and otherwise of PoD(depth) times any "
    "normal density of the measured depth; and for a fleet, the binomial chance of the other parts."
)
_FACTORS = {
    "miner_median": (
        "Miner's limit",
        "miner_median exp(miner_scatter specimen_miner) takes the place of miner_limit.",
    ),
    "growth_scatter": (
        "Measured cracks",
        "ln da/dN gains a shared correction, the specimen's own level and slope in ln K, and "
        "scatter along its path. The specimen_ variables carry the last three.",
    ),
    "life_scatter": (
        "Scatter in service",
        "Life is multiplied by exp(life_scatter specimen_life).",
    ),
}
_MINER_PERIODS = (
    "Each period uses up its length over the life that its own inputs would give. The part fails "
    "when those shares add up to 1. The last period goes on for ever."
)
_CRACK_PERIODS = (
    "Each period grows the crack, with its own inputs, from the depth that the one before has "
    "left. The last period goes on for ever."
)


def statement_of(assembly: Assembly, command: str, seed: int = 0) -> Statement:
    case = assembly.case
    name = case.path.name if case.path.suffix else "case.toml"
    texts = {name: _case_text(case)}
    if isinstance(case.tables.model, PythonSettings):
        for file in dict.fromkeys([case.tables.model.file(case.path.parent), *assembly.user_files]):
            texts[file.name] = file.read_text("utf-8", errors="replace")
    line = f"uq {command} {name} --seed {seed}"
    if (posterior := case.tables.posterior) is not None:
        line += f" --posterior {posterior.name if isinstance(posterior, Path) else 'YOUR_FIT.nc'}"
    lines = [*_limit_state(assembly), *_material(assembly)]
    return Statement(
        lines, [Table("Settings", ("key", "value"), list(_settings(case)))], line, texts
    )


def _limit_state(assembly: Assembly) -> Iterator[tuple[str, str]]:
    case, model = assembly.case, assembly.model
    keys = dict(case.tables.model)
    if model is not None:
        yield (
            "Limit state",
            f"Failure is g <= 0, with g = ln(life / target_life) in {model.life_unit}.",
        )
    elif case.kind == "expression":
        expressions = keys["g"] if isinstance(keys["g"], dict) else {"g": keys["g"]}
        listed = "; ".join(f"{label} = {text}" for label, text in expressions.items())
        yield "Limit state", f"Failure is zero or less of {listed}"
    else:
        yield (
            "Limit state",
            f"Failure is zero or less of {keys['function']}, which is listed below.",
        )
    if case.kind in kind_names() and (equations := kind_named(case.kind).equations):
        yield "Life", equations
    elif model is not None:
        yield "Life", f"That of {keys.get('function', case.kind)}."
    if case.tables.periods:
        yield "Periods", _CRACK_PERIODS if model and model.has_crack else _MINER_PERIODS
    if system := case.tables.system:
        count = system.count or len(assembly.components)
        yield "System", f"It fails when {system.failures_of(count)} of its {count} components do."
    if case.tables.inspections or case.tables.analysis.survived:
        yield "Record", _RECORD
    for name, line in _FACTORS.items():
        if name in assembly.component.about.belief.links:
            yield line


def _material(assembly: Assembly) -> Iterator[tuple[str, str]]:
    model, fit = assembly.model, assembly.curve_fit
    curve = material_part(model, NamedCurve)
    if fit is not None:
        about = fit.coupon_tests.family.about
        yield (
            "S-N curve",
            f"{about.title}, as fitted: {about.equation}. S is the {fit.coupons.label}.",
        )
    elif curve is not None:
        yield "S-N curve", f"{curve.title}: {curve.equation}. S is the stress amplitude."
    if isinstance(curve, RangeCurve) and not curve.is_fitted:
        shift = "log10 N is greater by sn_scatter (2 + specimen_scatter), on both branches."
        yield "Scatter", f"That is the design curve. For a specimen, {shift}"
    if diagram := material_part(model, Diagram):
        ratios = ", ".join(f"{ratio:g}" for ratio in diagram.ratios)
        yield (
            "Mean-stress rule",
            f"A constant-life diagram, with one curve at each of R = {ratios}. Lines of equal life "
            "run straight from ray to ray, and from the outer rays to the static strengths.",
        )
    elif rule := material_part(model, MeanStressRule):
        yield "Mean-stress rule", f"{rule.equation[0].upper()}{rule.equation[1:]}."
    if model is not None and (found := _miner_sum(model.unwrapped, assembly.component.medians)):
        yield (
            "Miner's sum",
            f"{found:.4g} by target_life, for a median specimen at the median inputs.",
        )


def _miner_sum(model: LifeModel, medians: Mapping[str, float]) -> float | None:
    if not isinstance(model, StressLifeModel) or not math.isfinite(medians.get(TIME, math.inf)):
        return None
    limit = medians.get("miner_median", medians.get("miner_limit", 1.0))
    return limit * float(_used_share(model, {name: np.float64(v) for name, v in medians.items()}))


@cached_program
def _used_share(model: LifeModel, x: Values) -> Any:
    return model.used_share(x, x[TIME])


def _settings(case: Description) -> Iterator[tuple[str, str]]:
    tables = case.tables
    yield "model.kind", case.kind
    for name in ("model", "calibration", "site", "turbulence", "system", "analysis"):
        if (section := getattr(tables, name)) is not None:
            yield from _keys(name, section)
    if tables.farm:
        yield from _keys("farm", tables.farm.settings)


def _keys(prefix: str, section: Section) -> Iterator[tuple[str, str]]:
    """Those without a value, which a reader tells from the file itself, are left out."""
    for name, value in section:
        if isinstance(value, Section):
            yield from _keys(f"{prefix}.{name}", value)
        elif value is not None and not (isinstance(value, list | dict | tuple) and not value):
            default = "" if name in section.model_fields_set else " (default)"
            yield f"{prefix}.{name}", f"{_shown(value)}{default}"


def _shown(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_shown, value))
    if isinstance(value, bool):
        return str(value).lower()
    return value.name if isinstance(value, PurePath) else str(value)


def _case_text(case: Description) -> str:
    """With every change that was made by a flag or an argument."""
    import tomli_w

    return tomli_w.dumps(_as_toml(apply_overrides(case.tables.written, case.tables.overrides)))


def _as_toml(value: Any) -> Any:
    if isinstance(value, Distribution):
        value = {"dist": value.family, **value.parameters}
    if isinstance(value, Mapping):
        return {str(key): _as_toml(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_as_toml(item) for item in value]
    if hasattr(value, "tolist"):
        return value.tolist()
    return value.as_posix() if isinstance(value, PurePath) else value
