"""The classical median line of ASTM E739, and the confidence band for that whole line."""

from dataclasses import dataclass

import numpy as np

from uq.calibration.curves.study import stress_levels


@dataclass(frozen=True)
class AstmLine:
    """log10 N = intercept + slope log10 S by least squares. The standard knows no runouts."""

    intercept: float
    slope: float
    standard_deviation: float
    failures: int
    mean_log_stress: float
    sum_of_squares: float  # of log10 S about its mean
    linearity_p_value: float | None  # of the lack-of-fit test, which needs replicates

    def band(self, stress: np.ndarray, confidence: float) -> tuple[np.ndarray, ...]:
        """The line and its lower and upper limits, in cycles."""
        from scipy.special import fdtri

        x = np.log10(stress)
        leverage = 1 / self.failures + (x - self.mean_log_stress) ** 2 / self.sum_of_squares
        half = self.standard_deviation * np.sqrt(
            2 * fdtri(2, self.failures - 2, confidence) * leverage
        )
        with np.errstate(over="ignore"):
            return tuple(10 ** (self.intercept + self.slope * x + s * half) for s in (0, -1, 1))


def astm_line(stress: np.ndarray, cycles: np.ndarray) -> AstmLine | None:
    """The line through these failures; None for fewer than three, or for one stress level."""
    from scipy.special import fdtrc

    x, y, level = np.log10(stress), np.log10(cycles), stress_levels(stress)
    count, levels = len(x), len(set(level))
    if count < 3 or levels < 2:
        return None
    slope, intercept = np.polyfit(x, y, 1)
    residuals = y - intercept - slope * x
    level_means = (np.bincount(level, residuals) / np.bincount(level))[level]
    pure_error, p_value = np.sum((residuals - level_means) ** 2), None
    if 2 < levels < count and pure_error > 0:
        ratio = (np.sum(level_means**2) / (levels - 2)) / (pure_error / (count - levels))
        p_value = float(fdtrc(levels - 2, count - levels, ratio))
    deviation = np.sqrt(residuals @ residuals / (count - 2))
    return AstmLine(
        intercept=intercept,
        slope=slope,
        standard_deviation=deviation,
        failures=count,
        mean_log_stress=x.mean(),
        sum_of_squares=count * x.var(),
        linearity_p_value=p_value,
    )
