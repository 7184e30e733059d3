"""The map from independent standard normals to named physical values.

A `Layout` is the structure of the variables, and `theta` is every number written in them, in the
order of `Layout.keys`. Programs are compiled for a layout, so a new number needs no new program.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from uq.errors import InputError, suggestion
from uq.probability import nataf, normal
from uq.probability.families import MATHEMATICS
from uq.probability.marginal import Marginal, quantile, resolve
from uq.probability.parameters import must_be_positive

_MOST_SLICES = 24


class Variable(NamedTuple):
    name: str
    family: str
    parameters: tuple[str, ...]


@dataclass(frozen=True)
class Layout:
    variables: tuple[Variable, ...]
    constants: tuple[str, ...]
    pairs: tuple[tuple[str, str], ...]

    def __hash__(self) -> int:
        return hash(self.keys)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(variable.name for variable in self.variables)

    @cached_property
    def keys(self) -> tuple[str, ...]:
        written = [f"{v.name}.{parameter}" for v in self.variables for parameter in v.parameters]
        return (*written, *self.constants, *(pair_key(*pair) for pair in self.pairs))

    @cached_property
    def position(self) -> dict[str, int]:
        return {key: index for index, key in enumerate(self.keys)}

    @cached_property
    def aliases(self) -> dict[str, tuple[str, ...]]:
        """Each way to name numbers, with the keys that it means.

        A correlation may name its pair in either order, and R.mean means R[1].mean, R[2].mean and
        so on in a system.
        """
        spellings = [(key, key) for key in self.keys]
        spellings += [(pair_key(b, a), pair_key(a, b)) for a, b in self.pairs]
        found: dict[str, dict[str, None]] = {}
        for spelling, key in spellings:
            found.setdefault(re.sub(r"\[.*?\]", "", spelling), {})[key] = None
        plain = {alias: tuple(keys) for alias, keys in found.items()}
        return plain | {spelling: (key,) for spelling, key in spellings}

    def keys_of(self, name: str) -> tuple[str, ...]:
        if name not in self.aliases:
            near = f"{name}.mean" if f"{name}.mean" in self.aliases else name
            raise InputError(f"there is no number '{name}'. {suggestion(near, self.aliases)}")
        return self.aliases[name]

    @cached_property
    def groups(self) -> tuple[tuple[int, ...], ...]:
        """Variables that are described alike, which share one vectorised piece of program."""
        groups: dict[tuple[Any, ...], list[int]] = {}
        for index, variable in enumerate(self.variables):
            groups.setdefault((variable.family, *sorted(variable.parameters)), []).append(index)
        return tuple(map(tuple, groups.values()))

    @cached_property
    def correlated(self) -> tuple[int, ...]:
        paired = {name for pair in self.pairs for name in pair}
        return tuple(index for index, name in enumerate(self.names) if name in paired)


def pair_key(first: str, second: str) -> str:
    return f"rho({first},{second})"


class Transform(NamedTuple):
    """What `theta` resolves to. Parts of it are NaN where `theta` is impossible."""

    constants: tuple[Array, ...]
    marginals: tuple[Marginal, ...]  # one for each group
    mixing: Array  # the symmetric root of the normal correlations, on the correlated variables
    rho_bounds: Array  # (pair, 2): the correlations that the marginals allow


def prepare(layout: Layout, theta: Array | Sequence[Any]) -> Transform:
    """Solve for the native parameters and the normal correlations. Differentiable.

    With `theta` as a list, vmap repeats only the solves that depend on the mapped entries.
    """

    def take(keys: Sequence[str]) -> Array:
        places = [layout.position[key] for key in keys]
        if isinstance(theta, Sequence):
            return jnp.array([theta[place] for place in places], float)
        return theta[np.array(places)]

    marginals = []
    for group in layout.groups:
        first = layout.variables[group[0]]
        written = {p: take([f"{layout.names[i]}.{p}" for i in group]) for p in first.parameters}
        for name in must_be_positive(first.family, written):  # a traced one cannot be refused
            written[name] = jnp.where(written[name] > 0, written[name], jnp.nan)
        marginals.append(jax.vmap(partial(resolve, MATHEMATICS[first.family]))(written))
    constants = tuple(jnp.asarray(theta[layout.position[n]], float) for n in layout.constants)
    if not layout.pairs:
        return Transform(constants, tuple(marginals), jnp.zeros((0, 0)), jnp.zeros((0, 2)))
    rho = take([pair_key(*pair) for pair in layout.pairs])
    return Transform(constants, tuple(marginals), *_dependence(layout, marginals, rho))


def _dependence(layout: Layout, marginals: list[Marginal], rho: Array) -> tuple[Array, Array]:
    nodes = jnp.asarray(normal.MOMENT_RULE.nodes)[:, None]
    at_nodes: dict[int, Array] = {}
    for group, marginal in zip(layout.groups, marginals, strict=True):
        members = [place for place, index in enumerate(group) if index in layout.correlated]
        if members:
            family = MATHEMATICS[layout.variables[group[0]].family]
            chosen = jax.tree.map(lambda leaf, rows=members: leaf[np.array(rows)], marginal)
            values = quantile(family, chosen, nodes).T
            at_nodes |= {group[place]: values[row] for row, place in enumerate(members)}
    coefficients = nataf.hermite_coefficients(jnp.stack([at_nodes[i] for i in layout.correlated]))
    row_of = {layout.names[index]: row for row, index in enumerate(layout.correlated)}
    rows, columns = np.array([[row_of[name] for name in pair] for pair in layout.pairs]).T
    found, bounds = nataf.normal_correlations(coefficients[rows], coefficients[columns], rho)
    # Each entry of the matrix is looked up in the list [0, 1, first pair, second pair, ...].
    place = np.zeros((len(row_of), len(row_of)), int)
    place[rows, columns] = place[columns, rows] = np.arange(len(rows)) + 2
    np.fill_diagonal(place, 1)
    matrix = jnp.concatenate([jnp.array([0.0, 1.0]), found])[place]
    pairs_are_separate = len(row_of) == 2 * len(rows)
    root = nataf.pairwise_root if pairs_are_separate else nataf.symmetric_root
    return root(matrix), bounds


class Named(dict[str, Array]):
    """Values by name, with the arrays that they are rows of, so as to gather many at once."""

    def __init__(self, layout: Layout, transform: Transform, groups: Sequence[Array]) -> None:
        super().__init__(zip(layout.constants, transform.constants, strict=True))
        self.rows: dict[str, tuple[Array, int]] = {}
        for group, values in zip(layout.groups, groups, strict=True):
            for row, index in enumerate(group):
                self[layout.names[index]] = values[row]
                self.rows[layout.names[index]] = values, row


def stacked(x: Mapping[str, Any], names: Sequence[str]) -> Array:
    """These values as one array."""
    rows = [x.rows.get(name) for name in names] if isinstance(x, Named) else [None]
    found = [each for each in rows if each is not None]
    if len(found) == len(rows) and all(array is found[0][0] for array, _ in found):
        return _take(found[0][0], [row for _, row in found])
    return jnp.stack([x[name] for name in names])


def physical(layout: Layout, transform: Transform, u: Array) -> Named:
    """The variables at the independent standard normal point `u`, with the constants."""
    mixed: dict[int, Array] = {}
    if layout.pairs:
        rows = jnp.sum(transform.mixing * _take(u, layout.correlated), axis=1)
        mixed = dict(zip(layout.correlated, rows, strict=True))
    normals = [
        _take(u, group)
        if mixed.keys().isdisjoint(group)
        else jnp.stack([mixed[index] if index in mixed else u[index] for index in group])
        for group in layout.groups
    ]
    return Named(layout, transform, by_group(layout, transform, normals))


def normal_columns(layout: Layout, transform: Transform, u: Array) -> list[Array]:
    """Each group's correlated normals, for independent ones with a column for each point."""
    order = np.concatenate(layout.groups)
    if layout.pairs or len(order) <= _MOST_SLICES:
        # One product, even if it only reorders. XLA would overwrite a stack of rows in place, and
        # its loops are then not vectorised.
        matrix = jnp.eye(len(order))
        if layout.pairs:
            matrix = matrix.at[np.ix_(layout.correlated, layout.correlated)].set(transform.mixing)
        ordered = matrix[order] @ u
    else:
        ordered = u[order]
    ends = np.cumsum([len(group) for group in layout.groups])
    return [ordered[end - len(group) : end] for end, group in zip(ends, layout.groups, strict=True)]


def by_group(layout: Layout, transform: Transform, normals: Sequence[Array]) -> list[Array]:
    """Each group's variables at their own standard normal values, which may have columns."""
    found = []
    for group, marginal, u in zip(layout.groups, transform.marginals, normals, strict=True):
        own = marginal if u.ndim == 1 else jax.tree.map(lambda leaf: leaf[:, None], marginal)
        found.append(quantile(MATHEMATICS[layout.variables[group[0]].family], own, u))
    return found


def _take(array: Array, rows: Sequence[int]) -> Array:
    """A few slices run faster than a gather, and many compile far more slowly."""
    if len(rows) > _MOST_SLICES:
        return array[np.array(rows)]
    return jnp.stack([array[row] for row in rows])
