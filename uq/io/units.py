"""Units as headers spell them. pint is slow to load, and is left for the rarer conversions."""

import re
from functools import cache
from typing import Any

from uq.errors import InputError
from uq.io.text import tidy

# Headers come in any letter case, so "mpa" is never a millipascal nor "nm" a nanometre.
_SPELLINGS = {
    "Pa": "pa",
    "kPa": "kpa",
    "MPa": "mpa",
    "GPa": "gpa",
    "psi": "psi",
    "ksi": "ksi",
    "N": "n newton newtons",
    "kN": "kn",
    "MN": "mn",
    "lbf": "lbf",
    "kip": "kip kips",
    "N m": "nm",
    "kN m": "knm",
    "MN m": "mnm",
    "N mm": "nmm",
    "m": "m metre metres meter meters",
    "mm": "mm",
    "cm": "cm",
    "km": "km",
    "um": "um \u03bcm",
    "ft": "ft feet",
    "inch": "in inch",
    "s": "s sec secs second seconds",
    "ms": "ms msec",
    "minute": "min mins minute minutes",
    "hour": "h hr hrs hour hours",
    "day": "d day days",
    "year": "yr year years",
    "Hz": "hz",
    "rpm": "rpm",
    "m s^-1": "mps",
    "km hour^-1": "kmh kph",
    "mph": "mph",
    "knot": "kt kts knot knots",
    "kg": "kg",
    "W": "w",
    "kW": "kw",
    "MW": "mw",
    "degree": "deg degree degrees °",
    "radian": "rad",
    "percent": "% percent pct",
    "ppm": "microstrain ustrain \u03bcstrain \u03bc\u03b5 ue ppm",
    "": "strain cycle cycles count counts",
}
_NAMES = {word: name for name, words in _SPELLINGS.items() for word in words.split()}
# Powers of ten, of newtons and of metres.
_DECIMAL = {
    **{f"{prefix}Pa": (3 * k, 1, -2) for k, prefix in enumerate(("", "k", "M", "G"))},
    **{f"{prefix}N": (3 * k, 1, 0) for k, prefix in enumerate(("", "k", "M"))},
    "m": (0, 0, 1),
    "mm": (-3, 0, 1),
}
_TERM = re.compile(r"([^\W\d_]+|[%°])(?:(?:\^|\*\*)?(-?\d)(?!\d))?|(/)|[-*·⋅._ ()]|^1")


def _powers(unit: str) -> list[tuple[str, int]] | None:
    """The unit as names with their powers. Users' text never reaches pint's own parser."""
    text = re.sub(r" per ", "/", tidy(unit))
    text = re.sub(r"(?i)^(m|km|rad|kg)[_ ](s|h|m)$", r"\1/\2", text)
    powers, sign, position = [], 1, 0
    while position < len(text):
        term = _TERM.match(text, position)
        if term is None:
            return None
        position = term.end()
        if term[3]:
            sign = -1
        elif term[1]:
            word, power = term[1], int(term[2] or 1)
            names = "m s" if (word.lower(), power) == ("ms", -1) else _NAMES.get(word.lower(), word)
            parts = [name.partition("^") for name in names.split()]
            for index, (name, _, own) in enumerate(parts):
                last = index == len(parts) - 1  # Nm2 is N m^2
                powers.append((name, sign * int(own or 1) * (power if last else 1)))
    return sorted(powers)


def is_unit(text: str) -> bool:
    """Whether `text` is one of the usual units."""
    words = re.findall(r"[^\W\d_]+|[%°]", tidy(text).lower())
    known = all(word in _NAMES or word in ("per", "c") for word in words)
    return bool(words) and known and _powers(text) is not None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@cache
def conversion(unit: str, target: str) -> float:
    """The factor that turns a value in `unit` into one in `target`."""
    if target == "m/s":  # where a speed is wanted, these are not time and force
        unit = {"ms": "m/s", "kn": "knots"}.get(unit.lower(), unit)
    source, goal = _powers(unit), _powers(target)
    if source is not None and source == goal:
        return 1.0
    if source is None or goal is None:
        raise InputError(f"the unit '{unit if source is None else target}' is not known.")
    terms = [*source, *((name, -power) for name, power in goal)]
    refusal = InputError(f"the unit '{unit}' cannot be converted to {target or 'a plain number'}.")
    if all(name in _DECIMAL for name, _ in terms):
        tens, *rest = (sum(_DECIMAL[name][k] * power for name, power in terms) for k in range(3))
        if any(rest):
            raise refusal
        return float(f"1e{tens}")
    import pint

    ratio = _registry().Quantity(1.0)
    try:
        for name, power in terms:
            ratio = ratio * _registry().Quantity(1.0, name) ** power
        return float(f"{ratio.to('dimensionless').magnitude:.15g}")
    except (pint.PintError, ValueError):
        raise refusal from None


def converts(unit: str, target: str) -> bool:
    try:
        conversion(unit, target)
    except InputError:
        return False
    return True
