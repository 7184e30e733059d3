"""Plots of a reliability analysis."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from uq.reliability.index import index_of
from uq.report.plots.axes import literal, new_axes
from uq.results import shown_name

if TYPE_CHECKING:
    from uq.jobs.run_result import RunResult
    from uq.jobs.sweep import Sweep
    from uq.posterior.more_data import MoreData
    from uq.posterior.over_time import OverTime
    from uq.posterior.predictive import Predictive
    from uq.posterior.study import Study
    from uq.reliability.form_result import FormResult

_MOST_BARS = 15


def plot_importance(form: "FormResult[float]") -> Figure:
    """Each variable's share of the variance of the margin, at the design point.

    Args:
        form: From `form`, or the `form` of a run.

    Example:
        >>> variables = {"R": uq.Normal(9, 2), "S": uq.Normal(2, 1)}
        >>> problem = uq.Problem(lambda R, S: R - S, variables)
        >>> uq.plot_importance(uq.form(problem)).savefig("importance.png")
    """
    return _shares(form.importance)


def plot_drivers(result: "RunResult") -> Figure:
    """The share of each variable, and of each lack of data, in a run's failure probability.

    Args:
        result: From `run`.

    Example:
        >>> uq.plot_drivers(uq.run("farow.toml")).savefig("drivers.png")
    """
    shares = {name: share for name, share in result.drivers.items() if share >= 5e-4}
    return _shares(_with_rays(shares, result))


def plot_levers(result: "RunResult") -> Figure:
    """The change in a run's beta for 1 % more of each number that can be acted on.

    Args:
        result: From `run`.

    Example:
        >>> uq.plot_levers(uq.run("farow.toml")).savefig("levers.png")
    """
    return _changes("What would change it", result.index_name, _with_rays(result.levers, result))


def _with_rays(values: dict[str, float], result: "RunResult") -> dict[str, float]:
    return {shown_name(name, result.ray_names): value for name, value in values.items()}


def _shares(shares: dict[str, float]) -> Figure:
    figure, axes, names = _bars("What drives failure", "importance (%)", shares)
    bars = axes.barh(range(len(names)), [100 * shares[name] for name in names])
    axes.bar_label(bars, fmt="%.1f", padding=3, fontsize=8)
    axes.margins(x=0.08)
    return figure


def plot_sensitivities(form: "FormResult[float]") -> Figure:
    """The change in beta for 1 % more of each input.

    Args:
        form: From `form`, or the `form` of a run.

    Example:
        >>> variables = {"R": uq.Normal(9, 2), "S": uq.Normal(2, 1)}
        >>> problem = uq.Problem(lambda R, S: R - S, variables)
        >>> uq.plot_sensitivities(uq.form(problem)).savefig("sensitivities.png")
    """
    return _changes("Sensitivities", "beta", form.elasticities)


def _changes(title: str, index_name: str, values: dict[str, float]) -> Figure:
    figure, axes, names = _bars(title, f"change in {index_name} for 1 % more (-)", values)
    for sign, colour, label in ((1, "C0", "safer"), (-1, "C3", "less safe")):
        rows = [row for row, name in enumerate(names) if sign * values[name] > 0]
        if rows:
            axes.barh(rows, [values[names[row]] / 100 for row in rows], color=colour, label=label)
    axes.axvline(0, color="black", linewidth=0.8)
    if axes.containers:
        left, right = axes.get_xlim()
        axes.legend(loc="lower left" if -left > right else "lower right")
    return figure


def plot_global_indices(study: "Study") -> Figure:
    """Sobol's first-order and total indices, with 95 % error bars.

    Args:
        study: From `sensitivity_study`, or the `study` of a run.

    Example:
        >>> variables = {"R": uq.Normal(9, 2), "S": uq.Normal(2, 1)}
        >>> problem = uq.Problem(lambda R, S: R - S, variables)
        >>> uq.plot_global_indices(uq.sensitivity_study(problem)).savefig("indices.png")
    """
    figure, axes, names = _bars("Global indices", "share of variance (-)", study.sobol_total)
    rows, errors = np.arange(len(names)), [2 * study.sobol_errors[name] for name in names]
    for shift, shares, label in (
        (-0.2, study.sobol_first, "alone"),
        (0.2, study.sobol_total, "total"),
    ):
        axes.barh(rows + shift, [shares[name] for name in names], 0.4, xerr=errors, label=label)
    axes.legend(loc="lower right")
    return figure


def plot_over_time(curve: "OverTime") -> Figure:
    """The cumulative and annual failure probability, with the target life and any target index.

    Args:
        curve: From `failure_over_time`, or the `over_time` of a run.

    Example:
        >>> variables = {"life": uq.LogNormal(median=40, sigma_log=0.5), "target_life": 20}
        >>> problem = uq.Problem(lambda life, target_life: life - target_life, variables)
        >>> uq.plot_over_time(uq.failure_over_time(problem, [10, 20, 40])).savefig("time.png")
    """
    figure, axes = new_axes(
        "Failure probability against time", f"time in service ({curve.unit})", "probability (-)"
    )
    if band := curve.pf_quantiles:
        label = "90 % credible interval"
        axes.fill_between(curve.times, band["0.05"], band["0.95"], alpha=0.25, label=label)
    errors = 2 * curve.pf * np.minimum([moment.cov for moment in curve.moments], 0.45)
    axes.errorbar(curve.times, curve.pf, errors, fmt="o-", markersize=4, label="cumulative")
    if curve.unit == "years":
        axes.plot(curve.times, curve.annual_pf, "s--", color="C1", markersize=4, label="annual")
    axes.axvline(curve.target, color="grey", linestyle=":", label="target life")
    if curve.target_pf is not None:
        label = f"{'annual' if curve.target_is_annual else 'cumulative'} target"
        axes.axhline(curve.target_pf, color="C3", linestyle="-.", linewidth=1, label=label)
    if np.isfinite(curve.pf).any():
        axes.set_yscale("log")
    axes.set_xlim(left=0)
    axes.legend()
    return figure


def plot_annual_beta(curve: "OverTime") -> Figure:
    """The annual reliability index against time, with its 95 % sampling error and any target.

    Args:
        curve: From `failure_over_time`, or the `over_time` of a run.

    Example:
        >>> variables = {"life": uq.LogNormal(median=40, sigma_log=0.5), "target_life": 20}
        >>> problem = uq.Problem(lambda life, target_life: life - target_life, variables)
        >>> uq.plot_annual_beta(uq.failure_over_time(problem, [10, 20, 40])).savefig("annual.png")
    """
    figure, axes = new_axes("Annual reliability", "time in service (years)", "annual beta (-)")
    betas = np.array([moment.annual_beta for moment in curve.moments])
    ends = [moment.annual_beta_interval or (np.nan, np.nan) for moment in curve.moments]
    errors = np.abs(np.transpose(ends) - betas)
    axes.errorbar(curve.times, betas, errors, fmt="o-", markersize=4, label="for that year")
    axes.axvline(curve.target, color="grey", linestyle=":", label="target life")
    if curve.target_pf is not None and curve.target_is_annual:
        target = index_of(curve.target_pf)
        axes.axhline(target, color="C3", linestyle="-.", linewidth=1, label=f"target, {target:g}")
    axes.set_xlim(left=0)
    axes.legend()
    return figure


def plot_pf_posterior(predictive: "Predictive") -> Figure:
    """The failure probability given each posterior draw.

    Args:
        predictive: From `posterior_failure_probability`, or the `posterior` of a run.

    Example:
        >>> result = uq.run("calibrated_blade.toml", method="form")
        >>> uq.plot_pf_posterior(result.posterior).savefig("pf.png")
    """
    figure, axes = new_axes(
        "How sure the failure probability is", "failure probability (-)", "posterior draws"
    )
    least = max(np.quantile(predictive.pf_draws, 0.001), predictive.pf * 1e-12)
    draws = np.maximum(predictive.pf_draws, least)
    wide = draws.max() > 10 * least
    spaced = np.geomspace if wide else np.linspace
    edges = spaced(least / 1.01, draws.max() * 1.01, 50)
    axes.hist(draws, edges.tolist(), alpha=0.6)
    low, _, high = predictive.pf_quantiles.values()
    axes.axvspan(max(low, least), max(high, least), alpha=0.15, label="90 % credible interval")
    axes.axvline(predictive.pf, color="C3", label="predictive pf")
    axes.set_xscale("log" if wide else "linear")
    axes.legend()
    return figure


def plot_more_data(more: "MoreData") -> Figure:
    """How far more coupons would narrow the interval, against the stress they are tested at.

    Args:
        more: The `more_data` of a run that was given `more_coupons`.

    Example:
        >>> result = uq.run("calibrated_blade.toml", method="form", more_coupons=10)
        >>> uq.plot_more_data(result.more_data).savefig("more.png")
    """
    figure, axes = new_axes(
        f"The value of {more.coupons} more coupons",
        more.stress_label,
        "interval width / today's (-)",
    )
    order = np.argsort(more.stresses)
    axes.plot(np.take(more.stresses, order), np.take(more.width_ratios, order), "o-")
    axes.set_ylim(0, 1.05)
    return figure


def plot_sweep(sweep: "Sweep") -> Figure:
    """pf against the input that takes the most values; or against the row, for a table.

    Args:
        sweep: From `sweep`.

    Example:
        >>> variables = {"R": {"dist": "normal", "mean": 9, "std": 2}, "S": 2}
        >>> case = {"model": {"kind": "expression", "g": "R - S"}, "variables": variables}
        >>> uq.plot_sweep(uq.sweep(case, {"S": [1, 2, 3]}, method="form")).savefig("sweep.png")
    """
    rows, key = [row for row in sweep.rows if row["error"] is None], sweep.headline_key
    counts = {name: len({row["values"][name] for row in rows}) for name in rows[0]["values"]}
    along = max(counts, key=counts.__getitem__)
    lines: dict[str, list[tuple[float, float]]] = {}
    for row in rows:
        others = [f"{name} = {value:g}" for name, value in row["values"].items() if name != along]
        label = row["name"] or ", ".join(others)
        lines.setdefault(label, []).append((row["values"][along], row[key]))
    is_grid = len(lines) <= 10 and len(lines) < len(rows)
    figure, axes = new_axes("Sweep", along if is_grid else "row", "failure probability (-)")
    if is_grid:
        for label, points in lines.items():
            values, pf = np.transpose(sorted(points))
            # The space keeps a name that starts with an underscore in the legend.
            axes.plot(values, pf, ".-", label=literal(f" {label}"))
        if len(lines) > 1:
            axes.legend()
    else:
        axes.plot(
            range(1, len(sweep.rows) + 1), [row.get(key) or np.nan for row in sweep.rows], "o"
        )
    axes.set_yscale("log")
    return figure


def _bars(title: str, label: str, values: dict[str, float]) -> tuple[Figure, Axes, list[str]]:
    """Axes with a row for each of the largest values, and their names from the top."""
    finite = [name for name, value in values.items() if np.isfinite(value)]
    names = sorted(finite, key=lambda name: -abs(values[name]))[:_MOST_BARS]
    if len(finite) > len(names):
        title += f" (the largest {len(names)} of {len(finite)})"
    figure, axes = new_axes(title, label, "input", height=1.4 + 0.25 * len(names))
    axes.set_yticks(range(len(names)), [literal(name) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
    return figure, axes, names
