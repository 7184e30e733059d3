"""The life of a crack that grows by Paris's law. Forces are in N and lengths in mm."""

import math
from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from uq.models.damage.paris import log_growth_in, log_time_to_grow
from uq.models.interface import Input, LifeModel, Values

_INPUTS = (
    Input("initial_depth", "mm", "depth of the crack at time 0", lower=0.0),
    Input("critical_depth", "mm", "depth at which the part fails", lower=0.0),
    Input("log_paris_coefficient", "", "natural logarithm of C, in N and mm"),
    Input("paris_exponent", "", "m in da/dN = C (range of K)^m", lower=0.0),
    Input("geometry_factor", "", "Y in K = Y stress sqrt(pi depth)", 1.0, lower=0.0),
    Input("stress_range", "MPa", "constant or equivalent range", lower=0.0),
    Input("cycles_per_year", "1/year", "cycles of that range", lower=0.0),
)


class _Path(NamedTuple):
    log_life: Array
    log_rate: Array
    power: Array
    grows: Array


class CrackGrowth(LifeModel):
    """da/dN = C (Y stress_range sqrt(pi a))^m, from initial_depth to critical_depth, in years."""

    @property
    def inputs(self) -> tuple[Input, ...]:
        return _INPUTS

    @property
    def has_crack(self) -> bool:
        return True

    def log_life(self, x: Values) -> Array:
        return self._path(x).log_life

    def crack_depth(self, x: Values, time: ArrayLike) -> Array:
        path = self._path(x)
        has_failed = jnp.maximum(time, 0.0) >= jnp.exp(path.log_life)
        running = jnp.where(path.grows & ~has_failed & (jnp.asarray(time) >= 0), time, 0.0)
        growth = log_growth_in(path.power, running * jnp.exp(path.log_rate))
        depth = jnp.clip(x["initial_depth"] * jnp.exp(growth), 0.0, x["critical_depth"])
        depth = jnp.where(has_failed, x["critical_depth"], depth)
        return jnp.where(jnp.isnan(path.log_life), jnp.nan, depth)

    def _path(self, x: Values) -> _Path:
        first, last, exponent = x["initial_depth"], x["critical_depth"], x["paris_exponent"]
        factors = (first, x["geometry_factor"], x["stress_range"], x["cycles_per_year"])
        is_broken = jnp.asarray(first >= last) | (last <= 0)
        is_still = reduce(jnp.logical_or, [each <= 0 for each in factors])
        grows = ~is_broken & ~is_still
        # Where nothing grows, harmless numbers keep the derivatives finite.
        first, factor, stress, cycles = (jnp.where(grows, each, 1.0) for each in factors)
        log_intensity = jnp.log(factor * stress * jnp.sqrt(math.pi * first))
        log_rate = x["log_paris_coefficient"] + exponent * log_intensity + jnp.log(cycles / first)
        power = 1 - exponent / 2
        log_life = log_time_to_grow(log_rate, power, jnp.log(jnp.where(grows, last, 2.0) / first))
        log_life = jnp.where(is_broken, -jnp.inf, jnp.where(is_still, jnp.inf, log_life))
        return _Path(log_life, log_rate, power, grows)
