"""Elastic parts seen from their bond: everything linear, condensed to the bond's cells.

Units are N and m. Each cell has one opening (normal first, then one or two slides) and a uniform
traction. With openings v, tractions t and cell areas A, equilibrium is S v + A t = f.
"""

from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

REFERENCE_ADHESIVE = 1e13  # Pa/m; a typical bond, which holds the parts during condensation
# Compliance added in series, relative to the springs'. It keeps S finite where cells are
# smaller than the elements under them.
_SERIES_COMPLIANCE = 1e-5
_PANEL = 192  # columns of a sparse factor that are taken as one full matrix


class Bond(eqx.Module):
    """S (`stiffness`), one f for each load case (`loads`), and the cells.

    `corners` (cells, 4, 2) outlines each cell anticlockwise in the plane of the bond.
    """

    stiffness: Any = eqx.field(converter=jnp.asarray)
    loads: Any = eqx.field(converter=jnp.asarray)
    areas: Any = eqx.field(converter=jnp.asarray)
    corners: Any = eqx.field(converter=jnp.asarray)

    @property
    def components(self) -> int:
        return len(self.stiffness) // len(self.areas)


class Flaw(NamedTuple):
    """An elliptical gap in the bond: its centre and its full axes along x and y, in metres."""

    x: float
    y: float
    width: float
    height: float


class Structure:
    """A sparse stiffness with its `fixed` unknowns held at zero, factorised once."""

    def __init__(self, stiffness: sparse.sparray, fixed: np.ndarray) -> None:
        self.free = np.setdiff1d(np.arange(stiffness.shape[0]), fixed)
        matrix = sparse.csr_array(stiffness)[self.free][:, self.free]
        self.diagonal = matrix.diagonal()
        self.factor = splu(
            matrix.tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0.0,
            options={"SymmetricMode": True},
        )

    def is_stable(self) -> bool:
        """Whether every pivot is positive beyond rounding, so that nothing moves freely."""
        pivots = self.factor.U.diagonal()[self.factor.perm_c]
        return bool(np.all(pivots > 1e-11 * self.diagonal))

    def displacements(self, forces: np.ndarray) -> np.ndarray:
        """One column for each column of forces."""
        solved = np.zeros(forces.shape)
        solved[self.free] = self.factor.solve(forces[self.free])
        return solved

    def compliance(self, jump: sparse.csr_array) -> np.ndarray:
        """Openings under unit pairs of forces; `jump` maps displacements to openings.

        With K = L D L', that is Y' Y / D for Y = L^-1 jump'. The forces act only at the bond, so
        most rows of Y are zero, and the columns of L that give the others are nearly full.
        """
        factor = self.factor
        if not np.array_equal(factor.perm_r, factor.perm_c):  # a zero pivot broke the symmetry
            return jump @ self.displacements(jump.T.toarray())
        forces = sparse.csr_array(jump[:, self.free].T)[np.argsort(factor.perm_r)]
        lower, reached = factor.L, np.diff(forces.indptr) > 0
        for column in range(len(reached)):
            if reached[column]:
                reached[lower.indices[lower.indptr[column] : lower.indptr[column + 1]]] = True
        lower, half = lower[:, reached][reached], forces[reached].toarray()
        for start in range(0, len(half), _PANEL):
            own = slice(start, start + _PANEL)
            panel = lower[:, own].tocsr()
            rows = np.flatnonzero(np.diff(panel.indptr))
            top, below = np.split(panel[rows].toarray(), [panel.shape[1]])
            half[own] = linalg.solve_triangular(top, half[own], lower=True, check_finite=False)
            half[rows[len(top) :]] -= below @ half[own]
        return half.T @ (half / factor.U.diagonal()[reached, None])


def glue(
    stiffness: sparse.sparray, jump: sparse.csr_array, springs: np.ndarray, fixed: np.ndarray
) -> Structure:
    """The parts joined by a spring on each opening, so that a part may hang on the bond alone."""
    return Structure(stiffness + jump.T @ sparse.diags_array(springs) @ jump, fixed)


def condense(
    compliance: np.ndarray, openings: np.ndarray, springs: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """S and the rows f, from the compliance and the columns of openings of the glued parts.

    The springs are taken out again, so their size matters only to rounding.
    """
    root = np.sqrt(springs)
    # The springs' share of each mode's stiffness: 1 where a part hangs on them.
    share, modes = np.linalg.eigh(root[:, None] * (compliance + compliance.T) / 2 * root)
    share = np.clip(share, 0.0, 1.0)
    gain = 1 / (share + _SERIES_COMPLIANCE * (1 - share))
    modes = root[:, None] * modes
    return (modes * (1 - share) * gain) @ modes.T, openings.T @ (modes * gain) @ modes.T


def rectangles(x: np.ndarray, y: np.ndarray, width: np.ndarray, height: np.ndarray) -> np.ndarray:
    """Corners of cells from their centres and sides."""
    offsets = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2
    centre = np.stack(np.broadcast_arrays(x, y), axis=-1)
    return (
        centre[:, None] + offsets * np.stack(np.broadcast_arrays(width, height), axis=-1)[:, None]
    )


def outline_areas(corners: Any) -> Any:
    """The areas of quadrilaterals, in NumPy or JAX as they come."""
    return _cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]) / 2


@jax.jit
def bonded_fraction(corners: Array, flaws: Array, scale: ArrayLike = 1.0) -> Array:
    """The part of each cell outside the flaws (rows of `Flaw`), their axes times `scale`.

    The overlap of an ellipse and a cell is exact, so a flaw smaller than a cell still counts.
    """
    lost = jnp.zeros(len(corners))
    for flaw in flaws:
        mapped = (corners - flaw[:2]) / (flaw[2:] * scale / 2)
        lost += _area_in_unit_circle(mapped) / outline_areas(mapped)
    return jnp.clip(1 - lost, 0.0, 1.0)


def _cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _area_in_unit_circle(start: Array) -> Array:
    """Each edge adds a triangle for its part inside the circle, and sectors for the rest."""
    end = jnp.roll(start, -1, axis=1)
    edge = end - start
    squared = jnp.sum(edge**2, axis=-1)
    nearest = -jnp.sum(start * edge, axis=-1) / squared
    reach = nearest**2 - (jnp.sum(start**2, axis=-1) - 1) / squared
    half = jnp.where(reach > 0, jnp.sqrt(jnp.where(reach > 0, reach, 1.0)), 0.0)
    enters = start + jnp.clip(nearest - half, 0, 1)[..., None] * edge
    leaves = start + jnp.clip(nearest + half, 0, 1)[..., None] * edge

    def sector(a: Array, b: Array) -> Array:
        # A corner at the centre spans no angle, whatever rounding says.
        inner = jnp.minimum(jnp.sum(a**2, axis=-1), jnp.sum(b**2, axis=-1)) < 0.5
        along = jnp.where(inner, 1.0, jnp.sum(a * b, axis=-1))
        return jnp.where(inner, 0.0, jnp.arctan2(_cross(a, b), along))

    return jnp.sum(sector(start, enters) + _cross(enters, leaves) + sector(leaves, end), axis=1) / 2
