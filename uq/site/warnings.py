"""What a user should know before trusting a wind fit."""

import numpy as np

from uq.io.text import row_list
from uq.site.bins import LEAST_IN_BIN
from uq.site.jackknife import BLOCKS
from uq.site.result import WindFit, moving_speeds
from uq.site.weights import days_by_month, month_names

_OUTLYING = 4
_LEAST_DAYS_IN_MONTH = 7


def fit_warnings(fit: WindFit, shear_exponent: float | None) -> tuple[str, ...]:
    """`shear_exponent` is the user's own, if there is one."""
    about = _about_step, _about_distribution, _about_tail, _about_rms_law
    doubts = [doubt for each in about for doubt in each(fit)]
    return (*fit.record.warnings, *doubts, *_about_shear(fit, shear_exponent))


def _about_shear(fit: WindFit, assumed: float | None) -> list[str]:
    if assumed is None or fit.height == fit.record.height:
        return []
    remedy = "Try the least and greatest that it could be."
    if fit.shear is not None:
        remedy = (
            f"It is {assumed:g}, and the measured one is {fit.shear.value:.3g}. Leave yours out to "
            "use that, with its error."
        )
    return [
        f"The wind was measured at {fit.record.height:g} m, and carried to {fit.height:g} m by "
        f"your shear_exponent, which is taken as exact. {remedy}"
    ]


def _about_step(fit: WindFit) -> list[str]:
    durations = fit.record.durations
    if durations is None or not np.ptp(durations):
        return []
    return [
        f"The step changes within the record, between {durations.min():g} and {durations.max():g} "
        "s. Each record was weighted by its time, but longer means hide some of the strong winds."
    ]


def _about_seasons(fit: WindFit, span_days: float) -> list[str]:
    days = days_by_month(fit.record)
    if fit.by_month and days is not None:
        thin = days < _LEAST_DAYS_IN_MONTH
        doubt = f"Under {_LEAST_DAYS_IN_MONTH} days of data stand for each of: {month_names(thin)}."
        return [doubt] if thin.any() else []
    every_month = days is not None and days.all()
    remedy = " Set by_month (--by-month) to weight them equally." if every_month else ""
    if span_days < 350 or (span_days < 1000 and 45 < span_days % 365.25 < 320):
        return [
            f"The record spans {span_days:.3g} days, not whole years, so the seasons are not "
            f"weighted equally. The intervals do not include that bias.{remedy}"
        ]
    if days is not None and days.min() < 0.6 * np.median(days):
        thin = days < 0.6 * np.median(days)
        return [
            f"The seasons are not weighted equally: data is scarce in {month_names(thin)}.{remedy}"
        ]
    return []


def _about_distribution(fit: WindFit) -> list[str]:
    doubts, coverage = [], fit.coverage
    if fit.record.weights is not None:
        return [
            "A frequency table has no order in time, so it cannot show how uncertain the fit is. "
            "The standard errors are given as 0. Give mean_wind a scatter of your own."
        ]
    if fit.weibull is None or fit.effective_records is None:
        return [f"No distribution was fitted: that needs {BLOCKS} records with wind, or more."]
    if coverage is None:
        doubts.append(
            "The record has no time. Its rows are taken to be consecutive and typical of the site; "
            "if they were selected or shuffled, the fit or its uncertainty is wrong."
        )
    else:
        doubts += _about_seasons(fit, coverage.days)
    if coverage is not None and coverage.share < 0.9:
        doubts.append(
            f"Only {coverage.share:.1%} of the period has data; the longest gap lasts "
            f"{coverage.longest_gap_days:.3g} days. The fit is biased if the gaps are not typical."
        )
    brief = coverage is not None and coverage.days < 30
    if brief or fit.effective_records < min(50, len(fit.speeds) / 4):
        doubts.append(
            "The record holds few independent spells of weather, so the intervals are themselves "
            "uncertain, and probably too narrow."
        )
    return doubts


def _about_tail(fit: WindFit) -> list[str]:
    if fit.weibull is None:
        return []
    moving, shares = moving_speeds(fit)
    ratio = fit.weibull.moment(10) / (moving**10 @ shares)
    if 0.5 < ratio < 2 or (len(moving) < 1000 and fit.record.weights is None):
        return []
    return [
        f"The Weibull fit has {'more' if ratio > 1 else 'fewer'} strong winds than the record, so "
        f"it gives {ratio:.2g} times the record's mean of the speed's tenth power. A laminate's "
        f"damage would be wrong by about that factor{'' if ratio > 1 else ', on the unsafe side'}. "
        "A weld's would be much less affected."
    ]


def _about_rms_law(fit: WindFit) -> list[str]:
    law, record = fit.rms_law, fit.record
    if law is None or record.load_std is None:
        return []
    doubts = []
    if fit.height != fit.record.height:
        doubts.append(
            f"The RMS law is in the speed at {fit.record.height:g} m, but the distribution is at "
            f"{fit.height:g} m. Leave out hub_height to use both in one case."
        )
    rows = np.arange(1, len(record.speed) + 1) if record.rows is None else record.rows
    which = law.bins.of_record
    medians = {each: np.median(law.std[which == each]) for each in np.unique(which)}
    outlying = law.std > _OUTLYING * np.maximum(
        [medians[each] for each in which], np.median(law.std)
    )
    if outlying.any():
        rows = rows[(record.speed > 0) & ~np.isnan(record.load_std)][outlying]
        doubts.append(
            f"In {row_list(rows)}, '{law.channel}' varies over {_OUTLYING} times as much as is "
            "usual at that speed. They were kept, and raise the RMS. If the sensor failed, empty "
            "those cells."
        )
    full = law.bins.counts >= LEAST_IN_BIN
    misfit = (law.bins.rms / law(law.bins.speeds) - 1)[full]
    worst = np.abs(misfit).argmax()
    if abs(misfit[worst]) > 0.2:
        doubts.append(
            f"A power law describes '{law.channel}' poorly: at {law.bins.speeds[full][worst]:.3g} "
            f"m/s the measured RMS differs from it by {misfit[worst]:+.0%}."
        )
    return doubts
