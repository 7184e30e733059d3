"""Changing a case without editing its file: `--set`, and the rows of a sweep."""

import copy
import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from uq.case.schema.periods import period_slots
from uq.errors import InputError, suggestion

_TABLES = ("model", "calibration", "site", "turbulence", "farm", "system", "analysis")
_PAIR = re.compile(r"rho\(\s*([^,\s]+)\s*,\s*([^)\s]+)\s*\)")


def parse_settings(pairs: Iterable[str]) -> dict[str, Any]:
    """NAME=VALUE texts. A value is read as TOML, or else stays text."""
    settings = {}
    for pair in pairs:
        name, equals, text = (part.strip() for part in pair.partition("="))
        if not (name and equals and text):
            raise InputError(f"--set {pair}: write name=value, as in target_life=20 or R.mean=8.")
        try:
            settings[name] = tomllib.loads(f"value = {text}")["value"]
        except (tomllib.TOMLDecodeError, RecursionError):
            settings[name] = float(text) if re.fullmatch(r"[-+]?(\.\d+|\d+\.)", text) else text
    return settings


def apply_overrides(data: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of a case's tables, changed by names such as k, R.mean, rho(R,S) or model.loads."""
    case = copy.deepcopy(dict(data))
    variables = case.setdefault("variables", {})
    of_periods = period_slots(case.get("periods", []))
    for key, value in overrides.items():
        value = value.item() if hasattr(value, "item") else value
        head, *rest = key.split(".")
        if pair := _PAIR.fullmatch(key):
            names = list(pair.groups())
            others = [c for c in case.get("correlations", []) if set(c["between"]) != set(names)]
            case["correlations"] = [*others, {"between": names, "rho": value}]
        elif key == "inspections":
            case[key] = value
        elif not rest:
            holder, name = of_periods.get(key, (variables, key))
            holder[name] = value
            if isinstance(value, int | float) and "correlations" in case:
                case["correlations"] = [c for c in case["correlations"] if key not in c["between"]]
        elif (head in variables or head in of_periods) and len(rest) == 1:
            _set_parameter(*of_periods.get(head, (variables, head)), rest[0], value)
        elif head in _TABLES:
            table = case.setdefault(head, {})
            for part in rest[:-1]:
                table = table.setdefault(part, {})
                if not isinstance(table, dict):
                    raise InputError(f"cannot set {key}: {part} is not a table. Set it whole.")
            table[rest[-1]] = value
        else:
            remedy = suggestion(head, [*variables, *_TABLES])
            raise InputError(f"cannot set {key}: there is no '{head}'. {remedy}")
    return case


def _set_parameter(variables: dict[str, Any], name: str, parameter: str, value: Any) -> None:
    written = variables[name]
    if hasattr(written, "parameters"):
        written = variables[name] = {"dist": written.family, **written.parameters}
    if not isinstance(written, dict):
        raise InputError(f"cannot set {name}.{parameter}: {name} is a constant. Set {name} itself.")
    written.pop({"std": "cov", "cov": "std"}.get(parameter, ""), None)
    written[parameter] = value
