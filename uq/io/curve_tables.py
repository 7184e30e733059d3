"""Tables of one quantity against another: power curves, on parameters and spectral densities."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from uq.errors import InputError, suggestion
from uq.io.table.data_table import DataTable
from uq.io.table.format import TableFormat
from uq.io.table.headers import Column, squash
from uq.io.table.preamble import POWERS, SPEEDS, with_declared_unit
from uq.io.table.reader import read_table
from uq.io.table.unused import refuse_several_series, report_unused
from uq.io.units import converts

_SPEED = re.compile("(hub(height)?)?(wind|windspeed|velocity|ws|v|u)")
_STRESS_DENSITY = "MPa^2/Hz"
_NOT_DENSITIES = ("MPa", "MPa^2", "MPa/Hz")
_INTERPOLATIONS = ("linear", "log_log")
_USUAL_RATINGS = (20.0, 40_000.0)  # kW; outside these, a power without a unit may be in MW or W
_LOG_STEP = 0.02  # between the points that trace a power law; its moments are then good to 1e-4


@dataclass(frozen=True, eq=False)
class CurveTable:
    """One quantity against another, in the units that its reader states.

    Attributes:
        at: The rising wind speeds or frequencies.
        values: The quantity at each of them.
        notes: How the file was read.
        warnings: What is doubtful in it.
    """

    at: np.ndarray
    values: np.ndarray
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()


def read_power_curve(path: str | Path, table_format: TableFormat | None = None) -> CurveTable:
    r"""Power in kW against wind speed in m/s. A turbine's own consumption counts as no power.

    Args:
        path: A table with the columns speed and power.
        table_format: What the file does not say about itself.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("power.csv").write_text("wind (m/s),power (MW)\n4,0.1\n12,2")
        >>> uq.read_power_curve("power.csv").values.tolist()
        [100.0, 2000.0]
    """
    table = read_table(path, table_format, roles=("speed", "power"))
    column = table.require("power", re.compile("(electric(al)?|active|net|gen)power|genpwr|p"))
    column = with_declared_unit(table, column, "power", POWERS)
    power = table.numbers(column, "kW")
    if not column.unit:
        table.reading.note(f"'{column.header}' states no unit and is taken to be in kW.")
        if power.max() > 0 and not _USUAL_RATINGS[0] <= power.max() <= _USUAL_RATINGS[1]:
            table.reading.warn(
                f"'{column.header}' states no unit, and {power.max():g} kW is an unusual rating. "
                "State it in units (--unit power=MW, W or kW)."
            )
    if np.any(power < 0):
        table.reading.note("negative powers are taken as zero.")
    return _curve(table, _speed_column(table), "m/s", column, np.maximum(power, 0.0))


def read_on_parameter(path: str | Path, table_format: TableFormat | None = None) -> CurveTable:
    r"""The share of the time in operation, from 0 to 1, against wind speed in m/s.

    Args:
        path: A table with the columns speed and on.
        table_format: What the file does not say about itself.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("on.csv").write_text("speed,on (%)\n15,100\n25,50")
        >>> uq.read_on_parameter("on.csv").values.tolist()
        [1.0, 0.5]
    """
    table = read_table(path, table_format, roles=("speed", "on"))
    column = table.require("on", re.compile("on(parameter|fraction|share)|fraction|share"))
    shares = table.numbers(column, "")
    table.refuse(shares > 1, column, "is more than 1. For percentages, head it 'on (%)'.")
    return _curve(table, _speed_column(table), "m/s", column, shares)


def read_psd(
    path: str | Path, table_format: TableFormat | None = None, *, interpolation: str | None = None
) -> CurveTable:
    r"""A one-sided power spectral density against frequency in Hz; a stress comes in MPa^2/Hz.

    Args:
        path: A table with the columns frequency and psd, on a linear scale.
        table_format: What the file does not say about itself.
        interpolation: How the density runs between its points: "linear", or "log_log" for
            breakpoints joined by power laws, which are then traced by many points. Without it
            the density is linear, with a warning if the choice matters.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("psd.csv").write_text("frequency (Hz),psd (MPa^2/Hz)\n0.5,40\n2,10")
        >>> density = uq.read_psd("psd.csv")
        >>> density.at.tolist(), density.values.tolist()
        ([0.5, 2.0], [40.0, 10.0])
    """
    if interpolation not in (None, *_INTERPOLATIONS):
        remedy = suggestion(str(interpolation), _INTERPOLATIONS)
        raise InputError(f"interpolation is '{interpolation}'. {remedy}")
    table = read_table(path, table_format, roles=("frequency", "psd"))
    frequency = table.require("frequency", "freq", "f")
    column = table.require("psd", re.compile("(stress|load)?(psd|(power)?(spectral)?density)|g|s"))
    # A radian has no dimension, so converting units would lose the factor of 2 pi unnoticed.
    if squash(frequency.unit) not in ("", "hz") or re.search("(?i)rad|db", column.unit):
        raise InputError(
            f"{path}: give the frequency in Hz and the density per Hz, on a linear scale. From "
            "rad/s, divide the frequency by 2 pi and multiply the density by 2 pi."
        )
    amplitudes = re.search(r"(?i)sqrt|√|0\.5", column.unit)
    if amplitudes or (column.unit and any(converts(column.unit, u) for u in _NOT_DENSITIES)):
        raise InputError(
            f"{path}: '{column.unit}' is not the unit of a power density, such as MPa^2/Hz. "
            "Convert the column, or correct its header."
        )
    stress = bool(column.unit) and converts(column.unit, _STRESS_DENSITY)
    if column.unit and not stress:
        table.reading.note(
            f"the density in '{column.unit}' is used as it is: stress_factor must make it a stress."
        )
    density = table.numbers(column, _STRESS_DENSITY if stress else None)
    curve = _curve(table, frequency, "Hz", column, density)
    _doubt_zero_bin(table, curve)
    if interpolation is None:
        _doubt_straight_lines(table, curve)
    elif interpolation == "log_log":
        curve = _power_laws(curve)
    lines = "on logarithmic axes" if interpolation == "log_log" else "between its points"
    table.reading.note(f"the density is one-sided, and straight {lines}.")
    return replace(curve, notes=table.notes, warnings=table.warnings)


def _power_laws(curve: CurveTable) -> CurveTable:
    """The curve with points added along power laws. A piece that reaches zero stays straight."""
    positive = (curve.at > 0) & (curve.values > 0)
    logs = np.log(np.where(positive, [curve.at, curve.values], 1.0))
    rises = np.diff(logs) * (positive[:-1] & positive[1:])
    counts = np.ceil(np.abs(rises).max(axis=0) / _LOG_STEP).clip(1).astype(int)
    piece = np.repeat(np.arange(len(counts)), counts)
    along = (np.arange(len(piece)) - (np.cumsum(counts) - counts)[piece]) / counts[piece]
    at, values = np.array([curve.at, curve.values])[:, piece] * np.exp(rises[:, piece] * along)
    return replace(
        curve, at=np.append(at, curve.at[-1]), values=np.append(values, curve.values[-1])
    )


def _doubt_straight_lines(table: DataTable, curve: CurveTable) -> None:
    if len(curve.at) > 200:  # a computed spectrum, and not breakpoints
        return
    bent = _power_laws(curve)
    straight = np.interp(bent.at, curve.at, curve.values)
    ratios = [
        np.trapezoid(straight * bent.at**k, bent.at)
        / np.trapezoid(bent.values * bent.at**k, bent.at)
        for k in (0, 2)
    ]
    worst = max(ratios, key=lambda ratio: abs(np.log(ratio)))
    if not 0.8 < worst < 1.25:
        table.reading.warn(
            "its points are far apart, and were joined by straight lines. A spectral moment is "
            f"{worst:.2f} times what power laws between them give. If they are breakpoints on "
            'logarithmic axes, set interpolation = "log_log"; if not, set it to "linear".'
        )


def _doubt_zero_bin(table: DataTable, curve: CurveTable) -> None:
    at, values = curve.at, curve.values
    excess = (values[0] - values[1]) * at[1] / 2 / np.trapezoid(values, at)
    if at[0] == 0 and len(at) > 2 and values[0] > 3 * values[1:3].min() and excess > 0.02:
        table.reading.warn(
            f"the 0 Hz bin, {values[0]:g}, holds {excess:.0%} of the variance. If that is a mean "
            "stress, it was wrongly counted as cycles: set that cell to 0, and give mean_stress."
        )


def curve_by_speed(table: DataTable, column: Column, values: np.ndarray) -> CurveTable:
    """The `values` of a column against the table's wind speeds."""
    return _curve(table, _speed_column(table), "m/s", column, values)


def _speed_column(table: DataTable) -> Column:
    return with_declared_unit(table, table.require("speed", _SPEED), "speed", SPEEDS)


def _curve(
    table: DataTable, axis: Column, unit: str, column: Column, values: np.ndarray
) -> CurveTable:
    at = table.numbers(axis, unit)
    for which, numbers in ((axis, at), (column, values)):
        table.refuse(
            ~(np.isfinite(numbers) & (numbers >= 0)),
            which,
            "must be finite and not negative. Correct it.",
        )
    refuse_several_series(table, at, f"'{axis.header}'")
    order = np.lexsort((values, at))
    order = order[np.append(True, (np.diff(at[order]) != 0) | (np.diff(values[order]) != 0))]
    at, values = at[order], values[order]
    for first in np.flatnonzero(np.diff(at) == 0).tolist():
        if not _part_step(at, values, first):
            row = int(order[first : first + 2].max())
            raise table.error(row, axis, "occurs twice. Keep one of the rows.")
        table.reading.note(f"the curve steps at {at[first]:.6g} {unit}.")
    if len(at) < 2 or not values.any():
        raise InputError(f"{table.path}: give two or more rows, with some '{column.name}' above 0.")
    report_unused(table)
    return CurveTable(at, values, table.notes, table.warnings)


def _part_step(at: np.ndarray, values: np.ndarray, first: int) -> bool:
    """Part two points at one place, if they switch the curve on or off, as at a cut-out."""
    before, after = values[:first].any(), values[first + 2 :].any()
    if values[first] != 0 or before == after or np.sum(at == at[first]) > 2:
        return False
    if before:
        values[first], values[first + 1] = values[first + 1], 0.0
    at[first + 1] += 1e-9 * max(at[first], 1.0)
    return True
