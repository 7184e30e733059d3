"""What has been seen of a part in service. Importing it does not import JAX."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, NamedTuple, Self

import numpy as np

from uq.errors import InputError, located, suggestion

Pod = Mapping[str, str | float] | str

_LAWS = {"exponential": ("scale",), "log_logistic": ("scale", "shape")}
_A_POD = 'such as pod = { law = "exponential", scale = 8.0 }'


class Detection(NamedTuple):
    """The probability of detecting a crack, against its depth in mm."""

    law: str
    scale: float
    shape: float = 1.0

    @classmethod
    def of(cls, pod: Any) -> Self:
        with located("pod"):
            if isinstance(pod, str):
                pod = _table_of(pod)
            if not isinstance(pod, Mapping) or "law" not in pod:
                raise InputError(f"give a table with a law, {_A_POD}.")
            law = str(pod["law"])
            if law not in _LAWS:
                raise InputError(f"unknown law '{law}'. {suggestion(law, _LAWS)}")
            if set(pod) != {"law", *_LAWS[law]}:
                raise InputError(f"the {law} law takes {' and '.join(_LAWS[law])}. Give just that.")
            return cls(law, *(_positive(pod[key], key) for key in _LAWS[law]))

    def log_chance(self, log_depth: np.ndarray, *, found: bool) -> np.ndarray:
        """ln of the chance that a crack is found, or else that it is missed."""
        relative = self.shape * (log_depth - math.log(self.scale))
        if self.law == "log_logistic":
            return -np.logaddexp(0.0, -relative if found else relative)
        with np.errstate(divide="ignore", over="ignore"):
            return np.log(-np.expm1(-np.exp(relative))) if found else -np.exp(relative)

    def __str__(self) -> str:
        if self.law == "exponential":
            return f"1 - exp(-depth / {self.scale:g} mm)"
        return f"1 - 1 / (1 + (depth / {self.scale:g} mm)^{self.shape:g})"


@dataclass(frozen=True)
class Inspection:
    """One look for a crack. It implies that the part had survived until then.

    Attributes:
        time: When, in the unit of `target_life`, from the start of service.
        found: Whether a crack was found.
        pod: The probability of detection at a depth a in mm. `{"law": "exponential", "scale": s}`
            is 1 - exp(-a / s), and `{"law": "log_logistic", "scale": s, "shape": k}` is
            1 - 1 / (1 + (a / s)^k). As text they are "exponential,s" and "log_logistic,s,k".
            Without it, a measured crack is taken as sure to be found.
        depth: The measured depth in mm, if the crack was measured.
        sizing_error: The standard deviation of that measurement, in mm.
        repaired: Whether the part was then made as new.
        renews: The random variables that the repair draws afresh. By default they are the first
            depth, Paris's constants and a specimen's scatter. The rest, such as the load, stay.
        component: In a system, the component's name, or its number from 1.

    Example:
        >>> uq.Inspection(15, found=False, pod={"law": "exponential", "scale": 8.0}).outcome
        'no crack found'
    """

    time: float
    found: bool
    pod: Pod | None = None
    depth: float | None = None
    sizing_error: float | None = None
    repaired: bool = False
    renews: Sequence[str] | None = None
    component: str | int | None = None

    def __post_init__(self) -> None:
        _positive(self.time, "time")
        for name in ("found", "repaired"):
            if not isinstance(getattr(self, name), bool | np.bool_):
                raise InputError(f"{name} is {getattr(self, name)!r:.40}. Write true or false.")
        if (self.depth is None) != (self.sizing_error is None):
            raise InputError(
                "depth goes with sizing_error, the standard deviation of the measurement in mm. "
                "Give both or neither."
            )
        if self.depth is not None:
            _positive(self.depth, "depth")
            _positive(self.sizing_error, "sizing_error")
            if not self.found:
                raise InputError("it has a depth, but no crack was found. Correct one of the two.")
        if self.detection is None and self.depth is None:
            raise InputError(f"it needs the method's probability of detection. Add one, {_A_POD}.")
        if self.renews is not None:
            if not self.repaired:
                raise InputError("renews is for a repair. Add repaired = true, or remove it.")
            if not isinstance(self.renews, list | tuple) or not self.renews:
                raise InputError('renews: give a list of variables, such as ["initial_depth"].')

    @property
    def detection(self) -> Detection | None:
        """Internal: `pod`, once it is checked."""
        return None if self.pod is None else Detection.of(self.pod)

    @property
    def outcome(self) -> str:
        """What was seen and done, in words."""
        seen = "a crack found" if self.found else "no crack found"
        if self.depth is not None:
            seen = f"a crack of {self.depth:g} mm found"
        return f"{seen} and repaired" if self.repaired else seen


def inspections_in(given: Sequence[Inspection | Mapping[str, Any]]) -> tuple[Inspection, ...]:
    """Each as an `Inspection`, though it may be a table of a case."""
    found = []
    for number, each in enumerate(given, 1):
        with located(f"inspections[{number}]"):
            if isinstance(each, Inspection):
                found.append(each)
            elif isinstance(each, Mapping):
                found.append(_from_table(each))
            else:
                raise InputError(f"it is {each!r:.40}. Give a uq.Inspection.")
    return tuple(found)


def _from_table(table: Mapping[str, Any]) -> Inspection:
    known = [each.name for each in fields(Inspection)]
    for key in table:
        if key not in known:
            raise InputError(f"unknown key '{key}'. {suggestion(key, known)}")
    for key in ("time", "found"):
        if key not in table:
            raise InputError(f"{key}: this key is missing. Add it.")
    return Inspection(**table)


class Record(NamedTuple):
    """Of `fleet` parts, `failed` have failed by `age`. They have `shared` in common.

    The `inspections` are of the survivor that is asked about, in the order that they were given.
    """

    age: float
    fleet: int = 1
    failed: int = 0
    shared: Sequence[str] = ()
    inspections: tuple[Inspection, ...] = ()

    def log_chance_of_others(self, log_pf: np.ndarray, log_survival: np.ndarray) -> np.ndarray:
        """The fate of the rest of the fleet, but for the orders in which its parts could fail."""
        return self.failed * log_pf + (self.fleet - 1 - self.failed) * log_survival

    def in_words(self, unit: str) -> str:
        seen = f"survival of {self.age:g} {unit}"
        if self.fleet > 1:
            seen = f"{self.failed} of {self.fleet} failed in {self.age:g} {unit}"
        if len(self.inspections) == 1:
            (only,) = self.inspections
            return f"{seen} and one inspection, with {only.outcome} at {only.time:g}"
        return f"{seen} and {len(self.inspections)} inspections" if self.inspections else seen


def _table_of(text: str) -> dict[str, str | float]:
    law, *numbers = text.split(",")
    try:
        keys = ("scale", "shape")[: len(numbers)]
        return {"law": law.strip(), **dict(zip(keys, map(float, numbers), strict=True))}
    except ValueError:
        raise InputError(f"write '{text}' as exponential,8 or log_logistic,0.45,0.9.") from None


def _positive(value: Any, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} is {value!r:.40}. Give a positive number.")
    return float(value)
