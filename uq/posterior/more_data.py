"""The value of more coupons: how far they would narrow the credible interval of pf."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from uq import progress
from uq.errors import NoAnswerError
from uq.models.interface import Material
from uq.models.sn.haigh import mean_per_amplitude
from uq.posterior.predictive import Predictive
from uq.reliability.evidence import thinned
from uq.reliability.index import indices_of, probability_of
from uq.results import Plot, Result, Summary, Table

if TYPE_CHECKING:
    from uq.calibration.posterior import Posterior

_CAMPAIGNS = 120
_MOST_DRAWS = 4000
_LEAST_EFFECTIVE = 30


@dataclass(frozen=True)
class MoreData(Result):
    """How far more coupons would narrow the credible interval of pf, by the stress of their tests.

    Attributes:
        coupons: The number of new tests.
        stress_label: The measure and unit of the stresses.
        runout_cycles: Where the new tests stop: the longest one so far.
        stresses: Those that were tried.
        width_ratios: For each, the expected width of the interval, in beta, over today's width.
        pf_intervals: Today's 90 % interval, narrowed by that much about its median. The new tests
            would also move it.
        runout_shares: The expected share of runouts.
        best_stress: The one with the narrowest interval.
        warnings: Why the figures may be rough.
    """

    coupons: int
    stress_label: str
    runout_cycles: float
    stresses: list[float]
    width_ratios: list[float]
    pf_intervals: list[tuple[float, float]]
    runout_shares: list[float]
    best_stress: float
    warnings: tuple[str, ...]

    def content(self) -> dict[str, Any]:
        return dict(vars(self))

    def summary(self) -> Summary:
        columns = self.stresses, self.width_ratios, self.pf_intervals, self.runout_shares
        rows = [
            (s, width, *interval, share) for s, width, interval, share in zip(*columns, strict=True)
        ]
        table = Table(
            f"With {self.coupons} more coupons",
            (self.stress_label, "width / today's", "pf 5 %", "pf 95 %", "share of runouts"),
            rows,
            f"Averages over simulated tests, stopped at {self.runout_cycles:.3g} cycles.",
        )
        answer = (
            f"{self.coupons} more coupons would narrow the interval by "
            f"{1 - min(self.width_ratios):.0%} if tested at {self.best_stress:.4g}"
        )
        several = len(rows) > 1
        answer += ", the best of the stresses tried." if several else "."
        plots = [Plot("reliability.plot_more_data", self)] if several else []
        return Summary("The value of more data", answer, [table], self.warnings, plots=plots)


def value_of_more_data(
    posterior: "Posterior",
    predictive: Predictive,
    coupons: int,
    stresses: Sequence[float] | None,
    seed: int,
) -> MoreData:
    """Simulate test campaigns from the posterior, and reweigh its draws by each one."""
    if predictive.pf_is_bound:
        raise NoAnswerError("no failure was seen, so there is no interval for more data to narrow.")
    least, most = posterior.tested_stresses
    if stresses:
        levels = [float(stress) for stress in stresses]
    else:
        levels = [float(f"{stress:.3g}") for stress in np.geomspace(0.8 * least, most, 8)]
    limit = float(posterior.coupons.cycles.max())
    betas = indices_of(np.clip(predictive.pf_draws, 1e-300, 1 - 1e-16))
    draws = thinned({**predictive.draws, "": betas}, _MOST_DRAWS)
    betas = draws.pop("")
    rng = np.random.default_rng([seed, 10])
    truths = rng.integers(len(betas), size=_CAMPAIGNS)
    scatter = {
        name: rng.standard_normal((_CAMPAIGNS, coupons)) for name in posterior.specimen_variables
    }

    def log_cycles(x: dict[str, Array], stress: Array) -> Array:
        if isinstance(posterior.curve, Material):
            mean = stress * mean_per_amplitude(posterior.stress_ratios[posterior.ray()])
            return posterior.curve.log_cycles(x, stress, mean)
        return posterior.curve.log_cycles(x, stress)

    @jax.jit
    def campaign(
        stress: Array, truth: dict[str, Array], own: dict[str, Array]
    ) -> tuple[Array, ...]:
        lives = jax.vmap(lambda specimen: log_cycles(truth | specimen, stress))(own)
        runout = lives >= math.log(limit)
        seen = jnp.clip(lives, 0.0, math.log(limit))
        log_weights = jax.vmap(lambda d: posterior.log_likelihood(d, stress, seen, runout).sum())(
            draws
        )
        return jnp.nan_to_num(log_weights, nan=-jnp.inf, neginf=-jnp.inf), runout.mean()

    ratios, runouts, effective = [], [], []
    with progress.step("Simulating more tests") as update:
        for stress in levels:
            outcomes = []
            for index, truth in enumerate(truths):
                chosen = {name: values[truth] for name, values in draws.items()}
                own = {name: values[index] for name, values in scatter.items()}
                log_weights, share = campaign(np.float64(stress), chosen, own)
                others = np.arange(len(betas)) != truth  # the true draw would fit too well
                outcomes.append((*_spread(betas[others], np.asarray(log_weights)[others]), share))
            variance, _, share = np.mean(outcomes, axis=0)
            ratios.append(min(math.sqrt(variance / betas.var()), 1.0) if betas.var() else 1.0)
            runouts.append(float(share))
            effective.append(np.median(outcomes, axis=0)[1])
            update(len(ratios) / len(levels))

    high, middle, low = np.quantile(betas, [0.95, 0.5, 0.05])
    intervals = [
        (probability_of(middle + r * (high - middle)), probability_of(middle + r * (low - middle)))
        for r in ratios
    ]
    warnings = []
    if min(effective) < _LEAST_EFFECTIVE:
        warnings.append(
            "So many new coupons would outweigh the present posterior, and the narrowing is only a "
            "rough figure. Ask about fewer."
        )
    return MoreData(
        coupons=coupons,
        stress_label=posterior.coupons.label,
        runout_cycles=limit,
        stresses=levels,
        width_ratios=ratios,
        pf_intervals=intervals,
        runout_shares=runouts,
        best_stress=levels[int(np.argmin(ratios))],
        warnings=tuple(warnings),
    )


def _spread(betas: np.ndarray, log_weights: np.ndarray) -> tuple[float, float]:
    """The weighted variance, corrected for its few effective draws, and their number."""
    if np.isneginf(log_weights.max()):  # the tests rule out every other draw, as a limit can
        return 0.0, 0.0
    weights = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()
    concentration = weights @ weights
    variance = weights @ (betas - weights @ betas) ** 2
    return variance / max(1 - concentration, 1e-3), 1 / concentration
