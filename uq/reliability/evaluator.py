"""A problem's compiled programs, behind NumPy arrays, with a count of what they cost.

Analyses run as plain Python around these few programs. Each program has a fixed batch width, so
it is compiled once however many points there are.
"""

import contextlib
import threading
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from uq import progress
from uq.compiled.ahead import ahead
from uq.compiled.batches import aligned_empty
from uq.compiled.programs import is_in_memory, program
from uq.compiled.vectorised import vectorised
from uq.errors import InputError
from uq.probability.resolved import pull_back, unflatten
from uq.probability.transform import Named, by_group, normal_columns, physical, stacked
from uq.reliability.flat import Shape
from uq.reliability.problem import NOTHING_MORE, Problem
from uq.reliability.search import (
    Found,
    State,
    advance,
    begin,
    is_running,
    outcome,
    search,
    share_done,
)

MAX_EVALUATIONS = 10**11
_BATCHED_BUDGET = 20_000  # a slower model takes its points one at a time
_QUICK_BUDGET = 10_000  # and one that is slower still takes longer to run than to compile
_SHORT_FORMULA_BUDGET = 20_000_000
_MANY_VARIABLES = 64  # as a large system has, whose every point is dear
_CALLS_AHEAD = 4
_counting = threading.Lock()

Given = Mapping[str, Any]  # constants that take another value at each point


class Slopes(NamedTuple):
    g: np.ndarray
    by_u: np.ndarray
    by_transform: np.ndarray  # `Evaluator.by_parameters` carries it on to the written numbers
    x: np.ndarray


class Evaluator:
    """Evaluates `problem` at rows of standard normal points.

    The constants named in `varying` can be `given` a value for each row.
    """

    def __init__(
        self, problem: Problem, max_evaluations: int | None = None, varying: tuple[str, ...] = ()
    ) -> None:
        self.problem, self.varying = problem, varying
        self.layout = problem.flat.layout
        self.size = len(self.layout.names)
        if not self.size:
            raise InputError("nothing is random. Give at least one variable a distribution.")
        if max_evaluations is not None and not 100 <= max_evaluations <= MAX_EVALUATIONS:
            raise InputError(
                f"max_evaluations is {max_evaluations}. Give 100 to {MAX_EVALUATIONS:.0e}."
            )
        self.resolved = problem.flat.resolved
        self.budget = int(max_evaluations or problem.limit_state.budget)
        self.spent = 0
        self.threads = not problem.flat.black_boxes
        self.gradient_cost = 3 if self.threads else 2 * self.size + 1
        self.cheap = problem.flat.is_cheap
        self._search_width = 16 if self.cheap else 1
        self._width, self._batches = _batching(problem, self.size)
        # Such a model is asked for few gradients, so compiling them is most of their cost.
        self.has_quick_slopes = _QUICK_BUDGET <= problem.limit_state.budget < _BATCHED_BUDGET
        # So it is for a short formula, whose searches take milliseconds even when unoptimised.
        self._has_quick_search = (
            problem.limit_state.budget >= _SHORT_FORMULA_BUDGET
            and self.size <= _MANY_VARIABLES
            and problem.flat.shape.limit_state.description.is_complete
        )
        self.has_quick_slopes |= self._has_quick_search

    def __getstate__(self) -> dict[str, Any]:
        """A worker evaluates points, and so has no use for the posteriors' data."""
        flat = self.problem.flat
        bare = Problem.tree_unflatten((flat.shape, NOTHING_MORE), (flat.theta, flat.arrays))
        return vars(self) | {"problem": bare}

    @property
    def remaining(self) -> int:
        return max(self.budget - self.spent, 0)

    def spend(self, evaluations: int) -> None:
        with _counting:
            self.spent += int(evaluations)

    def values(self, u: np.ndarray, given: Given | None = None) -> np.ndarray:
        """g at each row. It does not count itself, since it may run on another machine."""
        if self._batches == 1:
            return self._rows(_values, self._width, u, given)[0]
        needed, most = -(-len(u) // self._width), self._batches
        blocks = self._blocks(self._width, u, given, spare=-needed % most)
        calls = [
            (blocks[first : first + most], np.int64(min(needed - first, most)))
            for first in range(0, needed, most)
        ]
        return self._joined(_values_in_batches, calls, len(u))[0]

    def counted_values(self, u: np.ndarray, given: Given | None = None) -> np.ndarray:
        self.spend(len(u))
        return self.values(u, given)

    def slopes(self, u: np.ndarray, given: Given | None = None) -> Slopes:
        self.spend(len(u) * self.gradient_cost)
        return Slopes(*self._rows(_slopes, self._search_width, u, given))

    def gradients(self, u: np.ndarray, given: Given | None = None) -> tuple[np.ndarray, np.ndarray]:
        """g and its gradient in u. A black box is spared the differences in its constants."""
        if self.threads:
            return self.slopes(u, given)[:2]
        self.spend(len(u) * self.gradient_cost)
        g, gradient = self._rows(_gradients, 1, u, given)
        return g, gradient

    def by_parameters(self, by_transform: np.ndarray) -> np.ndarray:
        return pull_back(self.layout, self.resolved, by_transform)

    def search(
        self, starts: np.ndarray, max_iterations: int, given: Given | None = None, within: float = 0
    ) -> Found:
        """NumPy arrays, with a row for each start. It ends sooner if `within` so far will do."""
        settings = np.array([max_iterations, max(within, self.problem.limit_state.tolerance)])
        if self.cheap:
            found = Found(*self._rows(_search, self._search_width, starts, given, settings))
            self.spend(found.iterations.sum() * self.gradient_cost)
            return found
        # A slow model is also slow to compile, so its one gradient program serves the search too.
        ends = []
        for row, start in enumerate(starts):
            state, own = begin(start), rows_of(given or {}, slice(row, row + 1))
            with progress.step("Following the gradient") as update:
                while is_running(state):
                    g, gradient = self.gradients(state.trial[None], own)
                    arguments = (state, g[0], gradient[0], settings)
                    state = jax.device_get(program(_advance, self.size, *arguments)(*arguments))
                    update(share_done(state, settings[1]))
            ends.append(outcome(state))
        return Found(*map(np.array, zip(*ends, strict=True)))

    def hessian(self, u: np.ndarray) -> np.ndarray:
        """From differences of the gradient, which spares compiling the largest program of all."""
        limit_state = self.problem.limit_state
        if self.threads and limit_state.has_exact_hessian:
            step = 1e-5
        else:  # it must be wide enough to step over a solver's noise
            step = 0.01 if limit_state.tolerance < 1e-3 else 0.2
        steps = step * np.eye(self.size)
        above, below = np.split(self.gradients(np.vstack([u + steps, u - steps]))[1], 2)
        return (above - below + (above - below).T) / (4 * step)

    @contextlib.contextmanager
    def preparing(self, seed: int) -> Iterator[None]:
        """Compile or load the programs of a search side by side."""
        if not self.cheap or is_in_memory(_search, (self.problem.flat.shape, self.varying)):
            yield
            return
        origin = np.zeros((1, self.size))
        with (
            ahead(self._rows, _search, self._search_width, origin, None, np.ones(2)),
            ahead(self.values, origin),
        ):
            self._rows(_slopes, self._search_width, origin, None)
            yield

    def renewed(self, share: float = 1.0) -> "Evaluator":
        """The same programs, with a share of the budget to spend afresh."""
        fresh = object.__new__(Evaluator)
        vars(fresh).update(vars(self))
        fresh.budget, fresh.spent = max(int(share * self.budget), 50), 0
        return fresh

    def _rows(
        self, kernel: Callable[..., Any], width: int, u: np.ndarray, given: Given | None, *more: Any
    ) -> list[np.ndarray]:
        calls = [(block, *more) for block in self._blocks(width, u, given)]
        return self._joined(kernel, calls, len(u))

    def _blocks(self, width: int, u: np.ndarray, given: Given | None, spare: int = 0) -> np.ndarray:
        """(batch, variable, point), and then so many `spare` batches that hold nothing."""
        count, position = len(u), self.layout.position
        batches, whole = -(-count // width), count // width
        # Points go in as columns, so that the program vectorises along the batch.
        blocks = aligned_empty((batches + spare, self.size + len(self.varying), width))

        def fill(places: slice, rows: np.ndarray) -> None:
            batched = rows[:, : whole * width].reshape(len(rows), whole, width)
            blocks[:whole, places] = batched.swapaxes(0, 1)
            if whole < batches:
                blocks[whole, places] = rows[:, :1] if self.threads else np.nan
                blocks[whole, places, : count % width] = rows[:, whole * width :]

        fill(slice(self.size), u.T)
        for index, name in enumerate(self.varying, self.size):
            value = (given or {}).get(name, self.resolved.theta[position[name]])
            fill(slice(index, index + 1), np.broadcast_to(value, (1, count)))
        return blocks

    def _joined(
        self, kernel: Callable[..., Any], calls: list[tuple[Any, ...]], count: int
    ) -> list[np.ndarray]:
        flat = self.problem.flat
        fixed = (flat.arrays, self.resolved.vector)
        quick = {_slopes: self.has_quick_slopes, _search: self._has_quick_search}.get(kernel, False)
        run = program(kernel, (flat.shape, self.varying), *fixed, *calls[0], quick=quick)
        pieces: list[Any] = []
        with progress.step_if_slow(f"Evaluating the model at {count:,} points") as update:
            for call in calls:
                pieces.append(run(*fixed, *call))
                if len(pieces) > _CALLS_AHEAD:  # a call returns before its work is done
                    pieces[-1 - _CALLS_AHEAD][0].block_until_ready()
                    update((len(pieces) - _CALLS_AHEAD) / len(calls))
            joined = [np.concatenate(list(map(np.asarray, a))) for a in zip(*pieces, strict=True)]
        flat.raise_pending()
        return [array[:count] for array in joined]


def _batching(problem: Problem, size: int) -> tuple[int, int]:
    """The points in a batch of values, and the most batches in one call.

    A batch's arrays should stay in the processor's cache, and a call should outlast its overhead.
    """
    budget = problem.limit_state.budget
    if not (problem.flat.is_cheap or problem.flat.black_boxes):
        return 32 if budget >= _BATCHED_BUDGET else 1, 1
    if size > _MANY_VARIABLES:
        return 8, 64
    return (256, 64) if budget >= _SHORT_FORMULA_BUDGET else (128, 64)


def rows_of(given: Given, rows: Any) -> dict[str, Any]:
    return {name: value[rows] if np.ndim(value) else value for name, value in given.items()}


def _advance(size: int, state: State, g: Array, gradient: Array, settings: Array) -> State:
    return advance(state, g, gradient, settings[0], settings[1])


def _model(static: tuple[Shape, tuple[str, ...]], arrays: Any) -> Callable[..., Any]:
    """(u, flattened transform, given values) -> (g, the random variables)."""
    layout = static[0].layout

    def evaluate(u: Array, vector: Array, given: Array) -> tuple[Array, Array]:
        x = physical(layout, unflatten(layout, vector), u)
        return _margin(static, arrays, x, given), stacked(x, layout.names)

    return evaluate


def _margin(static: tuple[Shape, tuple[str, ...]], arrays: Any, x: Named, given: Array) -> Array:
    # Written as a shift, so that the slope in a given constant still reaches the transform.
    for name, value in zip(static[1], given, strict=True):
        x[name] = value + (x[name] - jax.lax.stop_gradient(x[name]))
    return static[0].limit_state.fill(arrays)(x)


def _over_columns(static: Any, function: Callable[[Array, Array], Any], columns: Array) -> Any:
    size = len(static[0].layout.names)
    if columns.shape[1] == 1:
        return tuple(out[None] for out in function(columns[:size, 0], columns[size:, 0]))
    return tuple(jax.vmap(function, in_axes=1)(columns[:size], columns[size:]))


def _values(static: Any, arrays: Any, vector: Array, columns: Array) -> Any:
    if columns.shape[1] == 1:
        model = _model(static, arrays)
        return _over_columns(static, lambda u, given: model(u, vector, given)[:1], columns)
    layout = static[0].layout
    size, transform = len(layout.names), unflatten(layout, vector)

    def one(groups: list[Array], given: Array) -> Array:
        return _margin(static, arrays, Named(layout, transform, groups), given)

    def margins(columns: Array) -> list[Array]:
        # Outside vmap the points stay along the last axis, which is the one that is vectorised.
        groups = by_group(layout, transform, normal_columns(layout, transform, columns[:size]))
        return [jax.vmap(one, in_axes=1)(groups, columns[size:])]

    return vectorised(margins, columns)


def _values_in_batches(static: Any, arrays: Any, vector: Array, blocks: Array, count: Array) -> Any:
    """Only the first `count` blocks are read."""

    def one(index: Array, found: Array) -> Array:
        g = _values(static, arrays, vector, blocks[index])[0]
        return jax.lax.dynamic_update_index_in_dim(found, g, index, 0)

    return (jax.lax.fori_loop(0, count, one, jnp.zeros(blocks.shape[::2])).ravel(),)


def _gradients(static: Any, arrays: Any, vector: Array, columns: Array) -> Any:
    both = jax.value_and_grad(lambda u, given: _model(static, arrays)(u, vector, given)[0])
    return _over_columns(static, both, columns)


def _slopes(static: Any, arrays: Any, vector: Array, columns: Array) -> Any:
    def one(u: Array, given: Array) -> tuple[Array, ...]:
        both = jax.value_and_grad(_model(static, arrays), (0, 1), has_aux=True)
        (g, x), gradients = both(u, vector, given)
        return g, *gradients, x

    return _over_columns(static, one, columns)


def _search(static: Any, arrays: Any, vector: Array, columns: Array, settings: Array) -> Any:
    def one(start: Array, given: Array) -> Found:
        model = _model(static, arrays)
        return search(lambda u: model(u, vector, given)[0], start, settings[0], settings[1])

    return _over_columns(static, one, columns)
