"""Sorting many cycles into a few cells, which are narrow wherever the damage may be."""

import heapq

import numpy as np

# Damage is about amplitude^b exp(k mean), with the mean in units of the largest amplitude. These
# (b, k) span welds and laminates, in tension and in compression.
_PROBES = ((3, 0), (5, 0), (8, 0), (12, 0), (20, 0))
_PROBES_WITH_MEAN = ((3, 0), (6, 0), (8, 6), (8, -6), (20, 0))
# A steep probe needs narrower cells. A flat one needs them only at a curve's knee.
_NEEDS, _NEEDS_WITH_MEAN = (1, 1, 1, 1, 1), (1, 3, 5, 5, 10, 5, 5)
# On a Haigh diagram even small cycles count, if their mean is large.
_SMALL_CYCLES = ((3, 10), (3, -10))
_GRID = 2048, 256  # cells are unions of these fine steps of ln amplitude and of mean
_LOG_DEPTH = 12.0  # the grid reaches this far below the largest amplitude


def probes(log_amplitudes: np.ndarray, means: np.ndarray | None) -> np.ndarray:
    """The damage of one cycle on each of some typical materials, at `scaled` coordinates."""
    if means is None:
        return np.exp([b * log_amplitudes for b, _ in _PROBES])
    return np.exp([b * log_amplitudes + k * means for b, k in _PROBES_WITH_MEAN])


def scaled(amplitudes: np.ndarray, means: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """ln amplitude up to 0, and the mean within -1 to 1."""
    top, low, high = amplitudes.max(), means.min(), means.max()
    log_amplitudes = np.maximum(np.log(amplitudes / top), -_LOG_DEPTH)
    return log_amplitudes, (means - (low + high) / 2) / max(top, (high - low) / 2)


def cells_of(
    log_amplitudes: np.ndarray,
    means: np.ndarray | None,
    counts: np.ndarray,
    groups: np.ndarray,
    size: int,
) -> np.ndarray:
    """Each cycle's cell, of at most `size`, from its `scaled` coordinates.

    Groups will be weighted later, so the cells must suit each of them alone.
    """
    steps = np.rint(-log_amplitudes / _LOG_DEPTH * (_GRID[0] - 1)).astype(int)
    if means is not None:
        steps = steps * _GRID[1] + np.rint((means + 1) / 2 * (_GRID[1] - 1)).astype(int)
    is_used = np.bincount(steps) > 0
    used, step = np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[steps]
    rows, columns = (used, None) if means is None else np.divmod(used, _GRID[1])
    at = -rows * _LOG_DEPTH / (_GRID[0] - 1)
    across = None if columns is None else 2 * columns / (_GRID[1] - 1) - 1

    importance = np.zeros(len(used))
    damages, needs = list(probes(at, across)), list(_NEEDS)
    if across is not None:
        damages += [np.exp(b * at + k * across) for b, k in _SMALL_CYCLES]
        needs = list(_NEEDS_WITH_MEAN)
    for need, damage in zip(needs, damages, strict=True):
        by_group = np.bincount(groups, counts * damage[step])
        importance += need * damage * np.bincount(step, counts / by_group[groups])
    points = np.array([at] if across is None else [at, across])
    return _split(points, importance + 1e-200, size)[step]


def _split(points: np.ndarray, weights: np.ndarray, size: int) -> np.ndarray:
    """Halve the cell with the greatest weighted spread, again and again."""

    def entry(members: np.ndarray) -> tuple[float, int, np.ndarray, np.ndarray]:
        own, weight = points[:, members], weights[members]
        offsets = own - (own @ weight / weight.sum())[:, None]
        spreads = offsets**2 @ weight
        below = offsets[np.argmax(spreads)] < 0
        can_split = below.any() and not below.all()
        return -spreads.sum() if can_split else 1.0, members[0], members, below

    heap = [entry(np.arange(len(weights)))]
    while len(heap) < size and heap[0][0] <= 0:
        _, _, members, below = heapq.heappop(heap)
        heapq.heappush(heap, entry(members[below]))
        heapq.heappush(heap, entry(members[~below]))
    cells = np.zeros(len(weights), int)
    for number, (_, _, members, _) in enumerate(heap):
        cells[members] = number
    return cells
