"""Calibration of Sendeckyj's (1981) wear-out model from fatigue, static and residual strengths.

A coupon with the residual strength S_r after n cycles at S had the static strength

    S_e = S ((S_r / S)^(1/s) + (n - 1) C)^s,

which is Weibull. A fatigue failure has S_r = S, and a static test has n = 1.
"""

from typing import ClassVar, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from uq.calibration.curves.family import About, Choices, Family, least_squares
from uq.calibration.curves.specimens import Evidence, Specimens
from uq.calibration.engine.priors import Parameters
from uq.compiled.programs import cached_program
from uq.models.interface import Values
from uq.models.numerics.weibull import WeibullFit, fit_weibull
from uq.models.priors import FLAT_IN_LOG, lognormal
from uq.models.sn.definition import TYPICAL_EXPONENT
from uq.models.sn.scatter import WeibullScatter
from uq.models.sn.scattered import ScatteredSendeckyj
from uq.models.sn.sendeckyj import Sendeckyj, sendeckyj_log_strength

_LAW = WeibullScatter()


class WearoutFamily(Family):
    refines: ClassVar = Sendeckyj
    uses_strengths: ClassVar = True

    @classmethod
    def build(cls, evidence: Evidence, choices: Choices) -> Self:
        return cls(ScatteredSendeckyj(), evidence.failures.scales())

    @property
    def about(self) -> About:
        return About(Sendeckyj.title, Sendeckyj.equation, ("sendeckyj_slope", "sendeckyj_shape"))

    def declare(self, parameters: Parameters, evidence: Evidence) -> None:
        failures, strengths, scales = evidence.failures, evidence.strengths, self.scales
        c = parameters.take("sendeckyj_c", lognormal(0.01, 4.0))
        weight = jnp.concatenate([failures.weight, strengths.weight])
        count = weight.sum()

        # For the slope's hint a residual strength counts as a static one, which is near enough.
        wear = sendeckyj_log_strength(1.0, failures.log_cycles, 1.0, c)
        wear = jnp.concatenate([wear, jnp.zeros(len(strengths))])
        log_stress = jnp.log(jnp.concatenate([failures.stress, strengths.strength]))
        precision = weight * (scales.exponent / jnp.maximum(scales.scatter, 0.1)) ** 2
        hint = least_squares(log_stress, -wear, [jnp.ones_like(wear)], precision)
        slope = parameters.take("sendeckyj_slope", lognormal(1 / TYPICAL_EXPONENT, 1.0), hint)

        logs = jnp.concatenate(
            [_from_life(failures, slope, c), _from_strength(strengths, slope, c)]
        )
        mean = weight @ logs / count
        guess = 1.28 / jnp.sqrt(weight @ (logs - mean) ** 2 / count + 1e-6)  # by moments
        hint = guess, guess / jnp.sqrt(1.6 * count)
        shape = parameters.take("sendeckyj_shape", lognormal(15.0, 1.0), hint)
        guess = jnp.exp(jax.nn.logsumexp(shape * logs, b=weight / count) / shape)
        middle = jnp.exp(
            sendeckyj_log_strength(jnp.exp(scales.log_stress), scales.log_cycles, slope, c)
        )
        hint = guess, guess / (shape * jnp.sqrt(count))
        parameters.take("sendeckyj_scale", lognormal(middle, 1.0), hint, reference=FLAT_IN_LOG)

    def log_density(self, x: Values, specimens: Specimens) -> Array:
        slope, c = x["sendeckyj_slope"], x["sendeckyj_c"]
        log_strength = _from_life(specimens, slope, c)
        wear = (log_strength - jnp.log(specimens.stress)) / slope
        log_jacobian = jnp.log(slope * c) + specimens.log_cycles - wear
        return _log_density(x, log_strength) + log_jacobian

    def log_survival(self, x: Values, specimens: Specimens) -> Array:
        log_strength = _from_life(specimens, x["sendeckyj_slope"], x["sendeckyj_c"])
        return _LAW.log_survival(_residual(x, log_strength))

    def log_failure(self, x: Values, specimens: Specimens) -> Array:
        log_strength = _from_life(specimens, x["sendeckyj_slope"], x["sendeckyj_c"])
        return _LAW.log_failure(_residual(x, log_strength))

    def log_strength_density(self, x: Values, specimens: Specimens) -> Array:
        log_strength = _from_strength(specimens, x["sendeckyj_slope"], x["sendeckyj_c"])
        log_jacobian = (jnp.log(specimens.strength) - log_strength) / x["sendeckyj_slope"]
        return _log_density(x, log_strength) + log_jacobian


def greatest_shape_fit(evidence: Evidence, start: Values) -> dict[str, float] | None:
    """Sendeckyj's own estimate: the s and C at which the static strengths scatter least.

    It treats the equivalent strengths as data, and so differs from maximum likelihood. It has no
    place for a failure whose life is not known.
    """
    from scipy.optimize import minimize

    if evidence.has_intervals:
        return None

    def cost(log_slope_and_c: np.ndarray) -> float:
        fit = strength_fit(evidence, *np.exp(log_slope_and_c))
        return -float(fit.shape) if fit.found else 0.0

    found = minimize(
        cost,
        np.log([start["sendeckyj_slope"], start["sendeckyj_c"]]),
        method="Nelder-Mead",
        bounds=[(np.log(1e-3), 0.0), (np.log(1e-9), np.log(1e3))],
        options={"xatol": 1e-5, "fatol": 1e-9},
    )
    slope, c = np.exp(found.x)
    fit = strength_fit(evidence, slope, c)
    if not (found.success and fit.found):
        return None
    return {
        "sendeckyj_slope": float(slope),
        "sendeckyj_c": float(c),
        "sendeckyj_shape": float(fit.shape),
        "sendeckyj_scale": float(fit.scale),
    }


def strength_fit(evidence: Evidence, slope: float, c: float) -> WeibullFit:
    """The maximum-likelihood law of the equivalent static strengths, with runouts censored."""
    logs = _log_strengths(evidence, np.float64(slope), np.float64(c))
    weights = np.concatenate([each.weight for each in evidence.groups])
    censored = np.repeat([False, True, False], [len(each) for each in evidence.groups])
    return fit_weibull(logs, weights=weights, censored=censored)


@cached_program
def _log_strengths(evidence: Evidence, slope: Array, c: Array) -> Array:
    lives = [_from_life(each, slope, c) for each in (evidence.failures, evidence.runouts)]
    return jnp.concatenate([*lives, _from_strength(evidence.strengths, slope, c)])


def _from_life(specimens: Specimens, slope: Array, c: Array) -> Array:
    return sendeckyj_log_strength(specimens.stress, specimens.log_cycles, slope, c)


def _from_strength(specimens: Specimens, slope: Array, c: Array) -> Array:
    c = c * (specimens.stress / specimens.strength) ** (1 / slope)
    return sendeckyj_log_strength(specimens.strength, specimens.log_cycles, slope, c)


def _residual(x: Values, log_strength: Array) -> Array:
    return x["sendeckyj_shape"] * (log_strength - jnp.log(x["sendeckyj_scale"]))


def _log_density(x: Values, log_strength: Array) -> Array:
    return _LAW.log_density(_residual(x, log_strength)) + jnp.log(x["sendeckyj_shape"])
