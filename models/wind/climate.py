"""The long-term distribution of wind speed at a site: Weibull's, or a table. Speeds are in m/s."""

import abc
import dataclasses
import math

import equinox as eqx
import jax.numpy as jnp
import numpy as np
import numpy.typing as npt
from jax import Array
from jax.typing import ArrayLike

from uq.models.interface import Input, Values
from uq.models.numerics.quadrature import radau_rule
from uq.models.numerics.weibull import weibull_survival
from uq.models.numerics.weighted_rule import weighted_radau_rule
from uq.models.wind.on_parameter import fine_edges, gauss_on_panels
from uq.models.wind.speed import (
    MEAN_WIND,
    WIND_SHAPE,
    log_weibull_scale,
    weibull_density,
    weibull_quadrature,
)

_LEAST_DENSITY = 1e-14  # per m/s; it keeps a rule defined over speeds that a table lacks


class Climate(eqx.Module):
    """f(V), and the rules by which the life models integrate over it."""

    @abc.abstractmethod
    def inputs(self, default_shape: float | None = None) -> tuple[Input, ...]:
        """Every name that it reads from `x`."""

    @abc.abstractmethod
    def density(self, x: Values, speeds: ArrayLike) -> Array:
        """f(V), per m/s."""

    @abc.abstractmethod
    def exceeded(self, x: Values, speeds: Array) -> Array:
        """The share of the time for which the wind is above each speed."""

    @abc.abstractmethod
    def extreme(self, x: Values) -> float:
        """A speed that is hardly ever exceeded."""

    @abc.abstractmethod
    def quadrature(self, x: Values, cut_out: ArrayLike, power: ArrayLike) -> tuple[Array, Array]:
        """(ln V, ln weight) for the integral of h f up to `cut_out`, if h grows like V^power."""

    @abc.abstractmethod
    def last_speed(self, x: Values, power: ArrayLike) -> Array:
        """The speed beyond which such an integral gains nothing."""

    @abc.abstractmethod
    def few_speeds(self, x: Values, low: Array, high: Array, count: int) -> tuple[Array, ...]:
        """(V, w, f) such that sum(w f h(V)) is the integral of a costly, smooth h times f.

        The last speed is `high`.
        """

    def panel_edges(self, x: Values) -> Array | None:
        """Close speeds from 0 up, between which f is smooth; None if it is smooth everywhere."""
        return None

    def warnings(self, x: Values) -> list[str]:
        return []


class WeibullClimate(Climate):
    def inputs(self, default_shape: float | None = None) -> tuple[Input, ...]:
        return MEAN_WIND, dataclasses.replace(WIND_SHAPE, default=default_shape)

    def density(self, x: Values, speeds: ArrayLike) -> Array:
        return weibull_density(speeds, x["mean_wind"], x["wind_shape"])

    def exceeded(self, x: Values, speeds: Array) -> Array:
        log_scale = log_weibull_scale(x["mean_wind"], x["wind_shape"])
        return weibull_survival(jnp, speeds.clip(1e-30, 1e3), log_scale, x["wind_shape"])

    def extreme(self, x: Values) -> float:
        """That of about an hour in ten years."""
        shape = x["wind_shape"]
        return x["mean_wind"] / math.gamma(1 + 1 / shape) * 11.4 ** (1 / shape)

    def quadrature(self, x: Values, cut_out: ArrayLike, power: ArrayLike) -> tuple[Array, Array]:
        return weibull_quadrature(x["mean_wind"], x["wind_shape"], cut_out, power)

    def last_speed(self, x: Values, power: ArrayLike) -> Array:
        return jnp.exp(self.quadrature(x, math.inf, power)[0][-1])

    def few_speeds(self, x: Values, low: Array, high: Array, count: int) -> tuple[Array, ...]:
        nodes, weights = radau_rule(count)
        speeds = low + (high - low) * nodes
        return speeds, (high - low) * weights, self.density(x, speeds)


class TabulatedClimate(Climate):
    """A histogram, even within each bin. Another `mean_wind` than its own stretches all speeds.

    `edges` rise, and `shares` are the times between them, in any unit.
    """

    edges: Array
    above: Array  # the share of the time above each edge
    panels: Array
    mean: float = eqx.field(static=True)
    doubts: tuple[str, ...] = eqx.field(static=True)  # about the table's file

    def __init__(
        self, edges: npt.ArrayLike, shares: npt.ArrayLike, doubts: tuple[str, ...] = ()
    ) -> None:
        self.doubts = doubts
        times = np.trim_zeros(np.asarray(shares, dtype=float) / np.sum(shares), "b")
        at = np.asarray(edges, dtype=float)[: len(times) + 1]
        self.edges, self.panels = jnp.asarray(at), fine_edges(at)
        self.above = jnp.asarray(np.append(np.cumsum(times[::-1])[::-1], 0.0))
        self.mean = float(times @ (at[1:] + at[:-1]) / 2)

    def inputs(self, default_shape: float | None = None) -> tuple[Input, ...]:
        return (dataclasses.replace(MEAN_WIND, default=self.mean),)

    def density(self, x: Values, speeds: ArrayLike) -> Array:
        edges = self._stretch(x) * self.edges
        heights = jnp.pad(-jnp.diff(self.above) / jnp.diff(edges), 1)
        return heights[jnp.searchsorted(edges, jnp.asarray(speeds), method="compare_all")]

    def exceeded(self, x: Values, speeds: Array) -> Array:
        return jnp.interp(speeds.clip(max=1e3), self._stretch(x) * self.edges, self.above)

    def extreme(self, x: Values) -> float:
        return float(self._stretch(x) * np.asarray(self.edges)[-1])

    def quadrature(self, x: Values, cut_out: ArrayLike, power: ArrayLike) -> tuple[Array, Array]:
        speeds, widths = gauss_on_panels(jnp.minimum(self.panel_edges(x), cut_out), 3)
        return jnp.log(speeds), jnp.log(jnp.maximum(widths * self.density(x, speeds), 1e-150))

    def last_speed(self, x: Values, power: ArrayLike) -> Array:
        return 1.05 * self._stretch(x) * self.edges[-1]

    def few_speeds(self, x: Values, low: Array, high: Array, count: int) -> tuple[Array, ...]:
        # The steps in f would spoil a plain rule, so this one is made for f as its weight.
        width = high - low
        inner = (self._stretch(x) * self.edges - low) / jnp.where(width > 0, width, 1.0)
        at, weights = gauss_on_panels(jnp.hstack([0.0, inner.clip(0.0, 1.0), 1.0]), count)
        masses = weights * (self.density(x, low + width * at) + _LEAST_DENSITY)
        nodes, shares = weighted_radau_rule(at, masses, count)
        speeds = low + width * nodes
        density = self.density(x, speeds) + _LEAST_DENSITY
        return speeds, width * shares / density, density

    def panel_edges(self, x: Values) -> Array:
        return self._stretch(x) * self.panels

    def warnings(self, x: Values) -> list[str]:
        end = self.extreme(x)
        if end >= x["cut_out"]:
            return list(self.doubts)
        return [
            *self.doubts,
            f"The wind table ends at {end:.3g} m/s, where the turbine still runs. Stronger winds "
            "are taken never to blow, although rare ones can do most of the damage. Extend the "
            "table, or compare with a Weibull distribution.",
        ]

    def _stretch(self, x: Values) -> Array:
        return x["mean_wind"] / self.mean
