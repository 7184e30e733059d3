"""How the geometry factor Y in K = Y stress sqrt(pi depth) changes with depth, in mm."""

import abc

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from uq.models.interface import Input, Values


class Geometry(eqx.Module):
    @property
    def inputs(self) -> tuple[Input, ...]:
        return ()

    @abc.abstractmethod
    def factor(self, x: Values, depths: Array) -> Array:
        """Y at each of a row of depths."""

    def warnings(self, least_depth: float, greatest_depth: float) -> list[str]:
        """Of its use between these depths. Never traced."""
        return []


class GeometryTable(Geometry):
    """Straight between the rising `depths`, and level beyond them."""

    depths: np.ndarray
    factors: np.ndarray
    file_warnings: tuple[str, ...] = eqx.field(static=True, default=())

    def factor(self, x: Values, depths: Array) -> Array:
        return jnp.interp(depths, self.depths, self.factors)

    def warnings(self, least_depth: float, greatest_depth: float) -> list[str]:
        first, last = np.asarray(self.depths)[[0, -1]]
        if first <= least_depth and greatest_depth <= last:
            return list(self.file_warnings)
        return [
            *self.file_warnings,
            f"The geometry's table runs from {first:g} to {last:g} mm, and the crack from "
            f"{least_depth:.3g} to {greatest_depth:.3g} mm. Beyond the table its end values are "
            "used, which may be too low. Extend it.",
        ]
