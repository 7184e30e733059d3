"""Likely slips of unit in a crack model's inputs, which are in N and mm."""

import math

from uq.models.interface import Values

_ROOT_MM_IN_ROOT_M = math.sqrt(1000)
# At this range of K, in N/mm^1.5 (16 MPa sqrt(m)), steels grow 1e-5 to 3e-4 mm in a cycle. For
# m = 3, a C in m and MPa makes that 32 times as much.
_TYPICAL_INTENSITY = 500.0
_SLOWEST, _FASTEST = 3e-7, 5e-4
_LEAST_CRITICAL_DEPTH = 0.2
_LEAST_THRESHOLD = 15.0
_GREATEST_RANGE = 1500.0


def log_coefficient_in_metres(log_coefficient: float, exponent: float) -> float:
    """ln C for da/dN in m and K in MPa sqrt(m), from that in N and mm."""
    return log_coefficient + exponent * math.log(_ROOT_MM_IN_ROOT_M) - math.log(1000)


def coefficient_slips(x: Values) -> list[str]:
    given, exponent = float(x["log_paris_coefficient"]), float(x["paris_exponent"])
    rate = math.exp(min(given + exponent * math.log(_TYPICAL_INTENSITY), 700))
    if _SLOWEST <= rate <= _FASTEST:
        return []
    found = (
        f"At a range of K of {_TYPICAL_INTENSITY:g} N/mm^1.5 (16 MPa sqrt(m)), the crack grows "
        f"{rate:.2g} mm in a cycle, which is {'fast' if rate > _FASTEST else 'slow'} for a steel. "
        "log_paris_coefficient is the natural logarithm of C in N and mm."
    )
    if rate < _SLOWEST:
        return [f"{found} If your C gives m in a cycle, write {given + math.log(1000):.2f}."]
    converted = given - log_coefficient_in_metres(0.0, exponent)
    return [
        f"{found} If your C is in m and MPa, write {converted:.2f}; if {given:g} is log10 C, write "
        f"{given * math.log(10):.2f}."
    ]


def other_slips(x: Values) -> list[str]:
    found = []
    if x["critical_depth"] < _LEAST_CRITICAL_DEPTH:
        found.append(
            f"critical_depth is {x['critical_depth']:g} mm. If the depths are in m, multiply them "
            "by 1000."
        )
    if 0 < (threshold := x.get("threshold_intensity", 0.0)) < _LEAST_THRESHOLD:
        found.append(
            f"threshold_intensity is {threshold:g} N/mm^1.5, which is very low. If it is in MPa "
            f"sqrt(m), write {threshold * _ROOT_MM_IN_ROOT_M:.3g}."
        )
    return [*found, *range_slips("stress_range", x.get("stress_range", 0.0))]


def range_slips(name: str, stress_range: float) -> list[str]:
    if not stress_range > _GREATEST_RANGE:
        return []
    return [f"{name} is {stress_range:.4g} MPa. If the stresses are in Pa or psi, convert them."]
