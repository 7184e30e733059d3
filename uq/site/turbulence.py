"""A site's ambient turbulence at given wind speeds, from a mast or from a class."""

from typing import NamedTuple

import numpy as np

from uq.errors import InputError
from uq.site.jackknife import block_jackknife
from uq.site.result import WindFit

IEC_CLASSES = {"IEC A+": 0.18, "IEC A": 0.16, "IEC B": 0.14, "IEC C": 0.12}
_LEAST_RECORDS = 30
_HALF_BIN = 0.5  # m/s
_FAR = 2.0  # m/s
_SAME_HEIGHT, _TOO_FAR = 1.05, 1.5  # the ratio of two heights
_WILD = 4.0  # times the bin's median intensity


class Ambient(NamedTuple):
    """By speed and exponent: ln of the intensity, and its standard error if that is known."""

    log_intensity: np.ndarray
    log_error: np.ndarray | None
    warnings: list[str]


def iec_intensity(name: str, speeds: np.ndarray) -> np.ndarray:
    """The normal turbulence model of IEC 61400-1, which is a 90 % quantile."""
    return IEC_CLASSES[name] * (0.75 + 5.6 / np.maximum(speeds, 1.0))


def height_warnings(mast: float | None, hub: float | None) -> list[str]:
    """Turbulence changes with height, and no measured law carries it far."""
    if hub is None or mast is None:
        at = f"at {mast:g} m" if mast else "at an unknown height"
        return [
            f"The mast's turbulence, {at}, is taken to be that at the hub. To have this checked, "
            f"give {'hub_height' if mast else 'height and hub_height'} in [site]."
        ]
    ratio = max(mast / hub, hub / mast)
    if ratio > _TOO_FAR:
        raise InputError(
            f"the mast measures turbulence at {mast:g} m, which says too little about the hub at "
            f"{hub:g} m. Use an anemometer nearer to it, or give ambient as a table or a class."
        )
    if ratio <= _SAME_HEIGHT:
        return []
    return [
        f"The mast measures turbulence at {mast:g} m, and the hub is at {hub:g} m. The wind's "
        "standard deviation is taken to be the same at both. Allow for that in turbulence_factor."
    ]


def mast_turbulence(
    site: WindFit, speeds: np.ndarray, exponents: np.ndarray, statistic: str
) -> Ambient:
    """From the records within 0.5 m/s of each speed, or else from the 30 nearest."""
    std = site.record.std
    if std is None:
        raise InputError(
            "the mast has no standard deviation of the wind. Name that column in [site] with "
            "columns = { std = ... }, or give ambient as a table or a class."
        )
    known = (std > 0) & (site.speeds > 0)
    if known.sum() < _LEAST_RECORDS:
        raise InputError(f"the mast has under {_LEAST_RECORDS} records of turbulence. Add more.")
    measured, intensities = site.speeds[known], std[known] / site.speeds[known]
    found, far, wild = [], [], []
    for speed in speeds:
        off = np.abs(measured - speed)
        own = off <= max(_HALF_BIN, np.partition(off, _LEAST_RECORDS - 1)[_LEAST_RECORDS - 1])
        found.append(_estimates(intensities[own], exponents, statistic))
        if abs(measured[own].mean() - speed) > _FAR:
            far.append(f"{speed:.3g}")
        if intensities[own].max() > _WILD * np.median(intensities[own]):
            wild.append(f"{speed:.3g}")
    warnings = []
    if far:
        warnings.append(
            f"The mast has hardly any records near {', '.join(far)} m/s. The turbulence intensity "
            f"there is that of the {_LEAST_RECORDS} nearest."
        )
    if wild and statistic == "equivalent":
        warnings.append(
            f"Near {', '.join(wild)} m/s the mast has records with over {_WILD:g} times the usual "
            "turbulence, which weigh heavily. If they are faults, remove them."
        )
    log_intensity, log_error = np.moveaxis(np.array(found), -1, 0)
    return Ambient(log_intensity, log_error, warnings)


def _estimates(own: np.ndarray, exponents: np.ndarray, statistic: str) -> list[tuple[float, float]]:
    powers = own[:, None] ** exponents

    def logarithms(positions: np.ndarray) -> np.ndarray:
        if statistic == "equivalent":
            return np.log(powers[positions].mean(axis=0)) / exponents
        deviations = 1.28 * own[positions].std(ddof=1) if statistic == "representative" else 0.0
        return np.full(len(exponents), np.log(own[positions].mean() + deviations))

    return [(each.value, each.standard_error) for each in block_jackknife(logarithms, len(own))[0]]
