"""From a wind record to the site's distribution, shear, turbulence and RMS loads."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from uq.errors import InputError
from uq.io.checks import check_positive
from uq.io.table.format import TableFormat
from uq.io.wind.reader import read_wind
from uq.io.wind.record import WindRecord
from uq.site.bins import Turbulence, fit_rms_law, sort_into_bins
from uq.site.distribution import SpeedDistribution, fit_distribution, fit_frequencies
from uq.site.jackknife import BLOCKS, Estimate, block_jackknife
from uq.site.periods import coverage_of, ten_minute_records
from uq.site.result import WindFit
from uq.site.warnings import fit_warnings
from uq.site.weights import record_weights

_SHEAR_ABOVE = 3.0  # m/s; in lighter wind the profile is erratic and turbines stand still


def fit_wind(
    source: str | Path | WindRecord,
    *,
    hub_height: float | None = None,
    shear_exponent: float | None = None,
    bin_width: float = 1.0,
    characteristic_wind: float = 10.0,
    by_month: bool = False,
    height: float | None = None,
    levels: Mapping[float, str | int] | None = None,
    channel: str | int | None = None,
    std_file: str | Path | None = None,
    section_modulus: float | None = None,
    table_format: TableFormat | None = None,
) -> WindFit:
    """Describe a site: its distribution of wind speed, shear, turbulence and RMS load.

    Args:
        source: A file as in `read_wind`, or a record. A frequency table gives standard errors of
            zero, since it has no order in time.
        hub_height: In m. The distributions are carried there with the measured shear. Turbulence
            and loads stay at the height of measurement.
        shear_exponent: Use this power law instead of the measured shear.
        bin_width: Of the wind bins, in m/s.
        characteristic_wind: The reference speed of the RMS law, in m/s.
        by_month: Weight each calendar month as in a year, however much of it was measured.
        height, levels, channel, std_file, section_modulus, table_format: As in `read_wind`. They
            are only for a file.

    Raises:
        NoAnswerError: If the speeds hardly vary.

    Example:
        >>> import numpy as np
        >>> rng = np.random.default_rng(0)
        >>> speed = 8 * rng.weibull(2, 2000)  # simulated
        >>> site = uq.fit_wind(uq.WindRecord(speed))
        >>> round(site.weibull.scale.value), round(site.weibull.shape.value)
        (8, 2)
    """
    check_positive(
        hub_height=hub_height, bin_width=bin_width, characteristic_wind=characteristic_wind
    )
    if shear_exponent is not None and (hub_height is None or not abs(shear_exponent) <= 1):
        raise InputError("shear_exponent must lie between -1 and 1, and needs hub_height.")
    if bin_width < 0.05:
        raise InputError(f"bin_width is {bin_width:g}. Use 0.05 m/s or more.")
    reading: dict[str, Any] = {
        "height": height,
        "levels": levels,
        "channel": channel,
        "std_file": std_file,
        "section_modulus": section_modulus,
        "table_format": table_format,
    }
    given = [name for name, value in reading.items() if value is not None]
    if isinstance(source, WindRecord) and given:
        raise InputError(f"{', '.join(given)}: these options are for reading a file.")
    record = source if isinstance(source, WindRecord) else read_wind(source, **reading)
    coverage = coverage_of(record)
    record = ten_minute_records(record)
    weights = record_weights(record, by_month=by_month)
    moving = record.speed > 0
    shear = _shear(record, weights)
    lift = _lift(
        record, hub_height, shear if shear_exponent is None else Estimate(shear_exponent, 0)
    )
    weibull = rayleigh = effective = None
    shares = None if weights is None else weights[moving]
    if record.weights is not None:
        weibull, rayleigh = (_lifted(fit_frequencies(record, k), lift) for k in (None, 2.0))
    elif moving.sum() >= BLOCKS:
        measured = fit_distribution(record.speed[moving], weights=shares)
        weibull = _lifted(measured, lift)
        rayleigh = _lifted(fit_distribution(record.speed[moving], 2.0, shares), lift)
        independent = record.speed[moving].var() / (measured.mean.standard_error**2 or np.inf)
        effective = float(np.clip(independent or np.inf, 1, moving.sum()))
    turbulence = law = None
    if record.std is not None and (known := moving & ~np.isnan(record.std)).any():
        turbulence = Turbulence(sort_into_bins(record.speed[known], record.std[known], bin_width))
    if record.load_std is not None:
        known = moving & ~np.isnan(record.load_std)
        law = fit_rms_law(
            record.speed[known],
            record.load_std[known],
            bin_width,
            characteristic_wind,
            record.load,
            record.load_unit,
        )
    fit = WindFit(
        record=record,
        speeds=record.speed * lift.value,
        height=hub_height or record.height,
        coverage=coverage,
        effective_records=effective,
        weibull=weibull,
        rayleigh=rayleigh,
        shear=shear,
        turbulence=turbulence,
        rms_law=law,
        weights=weights,
        by_month=by_month,
    )
    return replace(fit, warnings=fit_warnings(fit, shear_exponent))


def _shear(record: WindRecord, weights: np.ndarray | None) -> Estimate | None:
    """The exponent of the power law through the mean speeds of simultaneous records."""
    working = {h: v for h, v in record.levels.items() if (v > _SHEAR_ABOVE).sum() >= BLOCKS}
    if len(working) < 2:
        return None
    speeds = np.array(list(working.values()))
    windy = (speeds > _SHEAR_ABOVE).all(axis=0)
    speeds, shares = speeds[:, windy], np.ones(windy.sum()) if weights is None else weights[windy]
    if speeds.shape[1] < BLOCKS:
        return None

    def exponent(positions: np.ndarray) -> np.ndarray:
        means = np.average(speeds[:, positions], axis=1, weights=shares[positions])
        return np.polyfit(np.log(list(working)), np.log(means), 1)[:1]

    (estimate,), _ = block_jackknife(exponent, speeds.shape[1])
    return estimate


def _lift(record: WindRecord, hub_height: float | None, shear: Estimate | None) -> Estimate:
    """The ratio of the speed at the hub to that measured."""
    if hub_height is None or hub_height == record.height:
        return Estimate(1.0, 0.0)
    if record.height is None:
        raise InputError(
            "the height of the measurement is not known. Set height in a case's [site], or give "
            "uq wind --height."
        )
    if shear is None:
        raise InputError(
            "the record gives no shear, which needs speeds at two heights. Set shear_exponent, or "
            "name the columns in levels. In a case these are keys of [site]; uq wind has "
            "--shear-exponent and --level HEIGHT=HEADER."
        )
    log_ratio = np.log(hub_height / record.height)
    factor = float(np.exp(shear.value * log_ratio))
    return Estimate(factor, factor * abs(log_ratio) * shear.standard_error)


def _lifted(fit: SpeedDistribution, lift: Estimate) -> SpeedDistribution:
    def times(speed: Estimate) -> Estimate:
        error = np.hypot(lift.value * speed.standard_error, speed.value * lift.standard_error)
        return Estimate(lift.value * speed.value, float(error))

    mean = times(fit.mean)
    own_share = lift.value * fit.mean.standard_error / (mean.standard_error or 1.0)
    return SpeedDistribution(mean, fit.shape, times(fit.scale), fit.correlation * own_share)
