"""Which neighbour's wake a turbine stands in, and for how much of the time."""

from typing import NamedTuple

import numpy as np

from uq.errors import InputError
from uq.io.wind.layout import Layout
from uq.io.wind.rose import Rose

_CELLS = 3600  # of direction, each a tenth of a degree
_WAKE_CELLS = 216  # Frandsen's 6 % of all directions
_LEAST_RECORDS = 300  # for a rose at one wind speed
_HALF_BIN = 1.0  # m/s
_CLOSE = 3.0  # rotor diameters
EVEN_ROSE = Rose(np.zeros(1), np.ones(1), 360.0)


class Neighbours(NamedTuple):
    """`spacings` in diameters are by turbine and neighbour; `shares` by turbine, speed and that."""

    spacings: np.ndarray
    shares: np.ndarray
    warnings: list[str]


def spacings_of(layout: Layout, diameter: float) -> np.ndarray:
    """Between each two turbines, in rotor diameters; infinite from a turbine to itself."""
    east, north = (each[None, :] - each[:, None] for each in (layout.east, layout.north))
    return np.hypot(east, north) / diameter + np.diag(np.full(len(east), np.inf))


def neighbours(
    layout: Layout, diameter: float, rose: Rose, speeds: np.ndarray, reach: float = np.inf
) -> Neighbours:
    """In each direction only the nearest neighbour counts, and none beyond `reach` diameters."""
    spacings = spacings_of(layout, diameter)
    warnings = _check_spacing(layout, spacings)
    times = np.array([direction_shares(rose, speed) for speed in speeds])
    found = []
    for at, own in enumerate(spacings):
        bearings = np.arctan2(layout.east - layout.east[at], layout.north - layout.north[at])
        middles = np.rint(bearings / (2 * np.pi) * _CELLS).astype(int)
        upwind = np.full(_CELLS, -1)
        for other in np.argsort(-own)[1:]:  # the nearer overwrite the farther
            if own[other] <= reach:
                upwind[(middles[other] + np.arange(_WAKE_CELLS) - _WAKE_CELLS // 2) % _CELLS] = (
                    other
                )
        seen = np.unique(upwind[upwind >= 0])
        found.append((own[seen], times @ (upwind[:, None] == seen)))
    most = max(1, *(len(own) for own, _ in found))
    return Neighbours(
        np.array([np.pad(own, (0, most - len(own)), constant_values=1e3) for own, _ in found]),
        np.array([np.pad(shares, ((0, 0), (0, most - len(own)))) for own, shares in found]),
        warnings,
    )


def direction_shares(rose: Rose, speed: float) -> np.ndarray:
    """The share of the time in each cell. A mast's is that of its records near this speed."""
    weights = rose.weights
    if rose.speeds is not None:
        off, last = np.abs(rose.speeds - speed), min(_LEAST_RECORDS, len(weights)) - 1
        weights = weights * (off <= max(_HALF_BIN, np.partition(off, last)[last]))
    cells = np.rint(rose.directions / 360 * _CELLS).astype(int) % _CELLS
    at_middles, width = (
        np.bincount(cells, weights, _CELLS),
        max(round(rose.width / 360 * _CELLS), 1),
    )
    spread = np.sum([np.roll(at_middles, step - width // 2) for step in range(width)], axis=0)
    return spread / spread.sum()


def _check_spacing(layout: Layout, spacings: np.ndarray) -> list[str]:
    first, second = np.unravel_index(np.argmin(spacings), spacings.shape)
    least = spacings[first, second]
    pair = f"{layout.names[first]} and {layout.names[second]} are {least:.2g} rotor diameters apart"
    if least < 1:
        raise InputError(f"{pair}. Give x, y and rotor_diameter in metres, and each turbine once.")
    if least < _CLOSE:
        return [f"{pair}. Frandsen's formula is doubtful below {_CLOSE:g}."]
    return []
