"""Putting a life model and its variables into periods."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from uq.case.schema.periods import PeriodSettings, period_names, period_variables
from uq.errors import InputError, located, suggestion
from uq.io.toml.reader import validate
from uq.models.interface import LifeModel
from uq.models.life.miner_periods import periods_of
from uq.models.life.periods import DEPTH, Period, Periods
from uq.reliability.formula import names_in_formulas
from uq.reliability.limit_state import TIME

_WORD = re.compile(r"(?<![\w.])[^\W\d]\w*")


class InPeriods(NamedTuple):
    model: Periods
    variables: dict[str, Any]
    warnings: tuple[str, ...]


def in_periods(
    model: LifeModel, variables: Mapping[str, Any], periods: Sequence[Mapping[str, Any]]
) -> tuple[LifeModel, dict[str, Any]]:
    """A model and its variables, for a life that is spent in several periods.

    Miner damage adds up period by period, and a crack carries its depth from one to the next.

    Args:
        model: Any model with a life in years.
        variables: Its variables, as for a `Problem`. They hold wherever a period has none.
        periods: In order of time, each with the keys of `[[periods]]`: a `name`; `until`, the age
            at which it ends, which the last one lacks; its own `values` of variables, or `factors`
            on them; and its own `model`. Each number may be a distribution or a formula.

    Returns:
        The first two arguments of a `Problem`. The variables gain the periods' numbers, under
        names such as `past_until`, `past_availability` and `future_mean_wind_factor`.

    Example:
        >>> life = uq.life("farow.toml")
        >>> periods = [{"until": 100}, {"name": "late", "factors": {"miner_limit": 0.5}}]
        >>> model, variables = uq.in_periods(life.model, life.values, periods)
        >>> variables["late_miner_limit"]
        'miner_limit * late_miner_limit_factor'
    """
    settings = [
        validate(PeriodSettings, each, "in_periods", f"periods[{number}]")
        for number, each in enumerate(periods, 1)
    ]
    for number, own in enumerate([model, *(each.model for each in settings)]):
        if not isinstance(own, LifeModel) and not (number and own is None):
            raise InputError(f"in_periods: a model is {own!r:.60}. Give a life model.")
    variables = {**variables, **period_variables(periods, variables)}
    return arranged(model, variables, settings, [each.model for each in settings])[:2]


def arranged(
    model: LifeModel | None,
    variables: Mapping[str, Any],
    settings: Sequence[PeriodSettings],
    own_models: Sequence[LifeModel | None],
    supplied: Collection[str] = (),
) -> InPeriods:
    """`variables` hold the periods' own numbers already. A calibration gives those `supplied`."""
    if not settings:
        raise InputError("periods: there are none. Give at least one.")
    if model is None or any(m.life_unit != "years" for m in (model, *own_models) if m):
        raise InputError("periods: they need a model that gives a life in years. Remove them.")
    if any(m.has_crack != model.has_crack for m in own_models if m):
        raise InputError("periods: only some of the models have a crack. Use one kind for all.")
    models = list({id(m): m for m in (own or model for own in own_models)}.values())
    names = period_names([vars(each) for each in settings])
    complete, periods, changed = dict(variables), [], []
    for number, (name, each, own) in enumerate(zip(names, settings, own_models, strict=True), 1):
        used = own or model
        with located(f"periods[{number}]"):
            added = _own_variables(name, each, used, variables)
            added |= {
                key: default
                for key, default in _own_defaults(used, models[0], model, variables, supplied)
                if key not in each.values
            }
            for key in each.factors:
                base = added.get(key, key)
                added[key] = f"{base if base == key else f'({base})'} * {name}_{key}_factor"
            if taken := [f"{name}_{key}" for key in added if f"{name}_{key}" in complete]:
                raise InputError(f"it needs the name {taken[0]}. Rename that variable.")
            inputs = [e.name for e in used.inputs if e.name in {*added, *each.values}]
            if used.has_crack and DEPTH in inputs:
                raise InputError(f"{DEPTH} is where the last period left the crack. Remove it.")
        complete |= {f"{name}_{key}": value for key, value in added.items()}
        periods.append(Period(name, tuple(inputs), [id(m) for m in models].index(id(used))))
        changed.append(set(inputs))

    wrapped, warnings = periods_of(models, periods), []
    read = names_in_formulas(complete)
    for key in sorted(set.intersection(*changed) - read):
        if key in variables or key in supplied:
            source = "[variables]" if key in variables else "the calibration or the site"
            warnings.append(f"Every period has its own {key}, so that of {source} plays no part.")
        else:  # the model still lists it as an input
            complete[key] = periods[0].key(key)
    return InPeriods(wrapped, complete, tuple(warnings))


def _own_variables(
    name: str, period: PeriodSettings, model: LifeModel, variables: Mapping[str, Any]
) -> dict[str, Any]:
    """The formulas that read something which this period changes, rewritten for it."""
    inputs = [each.name for each in model.inputs]
    formulas = {key: text for key, text in variables.items() if isinstance(text, str)}
    reads = {key: set(_WORD.findall(text)) for key, text in formulas.items()}
    reached = set(inputs)
    while more := {word for key in reached & reads.keys() for word in reads[key]} - reached:
        reached |= more
    known = [*inputs, *(key for key in variables if key in reached)]
    changed = {*period.values, *period.factors}
    for key in sorted(changed):
        if key == TIME or key not in reached:
            raise InputError(f"the model does not read '{key}'. {suggestion(key, known)}")
    following: set[str] = set()
    while more := {k for k in reached & reads.keys() if reads[k] & changed} - following:
        following |= more
        changed |= more

    def renamed(word: re.Match[str]) -> str:
        return f"{name}_{word[0]}" if word[0] in changed else word[0]

    return {key: _WORD.sub(renamed, formulas[key]) for key in sorted(following - {*period.values})}


def _own_defaults(
    used: LifeModel,
    first: LifeModel,
    usual: LifeModel,
    variables: Collection[str],
    supplied: Collection[str],
) -> list[tuple[str, float]]:
    """Defaults that come from a period's own files, such as the ends of its runs' bins."""
    firsts, usuals = ({each.name: each.default for each in m.inputs} for m in (first, usual))
    found = []
    for each in used.inputs:
        if each.default is None or each.is_standard_normal:
            continue
        is_open = each.name not in variables and each.name not in supplied
        # A period's own table of wind must not be stretched to the case's mean.
        is_own_wind = each.name == "mean_wind" and each.default != usuals.get(each.name)
        if is_own_wind or (is_open and each.default != firsts.get(each.name, each.default)):
            found.append((each.name, each.default))
    return found
