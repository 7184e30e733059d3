"""The failure probability over a posterior.

Given one joint draw of the calibrated parameters, a part fails with some probability, through
specimen scatter and the other variables. The mean over the posterior is the predictive probability,
and the spread over draws is what the lack of test data leaves open.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uq import progress
from uq.errors import NoAnswerError
from uq.posterior.focus import rough_betas
from uq.posterior.following import Followed, follow
from uq.posterior.options import Options
from uq.posterior.predictive_surrogate import Corrected, over_draws
from uq.posterior.shares import split_by_evidence
from uq.reliability import strays
from uq.reliability.analysis import Reliability, odds
from uq.reliability.conditional import Rows, Tally, error_of_mean, is_resolved
from uq.reliability.corrected import method_for
from uq.reliability.estimate import Estimate, interval_around
from uq.reliability.evaluator import Evaluator
from uq.reliability.evidence import thinned
from uq.reliability.index import index_of, indices_of
from uq.reliability.methods import analyse, sampling_warnings, unchecked_warning
from uq.reliability.problem import specimen_variables
from uq.results import Plot, Summary, Table

QUANTILES = (0.05, 0.5, 0.95)
_DRAW_NOISE = 0.15  # the relative error wanted of each draw's own pf
_MOST_FOR_A_DRAW = 1024  # samples spent on that alone
_LEAST_PF = 1e-290
_UNSEEN = 3  # draws; with 95 % confidence, what none of them shows is rarer than this
_ROUGH = 1.3  # a factor between pf and the mean of a surrogate's draws


@dataclass(frozen=True, repr=False)
class Predictive(Reliability):
    """The failure probability over a posterior.

    Attributes:
        pf: The predictive probability, which is the mean over the posterior.
        method: The method that gave each draw's probability.
        form, sorm: FORM and SORM at the posterior mean.
        sampling: The numerical error, with that of having finitely many draws. None by FORM.
        evaluations: What the analysis cost, in evaluations of the limit state.
        warnings: What you must know before relying on `pf`.
        extrapolated_share: The share of the damage from outside the tested stresses, if known.
        pf_draws: The probability given each joint draw.
        draws: The calibrated parameters, with an entry for each of `pf_draws`.
        effective_draws: How many equal draws would carry `pf` as evenly as those that it rests on.
        at_mean: The analysis at the posterior mean, which ignores the lack of data.
        modes, evaluator, seed, followed: Internal; later analyses start from them.
    """

    pf_draws: NDArray[np.float64]
    draws: Mapping[str, NDArray[np.float64]]
    effective_draws: float
    at_mean: Reliability
    followed: Followed
    _rows: Rows
    _is_resolved: bool

    @property
    def is_resolved(self) -> bool:
        """False if `pf` rests on parameters that are rarer than any of the posterior's draws."""
        return self._is_resolved

    @property
    def at_failure(self) -> dict[str, float]:
        """The most likely values at failure: of the variables, and of the calibrated parameters."""
        form = self.followed.anchor.form
        return self.followed.at | (form.design_point if form.converged else {})

    @property
    def pf_quantiles(self) -> dict[str, float]:
        """The median and the 90 % credible interval of the probability."""
        values = np.quantile(self.pf_draws, QUANTILES) if not self.pf_is_bound else [math.nan] * 3
        return dict(zip(map(str, QUANTILES), map(float, values), strict=True))

    @property
    def shares(self) -> dict[str, float]:
        """The variance of the margin, in standard normal terms, split by its source."""
        importance = super().drivers
        if self.pf_is_bound or not importance:
            return {}
        specimens = specimen_variables(self.evaluator.problem)
        scatter = sum(
            share for name, share in importance.items() if name.split("[")[0] in specimens
        )
        lack = self._lack_of_data
        return {
            "lack_of_data": lack,
            "specimen_scatter": (1 - lack) * scatter,
            "other_variables": (1 - lack) * max(1 - scatter, 0.0),
        }

    @cached_property
    def shares_by_evidence(self) -> dict[str, float]:
        """The share of `lack_of_data`, split by the kind of data that would shrink it."""
        if not self.shares:
            return {}
        return {source: part * self._lack_of_data for source, part in self.split_of_lack.items()}

    @cached_property
    def split_of_lack(self) -> dict[str, float]:
        """Internal: each kind of data's part in the lack of data. They add up to 1."""
        belief = self.evaluator.problem.about.belief
        return split_by_evidence(self._anchor_row(), belief, self.seed)

    @property
    def drivers(self) -> dict[str, float]:
        """The share of each variable, and of each lack of data, in `pf`. They add up to 1."""
        if not self.shares:
            return {}
        own = {name: (1 - self._lack_of_data) * share for name, share in super().drivers.items()}
        return own | {f"lack of data: {k}": share for k, share in self.shares_by_evidence.items()}

    def rows(self) -> Rows:
        """Internal: the rows whose mean is `pf`."""
        return self._rows

    @cached_property
    def _lack_of_data(self) -> float:
        if self.pf_draws.min() > _LEAST_PF or self.followed.weights is None:
            betas = indices_of(np.clip(self.pf_draws, _LEAST_PF, 1 - 1e-16))
        else:  # some draws are too safe for their probability to be a number
            row = self._anchor_row()
            none = np.empty((0, row.evaluator.size))
            betas = rough_betas(row.evaluator, none, thinned(self.draws, 1000))
        variance = float(np.var(betas))
        return variance / (1 + variance)

    def _anchor_row(self) -> Rows:
        alone = self.followed._replace(given={})
        return alone.rows(self.evaluator.renewed(0.2), {}, refine=False)

    def content(self) -> dict[str, Any]:
        posterior = {
            "pf_predictive": self.pf,
            "pf_quantiles": self.pf_quantiles,
            "pf_at_mean": self.at_mean.pf,
            "draws": len(self.pf_draws),
            "effective_draws": self.effective_draws,
            "resolved": self.is_resolved,
            "shares": self.shares,
            "shares_by_evidence": self.shares_by_evidence,
        }
        return super().content() | {
            "posterior": posterior,
            "notes": self.evaluator.problem.about.notes,
        }

    def answer(self, event: str = "failure") -> str:
        if self.pf_is_bound:
            return super().answer(event)
        if not self.is_resolved:
            return (
                f"The posterior's draws cannot resolve the probability of {event}. They give "
                f"{self.pf:.2g}, but it may be as high as "
                f"{ceiling(self.pf, len(self.pf_draws)):.2g}."
            )
        low, _, high = self.pf_quantiles.values()
        text = (
            f"The probability of {event} is {self.pf:.3g}{odds(self.pf, self.index_name)}. "
            f"With the test data at hand, its 90 % credible interval is {low:.2g} to {high:.2g}."
        )
        if self.pf > high:
            text += " Its mean lies above that, since rare values of the parameters carry it."
        if self.sampling is None:
            return f"{text} It is by FORM, unchecked."
        return f"{text} The numerical error is {self.sampling.cov:.1%} (one standard deviation)."

    def tables(self) -> list[Table]:
        rows = [("predictive: the mean over the posterior", self.pf)]
        rows += [(f"{float(q):.0%} quantile", pf) for q, pf in self.pf_quantiles.items()]
        with_beta = [(label, pf, index_of(pf)) for label, pf in rows]
        tables = [Table("Over the posterior", ("", "pf", "beta"), with_beta, self.form.index_note)]
        if self.shares:
            shares = [(name.replace("_", " "), share) for name, share in self.shares.items()]
            if not specimen_variables(self.evaluator.problem):  # a user's own may be among the rest
                lack = self.shares["lack_of_data"]
                shares = [("lack of data", lack), ("the variables", 1 - lack)]
            note = "Only the lack of data shrinks with more tests."
            tables.append(Table("Sources of uncertainty", ("source", "share"), shares, note))
            ranked = sorted(self.drivers.items(), key=lambda item: -item[1])
            tables.append(Table("Drivers", ("driver", "share"), ranked))
        at_mean = [self.at_mean.estimates("At the posterior mean"), *self.at_mean.tables()]
        return [*tables, *self.own_sensitivities(), *at_mean]

    def summary(self) -> Summary:
        own = [] if self.pf_is_bound else [Plot("reliability.plot_pf_posterior", self)]
        plots = [*own, *self.at_mean.form.plots()]
        notes = ["FORM, SORM, and FORM's importance and sensitivities, are at the posterior mean."]
        notes += self.evaluator.problem.about.notes
        title = "Posterior failure probability"
        return Summary(title, self.answer(), self.tables(), self.warnings, notes, plots)

    def __repr__(self) -> str:
        return f"Predictive(pf={self.pf:.4g}, pf_quantiles={self.pf_quantiles})"


def at_mean(result: Reliability) -> Reliability:
    """The analysis at the posterior mean, or the only one."""
    return result.at_mean if isinstance(result, Predictive) else result


def ceiling(pf: float, draws: int) -> float:
    """What pf could be, were parameters rarer than any of the draws to make failure certain."""
    return min(pf + _UNSEEN / draws, 1.0)


def widened(interval: tuple[float, float], draws: int) -> tuple[float, float]:
    """For a pf that a few draws carry. They may be too mild, or by luck far too severe."""
    return max(interval[0] - _UNSEEN / draws, 0.0), ceiling(interval[1], draws)


def predict(whole: Evaluator, options: Options) -> Predictive:
    belief, method, cov, seed = (
        whole.problem.about.belief,
        options.method,
        options.cov,
        options.seed,
    )
    # The analysis at the mean finds and checks the design points, which each draw then follows.
    first = replace(options, method=method_for(whole, method))
    central = replace(_at_mean(whole.renewed(0.4), first), evaluator=whole)
    evaluator = whole.renewed(0.6)
    most = evaluator.budget // (100 if evaluator.cheap else 6)
    followed = follow(central, evaluator, belief, fixed={}, most=most, cov=cov, seed=seed)
    corrected = over_draws(central, evaluator, cov) if followed.weights is None else None
    if corrected:
        rows, terms, pf, pf_draws, sampled, warnings = _by_surrogate(corrected, evaluator, options)
        draws, modes = belief.draws, central.modes._replace(surrogate=corrected.chances.surrogate)
    else:
        found = _by_each_draw(central, followed, evaluator, most, options)
        rows, terms, pf, pf_draws, sampled, warnings = found
        draws, modes = thinned(belief.draws, most), central.modes
    resolved = is_resolved(terms)
    effective = float(1 / np.sum((terms / terms.sum()) ** 2)) if terms.any() else 0.0
    if pf and not resolved:
        warnings.append(
            f"The predictive pf is carried by about {effective:.0f} of the {len(rows):,} posterior "
            f"draws, and rarer parameters could make it as high as "
            f"{ceiling(pf, len(pf_draws)):.2g}. "
            "Take more draws, or test more specimens."
        )
    return Predictive(
        pf=pf or (sampled.interval[1] if sampled else 0.0),
        method=sampled.method if sampled else "form",
        form=central.form,
        sorm=central.sorm,
        sampling=sampled,
        evaluations=central.evaluations + evaluator.spent,
        warnings=(*warnings, *followed.anchor.modes.warnings),
        modes=modes,
        evaluator=whole,
        seed=seed,
        extrapolated_share=None,
        pf_draws=pf_draws,
        draws=draws,
        effective_draws=effective,
        at_mean=central,
        followed=followed,
        _rows=rows,
        _is_resolved=resolved,
    )


class _Mean(NamedTuple):
    rows: Rows
    terms: np.ndarray  # what each row contributes
    pf: float
    pf_draws: np.ndarray
    sampled: Estimate | None
    warnings: list[str]


def _by_each_draw(
    central: Reliability, followed: Followed, evaluator: Evaluator, most: int, options: Options
) -> _Mean:
    method, whole = options.method, central.evaluator
    with progress.step("Following each posterior draw"):
        rows = followed.rows(evaluator, {}, refine=method == "form")
        if method != "form" and evaluator.cheap and followed.weights is None:
            rows = rows.searched(for_sampling=True)
        if method == "form" and not rows.betas.size:
            raise NoAnswerError(followed.anchor.form.message)
        rows = replace(rows, plain=rows.plain or method == "monte_carlo")
        tally = None if method == "form" else _sampled(rows, options)
        if followed.weights is None:
            pf_draws = rows.without_noise(tally) if tally else rows.first_order
        else:
            plain = followed.for_draws(central, whole.problem.about.belief, most)
            at_draws = plain.rows(whole.renewed(0.2), {}, refine=options.needs_each_draw)
            pf_draws = each_draw(
                at_draws, method if options.needs_each_draw else "form", options.seed
            )

    terms = tally.terms(0) if tally else rows.row_weights * rows.first_order
    pf, sampled, warnings = min(float(terms.mean()), 1.0), None, [unchecked_warning("form")]
    if tally:
        sampled = _estimate(rows, tally, is_resolved(terms))
        warnings = _sampling_warnings(rows, tally, sampled, options)
    return _Mean(rows, terms, pf, pf_draws, sampled, warnings)


def _by_surrogate(corrected: Corrected, evaluator: Evaluator, options: Options) -> _Mean:
    found, rows, _ = corrected
    pf, own_error = float(found.pf[0]), float(found.cov[0])
    each = each_draw(rows, "importance", options.seed)
    error = math.hypot(own_error, error_of_mean(each, are_independent=False))
    interval = interval_around(pf, error)
    if not is_resolved(each):
        interval = widened(interval, len(rows))
    sampled = Estimate("surrogate", pf, error, interval, evaluator.spent, found.undefined)
    warnings = _error_warnings(sampled, own_error, options.cov)
    if corrected.has_strays:
        warnings.append(strays.WARNING)
    if not pf / _ROUGH < each.mean() < pf * _ROUGH:
        warnings.append(
            f"The surrogate alone gives {each.mean():.2g}. True evaluations correct pf, but not "
            "the credible interval, which is therefore rough."
        )
    return _Mean(replace(rows, evaluator=evaluator), each, pf, each, sampled, warnings)


def _at_mean(evaluator: Evaluator, options: Options) -> Reliability:
    cov = max(options.cov, 0.04)
    try:
        return analyse(evaluator, options.method, cov, options.seed, options.max_iterations)
    except NoAnswerError:
        # At the mean, failure may be too remote for a design point, and yet not in the tail.
        return analyse(evaluator.renewed(), "auto", cov, options.seed, options.max_iterations)


def _sampled(rows: Rows, options: Options) -> Tally:
    def is_enough(tally: Tally) -> bool:
        if tally.cov(0) > options.cov / 2:
            return False
        # With weights, the credible interval comes from other rows.
        if rows.weights is not None or not options.needs_each_draw:
            return True
        return _draw_noise(tally) <= _DRAW_NOISE or tally.count >= _MOST_FOR_A_DRAW

    tally = rows.sample(is_enough, rows.evaluator.remaining, options.seed)
    if tally.undefined >= 0.99 * tally.count * len(rows):
        raise NoAnswerError("the limit state is undefined (NaN) for almost every posterior draw.")
    return tally


def each_draw(rows: Rows, method: str, seed: int) -> np.ndarray:
    """The probability given each of these posterior draws."""
    if method == "form":
        return rows.first_order
    tally = rows.sample(
        lambda t: _draw_noise(t) <= _DRAW_NOISE or t.count >= 256, rows.evaluator.budget, seed
    )
    return rows.without_noise(tally)


def _draw_noise(tally: Tally) -> float:
    """The relative error of a typical draw's own pf."""
    pf = tally.pf[:, 0]
    variances = np.where(pf > 0, tally.noise[:, 0], np.inf) / np.maximum(pf, 1e-150) ** 2
    return math.sqrt(np.median(variances))


def _estimate(rows: Rows, tally: Tally, resolved: bool) -> Estimate:
    pf, error = min(float(tally.terms(0).mean()), 1.0), tally.total_cov(0)
    low, high = interval_around(pf, error) if pf else (0.0, 30 / (tally.count * len(rows)))
    if not resolved:
        low, high = widened((low, high), len(rows))
    name = "monte_carlo" if rows.plain else "importance"
    return Estimate(name, pf, error, (low, min(high, 1.0)), rows.evaluator.spent, tally.undefined)


def _error_warnings(sampled: Estimate, own_error: float, cov: float) -> list[str]:
    """`own_error` is that of sampling, without that of having only these draws."""
    warnings = sampling_warnings(replace(sampled, cov=own_error), cov)
    if sampled.pf and sampled.cov > max(3 * cov, 1.5 * own_error):
        warnings.append(
            f"The posterior's states leave an error of {sampled.cov:.0%}, more than the "
            f"{cov:.0%} asked for. Read the interval, or raise draws in the calibration."
        )
    return warnings


def _sampling_warnings(rows: Rows, tally: Tally, sampled: Estimate, options: Options) -> list[str]:
    warnings = _error_warnings(sampled, tally.cov(0), options.cov)
    gives_interval = rows.weights is None and options.needs_each_draw
    if sampled.pf and gives_interval and _draw_noise(tally) > 1:
        warnings.append(
            "There were too few samples for each draw, so the credible interval is rough and may "
            "be too narrow. Raise max_evaluations."
        )
    if options.method in ("sorm", "subset", "line", "surrogate"):
        warnings.append(
            f"The method {options.method} was used at the posterior mean only; draws use "
            f"{sampled.method}."
        )
    return warnings
