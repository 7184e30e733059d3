"""The root finders. Each returns a `Root`, whose `value` is NaN where the search failed.

    root_between    many equations in one unknown each, within brackets
    newton_root     the same, from a first guess
    system_root     one system of equations

They work under `jit` and `vmap`. Derivatives of any order come from the implicit function theorem,
and do not pass through the iterations.
"""

from collections.abc import Callable
from enum import IntEnum
from functools import partial
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

Residual = Callable[[Array], Array]
Parameters = TypeVar("Parameters")
State = TypeVar("State")

_INTERPOLATED_STEPS = 30  # then plain bisection, which cannot stall
_MOST_BRACKET_STEPS = _INTERPOLATED_STEPS + 70
_MOST_NEWTON_STEPS = 100


class RootStatus(IntEnum):
    FOUND = 0
    NO_SIGN_CHANGE = 1  # the residual has one sign at both ends of the bracket
    UNDEFINED = 2  # the search met a NaN, or a slope that Newton's method cannot use
    NOT_CONVERGED = 3


class Root(NamedTuple):
    """The outcome of a search.

    Attributes:
        last: Where the search ended. It is a root only where `found`.
        status: A `RootStatus`, for each element of an elementwise search.
    """

    last: Array
    status: Array

    @property
    def found(self) -> Array:
        return self.status == RootStatus.FOUND

    @property
    def value(self) -> Array:
        """The root, or NaN where none was found."""
        found = self.found  # a system has one status for all its unknowns
        along_last = tuple(range(found.ndim, self.last.ndim))
        return jnp.where(jnp.expand_dims(found, along_last), self.last, jnp.nan)


def root_between(
    residual: Residual, lower: ArrayLike, upper: ArrayLike, *, tolerance: float = 1e-13
) -> Root:
    """Elementwise roots within brackets, by Chandrupatla's (1997) method.

    It interpolates where that is safe and bisects elsewhere, so it needs no slope, and the residual
    may have kinks or be infinite. A jump across zero counts as a root.

    Args:
        residual: An elementwise function whose sign differs between the two ends.
        lower: One end of each bracket. The two ends broadcast to the shape of the residual.
        upper: The other end.
        tolerance: The search ends when the bracket is narrower than 2 tolerance (1 + |x|).
    """
    start, end = lax.stop_gradient(
        jnp.broadcast_arrays(jnp.asarray(lower, float), jnp.asarray(upper, float))
    )
    return _elementwise(residual, start, lambda f, x: _chandrupatla(f, x, end, tolerance))


def newton_root(
    residual: Residual,
    start: ArrayLike,
    *,
    bounds: tuple[float, float] | None = None,
    steps: int | None = None,
    tolerance: float = 1e-9,
) -> Root:
    """Elementwise roots by Newton's method, for a residual that is monotone and bends one way.

    Args:
        residual: An elementwise function.
        start: The first guess, in the shape of the residual.
        bounds: Limits that no step may pass.
        steps: Take exactly this many steps, unrolled, which is fastest for a cheap residual on
            large arrays. By default the search goes on until every element has converged.
        tolerance: A root is found if the last step was at most tolerance (1 + |x|). Convergence
            is quadratic, so the error that remains is about the square of that.
    """
    guess = lax.stop_gradient(jnp.asarray(start, float))
    return _elementwise(residual, guess, lambda f, x: _newton(f, x, bounds, steps, tolerance))


def system_root(
    residual: Callable[[Array, Parameters], Array],
    start: Array,
    parameters: Parameters,
    *,
    jacobian: Callable[[Array, Parameters], Array] | None = None,
    tolerance: float = 1e-9,
    largest_step: float | None = None,
    most_jacobians: int = 50,
) -> Root:
    """The root of a system, by Newton's method. A Jacobian is reused while it converges fast.

    Args:
        residual: Of the vector of unknowns and of `parameters`.
        start: The first guess.
        parameters: A pytree with every traced value that the residual reads.
        jacobian: The residual's derivative in the unknowns, if there is a quicker way to it than
            automatic differentiation.
        tolerance: The root is found if the next step would be at most this, relative to the
            largest element of `start` or to 1.
        largest_step: A step that would move an unknown by more than this is shortened.
        most_jacobians: The search fails after this many.
    """
    slopes = jacobian or jax.jacfwd(residual)
    system = _System(residual, slopes, tolerance, largest_step, most_jacobians)
    last, status = _solve_system(system, lax.stop_gradient(start), parameters)
    return Root(last, status.astype(int))


def iterate(
    step: Callable[[State, Array], tuple[State, Array]],
    start: State,
    *,
    tolerance: float,
    most_steps: int,
    shape: tuple[int, ...] = (),
) -> tuple[State, Array]:
    """The loop of Newton's method, for a caller that has its own way to take a step.

    Args:
        step: From the state and the number of steps so far, gives the next state and the size of
            the error.
        start: The first state, a pytree.
        tolerance: The search has converged where the size is at most this.
        most_steps: The search fails after this many.
        shape: That of the size, for elementwise searches.

    Returns:
        The last state, and a `RootStatus`. The state has no implicit derivatives.
    """

    def advance(carry: tuple[Array, State, Array]) -> tuple[Array, State, Array]:
        count, state, _ = carry
        return count + 1, *step(state, count)

    def unfinished(carry: tuple[Array, State, Array]) -> Array:
        count, _, size = carry
        return (count < most_steps) & jnp.any(size > tolerance)

    first = (jnp.array(0), start, jnp.full(shape, jnp.inf))
    _, last, size = lax.while_loop(unfinished, advance, first)
    return last, _status(size <= tolerance, ~jnp.isfinite(size))


def _elementwise(
    residual: Residual, start: Array, search: Callable[[Residual, Array], Root]
) -> Root:
    """The result of `search`, with the derivatives that keep each residual at zero."""

    def solve(function: Residual, guess: Array) -> tuple[Array, Array]:
        root = search(function, guess)
        return root.last, root.status.astype(float)  # custom_root cannot carry integers

    def divide(linear: Residual, right: Array) -> Array:
        return right / linear(jnp.ones_like(right))

    last, status = lax.custom_root(residual, start, solve, divide, has_aux=True)
    return Root(last, status.astype(int))


def _status(found: Array, undefined: Array) -> Array:
    failure = jnp.where(undefined, RootStatus.UNDEFINED.value, RootStatus.NOT_CONVERGED.value)
    return jnp.where(found, RootStatus.FOUND.value, failure)


class _Bracket(NamedTuple):
    """The newest point a, the other end b, and the residual at each."""

    a: Array
    b: Array
    at_a: Array
    at_b: Array

    @property
    def signs(self) -> Array:
        """-1 if the residual changes sign, 0 if an end is a root, else 1 or NaN."""
        return jnp.sign(self.at_a) * jnp.sign(self.at_b)


def _chandrupatla(residual: Residual, lower: Array, upper: Array, tolerance: float) -> Root:
    def least_fraction(bracket: _Bracket) -> Array:
        return tolerance * (1.0 + jnp.abs(bracket.a)) / jnp.abs(bracket.b - bracket.a)

    def is_open(bracket: _Bracket) -> Array:
        return (least_fraction(bracket) < 0.5) & (bracket.signs < 0)

    def step(state: tuple[int, _Bracket, Array]) -> tuple[int, _Bracket, Array]:
        count, old, fraction = state
        a = old.a + fraction * (old.b - old.a)
        at_a = residual(a)
        same = jnp.sign(at_a) == jnp.sign(old.at_a)
        b, at_b = jnp.where(same, old.b, old.a), jnp.where(same, old.at_b, old.at_a)
        c, at_c = jnp.where(same, old.a, old.b), jnp.where(same, old.at_a, old.at_b)
        new = _Bracket(a, b, at_a, at_b)

        xi, phi = (a - b) / (c - b), (at_a - at_b) / (at_c - at_b)
        safe = (phi**2 < xi) & ((1 - phi) ** 2 < 1 - xi) & (count < _INTERPOLATED_STEPS)
        quadratic = at_a / (at_b - at_a) * at_c / (at_b - at_c)
        quadratic += (c - a) / (b - a) * at_a / (at_c - at_a) * at_b / (at_c - at_b)
        least = jnp.minimum(least_fraction(new), 0.5)
        fraction = jnp.clip(jnp.where(safe, quadratic, 0.5), least, 1 - least)

        searching = is_open(old)
        kept = jax.tree.map(lambda now, before: jnp.where(searching, now, before), new, old)
        return count + 1, kept, jnp.where(searching, fraction, 0.5)

    def unfinished(state: tuple[int, _Bracket, Array]) -> Array:
        count, bracket, _ = state
        return (count < _MOST_BRACKET_STEPS) & jnp.any(is_open(bracket))

    at_lower, at_upper = jax.vmap(residual)(jnp.stack([lower, upper]))
    first = _Bracket(lower, upper, at_lower, at_upper)
    _, last, _ = lax.while_loop(unfinished, step, (0, first, jnp.full_like(lower, 0.5)))
    status = _status((last.signs <= 0) & ~is_open(last), jnp.isnan(last.signs))
    return Root(
        jnp.where(jnp.abs(last.at_a) <= jnp.abs(last.at_b), last.a, last.b),
        jnp.where(last.signs > 0, RootStatus.NO_SIGN_CHANGE.value, status),
    )


def _newton(
    residual: Residual,
    start: Array,
    bounds: tuple[float, float] | None,
    steps: int | None,
    tolerance: float,
) -> Root:
    def step(x: Array, _: Array) -> tuple[Array, Array]:
        value, slope = jax.jvp(residual, (x,), (jnp.ones_like(x),))
        move = value / slope
        # The size is that before any bound applies, so to be held at a bound is not to converge.
        size = jnp.where(jnp.isinf(slope), jnp.nan, jnp.abs(move) / (1 + jnp.abs(x)))
        return x - move if bounds is None else jnp.clip(x - move, *bounds), size

    if steps is None:
        last, status = iterate(
            step, start, tolerance=tolerance, most_steps=_MOST_NEWTON_STEPS, shape=start.shape
        )
        return Root(last, status)
    first = (start, jnp.full_like(start, jnp.inf))
    last, size = lax.fori_loop(0, steps, lambda k, state: step(state[0], k), first, unroll=True)
    return Root(last, _status(size <= tolerance, ~jnp.isfinite(size)))


class _System(NamedTuple):
    """The fixed arguments of `system_root`."""

    residual: Callable[[Array, Any], Array]
    jacobian: Callable[[Array, Any], Array]
    tolerance: float
    largest_step: float | None
    most_jacobians: int


class _Chord(NamedTuple):
    """The search while one Jacobian is in use."""

    x: Array
    move: Array  # the next step
    size: Array  # of that step
    previous_size: Array


def _factorised(matrix: Array) -> Callable[[Array], Array]:
    """Solves with `matrix`. `lu_solve` would work out the order of the rows anew for each call."""
    # LAPACK reads by columns, so the transpose is the one that needs no copy.
    factors, _, order = lax.linalg.lu(matrix.T)
    back = jnp.zeros_like(order).at[order].set(jnp.arange(len(order), dtype=order.dtype))
    solve = partial(lax.linalg.triangular_solve, factors, left_side=True, transpose_a=True)
    return lambda right: solve(solve(right[:, None]), lower=True, unit_diagonal=True)[back, 0]


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def _solve_system(system: _System, start: Array, parameters: Any) -> tuple[Array, Array]:
    magnitude = jnp.maximum(jnp.max(jnp.abs(start)), 1.0)

    def with_new_jacobian(x: Array, count: Array) -> tuple[Array, Array]:
        solve = _factorised(system.jacobian(x, parameters))
        # Full steps can cycle between the branches of a kink; uneven shorter ones break the cycle.
        share = jnp.where((count > 5) & (count % 2 == 1), 0.4, 1.0)

        def improve(chord: _Chord) -> _Chord:
            x = chord.x - share * chord.move
            move = solve(system.residual(x, parameters))
            largest = jnp.max(jnp.abs(move))
            if system.largest_step is not None:
                move *= jnp.minimum(system.largest_step / largest, 1.0)
            return _Chord(x, move, largest / magnitude, chord.size)

        def converges_fast(chord: _Chord) -> Array:
            return (chord.size > 1e-3 * system.tolerance) & (chord.size < 0.3 * chord.previous_size)

        first = _Chord(x, jnp.zeros_like(x), jnp.array(1e300), jnp.array(jnp.inf))
        last = lax.while_loop(converges_fast, improve, first)
        return last.x, last.size

    last, status = iterate(
        with_new_jacobian, start, tolerance=system.tolerance, most_steps=system.most_jacobians
    )
    return last, status.astype(float)


@_solve_system.defjvp
def _solve_system_jvp(system: _System, primals: tuple, tangents: tuple) -> tuple[tuple, tuple]:
    start, parameters = primals
    last, status = _solve_system(system, start, parameters)
    _, change = jax.jvp(partial(system.residual, last), (parameters,), (tangents[1],))
    move = _factorised(system.jacobian(last, parameters))(change)
    return (last, status), (-move, jnp.zeros_like(status))
