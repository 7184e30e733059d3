"""Lognormal factors on life that a calibration on whole tests adds to a model."""

from collections.abc import Collection
from typing import Any, Self

import equinox as eqx
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from uq.models.interface import Input, LifeModel, Material, StressLifeModel, Values

MINER_MEDIAN = Input("miner_median", "", "median of Miner's sum at failure", lower=0.0)
MINER_SCATTER = Input("miner_scatter", "", "its scatter in the logarithm", lower=0.0, closed=True)
SPECIMEN_MINER = Input("specimen_miner", "", "standard normal: this specimen's Miner sum")
LIFE_SCATTER = Input("life_scatter", "", "scatter in ln life", lower=0.0, closed=True)
SPECIMEN_LIFE = Input("specimen_life", "", "standard normal: this part among others")


def log_life_factor(x: Values) -> Array:
    return x["life_scatter"] * x["specimen_life"]


class ScaledMaterial(Material):
    """`material` with all its lives multiplied by one factor, which so multiplies Miner's life.

    With `miner`, the factor is miner_median exp(miner_scatter specimen_miner) / miner_limit: the
    calibrated limit takes the place of the model's own. Otherwise it is
    exp(life_scatter specimen_life).
    """

    material: Material
    miner: bool = eqx.field(static=True)

    @property
    def inputs(self) -> tuple[Input, ...]:
        if self.miner:
            return (*self.material.inputs, MINER_MEDIAN, MINER_SCATTER, SPECIMEN_MINER)
        return (*self.material.inputs, LIFE_SCATTER, SPECIMEN_LIFE)

    def log_cycles(self, x: Values, amplitude: ArrayLike, mean: ArrayLike) -> Array:
        log_cycles = self.material.log_cycles(x, amplitude, mean)
        if not self.miner:
            return log_cycles + log_life_factor(x)
        log_median = jnp.log(x["miner_median"] / x.get("miner_limit", 1.0))
        return log_cycles + log_median + x["miner_scatter"] * x["specimen_miner"]

    def warnings(self, x: Values, random: Collection[str]) -> list[str]:
        return self.material.warnings(x, random)

    def power_law_exponent(self, x: Values) -> Array | None:
        return self.material.power_law_exponent(x)

    def endurance_amplitude(self, x: Values, mean: ArrayLike) -> ArrayLike:
        return self.material.endurance_amplitude(x, mean)


class ScatteredLife(LifeModel):
    """ln life = that of `model` + life_scatter specimen_life."""

    model: LifeModel

    @property
    def evaluation_budget(self) -> int:
        return self.model.evaluation_budget

    @property
    def is_iterative(self) -> bool:
        return self.model.is_iterative

    @property
    def inputs(self) -> tuple[Input, ...]:
        return (*self.model.inputs, LIFE_SCATTER, SPECIMEN_LIFE)

    @property
    def life_unit(self) -> str:
        return self.model.life_unit

    @property
    def notes(self) -> tuple[str, ...]:
        return self.model.notes

    @property
    def unwrapped(self) -> LifeModel:
        return self.model.unwrapped

    def in_full(self) -> Self:
        full = self.model.in_full()
        return self if full is self.model else type(self)(full)

    def log_life(self, x: Values) -> Array:
        return self.model.log_life(x) + log_life_factor(x)

    @property
    def has_crack(self) -> bool:
        return self.model.has_crack

    def crack_depth(self, x: Values, time: ArrayLike) -> Array:
        """The factor on life slows the whole path, so the crack is critical as life ends."""
        return self.model.crack_depth(x, time * jnp.exp(-log_life_factor(x)))

    def details(self, x: Values) -> dict[str, Any]:
        return self.model.details(x)

    def warnings(self, x: Values) -> list[str]:
        return self.model.warnings(x)


def with_life_scatter(model: LifeModel) -> LifeModel:
    """`model` with lognormal scatter in its life. A StressLifeModel keeps its class."""
    if isinstance(model, StressLifeModel):
        return model.with_curve(ScaledMaterial(model.material, miner=False))
    from uq.models.life.periods import Periods

    if isinstance(model, Periods):  # it changes the pace of damage, and not the calendar
        return model.on_models([with_life_scatter(each) for each in model.models])
    return ScatteredLife(model)
