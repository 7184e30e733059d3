"""Life from simulated or measured runs, each standing for a bin of wind speed or a load case."""

import dataclasses
import math
from typing import TYPE_CHECKING, Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from uq.models.constants import SECONDS_PER_YEAR
from uq.models.damage.miner import AVAILABILITY, MINER_LIMIT, STRESS_OFFSET, cell_damage
from uq.models.damage.reduced import Grouping, ReducedCycles
from uq.models.interface import Input, Values, as_arrays
from uq.models.life.counted import CountedLifeModel
from uq.models.life.run_weights import SEED_ERROR, RunWeights, log_scatter
from uq.models.programs import compiled
from uq.models.wind.climate import Climate, WeibullClimate
from uq.models.wind.on_parameter import CUT_IN, CUT_OUT

if TYPE_CHECKING:
    from uq.models.life.turbulence_levels import TurbulenceLevels

# What turns each kind of load, in MN m, MN or MPa, into a stress in MPa.
_SECTIONS = {
    "moment": (Input("section_modulus", "m^3", "moment over stress", lower=0.0),),
    "force": (Input("section_area", "m^2", "force over stress", lower=0.0),),
    "stress": (),
}
_INPUTS = (
    Input("stress_concentration", "", "factor on the stress from the load", 1.0, lower=0.0),
    STRESS_OFFSET,
    MINER_LIMIT,
)
_LEAST_RANGE_MPA = 0.2
_MINOR_SHARE = 0.1  # of the damage; conditions with less between them need no second seed


class LoadRuns(CountedLifeModel):
    """life = miner_limit / (sum over runs of its repeats in a year * its damage), in years.

    Block k of `cycles` holds the cycles of run k. `weights` shares the runs among the wind bins
    around `speeds` (m/s, rising), or repeats them a fixed number of times. Bins meet halfway and
    end at `cut_in` and `cut_out`, whose defaults are `reach`; `climate` gives their probability.
    The `load` is a "moment" in MN m, a "force" in MN or a "stress" in MPa. Stresses are in MPa.
    With `turbulence`, the site weights the runs at each of a bin's turbulence levels.
    `records` gives each run's name and seconds, for the details.
    """

    speeds: Array | np.ndarray
    weights: RunWeights
    load: str = eqx.field(static=True, default="stress")
    reach: tuple[float, float] | None = eqx.field(static=True, default=None)
    climate: Climate = eqx.field(default_factory=WeibullClimate, kw_only=True)
    turbulence: "TurbulenceLevels | None" = eqx.field(default=None, kw_only=True)
    records: tuple[tuple[str, float], ...] = eqx.field(static=True, default=(), kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.turbulence is not None:
            speeds = np.asarray(self.speeds)
            self.turbulence = self.turbulence.for_cycles(self.cycles, self.weights, speeds)

    @property
    def inputs(self) -> tuple[Input, ...]:
        seeds = (SEED_ERROR,) if self.weights.has_seeds else ()
        section, last = _SECTIONS[self.load], (*self.material.inputs, *seeds)
        if not len(self.speeds):
            return (*_INPUTS, *section, *last)
        lowest, highest = self.reach or (None, None)
        limits = (
            dataclasses.replace(CUT_IN, default=lowest),
            dataclasses.replace(CUT_OUT, default=highest),
        )
        wind = self.climate.inputs(default_shape=2.0)
        wind += self.turbulence.site.inputs if self.turbulence else ()
        return (*wind, *_INPUTS, AVAILABILITY, *section, *limits, *last)

    @property
    def grouping(self) -> Grouping:
        count = self.turbulence.levels.size if self.turbulence else len(self.speeds)
        return self.weights.grouping(count)

    def log_life(self, x: Values) -> Array:
        if self.reduced is not None:
            return self.log_life_from(x, *self.damage_of(self.reduced, x))
        # Runs are weighted after the sum, or XLA would work out a weight for every cycle.
        cycles, repeats = self.cycles, self._repeats(x)
        stresses = self.as_stresses(x, cycles.amplitudes, cycles.means, cycles.counts)
        once = jax.ops.segment_sum(
            cell_damage(self.material, x, *stresses), cycles.blocks, len(repeats)
        )
        by_run = jnp.where(repeats == 0, 0.0, once) * repeats
        return self.log_life_from(x, jnp.sum(by_run), self.weights.relative_variance(by_run))

    def log_life_from(self, x: Values, damage: Array, relative_variance: Array) -> Array:
        """From a year's damage, and the variance that the seeds leave in it."""
        log_life = jnp.log(x["miner_limit"]) - jnp.log(damage)
        if self.weights.has_seeds:
            log_life -= log_scatter(relative_variance) * x[SEED_ERROR.name]
        return log_life

    def damage_of(self, table: ReducedCycles, x: Values) -> tuple[Array, Array]:
        """The arguments of `log_life_from`, for these cycles of load."""
        weights, scale = self.group_weights(x), self._scale(x)
        return table.damage(self.material, x, weights, scale, x["stress_offset"])

    def cycle_rates(self, x: Values) -> tuple[Array, Array, Array]:
        if self.reduced is not None:
            return self.as_stresses(x, *self.reduced.cycles(self.group_weights(x)))
        cycles = self.cycles
        rates = cycles.counts * self._repeats(x)[cycles.blocks]
        return self.as_stresses(x, cycles.amplitudes, cycles.means, rates)

    def as_stresses(
        self, x: Values, amplitudes: Array, means: Array, rates: Array
    ) -> tuple[Array, Array, Array]:
        scale = self._scale(x)
        return scale * amplitudes, scale * means + x["stress_offset"], rates

    def details(self, x: Values) -> dict[str, Any]:
        weights, damage = self.weights, self._damage_by_run(x)
        with np.errstate(invalid="ignore"):
            shares = damage / damage.sum()
        found = super().details(x) | {"damage_per_year": damage.sum()}
        if self.records:
            found["runs"] = self._runs(x, shares)
        if count := len(self.speeds):
            edges, exceeded = map(np.asarray, _bins(self, as_arrays(x)))
            found |= {
                "share_of_time_in_bins": exceeded[0] - exceeded[-1],
                "bin_wind_m_s": np.asarray(self.speeds),
                "bin_edges_m_s": edges,
                "bin_time_share": -np.diff(exceeded),
                "bin_damage_share": np.bincount(weights.bins, shares)[:count],
            }
        if self.turbulence is not None:
            exponent, ambient, effective = map(np.asarray, _turbulence(self, as_arrays(x)))
            rows = zip(self.turbulence.levels, self.turbulence.counts, strict=True)
            found |= {
                "turbulence_exponent": float(exponent),
                "bin_ambient_turbulence": ambient,
                "bin_turbulence": effective,
                "bin_turbulence_levels": [row[:count].tolist() for row, count in rows],
            }
        if len(set(weights.names)) > 1:
            names = np.array(weights.names)[weights.conditions]
            found["load_case_damage_share"] = {n: shares[names == n].sum() for n in weights.names}
        if weights.has_seeds:
            deviations = weights.seeds.deviations(np.nan_to_num(shares)[:, None])
            found["seed_damage_cov"] = float(np.linalg.norm(deviations))
        return found

    def warnings(self, x: Values) -> list[str]:
        found = [*super().warnings(x), *self._about_seeds(x)]
        largest = 2 * self._scale(x) * np.max(np.asarray(self.cycles.amplitudes))
        if largest < _LEAST_RANGE_MPA:
            units = "".join(f"{each.name} is in {each.unit}, and " for each in _SECTIONS[self.load])
            found.append(
                f"The largest stress range is only {largest:.2g} MPa. Check that {units}the load "
                "has its right unit."
            )
        fixed = self.weights.fixed_time_share
        if not len(self.speeds):
            if fixed < 0.95:
                found.append(
                    f"The runs stand for {fixed:.0%} of the time. The rest is taken to do no "
                    "damage."
                )
            return found
        found += [*self.climate.warnings(x), *self._about_turbulence(x)]
        _, exceeded = _bins(self, as_arrays(x))
        top, above = np.asarray(self.speeds)[-1], np.asarray(exceeded)[-1]
        if x["cut_in"] >= x["cut_out"]:
            return [*self.file_warnings, "The turbine never operates. Check cut_in and cut_out."]
        covered = fixed + x["availability"] * (np.asarray(exceeded)[0] - above)
        if covered > 1.02:
            found.append(
                f"The wind bins and the runs with a probability stand for {covered:.0%} of the "
                "time. Lower availability or the probabilities."
            )
        if above > 0.01 and x["cut_out"] >= top:  # a lower cut-out is a deliberate stop
            found.append(
                f"The wind is above the last bin's end, {x['cut_out']:.3g} m/s, for {above:.0%} of "
                "the time, which is taken to do no damage. If the turbine runs there, add runs."
            )
        if self.reach is not None and x["cut_out"] - top > 2 * (self.reach[1] - top):
            found.append(
                f"The runs at {top:.3g} m/s stand for all winds up to {x['cut_out']:.3g} m/s, "
                "which probably do more damage. Add runs at higher speeds."
            )
        return found

    def _runs(self, x: Values, damage_shares: np.ndarray) -> list[dict[str, Any]]:
        blocks, count = np.asarray(self.cycles.blocks), len(self.records)
        cycles = np.bincount(blocks, np.asarray(self.cycles.counts), count)
        yearly = np.bincount(blocks, self.damage_by_cell(x).rates, count)
        keys = ("file", "seconds", "cycles", "cycles_per_year", "damage_share")
        rows = zip(*zip(*self.records, strict=True), cycles, yearly, damage_shares, strict=True)
        return [dict(zip(keys, row, strict=True)) for row in rows]

    def _damage_by_run(self, x: Values) -> np.ndarray:
        damage = self.damage_by_cell(x).damage
        return np.bincount(np.asarray(self.cycles.blocks), damage, len(self.weights.bins))

    def _about_seeds(self, x: Values) -> list[str]:
        conditions = np.asarray(self.weights.conditions)
        # A start or a stop is often simulated in steady wind, and then has no seed.
        alone = (np.bincount(conditions)[conditions] == 1) & ~np.asarray(self.weights.is_event)
        if not alone.any():
            return []
        damage = self._damage_by_run(x)
        if not damage[alone].sum() > _MINOR_SHARE * damage.sum():
            return []
        return [
            f"{damage[alone].sum() / damage.sum():.0%} of the damage comes from conditions with "
            "one seed, whose sampling error is unknown and left out. Add runs with other seeds."
        ]

    def _about_turbulence(self, x: Values) -> list[str]:
        if self.turbulence is None:
            return []
        site = np.asarray(_turbulence(self, as_arrays(x))[2])
        if np.isnan(site).any():
            return [
                "The turbulence is undefined. Check that turbine_number is a row of the layout."
            ]
        damage = np.nan_to_num(self._damage_by_run(x), posinf=1e100)
        shares = np.bincount(self.weights.bins, damage)[: len(site)] / (damage.sum() or 1.0)
        return self.turbulence.warnings(np.asarray(self.speeds), site, shares)

    def site_turbulence(self, x: Values) -> tuple[Array, Array, Array]:
        """The exponent that weights it, and each bin's ambient and effective intensity."""
        assert self.turbulence is not None
        site = self.turbulence.site
        exponent = self.turbulence.exponent(self.material, x, self._scale(x))
        ambient, effective = map(jnp.exp, site.log_intensities(x, exponent))
        return jnp.asarray(exponent if site.exponent is None else site.exponent), ambient, effective

    def bins(self, x: Values) -> tuple[Array, Array]:
        """The edges of the wind bins, and the share of the time above each."""
        return self._edges(x), self._exceeded(x)

    def _repeats(self, x: Values) -> Array:
        """Of each run, in a year."""
        return self.weights.repeats * self.group_weights(x)[self.weights.groups]

    def _scale(self, x: Values) -> Array:
        section = math.prod(x[each.name] for each in _SECTIONS[self.load])
        return x["stress_concentration"] / section

    def _edges(self, x: Values) -> Array:
        inner = (self.speeds[:-1] + self.speeds[1:]) / 2
        return jnp.hstack([x["cut_in"], inner, x["cut_out"]]).clip(x["cut_in"], x["cut_out"])

    def _exceeded(self, x: Values) -> Array:
        """The share of the time for which the wind is above each edge."""
        return self.climate.exceeded(x, self._edges(x))

    def group_weights(self, x: Values) -> Array:
        """The seconds of a year in each group, and then 1 for runs with weights of their own."""
        if not len(self.speeds):
            return jnp.ones(1)
        seconds = x["availability"] * SECONDS_PER_YEAR * -jnp.diff(self._exceeded(x))
        if self.turbulence is not None:
            exponent = self.turbulence.exponent(self.material, x, self._scale(x))
            seconds = (seconds[:, None] * self.turbulence.weights(x, exponent)).ravel()
        return jnp.append(seconds, 1.0)


@compiled
def _bins(model: LoadRuns, x: Values) -> tuple[Array, Array]:
    return model.bins(x)


@compiled
def _turbulence(model: LoadRuns, x: Values) -> tuple[Array, Array, Array]:
    return model.site_turbulence(x)
