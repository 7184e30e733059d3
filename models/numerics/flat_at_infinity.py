"""Derivatives of a function whose infinite values are passed over by its caller."""

from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array


@eqx.filter_custom_jvp
def flat_at_infinity(function: Callable[..., Array], *arguments: Any) -> Array:
    """The scalar function(*arguments), with a derivative of 0 wherever it is not finite.

    Reverse mode would otherwise multiply the 0 of an unused value by an infinite slope, and give
    NaN. The function must take everything that is traced as an argument.
    """
    return function(*arguments)


@flat_at_infinity.def_jvp
def _with_tangent(primals: Any, tangents: Any) -> tuple[Array, Array]:
    moves = jax.tree.map(lambda t: t is not None, tangents, is_leaf=lambda t: t is None)
    moving, fixed = eqx.partition(primals, moves)

    def at(moved: Any) -> Array:
        function, *arguments = eqx.combine(moved, fixed)
        return function(*arguments)

    value, slopes = jax.value_and_grad(at)(moving)
    pairs = zip(jax.tree.leaves(slopes), jax.tree.leaves(tangents), strict=True)
    terms = [jnp.sum(jnp.where(jnp.isfinite(value), slope, 0.0) * step) for slope, step in pairs]
    return value, sum(terms, jnp.zeros_like(value))
