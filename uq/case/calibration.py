"""Running a case's `[calibration]` and `[site]`, one fit on top of another.

Each rarer kind of evidence is imported where it is used, which spares other cases that time.
"""

from collections.abc import Mapping
from dataclasses import replace

from uq.calibration.calibrated import CalibratedModel
from uq.calibration.curves.material import NO_MINER_SUM
from uq.calibration.from_coupons import calibrate
from uq.calibration.posterior import Posterior
from uq.case.evidence_plan import Plan
from uq.case.parts import Parts, Past
from uq.case.schema.calibration import CalibrationSettings, SpectrumTestSettings
from uq.case.schema.site import WIND_ERROR, RelativeSiteSettings
from uq.case.user_life import UserLife
from uq.errors import InputError, located
from uq.io.coupons.data import Coupons
from uq.io.coupons.reader import read_coupons
from uq.models.damage.miner import CycleTable
from uq.models.interface import StressLifeModel
from uq.reliability.composition import put_into
from uq.reliability.evidence import with_needs
from uq.reliability.formula import evaluated
from uq.reliability.limit_state import LimitState, Supplied

_ORDER = ("curve", "spectrum", "site", "cracks", "model", "lives")


def calibrate_case(plan: Plan, parts: Parts, past: Past, seed: int) -> CalibratedModel:
    """Fit what the plan has not got saved, and put all the fits into the model."""
    settings, model = plan.settings, parts.model
    applies_curve_itself = model is None or isinstance(model, UserLife)
    needs_miner_sum = settings.spectrum or (plan.has_curve and not applies_curve_itself)
    if needs_miner_sum and not isinstance(model, StressLifeModel):
        raise InputError(NO_MINER_SUM)
    # The quick steps come first, so that a fault in a file shows before a long fit.
    fits = dict(plan.saved)
    if settings.spectrum:
        tests, sequence = _read_spectrum_tests(settings.spectrum, settings.stress_unit)
    if plan.site:
        from uq.calibration.from_site import site_posterior
        from uq.site.fit import fit_wind

        with located("site"):
            wind = fit_wind(plan.site.data, **plan.site.fit_options())
            is_relative = isinstance(plan.site, RelativeSiteSettings)
            fits["site"] = site_posterior(wind, seed, WIND_ERROR if is_relative else None)
    if settings.data:
        fits["curve"] = _fit_curve(settings, seed)
    if settings.spectrum and isinstance(model, StressLifeModel):
        from uq.calibration.from_spectrum_tests import calibrate_miner_limit

        with located("calibration.spectrum"):
            fits["spectrum"] = calibrate_miner_limit(
                tests,
                sequence,
                fits.get("curve"),
                material=model.material,
                values=evaluated(past.values),
                priors=settings.spectrum.priors,
                seed=seed + 1,
            )
    if settings.cracks:
        from uq.calibration.cracks.role import NO_CRACK
        from uq.case.crack_tests import fit_cracks

        with located("calibration.cracks"):
            if not (model and model.has_crack):
                raise InputError(NO_CRACK)
            saved = fits.get("cracks")
            fits["cracks"] = fit_cracks(settings.cracks, saved, draws=settings.draws, seed=seed)
    fits = {key: fits[key] for key in _ORDER if key in fits}
    if settings.lives:
        from uq.case.field_lives import fit_lives

        with located("calibration.lives"):
            own_seed = seed + 2 if fits else seed
            fits["lives"] = fit_lives(settings, parts, past, list(fits.values()), own_seed)
    return _calibrated(plan, parts, fits, past.values)


def _calibrated(
    plan: Plan, parts: Parts, fits: dict[str, Posterior], variables: Mapping[str, object]
) -> CalibratedModel:
    evidence = with_needs([each for fit in fits.values() for each in fit.evidence])
    placed = put_into(parts.model, evidence) if parts.model else None
    replaced = [*plan.supplied, *(placed.replaced if placed else ())]
    function: LimitState | None = None
    if "lives" in fits and parts.margins:
        function = next(iter(parts.margins.values()))
        for role in (role for each in evidence for role in each.roles):
            if role.supply and (supply := role.supply(None, variables)):
                function = Supplied(function, supply)
    return CalibratedModel(
        model=placed.model if placed else None,
        curve=fits["curve"].curve if "curve" in fits else None,
        function=function,
        specimen_variables=tuple(name for each in evidence for name in each.specimen_variables),
        posteriors=fits,
        replaced=tuple(dict.fromkeys(replaced)),
        assumptions=placed.assumptions if placed else (),
    )


def _fit_curve(settings: CalibrationSettings, seed: int) -> Posterior:
    assert settings.data
    coupons = read_coupons(
        settings.data,
        stress_ratio=settings.stress_ratio,
        runout_cycles=settings.runout_cycles,
        compression_maximum=settings.compression_maximum,
        stress_unit=settings.stress_unit,
        table_format=settings.table_format(),
    )
    return calibrate(coupons, **vars(settings.fit_options()), draws=settings.draws, seed=seed)


def _read_spectrum_tests(
    settings: SpectrumTestSettings, stress_unit: str
) -> tuple[Coupons, CycleTable]:
    from uq.cycles.counting import Counting
    from uq.cycles.spectrum import read_spectrum

    tests = read_coupons(
        settings.data,
        runout_cycles=settings.runout_cycles,
        stress_unit=stress_unit,
        table_format=settings.table_format(),
    )
    cycles, source = read_spectrum(
        settings.loads.file,
        settings.channel,
        zero_level=settings.zero_level,
        peak=settings.peak,
        counting=Counting(
            residue=settings.residue,
            omit_below=settings.omit_below,
            table_format=settings.loads.table_format(),
        ),
    )
    notes, warnings = (*tests.notes, *source.notes), (*tests.warnings, *source.warnings)
    return replace(tests, notes=notes, warnings=warnings), cycles
