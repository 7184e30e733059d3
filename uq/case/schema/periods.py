"""`[[periods]]`. Every number in them is a variable of the case, named after its period."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import Field, field_validator

from uq.errors import InputError
from uq.io.toml.section import Section


class PeriodSettings(Section):
    name: str | None = None
    until: Any = None  # the turbine's age in years
    values: dict[str, Any] = Field(default_factory=dict)
    factors: dict[str, Any] = Field(default_factory=dict)
    model: Any = None  # keys of [model]; from the library, a life model

    @field_validator("name")
    @classmethod
    def _is_a_name(cls, name: str | None) -> str | None:
        if name is not None and not name.isidentifier():
            raise ValueError("use letters, digits and _, since it begins the names of variables.")
        return name


def period_names(periods: Sequence[Mapping[str, Any]]) -> list[str]:
    return [each.get("name") or f"period{number}" for number, each in enumerate(periods, 1)]


def period_slots(periods: Sequence[Any]) -> dict[str, tuple[Any, str]]:
    """For each variable of these tables, the table that holds it and its key there."""
    slots: dict[str, tuple[Any, str]] = {}
    for name, period in zip(period_names(periods), periods, strict=True):
        own = [("until", period, "until")] if period.get("until") is not None else []
        own += [(key, period["values"], key) for key in period.get("values", ())]
        own += [(f"{key}_factor", period["factors"], key) for key in period.get("factors", ())]
        for suffix, table, key in own:
            if f"{name}_{suffix}" in slots:
                raise InputError(f"periods: two numbers are called {name}_{suffix}. Keep one.")
            slots[f"{name}_{suffix}"] = table, key
    return slots


def period_variables(periods: Sequence[Any], variables: Mapping[str, Any]) -> dict[str, Any]:
    """As they are written. It also checks all that needs no model."""
    names = period_names(periods)
    reached = 0.0
    for number, (name, period) in enumerate(zip(names, periods, strict=True), 1):
        until, place = period.get("until"), f"periods[{number}]"
        if names.index(name) < number - 1:
            raise InputError(f"{place}.name: '{name}' is taken. Give each period its own.")
        if number == len(periods) and until is not None:
            raise InputError(
                f"{place}.until: the last period goes on for ever. Remove until, or add a period "
                "for the time after it."
            )
        if number < len(periods) and until is None:
            raise InputError(f"{place}.until: it is missing. Give the age at which it ends.")
        if isinstance(until, int | float):
            if not until >= reached:
                raise InputError(
                    f"{place}.until: it is {until:g}, before the period starts at {reached:g}. "
                    "Give the turbine's age in years at its end, and not its length."
                )
            reached = until
        if both := sorted(period.get("values", {}).keys() & period.get("factors", {}).keys()):
            raise InputError(f"{place}: {both[0]} has both a value and a factor. Keep one.")
    own = {name: table[key] for name, (table, key) in period_slots(periods).items()}
    if taken := sorted(own.keys() & variables.keys()):
        raise InputError(f"variables.{taken[0]}: a period gives that too. Keep one.")
    return own
