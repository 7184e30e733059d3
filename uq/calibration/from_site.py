"""A site's wind as a posterior: the fitted values, with the errors of the block jackknife.

Those errors come from twelve blocks, so the parameters have Student's t distribution with eleven
degrees of freedom: in their logarithms, but for the exponent of the RMS law.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from uq.calibration.engine.density import Law, Sampled
from uq.calibration.engine.diagnostics import Diagnostics
from uq.calibration.engine.observations import Account, interval_text
from uq.calibration.engine.options import DEFAULT_DRAWS, check_draws
from uq.calibration.engine.recorded import Recorded
from uq.calibration.engine.sampler import CHAINS, Fit
from uq.calibration.posterior import Posterior
from uq.errors import InputError
from uq.io.units import converts
from uq.models.interface import Values
from uq.reliability.evidence import Role
from uq.results import plain
from uq.site.jackknife import BLOCKS, Estimate
from uq.site.result import WindFit

_DEGREES = BLOCKS - 1
_NOTABLE_CALMS = 0.005
_SIGNED = "rms_exponent"


class _Parameter(NamedTuple):
    name: str
    centre: float
    weights: Sequence[float]  # of the standard coordinates


class SiteLaw(Law):
    names: tuple[str, ...] = eqx.field(static=True)
    centres: Any
    weights: Any

    def energy(self, point: Array) -> Array:
        return (_DEGREES + len(point)) / 2 * jnp.log1p(point @ point / _DEGREES)

    def values(self, point: Array, earlier: Values) -> dict[str, Array]:
        return self.named(self.weights @ point, jnp)

    def named(self, moves: Any, module: Any) -> dict[str, Any]:
        rows = zip(self.names, self.centres, moves, strict=True)
        return {k: c + move if k == _SIGNED else c * module.exp(move) for k, c, move in rows}


@dataclass(frozen=True, eq=False)
class Site(Recorded):
    """Its law is a few numbers in its record, so a saved site keeps it."""

    has_law = True

    @property
    def law(self) -> SiteLaw:
        names, centres, weights = zip(*self.record["role"]["parameters"], strict=True)
        return SiteLaw(names, np.array(centres), np.array(weights))

    def sampled(self, fit: Fit) -> Sampled:
        return Sampled(self.law, fit.known_points)


def site_role(names: Sequence[str]) -> Role:
    return Role(tuple(names), is_whole=False)


def calibrate_site(site: WindFit, *, draws: int = DEFAULT_DRAWS, seed: int = 0) -> Posterior:
    """The posterior of `mean_wind` and `wind_shape`, from a site's record.

    If a load was binned, it also has `rms_stress`, `rms_exponent` and `characteristic_wind`.

    Args:
        site: The result of `fit_wind`.
        draws: For each of four chains. They are independent.
        seed: The same seed gives the same draws.

    Raises:
        InputError: The record is too short to fit, or its load is a force or a moment.

    Example:
        >>> import numpy as np
        >>> speed = 8 * np.random.default_rng(0).weibull(2, 2000)  # simulated
        >>> posterior = uq.calibrate_site(uq.fit_wind(uq.WindRecord(speed)))
        >>> print(f"{posterior.draws['wind_shape'].mean():.0f}")
        2
    """
    check_draws(draws)
    if not isinstance(site, WindFit):
        raise InputError("calibrate_site needs the result of fit_wind.")
    return site_posterior(site, seed, draws=draws)


def site_posterior(
    site: WindFit, seed: int, relative: str | None = None, draws: int = DEFAULT_DRAWS
) -> Posterior:
    """If `relative` is a name, it holds mean_wind over its fitted value, in place of mean_wind."""
    parameters, count = _parameters(site), CHAINS * draws
    if relative:
        parameters[0] = parameters[0]._replace(name=relative, centre=1.0)
    names, centres, weights = zip(*parameters, strict=True)
    law = SiteLaw(names, np.array(centres), np.array(weights))
    rng = np.random.default_rng([seed, 16])
    stretch = np.sqrt(_DEGREES / rng.chisquare(_DEGREES, (count, 1)))
    points = stretch * rng.standard_normal((count, law.weights.shape[1]))
    named = law.named(law.weights @ points.T, np)
    exact = Diagnostics(1.0, count, count, 0)  # what independent draws have
    fit = Fit(named, CHAINS, np.zeros(count, dtype=bool), exact, None, {}, points)
    record = {
        "source": "site",
        "role": {"parameters": parameters},
        "account": _account(site, fit)._asdict(),
        "content": {k: v for k, v in site.content().items() if k != "case_lines"},
        "warnings": [*site.warnings, *_warnings(site)],
        "has_maximum": False,
    }
    return Posterior(fit, {}, Site(plain(record), site_role(names)))


def _parameters(site: WindFit) -> list[_Parameter]:
    if site.weibull is None:
        raise InputError("the record is too short for a distribution of wind speed. Add records.")
    wind, law = site.weibull, site.rms_law
    found = _pair(("mean_wind", "wind_shape"), wind.mean, wind.shape, wind.correlation)
    if law is None:
        return found
    if converts(law.unit, "N") or converts(law.unit, "N m"):
        raise InputError(
            f"the channel {law.channel} is in {law.unit}, and rms_stress must be a stress. For a "
            "moment, give section_modulus; or leave out channel."
        )
    rms = _pair(("rms_stress", _SIGNED), law.rms, law.exponent, law.correlation)
    # The loads were binned by the measured speed, and the distribution is at the hub.
    lift = site.speeds.sum() / site.record.speed.sum()
    return [
        *(each._replace(weights=[*each.weights, 0.0, 0.0]) for each in found),
        *(each._replace(weights=[0.0, 0.0, *each.weights]) for each in rms),
        _Parameter("characteristic_wind", lift * law.characteristic_wind, [0.0] * 4),
    ]


def _pair(
    names: tuple[str, str], first: Estimate, second: Estimate, rho: float
) -> list[_Parameter]:
    one, other = (
        each.standard_error / (1.0 if name == _SIGNED else each.value)
        for name, each in zip(names, (first, second), strict=True)
    )
    return [
        _Parameter(names[0], first.value, [one, 0.0]),
        _Parameter(names[1], second.value, [other * rho, other * max(1 - rho**2, 0.0) ** 0.5]),
    ]


def _account(site: WindFit, fit: Fit) -> Account:
    measured = site.record.height or site.height
    at = f" at {measured:g} m" if measured else ""
    if site.height != measured:
        at += f", carried to {site.height:g} m"
    found = ", and ".join(f"{k} is {interval_text(fit.draws[k])}" for k in list(fit.draws)[:2])
    notes = [
        f"The site's errors come from leaving out each of {BLOCKS} consecutive blocks. They do not "
        "cover the instrument's error, or how other years differ.",
        *site.record.notes,
    ]
    answer = f"From {len(site.speeds):,} records of wind{at}: {found}."
    return Account("Wind at the site", answer, notes=notes, files=site.record.files)


def _warnings(site: WindFit) -> list[str]:
    warnings = []
    if (calm := site.calms / len(site.speeds)) > _NOTABLE_CALMS:
        warnings.append(
            f"{calm:.1%} of the site's records are calms, which the distribution leaves out. That "
            f"shortens the life; to allow for them, multiply availability by {1 - calm:.3f}."
        )
    if site.weibull and not site.weibull.mean.standard_error:
        warnings.append(
            "the site's record gives no errors, so its wind is taken as exactly known. Give a "
            "time series, or write mean_wind in [variables] with an uncertainty of your own."
        )
    if site.rms_law and site.rms_law.unit.lower() != "mpa":
        unit = site.rms_law.unit or "the unit of its column"
        warnings.append(f"the site's rms_stress is in {unit}, so the curve's stresses must be too.")
    return warnings
