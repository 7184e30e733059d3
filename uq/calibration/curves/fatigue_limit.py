"""Calibration of the random fatigue limit (Pascual and Meeker 1999), with the limit integrated out.

The specimens that fail after exactly N cycles lie on a falling curve in the plane of the two
residuals, e1 of life and e2 of the limit. The integrals run along that curve with nodes evenly
spaced in d = e2 - e1. In d the integrand is a bell of about unit width whichever scatter
dominates, so a short trapezoid rule is accurate where a rule over the limit alone needs hundreds
of nodes. The curve is explicit in r = ln(limit / (S - limit)).
"""

import math
from typing import ClassVar, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import logsumexp

from uq.calibration.curves.family import About, Choices, Family
from uq.calibration.curves.specimens import Evidence, Specimens
from uq.calibration.engine.priors import Parameters
from uq.models.interface import Values
from uq.models.numerics.roots import newton_root
from uq.models.priors import Prior, lognormal
from uq.models.sn.definition import TYPICAL_EXPONENT
from uq.models.sn.fatigue_limit import RandomFatigueLimit
from uq.models.sn.scatter import LognormalScatter, WeibullScatter

_NORMAL_GRID = 1.1 * (np.arange(14) - 6.5)
_NORMAL_SURVIVAL_GRID = 0.9 * (np.arange(24) - 11.5)  # wider, since 1 - survival matters too
_WEIBULL_GRID = 0.45 * (np.arange(64) - 31.5)  # its tails in d are only exponential
_WEIBULL_EARLY_GRID = 0.45 * (np.arange(192) - 95.5)  # a weak life and a weak limit lie far apart
_LAST_STEP = 1e-3  # of Newton's method; a node is then right to about its square


class _Curve(NamedTuple):
    """e1 = life - life_rate softplus(r), and e2 = limit - limit_rate softplus(-r)."""

    life: Array
    life_rate: Array
    limit: Array
    limit_rate: Array

    def at(self, r: Array) -> tuple[Array, Array, Array, Array]:
        """e1, e2, and the magnitudes of their derivatives in r."""
        small = jnp.exp(jnp.where(r < 0, r, -r))
        rising = jnp.where(r < 0, 0.0, r) + jnp.log1p(small)
        share = jnp.where(r < 0, small, 1.0) / (1 + small)
        e1, e2 = self.life - self.life_rate * rising, self.limit - self.limit_rate * (rising - r)
        return e1, e2, self.life_rate * share, self.limit_rate * (1 - share)

    def solve(self, d: Array | float, start: Array) -> Array:
        """The r at `d`, or NaN. Newton's method suits: d(r) rises, and bends one way only."""

        def miss(r: Array) -> Array:
            e1, e2, _, _ = self.at(r)
            return e2 - e1 - d

        return newton_root(miss, start, tolerance=_LAST_STEP).value


class FatigueLimitFamily(Family):
    refines: ClassVar = RandomFatigueLimit
    padding: ClassVar = 32

    @classmethod
    def build(cls, evidence: Evidence, choices: Choices) -> Self:
        return cls(RandomFatigueLimit(choices.law), evidence.failures.scales())

    @property
    def about(self) -> About:
        is_median = isinstance(self.curve.law, LognormalScatter)
        limit = "the median fatigue limit" if is_median else "the fatigue limit's Weibull scale"
        return About(
            title=self.curve.title,
            equation=self.curve.equation,
            headline=("log_limit", "limit_scatter"),
            least_levels=self.curve.least_levels,
            reference_failures=5,
            logarithms={"log_limit": limit},
        )

    def declare(self, parameters: Parameters, evidence: Evidence) -> None:
        failures, scales = evidence.failures, self.scales
        names = "limit_scatter", "log_limit", "scatter"
        with parameters.jointly(names, lambda z: self._polar(z, failures.weight.sum())):
            # Either scatter alone can explain the data, so priors flat in their logs are improper.
            limit_scatter = parameters.take("limit_scatter", lognormal(0.04, 0.8))
            # Above this, not 1 specimen in 30,000 could fail at the least stress, as one did.
            ceiling = jnp.log(scales.least) - limit_scatter * self.curve.law.from_normal(-4.0)
            prior = Prior(0.8, 1.5, lambda t: ceiling + jax.nn.log_sigmoid(t))
            limit = jnp.exp(parameters.take("log_limit", prior))
            scatter = parameters.take("scatter", lognormal(0.4, 0.8))
        spread = limit * limit_scatter

        def excess(stress: Array) -> Array:
            """About S - limit among the specimens that fail, so always positive."""
            return (stress - limit + jnp.hypot(stress - limit, 2 * spread)) / 2

        middle = jnp.exp(scales.log_stress)
        reach = excess(middle) / middle  # the local Basquin exponent is exponent / reach
        excesses = excess(failures.stress)
        variance = scatter**2 + (scales.exponent * reach * spread / excesses) ** 2
        self.take_line(
            parameters,
            failures,
            jnp.log(excesses),
            failures.weight / variance,
            lognormal(TYPICAL_EXPONENT * reach, 1.0),
            jnp.log(excess(middle)),
        )

    def _polar(self, z: Array, count: Array) -> Array:
        """ln limit_scatter, the limit's logit and ln scatter, from coordinates that suit the data.

        The data fix the total scatter well and its split badly, which is an L in the two scatters.
        These are the total and the log ratio of the two parts, with a constant Jacobian.
        """
        scales, (split, logit, total) = self.scales, z
        log_limit = jnp.log(scales.least) + jax.nn.log_sigmoid(logit)
        log_leverage = jnp.log(scales.exponent) + log_limit - scales.log_stress
        log_total = jnp.log(jnp.maximum(scales.scatter, 0.05)) + total / jnp.sqrt(2 * count)
        log_scatter = log_total - jax.nn.softplus(2 * split) / 2
        return jnp.array([log_scatter + split - log_leverage, logit, log_scatter])

    def log_density(self, x: Values, specimens: Specimens) -> Array:
        law = self.curve.law
        grid = _WEIBULL_GRID if isinstance(law, WeibullScatter) else _NORMAL_GRID
        curve = _failure_curve(x, specimens)
        r, step = _nodes(curve, grid, side=0)
        e1, e2, _, rise = curve.at(r)
        terms = law.log_density(e1) + law.log_density(e2)
        return logsumexp(terms, axis=0, b=rise * step) - jnp.log(x["scatter"])

    def log_survival(self, x: Values, specimens: Specimens) -> Array:
        return self._log_tail(x, specimens, 1)

    def log_failure(self, x: Values, specimens: Specimens) -> Array:
        return self._log_tail(x, specimens, -1)

    def _log_tail(self, x: Values, specimens: Specimens, side: int) -> Array:
        """Integrates the joint density along the diagonal from each node; side 1 is the strong."""
        law = self.curve.law
        weibull = isinstance(law, WeibullScatter)
        curve = _failure_curve(x, specimens)
        weibull_grid = _WEIBULL_GRID if side > 0 else _WEIBULL_EARLY_GRID
        r, step = _nodes(curve, weibull_grid if weibull else _NORMAL_SURVIVAL_GRID, side)
        e1, e2, fall, rise = curve.at(r)
        if weibull:
            log_hazard = jnp.logaddexp(e1, e2)
            beyond = jax.nn.softplus(log_hazard) + law.log_survival(log_hazard)
            tail = beyond if side > 0 else _log_complement(beyond, log_hazard)
            terms = e1 + e2 - 2 * log_hazard + tail
        else:
            along, across = (e2 - e1) / math.sqrt(2), (e1 + e2) / math.sqrt(2)
            terms = law.log_density(along) + law.log_survival(side * across) - math.log(2) / 2
        return jnp.minimum(logsumexp(terms, axis=0, b=(fall + rise) * step), 0.0)


def _log_complement(beyond: Array, log_hazard: Array) -> Array:
    """ln(1 - exp(beyond)), where exp(beyond) = (1 + h) exp(-h). A small h needs the series."""
    is_small = log_hazard < -7
    h = jnp.exp(jnp.where(is_small, log_hazard, -7.0))
    series = 2 * log_hazard + jnp.log(1 / 2 - h / 3 + h**2 / 8)
    return jnp.where(is_small, series, jnp.log(-jnp.expm1(jnp.where(is_small, -1.0, beyond))))


def _failure_curve(x: Values, specimens: Specimens) -> _Curve:
    log_stress = jnp.log(specimens.stress)
    life = specimens.log_cycles - x["log_coefficient"] + x["exponent"] * log_stress
    return _Curve(
        life / x["scatter"],
        x["exponent"] / x["scatter"],
        (log_stress - x["log_limit"]) / x["limit_scatter"],
        1 / x["limit_scatter"],
    )


def _nodes(curve: _Curve, grid: np.ndarray, side: int) -> tuple[Array, Array]:
    """Nodes in r about the integrand's peak, and their widths. They are fixed for derivatives.

    `side` is 0 for the density, 1 for the survival and -1 for its complement.
    """
    curve = jax.lax.stop_gradient(curve)
    r = curve.solve(0.0, jnp.zeros_like(curve.life))
    e1, e2, fall, rise = curve.at(r)
    # The point of the tangent that is nearest to the origin.
    centre = (e1 * fall - e2 * rise) * (fall + rise) / (fall**2 + rise**2)
    if side:
        centre = jnp.where(side * e1 > 0, centre, 0.0)
    d = centre + np.expand_dims(grid, tuple(range(1, r.ndim + 1)))
    r = curve.solve(d, r + d / (fall + rise))
    _, _, fall, rise = curve.at(r)
    return r, (grid[1] - grid[0]) / (fall + rise)
