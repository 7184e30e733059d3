"""Standard normal numbers for Monte Carlo, where drawing them is a large part of the cost."""

import math

import numpy as np

_CELLS = 2.0**32
_COARSE = 2**12  # cells so near to zero are wide, beside their distance from it
_BELOW_ONE = 1 - 2.0**-23


def standard_normals(rng: np.random.Generator, rows: int, columns: int) -> np.ndarray:
    """By Box and Muller (1958), in half the time of NumPy's own.

    They are in single precision, for which NumPy has vector instructions. That rounds each by
    about a millionth, and cuts off neither tail.
    """
    pairs = -(-rows * columns // 2)
    bits = rng.bit_generator.random_raw(pairs).view(np.uint32).reshape(2, pairs)
    radii, angles = _radii(bits[0], rng), bits[1].astype(np.float32)
    angles *= 2 * math.pi / _CELLS
    found = bits.view(np.float32)  # in place throughout, since fresh memory costs as much again
    np.cos(angles, out=found[0])
    np.sin(angles, out=found[1])
    found *= radii
    return found.ravel()[: rows * columns].reshape(rows, columns)


def _radii(cells: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """sqrt(-2 ln U), for a uniform U that lies in these cells of the interval from 0 to 1."""
    uniform = cells.astype(np.float32)
    if cells.min() < _COARSE:  # the far tail, which needs a place within the cell
        far = np.flatnonzero(cells < _COARSE)
        uniform[far] += 1 - rng.random(len(far))
    uniform *= _BELOW_ONE / _CELLS
    np.log(uniform, out=uniform)
    uniform *= -2
    return np.sqrt(uniform, out=uniform)
