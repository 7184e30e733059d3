"""Life under a load sequence that repeats (Kensche and Söker 1999)."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from uq.models.constants import SECONDS_PER_YEAR
from uq.models.damage.miner import MINER_LIMIT, STRESS_OFFSET, miner_sum
from uq.models.interface import Input, Values
from uq.models.life.counted import CountedLifeModel

_PEAK_STRESS = Input("peak_stress", "stress", "stress at the sequence's largest value", lower=0.0)


class Spectrum(CountedLifeModel):
    """life = miner_limit / (Miner's sum of one pass), in passes.

    `cycles` is one pass, in loads that are 0 at zero stress and 1 at `peak_stress`. Life is counted
    in cycles, or in years if a pass lasts `pass_seconds`.
    """

    pass_seconds: ArrayLike | None = None

    @property
    def inputs(self) -> tuple[Input, ...]:
        return (_PEAK_STRESS, STRESS_OFFSET, MINER_LIMIT, *self.material.inputs)

    @property
    def life_unit(self) -> str:
        return "cycles" if self.pass_seconds is None else "years"

    def log_life(self, x: Values) -> Array:
        scale, offset = x["peak_stress"], x["stress_offset"]
        if self.reduced is None:
            damage = miner_sum(self.material, x, self.cycles, scale=scale, offset=offset)
        else:
            damage, _ = self.reduced.damage(self.material, x, jnp.ones(1), scale, offset)
        return jnp.log(x["miner_limit"] * self._pass_length()) - jnp.log(damage)

    def cycle_rates(self, x: Values) -> tuple[Array, Array, Array]:
        amplitudes, means, counts = self.cycles.amplitudes, self.cycles.means, self.cycles.counts
        if self.reduced is not None:
            amplitudes, means, counts = self.reduced.cycles(jnp.ones(1))
        return (
            x["peak_stress"] * amplitudes,
            x["peak_stress"] * means + x["stress_offset"],
            counts / self._pass_length(),
        )

    def details(self, x: Values) -> dict[str, Any]:
        details = super().details(x)
        cycles = float(self.cycles.total)
        passes = details["life_cycles"] / cycles
        with np.errstate(divide="ignore"):
            damage = x["miner_limit"] / passes
        return {
            "cycles_per_pass": cycles,
            "damage_per_pass": damage,
            "life_passes": passes,
        } | details

    def _pass_length(self) -> ArrayLike:
        """One pass in the unit of life."""
        if self.pass_seconds is None:
            return self.cycles.total
        return self.pass_seconds / SECONDS_PER_YEAR
