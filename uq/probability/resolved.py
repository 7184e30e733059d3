"""The transform for concrete numbers: solved once, checked, and held as one vector."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from uq.compiled.programs import cached_program
from uq.errors import InputError
from uq.probability.parameters import percentage_hint
from uq.probability.transform import Layout, Transform, by_group, pair_key, prepare


class Resolved(NamedTuple):
    theta: np.ndarray
    vector: np.ndarray  # the Transform, flattened
    medians: np.ndarray
    spreads: np.ndarray  # half the distance between the 16 % and 84 % points
    mixing: np.ndarray


def resolve(layout: Layout, numbers: Sequence[float]) -> Resolved:
    """Raises InputError for a truncation or a correlation that cannot exist."""
    theta = np.array(numbers, float)
    solved = _solve(layout, theta, np.zeros(_room(layout)))
    vector, quantiles, mixing, bounds, _ = map(np.asarray, solved)
    for name, values in zip(layout.names, quantiles, strict=True):
        if not np.all(np.isfinite(values)):
            cov = dict(zip(layout.keys, numbers, strict=True)).get(f"{name}.cov", 0.0)
            raise InputError(
                f"{name}: no such distribution exists. With lower or upper, the mean and spread "
                "describe the truncated variable; give native parameters (such as loc and scale) "
                "to describe it before truncation, and leave some probability within the bounds."
                + percentage_hint(cov)
            )
    for (first, second), (least, most) in zip(layout.pairs, bounds, strict=True):
        rho = theta[layout.position[pair_key(first, second)]]
        place = f"correlation between {first} and {second}"
        if math.isnan(least):
            raise InputError(
                f"{place}: one of them has too heavy a tail for a Pearson correlation. Truncate it."
            )
        if not least < rho < most:
            raise InputError(
                f"{place}: {rho:g} is impossible for these distributions. "
                f"Give a value between {least:.4g} and {most:.4g}."
            )
    if not np.all(np.isfinite(mixing)):
        names = ", ".join(layout.names[index] for index in layout.correlated)
        raise InputError(
            f"the correlations among {names} are not positive definite in normal space, so they "
            "cannot all hold at once. Weaken them, or add the ones that they imply."
        )
    low, medians, high = quantiles.T
    return Resolved(theta, vector, medians, (high - low) / 2, mixing)


def with_constants(layout: Layout, resolved: Resolved, numbers: Sequence[float]) -> Resolved:
    """For `numbers` that differ from the resolved ones in constants only, which need no solve."""
    theta, vector = np.array(numbers, float), resolved.vector.copy()
    vector[: len(layout.constants)] = [theta[layout.position[name]] for name in layout.constants]
    return resolved._replace(theta=theta, vector=vector)


def pull_back(layout: Layout, resolved: Resolved, by_vector: np.ndarray) -> np.ndarray:
    """A gradient with respect to the flattened transform, as one with respect to `theta`."""
    return np.asarray(_solve(layout, resolved.theta, by_vector).by_theta)


def unflatten(layout: Layout, vector: Array) -> Transform:
    """The transform that `Resolved.vector` holds."""
    leaves, tree = jax.tree.flatten(_template(layout))
    pieces, start = [], 0
    for leaf in leaves:
        pieces.append(vector[start : start + leaf.size].reshape(leaf.shape))
        start += leaf.size
    return jax.tree.unflatten(tree, pieces)


def _room(layout: Layout) -> int:
    """A length that holds the flattened transform, known without tracing."""
    marginals = 8 * len(layout.names)  # up to four native parameters, and four for a truncation
    return marginals + len(layout.keys) + len(layout.correlated) ** 2 + len(layout.pairs)


@lru_cache(maxsize=64)
def _template(layout: Layout) -> Transform:
    return jax.eval_shape(_jitted(layout), np.zeros(len(layout.keys)))


@lru_cache(maxsize=64)
def _jitted(layout: Layout) -> Callable[[Any], Transform]:
    """Traced once, however many programs ask for it."""
    return jax.jit(lambda theta: prepare(layout, theta))


class _Solved(NamedTuple):
    vector: Array
    quantiles: Array  # (variable, u of -1, 0 and 1)
    mixing: Array
    rho_bounds: Array
    by_theta: Array


@partial(cached_program, quick=True)
def _solve(layout: Layout, theta: Array, cotangent: Array) -> _Solved:
    """The transform, and `cotangent` pulled back through it: one program, so one compilation."""

    def flat(theta: Array) -> tuple[Array, Transform]:
        transform = _jitted(layout)(theta)
        vector = jnp.concatenate([leaf.ravel() for leaf in jax.tree.leaves(transform)])
        return jnp.pad(vector, (0, _room(layout) - len(vector))), transform

    vector, backward, transform = jax.vjp(flat, theta, has_aux=True)
    table = jnp.zeros((0, 3))
    if layout.names:
        u = [jnp.tile(jnp.array([-1.0, 0.0, 1.0]), (len(group), 1)) for group in layout.groups]
        order = np.argsort(np.concatenate(layout.groups))
        table = jnp.concatenate(by_group(layout, transform, u))[order]
    return _Solved(vector, table, transform.mixing, transform.rho_bounds, backward(cotangent)[0])
