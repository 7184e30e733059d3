"""The answers to the cases of cases.py, by NumPy and SciPy on every cycle. Nothing here uses uq."""

import numpy as np
import rainflow
from scipy import optimize, special, stats

YEAR = 365.25 * 86400
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(41)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


def _lognormal(cov):
    """The mean and variance of the logarithm of a factor with mean 1."""
    return -np.log1p(cov**2) / 2, np.log1p(cov**2)


class Weld:
    """The tower weld on DNV's curve D in air, by quadrature. Moments are in kN m, 600 s a run."""

    def __init__(self, moments, speeds):
        self.speeds, self.bins = np.unique(speeds, return_inverse=True)
        self.log_scales = np.linspace(-3.0, 2.0, 401)
        scales, damage = np.exp(self.log_scales) * (60 / 25) ** 0.2 / 1000, []
        knee = 10 ** ((15.606 - 12.164) / 2)
        for run in moments:
            ranges, counts = np.array(rainflow.count_cycles(run)).T
            below = np.searchsorted(ranges, knee / scales)
            third, fifth = (np.r_[0, np.cumsum(counts * ranges**m)] for m in (3, 5))
            upper = (third[-1] - third[below]) * scales**3 / 10**12.164
            damage.append(upper + fifth[below] * scales**5 / 10**15.606)
        self.damage = np.array(damage) * YEAR / 600

    def _given_stress(self, log_scale, years, mean_wind):
        """pf, for a factor on the stress. All that is left is lognormal."""
        edges = np.r_[3.0, (self.speeds[1:] + self.speeds[:-1]) / 2, 25.0]
        total = variance = 0.0
        for number, share in enumerate(-np.diff(np.exp(-np.pi / 4 * (edges / mean_wind) ** 2))):
            seeds = share * self.damage[self.bins == number]
            total += seeds.mean(axis=0)
            variance += seeds.var(axis=0, ddof=1) / len(seeds) if len(seeds) > 1 else 0.0
        log_damage = np.interp(log_scale, self.log_scales, np.log(years * total))
        of_seeds = np.interp(log_scale, self.log_scales, np.log1p(variance / total**2))
        (limit, of_limit), curve = _lognormal(0.3), 0.2 * np.log(10)
        spread = np.sqrt(of_limit + curve**2 + of_seeds)
        return special.ndtr((log_damage - limit - 2 * curve) / spread)

    def pf(self, years, modulus, mean_wind=8.5, count=1):
        """Of `count` welds in series, which share the load model."""
        load, own = (mean + np.sqrt(var) * _NODES for mean, var in map(_lognormal, (0.1, 0.2)))
        each = self._given_stress(load[:, None] + own - np.log(modulus), years, mean_wind)
        return (1 - (1 - each @ _WEIGHTS) ** count) @ _WEIGHTS

    def in_year(self, year, *design):
        """Given survival until it starts."""
        before = self.pf(year - 1, *design)
        return (self.pf(year, *design) - before) / (1 - before)

    def modulus_for(self, beta):
        return optimize.brentq(lambda w: self.in_year(20, w) - special.ndtr(-beta), 1.0, 8.0)


def demo(draws, years, count=2_000_000):
    """pf of calibrated_blade.toml, for these posterior draws of its curve, by Monte Carlo."""
    rng = np.random.default_rng(0)

    def lognormal(mean, cov):
        middle, variance = _lognormal(cov)
        return mean * rng.lognormal(middle, np.sqrt(variance), count)

    which = rng.integers(len(draws["exponent"]), size=count)
    level, b, scatter = (draws[name][which] for name in ("log_coefficient", "exponent", "scatter"))
    shape = optimize.brentq(
        lambda c: stats.weibull_min.std(c) / stats.weibull_min.mean(c) - 0.08, 2, 50
    )
    k = 2.0 * rng.weibull(shape, count) / special.gamma(1 + 1 / shape)
    scale = rng.normal(7.5, 0.5, count) / special.gamma(1 + 1 / k)
    power, moments = rng.normal(1.0, 0.1, count) * b, 0.0
    for extra, rate in enumerate((1.0, 0.5)):
        order = 1 + (power + extra) / k
        partial = special.gamma(order) * special.gammainc(order, (25.0 / scale) ** k)
        moments += rate * (scale / 10.0) ** (power + extra) * partial
    factor = lognormal(1.5, 0.1)
    reserve = 1 - factor * np.abs(rng.normal(30.0, 6.0, count)) / lognormal(600.0, 0.08)
    stress = np.sqrt(2) * factor * lognormal(6.0, 0.08) / reserve
    rate = moments * stress**b * special.gamma(1 + b / rng.normal(1.5, 0.06, count))
    rate /= np.exp(level + scatter * rng.normal(size=count))
    return np.mean(lognormal(1.0, 0.3) < rate * 0.97 * YEAR * years)
