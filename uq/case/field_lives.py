"""`[calibration.lives]`: the observed parts, and the conditions that they ran under."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from uq.calibration.from_lives import calibrate_lives
from uq.calibration.lives.margins import LifeOfMargin
from uq.calibration.posterior import Posterior
from uq.case.joint_tests import calibrate_joint
from uq.case.parts import Parts, Past, settled
from uq.case.schema.calibration import CalibrationSettings, LivesSettings
from uq.errors import InputError, suggestion
from uq.io.coupons.lives import Lives, read_lives
from uq.models.interface import StressLifeModel
from uq.models.life.bonded_joint import BondedJoint
from uq.models.life.scattered import LIFE_SCATTER
from uq.reliability.formula import evaluated, names_in_formulas
from uq.reliability.limit_state import TIME
from uq.reliability.problem import Problem


def fit_lives(
    settings: CalibrationSettings, parts: Parts, past: Past, earlier: Sequence[Posterior], seed: int
) -> Posterior:
    section, model, draws = settings.lives, parts.model, settings.draws
    assert section
    if isinstance(model, BondedJoint):  # it is calibrated on lap-joint tests, not on itself
        return calibrate_joint(section, model, evaluated(past.values), draws=draws, seed=seed)
    if len(parts.margins) > 1:
        raise InputError("it needs one limit state. Give a single g.")
    life: Any = model
    units = dict.fromkeys(names_in_formulas(past.values), "")
    if model is not None:
        if section.age is not None:
            raise InputError("age is for a limit state, and this model gives a life. Remove it.")
        units |= {
            e.name: settings.stress_unit if e.unit == "stress" else e.unit for e in model.inputs
        }
        lives = _read(section, units, model.life_unit)
        if not model.is_settled:  # the parts failed where they were weakest
            typical = {name: float(np.median(each)) for name, each in lives.conditions.items()}
            priors = {k: prior for k, prior in section.priors.items() if k != LIFE_SCATTER.name}
            variables = {**past.values, **priors, **typical}
            life = settled(model, Problem(model, variables, posterior=earlier))
    else:
        (margin,) = parts.margins.values()
        age = _age(section, past.values)
        units |= dict.fromkeys(margin.arguments or past.values, "")
        units.pop(age, None)
        lives = _read(section, units, None)
        life = LifeOfMargin(margin, age, np.log(lives.lives).mean())
    of_material = model.material.inputs if isinstance(model, StressLifeModel) else ()
    fitted = [name for fit in earlier if fit.study.source != "site" for name in fit.draws]
    known = {*section.priors, *lives.conditions, *fitted, *(each.name for each in of_material)}
    open_names = [name for name in units if name not in {*known, "miner_limit"}]
    site = [name for fit in earlier if fit.study.source == "site" for name in fit.draws]
    lives = replace(lives, warnings=(*lives.warnings, *_borrowed(open_names, past, site)))
    return calibrate_lives(
        life, lives, section.priors, values=past.values, posterior=earlier, draws=draws, seed=seed
    )


def _age(section: LivesSettings, values: Collection[str]) -> str:
    age = section.age or TIME
    if age not in values or age in section.priors:
        raise InputError(
            "a life is the value of one variable at which the limit state reaches zero. Name "
            f"that variable in age. {suggestion(age, set(values) - set(section.priors))}"
        )
    return age


def _read(section: LivesSettings, units: Mapping[str, str], life_unit: str | None) -> Lives:
    lives = read_lives(
        section.data, life_unit=life_unit, variables=units, table_format=section.table_format()
    )
    for name in section.conditions:
        if name not in units:
            raise InputError(f"conditions: the model has no '{name}'. {suggestion(name, units)}")
        if name in lives.conditions:
            raise InputError(f"conditions: {name} is also a column of the table. Keep one.")
    return lives.under(section.conditions)


def _borrowed(names: Sequence[str], past: Past, of_site: Collection[str]) -> list[str]:
    """Say which conditions of the past were taken from the description of the future."""
    numbers = {
        name: value
        for name in names
        if name in past.written
        and name not in of_site
        and not isinstance(value := past.values[name], str)
    }
    taken = []
    if numbers:
        listed = ", ".join(f"{name} = {value:.4g}" for name, value in numbers.items())
        taken.append(f"at {listed}, as [variables] has it")
    if any(name in of_site for name in names):
        taken.append("in the wind of [site]")
    warnings = []
    if taken:
        warnings.append(
            f"the observed parts are taken to have run {', and '.join(taken)}. Editing that would "
            "change the past too. State what they ran under: in columns of their table, or in "
            "conditions = { NAME = VALUE } of [calibration.lives]."
        )
    if past.changed:
        warnings.append(
            f"the observed parts are taken to have run with the changed {', '.join(past.changed)}. "
            "If they did not, save the fit with uq fit --out, and give it with --posterior."
        )
    return warnings
