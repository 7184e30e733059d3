"""`wind_table`: a site's histogram of wind speed, in place of the Weibull distribution."""

from typing import TYPE_CHECKING

import numpy as np

from uq.errors import InputError, located
from uq.io.toml.section import Section
from uq.io.toml.table_settings import NamedTable
from uq.io.wind.record import WindRecord

if TYPE_CHECKING:
    from uq.models.wind.climate import Climate


class WindSettings(Section):
    """Base of the settings of every kind that sums damage over wind speed."""

    wind_table: NamedTable | None = None

    def climate(self) -> tuple["Climate", tuple[str, ...]]:
        """The distribution of wind speed, and notes on how it was read."""
        if self.wind_table is None:
            from uq.models.wind.climate import WeibullClimate

            return WeibullClimate(), ()
        from uq.io.wind.reader import read_wind

        path = self.wind_table.file
        record = read_wind(path, table_format=self.wind_table.table_format())
        with located(path):
            edges, times = _histogram(record)
        from uq.models.wind.climate import TabulatedClimate

        note = (
            f"{path.name}: its {len(times)} classes run from {edges[0]:.4g} to {edges[-1]:.4g} "
            f"m/s and add up to {times.sum():.6g}, which is taken as all of the time."
        )
        return TabulatedClimate(edges, times, tuple(record.warnings)), (*record.notes, note)


def _histogram(record: WindRecord) -> tuple[np.ndarray, np.ndarray]:
    """Rising edges, and the time between each two."""
    if record.weights is None:
        raise InputError(
            "wind_table takes classes of speed with their hours or shares. Name that column with "
            "columns = { frequency = ... }, or give a record of speeds in [site]."
        )
    order = np.argsort(record.speed)
    times = np.asarray(record.weights)[order]
    if record.bin_edges is None:
        return _edges_around(np.asarray(record.speed)[order]), times
    low, high = np.asarray(record.bin_edges)[order].T
    if np.isinf(high[-1]) and not times[-1]:
        low, high, times = low[:-1], high[:-1], times[:-1]
    if np.isinf(high[-1]):
        raise InputError(
            f"the class above {low[-1]:g} m/s has no upper end, and the damage depends on it. "
            "Give one."
        )
    if not np.allclose(high[:-1], low[1:]):
        raise InputError("each class must start where the last one ends. Add any empty classes.")
    return np.append(low, high[-1]), times


def _edges_around(middles: np.ndarray) -> np.ndarray:
    steps = np.diff(middles)
    if not (len(steps) and steps[0] > 0 and np.allclose(steps, steps[0], rtol=0.02)):
        raise InputError(
            "the speeds are the middles of equal classes, so they must be evenly spaced. Add any "
            "empty classes, or give the columns lower and upper."
        )
    first, last = max(middles[0] - steps[0] / 2, 0.0), middles[-1] + steps[-1] / 2
    return np.hstack([first, middles[:-1] + steps / 2, last])
