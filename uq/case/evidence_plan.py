"""Which evidence a case has, and which variables that supplies, before anything is fitted."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from uq.calibration.curves.settings import curve_entry
from uq.case.description import Description
from uq.case.schema.calibration import CalibrationSettings
from uq.case.schema.site import SiteSettings
from uq.errors import InputError
from uq.io.units import conversion
from uq.reliability.evidence import HasEvidence

if TYPE_CHECKING:
    from uq.calibration.posterior import Posterior

_CURVE_INPUTS = ("sn_coefficient", "sn_exponent")
_PARIS_INPUTS = ("log_paris_coefficient", "paris_exponent")
_STRENGTHS = ("ultimate_strength", "compressive_strength")


@dataclass(frozen=True)
class Plan:
    """`settings` and `site` hold only what is still to be fitted, beside the `saved` fits."""

    settings: CalibrationSettings
    site: SiteSettings | None
    saved: dict[str, "Posterior"]
    warnings: tuple[str, ...] = ()

    @property
    def has_curve(self) -> bool:
        return self.settings.data is not None or "curve" in self.saved

    @property
    def has_lives(self) -> bool:
        return self.settings.lives is not None or "lives" in self.saved

    @property
    def supplied(self) -> tuple[str, ...]:
        """The variables that the fits take over."""
        settings, names = self.settings, list(_CURVE_INPUTS if self.has_curve else ())
        if settings.data and curve_entry(settings.curve).diagram:
            names += _STRENGTHS
        if settings.spectrum:
            names.append("miner_limit")
        if settings.cracks:
            names += _PARIS_INPUTS
        if self.site:
            names += self.site.supplied
        for part in self.saved.values():
            names += part.study.role(part.fit).replaces
        if settings.lives:
            names += [name for name in settings.lives.priors if name != "life_scatter"]
        return tuple(dict.fromkeys(names))

    @property
    def has_arrays(self) -> bool:
        return any(v.ndim > 1 for part in self.saved.values() for v in part.fit.draws.values())


def plan_of(case: Description) -> Plan | None:
    """A saved fit takes the place of the case's own tests of the same kind."""
    tables = case.tables
    if tables.calibration is None and tables.site is None and tables.posterior is None:
        return None
    settings = tables.calibration or CalibrationSettings.model_construct()
    handed = _parts(tables.posterior)
    saved = _parts(settings.posterior)
    if "curve" in handed:  # the other fits in the case's file were made on top of its own curve
        saved = {key: part for key, part in saved.items() if key != "curve" and not part.earlier}
    saved |= handed
    if "curve" in saved:
        _check_unit(saved["curve"], settings.stress_unit)
    warnings = _overruled(settings, tables.site, saved)
    done = {"data": "curve", "spectrum": "spectrum", "lives": "lives"}
    left = settings.model_copy(update={name: None for name, key in done.items() if key in saved})
    return Plan(left, None if "site" in saved else tables.site, saved, tuple(warnings))


def _parts(given: Any) -> dict[str, "Posterior"]:
    if given is None:
        return {}
    from uq.calibration.from_file import load_posterior

    parts: dict[str, Posterior] = {}
    for each in given if isinstance(given, list | tuple) else [given]:
        if not isinstance(each, str | Path | HasEvidence):
            raise InputError(
                f"posterior is {each!r:.60}. Give a calibration's result, or its file."
            )
        posterior: Any = load_posterior(each) if isinstance(each, str | Path) else each
        for key, part in getattr(posterior, "posterior", posterior).parts.items():
            if parts.setdefault(key, part).fit is not part.fit:
                raise InputError(f"two of the posteriors are fits of the {key}. Keep one.")
    return parts


def _check_unit(fit: "Posterior", stress_unit: str) -> None:
    if fit.unit and conversion(fit.unit, stress_unit) != 1:
        raise InputError(
            f"the posterior is in {fit.unit}, and this case's stresses are in {stress_unit}. Fit "
            f"again with --stress-unit {stress_unit}, or write the case in {fit.unit} and set "
            f'stress_unit = "{fit.unit}" in [calibration].'
        )


def _overruled(
    settings: CalibrationSettings, site: SiteSettings | None, saved: dict[str, "Posterior"]
) -> list[str]:
    """Say so where a saved fit may not be the one that the case describes."""
    warnings = []
    if settings.data and (fit := saved.get("curve")):
        curve, ratios = fit.coupon_tests.options.curve, sorted(fit.stress_ratios)
        asked = settings.stress_ratio
        wanted = ratios if asked is None else sorted(np.atleast_1d(asked))
        if (curve, ratios) != (settings.curve, wanted):
            at = f" at R = {', '.join(f'{ratio:g}' for ratio in ratios)}" if ratios else ""
            warnings.append(
                f"The posterior, {curve}{at}, is used in place of the other fit in [calibration]."
            )
    written = {
        "spectrum": (settings.spectrum, "[calibration.spectrum]"),
        "lives": (settings.lives, "[calibration.lives]"),
        "cracks": (settings.cracks and settings.cracks.data, "[calibration.cracks]"),
        "site": (site, "[site]"),
    }
    unread = [name for key, (table, name) in written.items() if table and key in saved]
    if unread:
        warnings.append(f"The saved posterior is used in place of {' and '.join(unread)}.")
    return warnings
