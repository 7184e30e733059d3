"""Wind records from masts and loggers: ten-minute statistics, a fast series, or frequencies."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from uq.errors import InputError, located
from uq.io.checks import check_positive
from uq.io.loads.stress import stress_scale
from uq.io.table.data_table import DataTable, pick_column
from uq.io.table.format import TableFormat
from uq.io.table.headers import Column
from uq.io.table.reader import read_table
from uq.io.table.times import read_seconds, time_column
from uq.io.table.unused import GROUPS, REMARKS, WEIGHTS, report_unused
from uq.io.text import row_list
from uq.io.wind.columns import (
    Anemometer,
    anemometers,
    deviation_of,
    is_deviation,
    one_for_each_height,
    with_height_row,
)
from uq.io.wind.frequencies import frequency_column, read_frequencies
from uq.io.wind.record import WindRecord
from uq.io.wind.speeds import (
    doubt_stuck,
    doubt_unit,
    main_anemometer,
    read_speeds,
    refuse_lone_component,
)
from uq.io.wind.usable_rows import usable_rows
from uq.io.wind.wasp import read_wasp

ROLES = ("speed", "across", "std", "time", "load", "frequency", "lower", "upper", "direction")
_HARMLESS = f"{REMARKS}|.*(dir|sector|compass|weather|month|weekday).*"
_WEIGHTS = f"{WEIGHTS}|duration|hours|frequency|percent(age)?|share|fraction"
_GROUPS = f"{GROUPS}|height|level|(data)?(status|quality|qc|valid(ity)?|flag)(flag|code)?"


def read_wind(
    path: str | Path,
    *,
    height: float | None = None,
    levels: Mapping[float, str | int] | None = None,
    channel: str | int | None = None,
    std_file: str | Path | None = None,
    section_modulus: float | None = None,
    table_format: TableFormat | None = None,
) -> WindRecord:
    r"""Read a table of wind speeds. The highest anemometer is the main one.

    Args:
        path: A mast's or a logger's table, a frequency table, or a WAsP .tab file.
        height: In m; chooses another anemometer, or states the height where the header does not.
        levels: The column of each height in m, where the headers do not say.
        channel: A load whose standard deviation in each record is wanted, for the method of bins.
        std_file: A table with the same rows and columns that holds the standard deviations.
        section_modulus: In m^3; turns that load, a moment, into a stress in MPa.
        table_format: What the file does not say about itself.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("mast.csv").write_text("time (s),ws_40m,ws_80m\n0,6,7\n600,7.5,8.5")
        >>> record = uq.read_wind("mast.csv")
        >>> record.height, record.speed.tolist()
        (80.0, [7.0, 8.5])
    """
    for each in (height, *(levels or ())):
        check_positive(height=each)
    climate = read_wasp(Path(path), height)
    if climate is not None:
        options = table_format or TableFormat()
        _refuse_for_frequencies(path, levels=levels, channel=channel, std_file=std_file)
        _refuse_for_frequencies(path, where=options.where, units=options.units)
        return climate
    table = with_height_row(read_table(path, table_format, roles=ROLES))
    if frequency := frequency_column(table):
        _refuse_for_frequencies(path, levels=levels, channel=channel, std_file=std_file)
        return read_frequencies(table, frequency, height)

    deviations = table if std_file is None else _matching(table, std_file)
    with located(path):
        named = [Anemometer(pick_column(table.columns, c), h) for h, c in (levels or {}).items()]
    sensors = named or anemometers(table)
    main = main_anemometer(table, sensors, height)
    speed = read_speeds(table, main, main.speed.unit)
    refuse_lone_component(table, main)
    std = _wind_deviations(table, deviations, main, alone=len(sensors) < 2)
    by_height = _levels(table, sensors, main)
    load_std, load, load_unit = _load(
        deviations, channel, section_modulus, paired=std_file is not None
    )
    time, kept = usable_rows(table, main.speed, speed)
    doubt_unit(table, main.speed, float(speed[kept].mean()))
    doubt_stuck(table, speed[kept], table.rows[kept])
    report_unused(
        table, harmless=_HARMLESS, groups=_GROUPS, weights=_WEIGHTS, weight_role="frequency"
    )
    return WindRecord(
        speed[kept],
        None if time is None else time[kept],
        std=None if std is None else std[kept],
        height=main.height,
        levels={level: values[kept] for level, values in by_height.items()},
        load_std=None if load_std is None else load_std[kept],
        load=load,
        load_unit=load_unit,
        rows=table.rows[kept],
        files=tuple(dict.fromkeys([table.path, deviations.path])),
        notes=tuple(dict.fromkeys(table.notes + deviations.notes)),
        warnings=tuple(dict.fromkeys(table.warnings + deviations.warnings)),
    )


def _refuse_for_frequencies(path: str | Path, **options: object) -> None:
    if given := [name for name, value in options.items() if value]:
        raise InputError(f"{path}: this is a frequency table. Leave out {' and '.join(given)}.")


def _levels(
    table: DataTable, sensors: list[Anemometer], main: Anemometer
) -> dict[float, np.ndarray]:
    """Simultaneous speeds by height, if there are several heights."""
    chosen = one_for_each_height(sensors, main) if main.height else {}
    if len(chosen) < 2:
        return {}
    used = ", ".join(f"'{chosen[level].speed.header}' at {level:g} m" for level in sorted(chosen))
    table.reading.note(f"shear comes from {used}.")
    return {level: read_speeds(table, chosen[level], main.speed.unit) for level in sorted(chosen)}


def _wind_deviations(
    table: DataTable, deviations: DataTable, main: Anemometer, *, alone: bool
) -> np.ndarray | None:
    options = table.reading.options
    if "std" in options.columns:
        column = deviations.find("std")
    elif main.across is not None:
        return None  # that of one component is not that of the speed
    elif deviations is table:
        column = deviation_of(table, main.speed, alone=alone)
    else:
        column = _twin(deviations, main.speed)
    if column is None:
        return None
    column = replace(column, unit=options.units.get("std") or column.unit)
    deviations.reading.note(f"the wind's standard deviation is '{column.header}'.")
    return read_speeds(deviations, Anemometer(column, None), main.speed.unit)


def _matching(means: DataTable, std_file: str | Path) -> DataTable:
    deviations = with_height_row(read_table(std_file, means.reading.options))
    if len(deviations) != len(means):
        raise InputError(
            f"{std_file}: it has {len(deviations)} rows, but {means.path.name} has {len(means)}. "
            "Both must list the same records."
        )
    ours, theirs = time_column(means), time_column(deviations)
    if ours and theirs:
        times = (
            read_seconds(means, ours, missing=True),
            read_seconds(deviations, theirs, missing=True),
        )
        deviations.refuse(
            np.abs(times[0] - times[1]) > 0, theirs, f"is not the time in {means.path.name}."
        )
    return deviations


def _twin(deviations: DataTable, mean: Column) -> Column | None:
    same = [column for column in deviations.columns if column.key == mean.key]
    return same[0] if len(same) == 1 else deviation_of(deviations, mean)


def _load(
    table: DataTable,
    channel: str | int | None,
    section_modulus: float | None,
    *,
    paired: bool,
) -> tuple[np.ndarray | None, str, str]:
    options = table.reading.options
    wanted = options.columns.get("load") if channel is None else channel
    if wanted is None:
        if section_modulus is not None:
            raise InputError("a section modulus needs a load. Set channel (--channel).")
        return None, "", ""
    with located(table.path):
        column = pick_column(table.columns, wanted)
        if not paired and not is_deviation(column):
            column = deviation_of(table, column) or column
            if not is_deviation(column):
                table.reading.warn(
                    f"'{column.header}' was read as a standard deviation. If it holds means, "
                    "give the table of standard deviations as std_file (--std-file)."
                )
        if "load" in options.units:
            column = column.with_unit(options.units["load"])
        factor, unit = stress_scale(column.unit, section_modulus)
    values = table.numbers(column, missing=True)
    table.refuse(
        values < 0,
        column,
        "is negative, so it is no standard deviation. If this table holds "
        "means, give that of standard deviations as std_file (--std-file).",
    )
    table.reading.note(f"the load's standard deviation is '{column.header}'.")
    if np.isnan(values).any():
        table.reading.note(f"the load is missing in {row_list(table.rows[np.isnan(values)])}.")
    return factor * values, column.name, unit
