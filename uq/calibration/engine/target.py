"""The density that is sampled: a likelihood with its priors, as a function of one flat vector."""

import abc
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from uq.calibration.engine.priors import Parameters, Priors
from uq.compiled.batches import in_batches
from uq.compiled.programs import cached_program
from uq.compiled.store import result_of
from uq.models.interface import Values


class Likelihood(eqx.Module):
    """A statistical model with its data. The data are leaves, so new data need no compiling."""

    @abc.abstractmethod
    def declare(self, parameters: Parameters) -> None:
        """Take every parameter from `parameters`."""

    @abc.abstractmethod
    def log_likelihood(self, x: Values) -> Array:
        """The sum over all observations."""

    def for_maximum(self) -> "Likelihood":
        """The model whose maximum is reported: this one, with any random effects integrated out."""
        return self


@dataclass(frozen=True)
class Layout:
    names: tuple[str, ...]  # of all values, in the order of declaration
    declared: tuple[str, ...]  # those that have a prior
    estimated: tuple[str, ...]
    informed: np.ndarray  # one flag for each coordinate


class Target(eqx.Module):
    likelihood: Likelihood
    priors: Priors

    def parameters(self, point: Array | None, *, use_hints: bool = True) -> Parameters:
        parameters = Parameters(point, self.priors, use_hints=use_hints)
        self.likelihood.declare(parameters)
        return parameters

    def layout(self) -> Layout:
        return result_of(_layout, self)

    def energy(self, point: Array, prior_weight: Array | float = 1.0) -> tuple[Array, Values]:
        """Minus the log posterior, and the named values.

        With a `prior_weight` of zero it is minus the log-likelihood.
        """
        parameters = self.parameters(point)
        return self.energy_of(parameters, prior_weight), parameters.values

    def energy_of(self, parameters: Parameters, prior_weight: Array | float = 1.0) -> Array:
        log_prior = parameters.log_prior + parameters.log_rest
        return -self.likelihood.log_likelihood(parameters.values) - prior_weight * log_prior


def _layout(target: Target) -> Layout:
    found = []
    eqx.filter_eval_shape(lambda traced: found.append(traced.parameters(None)), target)
    names, declared, estimated = found[0].values, found[0].declared, found[0].estimated
    informed = np.array(found[0].informed, dtype=bool)
    return Layout(tuple(names), tuple(declared), tuple(estimated), informed)


class AtPoints(NamedTuple):
    values: dict[str, np.ndarray]
    log_prior: np.ndarray  # of the named values
    energy: np.ndarray  # NaN unless it was asked for


def at_points(target: Target, points: np.ndarray, *, with_energy: bool = False) -> AtPoints:
    """At each row of `points`. One program serves a fit and every later use of its density."""
    return AtPoints(*in_batches(partial(_at_points, target, np.bool_(with_energy)), points))


@cached_program
def _at_points(target: Target, with_energy: Array, points: Array) -> tuple[Values, Array, Array]:
    def one(point: Array) -> tuple[Values, Array, Array]:
        parameters = target.parameters(point)
        energy = jax.lax.cond(with_energy, lambda: target.energy_of(parameters), lambda: jnp.nan)
        return parameters.values, jnp.asarray(parameters.log_prior), energy

    # Hints read all the data, so going draw by draw keeps the memory flat.
    return jax.lax.map(one, points)
