"""Periods of a model that sums Miner damage, which a calibrated curve can be put into."""

import dataclasses
from collections.abc import Sequence
from typing import Self

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from uq.models.interface import Curve, LifeModel, Material, StressLifeModel, Values
from uq.models.life.periods import Period, Periods
from uq.models.life.scattered import ScaledMaterial


class MinerPeriods(Periods, StressLifeModel):
    """Its `material` is that of the first of the models."""

    def on_models(self, models: Sequence[LifeModel]) -> Self:
        return dataclasses.replace(self, models=tuple(models), material=_miner(models[0]).material)

    def with_curve(self, curve: Curve | Material) -> Self:
        def changed(model: LifeModel) -> LifeModel:
            own = _miner(model)
            if isinstance(curve, ScaledMaterial) and curve.material is self.material:
                return own.with_curve(ScaledMaterial(own.material, curve.miner))
            if not eqx.tree_equal(own.material, self.material):
                raise ValueError("the periods differ in their curves, so one cannot replace all.")
            return own.with_curve(curve)

        return self.on_models([changed(model) for model in self.models])

    def cycle_rates(self, x: Values) -> tuple[Array, Array, Array]:
        """Those of all periods, in an average year of the target life, or else of the life."""
        target = x.get("target_life", jnp.inf)
        span = jnp.where(target < jnp.inf, target, jnp.exp(self.log_life(x).clip(-20, 20)))
        parts = []
        for period, years in zip(self.periods, self.years_in_each(x, span), strict=True):
            model, values = _miner(self.models[period.model]), self.values_in(period, x)
            amplitudes, means, rates = model.cycle_rates(values)
            parts.append((amplitudes, means, rates * years / span))
        amplitudes, means, rates = map(jnp.concatenate, zip(*parts, strict=True))
        return amplitudes, means, rates


def periods_of(models: Sequence[LifeModel], periods: Sequence[Period]) -> Periods:
    if all(isinstance(model, StressLifeModel) and not model.has_crack for model in models):
        material = _miner(models[0]).material
        return MinerPeriods(material=material, models=tuple(models), periods=tuple(periods))
    return Periods(tuple(models), tuple(periods))


def _miner(model: LifeModel) -> StressLifeModel:
    assert isinstance(model, StressLifeModel)
    return model
