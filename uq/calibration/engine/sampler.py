"""NumPyro's NUTS on a whitened posterior, repeated with more care until the diagnostics pass."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from uq import progress
from uq.calibration.engine.diagnostics import Diagnostics, diagnose, prior_influence
from uq.calibration.engine.maximum import MaximumLikelihood, evaluate, laplace, maximum_likelihood
from uq.calibration.engine.options import DEFAULT_DRAWS, check_draws
from uq.calibration.engine.target import Target, at_points
from uq.compiled.ahead import ahead
from uq.compiled.programs import cached_program
from uq.compiled.store import result_of
from uq.compiled.structure import Description
from uq.errors import InputError, NoAnswerError

CHAINS = 4
_WARMUP = 150  # steps that tune the step size; the shape comes from the run before
_PILOT = 200


class Care(NamedTuple):
    acceptance: float  # the rate that the step size aims at
    thinning: int  # steps for each kept draw


ATTEMPTS = (Care(0.87, 1), Care(0.96, 2), Care(0.995, 4))


@dataclass(frozen=True)
class Fit:
    """What sampling gives for any model. Arrays hold one chain after another."""

    draws: dict[str, np.ndarray]
    chains: int
    diverging: np.ndarray
    diagnostics: Diagnostics
    mle: MaximumLikelihood | None
    prior_influence: dict[str, dict[str, float]]
    points: np.ndarray | None = None  # the draws in the sampler's coordinates, where they are known

    @property
    def count(self) -> int:
        return len(self.diverging)

    @property
    def known_points(self) -> np.ndarray:
        assert self.points is not None
        return self.points


def sample(target: Target, *, draws: int = DEFAULT_DRAWS, seed: int = 0) -> Fit:
    """Draw from the posterior, or raise NoAnswerError if no attempt converges."""
    check_draws(draws)
    return result_of(_sample, target, int(draws), int(seed))


def _sample(target: Target, draws: int, seed: int) -> Fit:
    layout = target.layout()
    size = len(layout.informed)
    if size == 0:
        raise InputError("every parameter is a fixed number. Give at least one a distribution.")
    rng = np.random.default_rng(seed)
    with progress.step("Sampling the posterior"):
        with _preparing_chain(target, size, draws):
            centre, root = laplace(target, size, rng)
            at_points(target, centre[None])  # compiled now, while the chain compiles too
        # Starts spread wider than the posterior let R-hat see a second mode.
        offsets = rng.uniform(-2, 2, (CHAINS, size)) @ root.T
        starts = np.array([_possible(target, centre, offset) for offset in offsets])
        run = partial(_run_chains, target, rng, draws)
        began = time.monotonic()
        points, _ = run(starts, centre, root, _PILOT, ATTEMPTS[0])
        step_seconds = (time.monotonic() - began) / (_WARMUP + _PILOT)
        for attempt in ATTEMPTS:
            mean, spread = _whitening(points, root)
            seconds = step_seconds * (_WARMUP + draws * attempt.thinning)
            with progress.timed("Running the chains", seconds):
                points, diverging = run(points[:, -1], mean, spread, draws, attempt)
            values, log_prior, _ = at_points(target, points.reshape(-1, size))
            named = {name: values[name] for name in layout.names}
            diagnostics = diagnose(named, points, diverging)
            if diagnostics.acceptable(draws * CHAINS, last=attempt == ATTEMPTS[-1]):
                mle = maximum_likelihood(target, points.reshape(-1, size), rng)
                influence = prior_influence({k: named[k] for k in layout.declared}, log_prior)
                flat = points.reshape(-1, size)
                return Fit(named, CHAINS, diverging.ravel(), diagnostics, mle, influence, flat)
    raise not_converged(diagnostics)


def _preparing_chain(target: Target, size: int, capacity: int) -> AbstractContextManager[None]:
    """Compile the largest program on another core. A user's code is never run from two threads."""
    if not Description(target).is_complete:
        return nullcontext()
    zero, point = np.int64(0), np.zeros(size)
    start, settings = (point, np.zeros(()), point), (zero, np.int64(1), np.float64(0.8))
    return ahead(_chain, target, zero, start, point, np.eye(size), *settings, capacity)


def not_converged(diagnostics: Diagnostics) -> NoAnswerError:
    return NoAnswerError(
        f"the chains did not converge in {len(ATTEMPTS)} attempts ({diagnostics}). The data may "
        "not determine this model: choose a simpler one, give narrower priors, or ask for more "
        "draws."
    )


def _possible(target: Target, centre: np.ndarray, offset: np.ndarray) -> np.ndarray:
    """centre + offset, drawn back until a chain can leave from it."""
    ceiling = float(evaluate(target, centre, np.float64(1))[0]) + 20 + 2 * len(centre)
    for _ in range(30):
        energy, gradient, _ = evaluate(target, centre + offset, np.float64(1))
        if float(energy) < ceiling and np.isfinite(gradient).all():
            break
        offset = offset / 2
    return centre + offset


def _whitening(points: np.ndarray, root: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The draws' mean and covariance root, shrunk to `root` so that noise does no harm."""
    flat = points.reshape(-1, points.shape[-1])
    trust = len(flat) / (len(flat) + 10 * flat.shape[1])
    covariance = trust * np.atleast_2d(np.cov(flat.T)) + (1 - trust) * root @ root.T
    return flat.mean(axis=0), np.linalg.cholesky(covariance)


def _run_chains(
    target: Target,
    rng: np.random.Generator,
    capacity: int,
    starts: np.ndarray,
    centre: np.ndarray,
    root: np.ndarray,
    draws: int,
    care: Care,
) -> tuple[np.ndarray, np.ndarray]:
    whitened = np.linalg.solve(root, (starts - centre).T).T
    # With the first gradient given, the chain's program holds the model only once.
    firsts = [evaluate(target, start, np.float64(1)) for start in starts]
    states = [
        (w, np.asarray(e), np.asarray(g) @ root)
        for w, (e, g, _) in zip(whitened, firsts, strict=True)
    ]
    seeds = rng.integers(2**32, size=CHAINS)

    def chain(number: int, steps: int = _WARMUP + draws * care.thinning) -> list[np.ndarray]:
        found = _chain(
            target,
            seeds[number],
            states[number],
            centre,
            root,
            np.int64(steps),
            np.int64(care.thinning),
            np.float64(care.acceptance),
            capacity,
        )
        return [np.asarray(each)[:draws] for each in found]

    chain(0, steps=0)  # compile once, before the threads would each do it
    with ThreadPoolExecutor(min(CHAINS, os.cpu_count() or 1)) as pool:
        points, diverging = map(np.stack, zip(*pool.map(chain, range(CHAINS)), strict=True))
    return centre + points @ root.T, diverging


@cached_program
def _chain(
    target: Target,
    seed: Array,
    start: tuple[Array, Array, Array],
    centre: Array,
    root: Array,
    steps: int,
    thinning: int,
    acceptance: float,
    capacity: int,
) -> tuple[Array, Array]:
    """One chain. Its length and settings are traced, so all attempts share one program."""
    from numpyro.infer.hmc import hmc
    from numpyro.infer.util import ParamInfo

    initialise, advance = hmc(lambda w: target.energy(centre + root @ w)[0], algo="NUTS")
    state = initialise(
        ParamInfo(*start),
        _WARMUP,
        step_size=0.5,
        adapt_mass_matrix=False,
        target_accept_prob=acceptance,
        max_tree_depth=9,
        rng_key=jax.random.key(seed),
    )

    def step(index: Array, carry: tuple) -> tuple:
        state, points, diverging = carry
        state = advance(state)
        row = jnp.maximum(index - _WARMUP, 0) // thinning
        diverged = state.diverging & (index >= _WARMUP)
        return state, points.at[row].set(state.z), diverging.at[row].max(diverged)

    empty = jnp.zeros((capacity, len(centre))), jnp.zeros(capacity, dtype=bool)
    return jax.lax.fori_loop(0, steps, step, (state, *empty))[1:]
