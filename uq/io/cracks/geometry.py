"""Tables of a crack's geometry factor against its depth."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from uq.errors import InputError, located
from uq.io.curve_tables import CurveTable
from uq.io.table.data_table import DataTable
from uq.io.table.format import TableFormat
from uq.io.table.headers import Column
from uq.io.table.reader import read_table
from uq.io.table.unused import refuse_several_series, report_unused

_DEPTH = re.compile("(measured)?(half)?(crack|flaw)?(half)?(depth|length|size)a?|crack|a")
_FACTOR = re.compile("(geometry|geometric|shape|correction)(factor|function)?y?|y|f|beta")


def depths_in_mm(table: DataTable) -> tuple[Column, np.ndarray]:
    column = table.require("depth", _DEPTH)
    if not column.unit:
        table.reading.note(f"'{column.header}' states no unit and is taken to be in mm.")
    return column, table.numbers(column, "mm")


def read_geometry(path: Path, table_format: TableFormat | None = None) -> CurveTable:
    """The factor against depth in mm, from a table with the columns depth and factor."""
    table = read_table(path, table_format, roles=("depth", "factor"))
    column, depths = depths_in_mm(table)
    factors = table.numbers(table.require("factor", _FACTOR))
    refuse_several_series(table, depths, f"'{column.header}'")
    report_unused(table)
    order = np.argsort(depths)
    with located(path):
        depths, factors = checked_table(depths[order], factors[order])
    return CurveTable(depths, factors, table.notes, table.warnings)


def checked_table(depths: Any, factors: Any) -> tuple[np.ndarray, np.ndarray]:
    try:
        depths, factors = np.array([depths, factors], dtype=float)
    except (TypeError, ValueError):
        raise InputError("give depths and factors as lists of numbers, of one length.") from None
    if depths.ndim != 1 or len(depths) < 2:
        raise InputError("a table needs two depths or more. For a constant, give one number.")
    if not (np.isfinite(depths).all() and depths[0] >= 0 and np.all(np.diff(depths) > 0)):
        raise InputError("the depths must rise from 0 or more, with none twice. Correct them.")
    if not np.all((factors > 0) & np.isfinite(factors)):
        raise InputError("every factor must be positive and finite. Correct them.")
    return depths, factors
