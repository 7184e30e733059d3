"""The calibration of a user's own NumPyro model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpyro.infer import NUTS

from uq import progress
from uq.calibration.engine.checks import NormalScores, checked_sample, normal_scores
from uq.calibration.engine.density import Sampled
from uq.calibration.engine.diagnostics import diagnose, prior_influence
from uq.calibration.engine.observations import Account, Observations, interval_text
from uq.calibration.engine.options import DEFAULT_DRAWS, check_draws
from uq.calibration.engine.sampler import ATTEMPTS, CHAINS, Care, Fit, not_converged
from uq.calibration.named import named_role
from uq.calibration.posterior import Posterior, checks_of
from uq.calibration.users_model import Frozen, ModelLaw, Outputs, freeze
from uq.compiled.batches import in_batches
from uq.compiled.programs import cached_program
from uq.errors import InputError
from uq.reliability.evidence import Role

_WARMUP = 1000
_STRIDE = 25  # draws between reports of progress
_MOST_FOR_DENSE_MASS = 50
_MOST_IN_ANSWER = 4


@dataclass(frozen=True, eq=False)
class UsersModel(Observations):
    name: str
    frozen: Frozen

    source = "model"
    has_maximum = False

    def role(self, fit: Fit) -> Role:
        return named_role(fit.draws)

    def sampled(self, fit: Fit) -> Sampled:
        return Sampled(self.frozen.law, fit.known_points)

    def warnings(self, fit: Fit) -> Sequence[str]:
        if len(self.frozen.observed):
            return []
        return ["the model observes nothing, so this is its prior. Give the data as obs."]

    def normal_scores(self, fit: Fit) -> NormalScores | None:
        if len(self.frozen.runout) < 3:
            return None
        picked, which = checked_sample({"points": fit.known_points}, len(self.frozen.runout))
        both = _output(self.frozen.law, "log_survivals", picked["points"])[..., which]
        runout = self.frozen.runout[which]
        scores = normal_scores(both[:, 0], runout, both[:, 1])
        ones = np.ones(len(which))
        return NormalScores(scores, ones, runout, np.zeros_like(which), "all observations")

    @property
    def observed(self) -> np.ndarray | None:
        return self.frozen.observed if len(self.frozen.observed) > 1 else None

    def log_likelihoods(self, fit: Fit, which: np.ndarray) -> np.ndarray:
        return _output(self.frozen.law, "terms", fit.known_points)[:, which]

    def content(self, fit: Fit) -> Mapping[str, Any]:
        return {"model": self.name, "observations": len(self.frozen.observed)}

    def account(self, fit: Fit) -> Account:
        names = self.frozen.scalar_sites[:_MOST_IN_ANSWER]
        found = "; ".join(f"{name} is {interval_text(fit.draws[name])}" for name in names)
        answer = f"From {len(self.frozen.observed)} observations: {found or 'see the table'}."
        return Account(f"Calibration: {self.name}", answer)


def calibrate_model(
    model: Callable[..., object],
    *arguments: object,
    draws: int = DEFAULT_DRAWS,
    seed: int = 0,
    **keywords: object,
) -> Posterior:
    """Sample any NumPyro model by NUTS, with the checks and refusals of every calibration.

    A `Problem` then takes the sampled and the deterministic sites by their names.

    Args:
        model: A NumPyro model with continuous parameters. It is read once, here.
        *arguments, keywords: The model's own, such as its data.
        draws: For each of the four chains.
        seed: The same seed gives the same draws.

    Raises:
        InputError: The model has no parameter, or a discrete one.
        NoAnswerError: The chains do not converge.

    Example:
        >>> import numpy as np
        >>> import numpyro
        >>> import numpyro.distributions as dist
        >>> def strengths(y):
        ...     mu = numpyro.sample("mu", dist.Normal(10, 3))
        ...     numpyro.sample("y", dist.Normal(mu, 0.5), obs=y)
        >>> posterior = uq.calibrate_model(strengths, np.array([9.1, 8.7, 9.2]))
        >>> print(f"{posterior.draws['mu'].mean():.0f}")
        9
    """
    check_draws(draws)
    if not callable(model):
        raise InputError(f"the model is {model!r:.60}. Give a function that calls numpyro.sample.")
    frozen = freeze(partial(model, *arguments, **keywords), model, CHAINS, seed)
    study = UsersModel(getattr(model, "__name__", "model"), frozen)
    fit = _sample(frozen, draws, seed)
    return Posterior(fit, checks_of(study, fit), study)


def _sample(frozen: Frozen, draws: int, seed: int) -> Fit:
    """With NumPyro's own warm-up, which needs no mode: a hierarchical model may have none."""
    law, size = frozen.law, frozen.starts.shape[1]
    with progress.step("Sampling the posterior"):
        for number, care in enumerate(ATTEMPTS):
            key = jax.random.fold_in(jax.random.PRNGKey(seed), number)
            points, diverging = _run_chains(frozen, care, jax.random.split(key, CHAINS), draws)
            flat = points.reshape(-1, size)
            found = _output(law, "values", flat)
            named = {name: found[name] for name in law.names}
            judged = {name: named[name] for name in frozen.scalar_sites}
            diagnostics = diagnose(judged, points, diverging)
            if diagnostics.acceptable(len(flat), last=care == ATTEMPTS[-1]):
                influence = prior_influence(judged, _output(law, "log_prior", flat))
                return Fit(named, CHAINS, diverging.ravel(), diagnostics, None, influence, flat)
    raise not_converged(diagnostics)


def _run_chains(
    frozen: Frozen, care: Care, keys: Array, draws: int
) -> tuple[np.ndarray, np.ndarray]:
    """The points and their divergences, by chain and draw."""
    setting = frozen.law, care, keys, frozen.starts
    state = jax.device_get(_first_state(*setting))
    _advance(*setting, state, np.int64(0))  # compile now, or it would count as time of sampling
    rows, kept = _WARMUP + draws, []
    with progress.step("Running the chains") as update:
        for done in range(0, rows, _STRIDE):
            count = min(_STRIDE, rows - done)
            state, *found = jax.device_get(_advance(*setting, state, np.int64(count)))
            kept.append([each[:, max(_WARMUP - done, 0) : count] for each in found])
            update((done + count) / rows)
    points, diverging = (np.concatenate(each, axis=1) for each in zip(*kept, strict=True))
    return points, diverging


def _started(law: ModelLaw, care: Care, keys: Array, starts: Array) -> tuple[NUTS, Any]:
    kernel = NUTS(
        potential_fn=lambda point: law.energy(point),
        target_accept_prob=care.acceptance,
        dense_mass=starts.shape[1] <= _MOST_FOR_DENSE_MASS,
    )
    return kernel, kernel.init(keys, _WARMUP * care.thinning, starts)


@cached_program
def _first_state(law: ModelLaw, care: Care, keys: Array, starts: Array) -> list[Array]:
    """As plain arrays, since a program that takes NumPyro's own class could not be reused."""
    return jax.tree.leaves(_started(law, care, keys, starts)[1])


@cached_program
def _advance(
    law: ModelLaw, care: Care, keys: Array, starts: Array, state: list[Array], count: Array
) -> tuple[list[Array], Array, Array]:
    """The state after `count` more draws, with their points and divergences."""
    kernel, first = _started(law, care, keys, starts)

    def step(index: Array, carry: tuple) -> tuple:
        now, points, diverging = carry
        now, row = kernel.sample(now, (), {}), index // care.thinning
        return now, points.at[:, row].set(now.z), diverging.at[:, row].set(now.diverging)

    now = jax.tree.unflatten(jax.tree.structure(first), state)
    empty = jnp.zeros((CHAINS, _STRIDE, starts.shape[1])), jnp.zeros((CHAINS, _STRIDE), dtype=bool)
    now, points, diverging = jax.lax.fori_loop(0, count * care.thinning, step, (now, *empty))
    return jax.tree.leaves(now), points, diverging


def _output(law: ModelLaw, name: str, points: np.ndarray) -> Any:
    return in_batches(partial(_by_point, law, Outputs._fields.index(name)), points)


@cached_program
def _by_point(law: ModelLaw, field: int, points: Array) -> Any:
    return jax.lax.map(lambda point: law.outputs(point)[field], points)
