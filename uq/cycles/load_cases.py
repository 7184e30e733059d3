"""How often each run of a set of load cases repeats, and which runs are seeds of one condition."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from uq.cycles.wind_bins import wind_bins
from uq.errors import InputError
from uq.io.loads.run_table import RunRow
from uq.models.constants import SECONDS_PER_YEAR

if TYPE_CHECKING:
    from uq.cycles.run_turbulence import Levels, RunTurbulence

_ROUNDING = 0.011  # three thirds may be written as 0.33


class Weighting(NamedTuple):
    """`speeds` are by wind bin, `names` by condition, and the other arrays by run.

    A run that has a weight of its own is in the bin after the last.
    """

    speeds: np.ndarray
    reach: tuple[float, float] | None
    names: tuple[str, ...]
    bins: np.ndarray
    repeats: np.ndarray  # in a second of its wind bin, or else in a year
    conditions: np.ndarray
    portions: np.ndarray  # of its condition's time or occurrences
    is_event: np.ndarray
    levels: "Levels | None" = None


def weigh_runs(
    rows: Sequence[RunRow],
    seconds: np.ndarray,
    speeds: np.ndarray,
    turbulence: "RunTurbulence | None" = None,
) -> Weighting:
    """`seconds` and `speeds` are for each file of each row. Only runs in wind bins need a speed.

    With `turbulence`, each level stands for the whole of its bin, since a site will weight them.
    """
    of_row = np.repeat(np.arange(len(rows)), [len(row.files) for row in rows])
    in_wind = np.array([row.follows_wind for row in rows])[of_row]
    centres, reach, bins = _bins(speeds, in_wind)
    levels = None if turbulence is None else turbulence.levels(bins, len(centres))
    groups = bins if levels is None else levels.groups
    if levels is not None:
        rows = [replace(row, turbulence=None) if row.follows_wind else row for row in rows]
    pairs = zip(of_row.tolist(), groups, strict=True)
    keys = [_condition(rows[at], at, group) for at, group in pairs]
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    conditions = np.array([numbers[key] for key in keys])

    repeats = np.zeros(len(of_row))
    for at, row in enumerate(rows):
        own = of_row == at
        if row.occurrences_per_year is not None:
            repeats[own] = row.occurrences_per_year / own.sum()
        elif row.probability is not None:
            repeats[own] = row.probability * SECONDS_PER_YEAR / seconds[own].sum()
    for group in np.unique(groups[in_wind]):
        own = groups == group
        place = f"{centres[bins[own][0]]:.3g} m/s"
        if levels is not None:
            place += f" and a turbulence of {levels.intensities.flat[group]:.3g}"
        repeats[own] = _repeats_in_bin(rows, of_row[own], conditions[own], seconds[own], place)

    is_event = np.array([row.occurrences_per_year is not None for row in rows])[of_row]
    weights = repeats * np.where(is_event, 1.0, seconds)
    totals = np.bincount(conditions, weights)[conditions]
    portions = weights / np.where(totals > 0, totals, 1.0)
    names = tuple(_name(rows[of_row[keys.index(key)]]) for key in numbers)
    return Weighting(centres, reach, names, bins, repeats, conditions, portions, is_event, levels)


def _bins(
    speeds: np.ndarray, in_wind: np.ndarray
) -> tuple[np.ndarray, tuple[float, float] | None, np.ndarray]:
    if not in_wind.any():
        return np.zeros(0), None, np.zeros(len(speeds), int)
    given = speeds[in_wind].tolist()
    found, reach = wind_bins(given, 0.0, np.inf), None
    if len(found.speeds) > 1:
        edges = wind_bins(given).edges
        reach = float(edges[0]), float(edges[-1])
    bins = np.full(len(speeds), len(found.speeds))
    bins[in_wind] = found.of_run
    return found.speeds, reach, bins


def _condition(row: RunRow, at: int, wind_bin: int) -> Hashable:
    if row.follows_wind:
        return wind_bin, row.load_case, row.turbulence
    labels = row.load_case, row.wind_speed, row.turbulence
    return at if labels == ("", None, None) else (*labels, row.probability is None)


def _name(row: RunRow) -> str:
    return row.load_case or ("wind bins" if row.follows_wind else row.files[0].name)


def _repeats_in_bin(
    rows: Sequence[RunRow],
    of_row: np.ndarray,
    conditions: np.ndarray,
    seconds: np.ndarray,
    place: str,
) -> np.ndarray:
    """Runs are pooled, so that a long one weighs more than a short one."""
    shares = {at: share for at in of_row if (share := rows[at].bin_share) is not None}
    if not shares and len(set(conditions)) == 1:
        return np.full(len(seconds), 1 / seconds.sum())
    if len(shares) < len(set(of_row)):
        raise InputError(
            f"the runs at {place} differ in load_case, turbulence or bin_share, so they "
            "are not seeds. Give each of their rows a bin_share: its share of the bin's time. "
            "For a site to choose among turbulence levels, add [turbulence]."
        )
    total = sum(shares.values())
    if abs(total - 1) > _ROUNDING:
        raise InputError(
            f"the bin_share of the rows at {place} adds up to {total:.4g}. Make that 1."
        )
    return np.array([shares[at] / total / seconds[of_row == at].sum() for at in of_row])
