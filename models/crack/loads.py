"""The stress ranges that drive a crack, in MPa. Their order and their means play no part."""

import math
from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from uq.models.damage.miner import MINER_LIMIT
from uq.models.interface import Input, StressLifeModel, Values
from uq.models.sn.curves import Basquin
from uq.models.sn.mean_stress import MeanCorrected, NoCorrection

_STRESS_RANGE = Input("stress_range", "MPa", "constant or equivalent range", lower=0.0)
_CYCLES = Input("cycles_per_year", "1/year", "cycles of that range", lower=0.0, closed=True)
_BREAKING_RANGE = 1e5  # MPa; above any real range, so that no cycle's damage is capped at 1
_BIN_WIDTH = 0.025  # in ln range; each cycle is spread over this, so that life has no jumps
_BINS = 512
_LEAST_RANGE = 1e-30


class ConstantRange(eqx.Module):
    """`cycles_per_year` cycles of one `stress_range`."""

    @property
    def inputs(self) -> tuple[Input, ...]:
        return _STRESS_RANGE, _CYCLES

    def log_moment(self, x: Values, exponent: ArrayLike) -> Array:
        """ln of the sum of range^exponent over a year; -inf if there is no load."""
        stress, cycles = x["stress_range"], x["cycles_per_year"]
        is_idle = (stress <= 0) | (cycles <= 0)
        log_cycles = jnp.log(jnp.where(is_idle, 1.0, cycles))
        return jnp.where(is_idle, -jnp.inf, log_cycles + exponent * self.log_range(x))

    def log_range(self, x: Values) -> Array:
        return jnp.log(jnp.where(x["stress_range"] <= 0, 1.0, x["stress_range"]))


class Ranges(NamedTuple):
    """A table of cycles, by how far each lies below the largest, in bins."""

    log_largest: Array
    places: Array
    counts: Array

    def place_of(self, log_ranges: Array) -> Array:
        return (self.log_largest - log_ranges) / _BIN_WIDTH

    def share_down_to(self, places: Array, exponent: ArrayLike) -> Array:
        """Of the sum of range^exponent, the part that comes from the ranges above each place."""
        moments = self.counts * jnp.exp(-_BIN_WIDTH * exponent * self.places)
        at, beyond = _split(self.places, _BINS - 1)
        binned = (
            jnp.zeros(_BINS).at[at].add(moments * (1 - beyond)).at[at + 1].add(moments * beyond)
        )
        totals = jnp.append(0.0, jnp.cumsum(binned))
        at, beyond = _split(places + 0.5, _BINS)
        found = totals[at] + beyond * (totals[at + 1] - totals[at])
        return found / jnp.where(totals[-1] > 0, totals[-1], 1.0)


class MinerLoads(eqx.Module):
    """The cycles of a Miner model, whose own material is put aside.

    A moment of the ranges is that model's damage on a power law. So it has the model's closed
    forms, and whatever else the model allows for, such as the scatter between seeds.
    """

    model: StressLifeModel

    @classmethod
    def of(cls, model: StressLifeModel) -> "MinerLoads":
        return cls(model.with_curve(MeanCorrected(Basquin(), NoCorrection())))

    @property
    def inputs(self) -> tuple[Input, ...]:
        own = {MINER_LIMIT.name, *(each.name for each in self.model.material.inputs)}
        return tuple(each for each in self.model.inputs if each.name not in own)

    def values(self, x: Values, exponent: ArrayLike) -> Values:
        """The model's inputs for N = (_BREAKING_RANGE / range)^exponent."""
        coefficient = (_BREAKING_RANGE / 2) ** exponent
        return {**x, "sn_coefficient": coefficient, "sn_exponent": exponent, MINER_LIMIT.name: 1.0}

    def log_moment(self, x: Values, exponent: ArrayLike) -> Array:
        """ln of the sum of range^exponent over a unit of life; -inf if there is no load."""
        return -self.model.log_life(self.values(x, exponent)) + math.log(_BREAKING_RANGE) * exponent

    def log_range(self, x: Values) -> Array:
        """The mean range, with each cycle weighted by the growth that it causes on one slope."""
        exponent = x["paris_exponent"]
        higher, lower = self.log_moment(x, exponent + 1), self.log_moment(x, exponent)
        return jnp.where(jnp.isneginf(lower), 0.0, higher - lower)

    def ranges(self, x: Values) -> Ranges:
        amplitudes, _, counts = self.model.cycle_rates(self.values(x, x["paris_exponent"]))
        log_ranges = jnp.log(2 * jnp.where(amplitudes <= 0, _LEAST_RANGE, amplitudes))
        largest = log_ranges[jnp.argmax(jnp.where(counts > 0, log_ranges, -jnp.inf))]
        below = jnp.where(log_ranges < largest, largest - log_ranges, 0.0)
        return Ranges(largest, below / _BIN_WIDTH, counts)


def _split(places: Array, last: int) -> tuple[Array, Array]:
    """The whole and the fractional part of each place, which is kept between 0 and `last`."""
    places = jnp.clip(places, 0.0, last)
    whole = jnp.minimum(places.astype(int), last - 1)
    return whole, places - whole
