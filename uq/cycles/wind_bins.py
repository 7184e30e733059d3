"""Sharing a turbine's life among simulated or measured runs by their mean wind speed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uq.errors import InputError
from uq.io.checks import check_positive
from uq.models.numerics.weibull import weibull_survival

_SAME_BIN = 0.45  # m/s; seeds of one condition differ by less, and bins are 0.5 m/s or more apart


@dataclass(frozen=True, eq=False)
class WindBins:
    """`edges` has one entry more than `speeds`, in m/s. `of_run` is each run's bin."""

    speeds: np.ndarray
    edges: np.ndarray
    of_run: np.ndarray

    def probabilities(self, mean_wind: float, wind_shape: float) -> np.ndarray:
        """The share of time in each bin under a Weibull distribution."""
        check_positive(mean_wind=mean_wind, wind_shape=wind_shape)
        log_scale = math.log(mean_wind) - math.lgamma(1 + 1 / wind_shape)
        with np.errstate(divide="ignore", over="ignore"):
            return -np.diff(weibull_survival(np, self.edges, log_scale, wind_shape))


def wind_bins(
    speeds: Sequence[float], cut_in: float | None = None, cut_out: float | None = None
) -> WindBins:
    """Group runs of nearly the same mean speed. Neighbouring bins meet halfway.

    The outer bins reach to `cut_in` and `cut_out`, or else as far outward as they do inward.
    """
    runs = np.asarray(speeds, float)
    if not np.all(np.isfinite(runs) & (runs >= 0)):
        raise InputError("the wind speed of each run must be 0 m/s or more.")
    of_run, opened, count = np.zeros(len(runs), int), -np.inf, 0
    for run in np.argsort(runs):
        if runs[run] - opened > _SAME_BIN:
            opened, count = runs[run], count + 1
        of_run[run] = count - 1
    centres = np.bincount(of_run, runs) / np.bincount(of_run)
    if count == 1 and None in (cut_in, cut_out):
        raise InputError(
            f"every run is at {centres[0]:.3g} m/s. Add runs at other speeds, or set cut_in and "
            "cut_out (--cut-in, --cut-out) to the speeds that these stand for."
        )
    inner = (centres[:-1] + centres[1:]) / 2
    lowest = max(0.0, 2 * centres[0] - inner[0]) if cut_in is None else cut_in
    highest = 2 * centres[-1] - inner[-1] if cut_out is None else cut_out
    if not 0 <= lowest < highest:
        raise InputError(
            f"the bins would run from {lowest:g} to {highest:g} m/s. Check cut_in and cut_out."
        )
    return WindBins(centres, np.clip([lowest, *inner, highest], lowest, highest), of_run)
