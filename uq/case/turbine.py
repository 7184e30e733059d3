"""What one turbine of a `[farm]` changes in a case. Importing this does not import JAX."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from uq.case.schema.periods import period_slots
from uq.case.schema.site import WIND_ERROR, FarmSettings
from uq.case.schema.tables import CaseFile
from uq.errors import InputError, located, suggestion
from uq.io.toml.reader import validate
from uq.io.wind.layout import Layout, read_layout

AGE = "age"
_OWN_WIND = "turbine_mean_wind"


@dataclass(frozen=True)
class FarmTable:
    """`keys` gives, for each of the layout's own columns, the number of the case that it sets."""

    settings: FarmSettings
    layout: Layout
    chosen: int
    keys: dict[str, str]

    @property
    def scales_mast(self) -> bool:
        return self.keys.get("mean_wind") == _OWN_WIND

    def numbers(self, row: int) -> dict[str, float]:
        """A turbine's numbers, by the names that `Problem.with_values` takes."""
        own = {key: float(self.layout.own[name][row]) for name, key in self.keys.items()}
        return own | ({"turbine_number": row + 1.0} if self.settings.has_wakes else {})

    def age(self, row: int) -> float | None:
        return float(self.layout.own[AGE][row]) if AGE in self.layout.own else None

    @property
    def overrides(self) -> dict[str, Any]:
        """Those that make the case the chosen turbine's."""
        found: dict[str, Any] = self.numbers(self.chosen)
        if self.scales_mast:
            found["mean_wind"] = f"{_OWN_WIND} * {WIND_ERROR}"
        if age := self.age(self.chosen):
            found["analysis.survived"] = age
        return found


def farm_table(file: CaseFile, path: Path) -> FarmTable:
    settings = validate(FarmSettings, file.farm, path, "farm")
    with located(path), located("farm"):
        if settings.has_wakes and file.turbulence is None:
            raise InputError("wakes add to the ambient turbulence. Give that in [turbulence].")
        layout = read_layout(settings.layout.file, settings.layout.table_format())
        name = layout.names[0] if settings.turbine is None else str(settings.turbine)
        if name not in layout.names:
            raise InputError(f"the layout has no '{name}'. {suggestion(name, layout.names)}")
    slots = period_slots([vars(each) for each in file.periods])
    written = file.variables | {name: table[key] for name, (table, key) in slots.items()}
    formulas = [text for text in written.values() if isinstance(text, str)]
    reads_age = AGE in written or any(re.search(rf"\b{AGE}\b", text) for text in formulas)
    keys = {}
    for column in layout.own:
        if column == "mean_wind" and file.site is not None:
            keys[column] = _OWN_WIND
        elif column != AGE or reads_age:
            with located(path), located(settings.layout.file.name):
                keys[column] = _key(column, written.get(column))
    return FarmTable(settings, layout, layout.names.index(name), keys)


def _key(name: str, written: Any) -> str:
    """A random variable stays random, about the turbine's own value."""
    parameters = getattr(written, "parameters", written)
    if not hasattr(parameters, "keys"):
        return name
    for centre in ("mean", "median"):
        if centre in parameters:
            return f"{name}.{centre}"
    raise InputError(f"{name} is random. Head its column with a parameter, as in {name}.scale.")
