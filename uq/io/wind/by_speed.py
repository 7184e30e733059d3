"""Tables of turbulence intensity, or of the thrust coefficient, against wind speed."""

import re
from pathlib import Path

from uq.errors import InputError
from uq.io.curve_tables import CurveTable, curve_by_speed
from uq.io.table.format import TableFormat
from uq.io.table.reader import read_table

_INTENSITY = re.compile("(ambient|mean)?(turbulence(intensity)?|intensity|ti|i)")
_THRUST = re.compile("thrustcoeff(icient)?|ct|rtaeroct")


def read_turbulence(path: Path, table_format: TableFormat | None = None) -> CurveTable:
    """The intensity as a fraction."""
    table = read_table(path, table_format, roles=("speed", "turbulence"))
    column = table.require("turbulence", _INTENSITY)
    if column.unit not in ("", "-", "%"):
        raise InputError(f"{path}: give '{column.header}' as a fraction of the speed, or in %.")
    values = table.numbers(column) / (100 if column.unit == "%" else 1)
    table.refuse(
        ~((values > 0.005) & (values < 1)),
        column,
        "is no turbulence intensity. Give a fraction, or head the column 'turbulence (%)'.",
    )
    return curve_by_speed(table, column, values)


def read_thrust(path: Path, table_format: TableFormat | None = None) -> CurveTable:
    table = read_table(path, table_format, roles=("speed", "thrust"))
    column = table.require("thrust", _THRUST)
    values = table.numbers(column)
    table.refuse(values > 2, column, "is no thrust coefficient. Give C_T, and not a force.")
    return curve_by_speed(table, column, values)
