"""The turbulence of runs, and the levels that it falls into within each wind bin."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from uq.cycles.counting import Counting
from uq.cycles.records import wind_statistics
from uq.errors import InputError
from uq.io.loads.run_table import RunRow

# A gap of this much in ln intensity parts two levels. Seeds that are measured differ by more.
_STATED_GAP, _MEASURED_GAP = 0.03, 0.08
_WIDE_LEVEL = 1.3  # its highest run over its lowest
_MISSTATED = 1.25
_LEAST, _GREATEST = 0.005, 1.0


class RunTurbulence(NamedTuple):
    intensities: np.ndarray  # by run; NaN for one that the wind does not weight
    is_measured: bool
    warnings: list[str]

    def levels(self, bins: np.ndarray, bin_count: int) -> "Levels":
        return _levels(self, bins, bin_count)


class Levels(NamedTuple):
    """A run's group is its place in `intensities`, flattened; outside the bins, one after that."""

    intensities: np.ndarray  # a rising row for each bin, filled up with its last
    counts: np.ndarray  # by bin
    groups: np.ndarray  # by run
    warnings: list[str]


def run_turbulence(
    rows: Sequence[RunRow], channel: str | int | None, counting: Counting
) -> RunTurbulence:
    """That of the table of runs, or else the wind channel's standard deviation over its mean."""
    runs = [(path, row) for row in rows for path in row.files]
    in_wind = [at for at, (_, row) in enumerate(runs) if row.follows_wind]
    if not in_wind:
        raise InputError("no run stands for a wind bin, so [turbulence] has no effect. Remove it.")
    found, is_measured = np.full(len(runs), np.nan), False
    for at in in_wind:
        path, row = runs[at]
        is_measured |= row.turbulence is None
        found[at] = _measured(path, channel, counting) if row.turbulence is None else row.turbulence
        if not _LEAST <= found[at] < _GREATEST:
            remedy = "Give the table's turbulence as a fraction, or head it 'turbulence (%)'."
            if found[at] < _LEAST:
                remedy = "A run in steady wind cannot be a level. Leave it out."
            raise InputError(f"{path}: its turbulence intensity is {found[at]:.3g}. {remedy}")
    slowest = min(in_wind, key=lambda at: runs[at][1].wind_speed or np.inf)
    doubts = _doubt(runs[slowest][0], found[slowest], channel, counting)
    return RunTurbulence(found, is_measured, doubts)


def _measured(path: Path, channel: str | int | None, counting: Counting) -> float:
    try:
        mean, std = wind_statistics(path, channel, counting)
    except InputError as error:
        raise InputError(
            f"{path}: its turbulence is not known. Name a wind_channel, or list the runs in a "
            f"table with the column turbulence. ({error})"
        ) from None
    return std / mean if mean else 0.0


def _doubt(path: Path, stated: float, channel: str | int | None, counting: Counting) -> list[str]:
    """A class's reference intensity in the table differs most from the truth in light wind."""
    try:
        measured = _measured(path, channel, counting)
    except InputError:
        return []
    if 1 / _MISSTATED < measured / stated < _MISSTATED:
        return []
    return [
        f"The table gives {path.name} a turbulence of {stated:.3g}, but its wind has "
        f"{measured:.3g}. Give each run's own intensity, and not that of its class at 15 m/s."
    ]


def _levels(turbulence: RunTurbulence, bins: np.ndarray, bin_count: int) -> Levels:
    gap = _MEASURED_GAP if turbulence.is_measured else _STATED_GAP
    values, level = turbulence.intensities, np.zeros(len(bins), int)
    rows, warnings = [], list(turbulence.warnings)
    for number in range(bin_count):
        runs = np.flatnonzero(bins == number)
        runs = runs[np.argsort(values[runs])]
        level[runs] = np.append(0, np.cumsum(np.diff(np.log(values[runs])) > gap))
        each = np.split(values[runs], np.flatnonzero(np.diff(level[runs])) + 1)
        rows.append([own.mean() for own in each])
        warnings += [
            f"Runs with turbulence from {own[0]:.3g} to {own[-1]:.3g} are taken as seeds of one "
            "level. To part them, give each its level in a table of runs."
            for own in each
            if own[-1] > _WIDE_LEVEL * own[0]
        ][:1]
    counts = np.array([len(row) for row in rows])
    table = np.array([np.pad(row, (0, counts.max() - len(row)), "edge") for row in rows])
    return Levels(table, counts, bins * counts.max() + level, warnings)
