"""Weights that bring runs at a few turbulence levels to the turbulence of a site.

Between two levels, a bin's damage is a power of the intensity that passes through both. That power
law is reached by weighting the two sets of runs, so everything that reads cycles sees the site too.
"""

import dataclasses
from typing import Self

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.nn import logsumexp

from uq.models.damage.miner import CycleTable
from uq.models.interface import Material, Values
from uq.models.life.run_weights import RunWeights
from uq.models.numerics.by_exponent import (
    EXPONENTS,
    GREATEST_EXPONENT,
    LEAST_EXPONENT,
    ByExponent,
)
from uq.models.wind.site_turbulence import SiteTurbulence

_STEP = 0.15  # in ln stress, on either side; the curve's slope is taken across it
_TYPICAL_CYCLES, _TYPICAL_WIDTH = 14, 0.25  # classes of ln amplitude, from the largest down
_TYPICAL_WIND = 8.0  # m/s, Rayleigh
_OUTSIDE = 1.02  # a site within this of the last level is at that level
_MINOR_SHARE = 0.01  # of the damage


class TurbulenceLevels(eqx.Module):
    """`levels` has a rising row of intensities for each wind bin, of which `counts` are in use."""

    site: SiteTurbulence
    levels: np.ndarray
    counts: np.ndarray
    scales_loads: bool = eqx.field(static=True)  # in a bin with one level
    log_loads: ByExponent | None = None  # ln of the equivalent load, by bin and level
    typical: np.ndarray | None = None  # a few amplitudes, their means and ln of their counts

    def for_cycles(self, cycles: CycleTable, weights: RunWeights, speeds: np.ndarray) -> Self:
        runs, amplitudes = np.asarray(cycles.blocks), np.asarray(cycles.amplitudes)
        rates = np.asarray(cycles.counts) * np.asarray(weights.repeats)[runs]
        groups, size = np.asarray(weights.groups)[runs], self.levels.size
        below = np.log(amplitudes.max() / amplitudes)
        sums = [np.bincount(groups, rates * np.exp(-m * below), size)[:size] for m in EXPONENTS]
        log_loads = np.log(np.maximum(np.transpose(sums), 1e-300)) / EXPONENTS

        times = speeds * np.exp(-np.pi / 4 * (speeds / _TYPICAL_WIND) ** 2) / self.counts
        mass = rates * np.append(times, 0.0)[np.asarray(weights.bins)[runs]] * amplitudes**4
        below -= below[mass > 0].min(initial=below.max())
        classes = (below / _TYPICAL_WIDTH).astype(int).clip(0, _TYPICAL_CYCLES - 1)
        totals = np.bincount(classes, mass, _TYPICAL_CYCLES) + 1e-200
        amplitude, mean = (
            np.bincount(classes, mass * each, _TYPICAL_CYCLES) / totals
            for each in (amplitudes, np.asarray(cycles.means))
        )
        amplitude = np.where(amplitude > 0, amplitude, amplitudes.min())
        return dataclasses.replace(
            self,
            log_loads=ByExponent.through(log_loads.reshape(*self.levels.shape, -1)),
            typical=np.array([amplitude, mean, np.log(totals / amplitude**4)]),
        )

    def exponent(self, material: Material, x: Values, scale: Array) -> Array:
        """That of a power law; on another curve, d ln damage / d ln amplitude for these loads."""
        if (exponent := material.power_law_exponent(x)) is not None:
            return jnp.asarray(exponent, float)
        assert self.typical is not None
        amplitudes, means, log_counts = self.typical
        means = scale * means + x["stress_offset"]
        # Cycles are kept above any cut-off, or the slope would jump as each one crossed it.
        least = material.endurance_amplitude(x, means) * np.exp(2 * _STEP)
        stresses = jnp.maximum(scale * amplitudes, least) * np.exp([[-_STEP], [_STEP]])
        log_cycles = material.log_cycles(x, stresses, means + jnp.zeros_like(stresses))
        low, high = logsumexp(log_counts - log_cycles.clip(-300, 300), axis=1)
        return jnp.clip((high - low) / (2 * _STEP), LEAST_EXPONENT, GREATEST_EXPONENT)

    def weights(self, x: Values, exponent: Array) -> Array:
        """By bin and level: the seconds of its runs that do the damage of one at the site."""
        assert self.log_loads is not None
        at = self.site.log_intensities(x, exponent)[1][:, None]
        levels, damage = jnp.log(self.levels), exponent * self.log_loads(exponent)
        places, last = jnp.arange(self.levels.shape[1]), self.counts[:, None] - 1

        # How far the damage has come along each step between two levels, from 0 to 1.
        is_step = places[1:] <= last
        along = ((at - levels[:, :-1]) / jnp.where(is_step, jnp.diff(levels), 1.0)).clip(0.0, 1.0)
        rise = jnp.diff(damage).clip(-100.0, 100.0)
        rise = jnp.where(is_step & (jnp.abs(rise) > 1e-8), rise, 1e-8)
        passed = jnp.where(is_step, jnp.expm1(rise * along) / jnp.expm1(rise), 0.0)
        shares = -jnp.diff(jnp.pad(passed, ((0, 0), (1, 1)), constant_values=((0, 0), (1, 0))))

        top, most = (jnp.take_along_axis(each, last, axis=1) for each in (levels, damage))
        slope = (most - damage[:, :1]) / jnp.where(last > 0, top - levels[:, :1], 1.0)
        beyond = jnp.maximum(slope, 0.0) * jnp.maximum(at - top, 0.0)
        alone = (at - top) * (exponent if self.scales_loads else 0.0)
        return shares * jnp.exp(jnp.where(last > 0, beyond, alone).clip(max=200.0))

    def warnings(self, speeds: np.ndarray, site: np.ndarray, damage: np.ndarray) -> list[str]:
        """Given each bin's effective intensity, and its share of the damage."""
        levels, several = np.asarray(self.levels), np.asarray(self.counts) > 1
        lowest, highest = levels[:, 0], levels.max(axis=1)

        def where(chosen: np.ndarray, runs: np.ndarray) -> str:
            worst = np.argmax(np.where(chosen, damage, -1.0))
            return (
                f"at {', '.join(f'{speed:.3g}' for speed in speeds[chosen])} m/s, which do "
                f"{damage[chosen].sum():.0%} of the damage ({site[worst]:.3f} against "
                f"{runs[worst]:.3f} at {speeds[worst]:.3g} m/s)"
            )

        found = []
        if damage[above := several & (site > _OUTSIDE * highest)].sum() > _MINOR_SHARE:
            found.append(
                f"The site's turbulence is above the runs' highest {where(above, highest)}. The "
                "damage there is extrapolated. Add runs at a higher level."
            )
        if damage[below := several & (site < lowest / _OUTSIDE)].sum() > _MINOR_SHARE:
            found.append(
                f"The site's turbulence is below the runs' lowest {where(below, lowest)}. Those "
                "runs are used as they are, which is on the safe side. Add runs at a lower level."
            )
        if not several.all() and self.scales_loads:
            found.append(
                "Load ranges are assumed to be in proportion to turbulence, as scale_loads asks, "
                f"{where(~several, lowest)}. Loads from gravity, shear and waves are not."
            )
        elif not several.all():
            found.append(
                f"The site's turbulence is NOT used {where(~several, lowest)}, since the runs "
                "there have one level. Add runs at another, or assume that load ranges are in "
                "proportion to turbulence, with scale_loads = true in [turbulence]."
            )
        return found
