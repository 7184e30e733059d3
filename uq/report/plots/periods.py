"""How a life is used up over its periods, and the turbulence that it meets in them."""

from typing import Any

import jax
import numpy as np
from matplotlib.figure import Figure

from uq.compiled.programs import cached_program
from uq.jobs.life import LifeResult, turbulence_by_period
from uq.models.interface import LifeModel, Values, as_arrays
from uq.reliability.limit_state import TIME
from uq.report.plots.axes import literal, new_axes


def plot_periods(life: LifeResult) -> Figure:
    """The share of the life that is used, or the crack's depth, against age."""
    model, periods, years = life.model, life.details["periods"], life.life_years
    assert model is not None and years is not None
    target = life.values.get(TIME, np.inf)
    # A very long life would squeeze the periods into a corner.
    end = min(years, 2 * max(periods[-1]["from_years"], target if target < np.inf else 0) or years)
    label = "Crack depth (mm)" if model.has_crack else "Miner's sum over its limit (-)"
    figure, axes = new_axes("The periods, at the median inputs", "Age (years)", label)
    ages = np.array([np.linspace(p["from_years"], min(p["until_years"], end), 50) for p in periods])
    if model.has_crack:
        used = np.asarray(_depths(model, as_arrays(life.values), ages))
    else:
        gained = (ages - ages[:, :1]) / np.array([[p["life_alone_years"]] for p in periods])
        used = gained + np.append(0, np.cumsum(gained[:-1, -1]))[:, None]
    for period, age, share in zip(periods, ages, used, strict=True):
        if age[-1] > age[0]:
            axes.plot(age, share, linewidth=2, label=literal(period["name"]))
    if target <= end:
        axes.axvline(target, color="0.4", linestyle=":", label="target life")
    axes.set(xlim=(0, None), ylim=(0, None))
    axes.legend(ncols=1 + len(periods) // 10)
    return figure


def plot_site_turbulence(life: LifeResult) -> Figure:
    """The effective intensity in each wind bin, beside the levels of the runs."""
    figure, axes = new_axes("The site and the runs", "Wind speed (m/s)", "Turbulence intensity (-)")
    by_period, levels = turbulence_by_period(life.details), set()
    for name, own in by_period.items():
        speeds = own["bin_wind_m_s"]
        axes.plot(speeds, own["bin_turbulence"], "o-", label=literal(f"effective {name}".strip()))
        rows = zip(speeds, own["bin_turbulence_levels"], strict=True)
        levels |= {(speed, level) for speed, row in rows for level in row}
    first = next(iter(by_period.values()))
    ambient = first["bin_wind_m_s"], first["bin_ambient_turbulence"]
    axes.plot(
        *ambient, "--", color="0.4", label=literal(f"ambient {next(iter(by_period))}".strip())
    )
    axes.plot(*np.transpose(list(levels)), "k_", markersize=18, label="levels of the runs")
    axes.set(xlim=(0, None), ylim=(0, None))
    axes.legend(ncols=1 + len(by_period) // 10)
    return figure


@cached_program
def _depths(model: LifeModel, x: Values, ages: Any) -> Any:
    return jax.vmap(model.crack_depth, (None, 0))(x, ages.ravel()).reshape(ages.shape)
