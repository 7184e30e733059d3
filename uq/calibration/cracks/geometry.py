"""A crack's geometry factor as a user writes it: a formula of depth, or a table."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import jax
import numpy as np
from jax import Array

from uq.errors import InputError
from uq.io.cracks.geometry import checked_table
from uq.models.crack.geometry import Geometry, GeometryTable
from uq.models.interface import Input, Values
from uq.probability.expression import parse
from uq.reliability.formula import Expression

DEPTH = "depth"
WrittenGeometry = float | str | Mapping[str, Sequence[float]]


class GeometryFormula(Geometry):
    expression: Expression

    @property
    def inputs(self) -> tuple[Input, ...]:
        names = [name for name in self.expression.names if name != DEPTH]
        return tuple(Input(name, "", "in the geometry's formula") for name in names)

    def factor(self, x: Values, depths: Array) -> Array:
        read = {each.name: x[each.name] for each in self.inputs}
        return jax.vmap(lambda depth: self.expression({**read, DEPTH: depth}))(depths)


def geometry_of(written: Any, variables: Collection[str] = ()) -> Geometry:
    """From a number, a formula that may name the `variables`, or a table of depths and factors."""
    if isinstance(written, Mapping) and set(written) == {"depths", "factors"}:
        return GeometryTable(*checked_table(written["depths"], written["factors"]))
    if isinstance(written, int | float | np.number) and 0 < written < math.inf:
        written = repr(float(written))
    if not isinstance(written, str):
        raise InputError(
            f"it is {written!r:.60}. Give a positive number, a formula of depth in mm, or a table "
            "with the keys depths and factors."
        )
    if DEPTH in variables:
        raise InputError(f"'{DEPTH}' is the crack's own depth here. Rename your variable.")
    parsed = parse(written, [DEPTH, *variables])
    if parsed.uses_curve:
        raise InputError("a geometry cannot call cycles_to_failure. Remove it.")
    return GeometryFormula(Expression.of(parsed))
