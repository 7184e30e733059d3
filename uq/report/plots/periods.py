"""How a life is used up over its periods."""

from typing import TYPE_CHECKING, Any

import jax
import numpy as np
from matplotlib.figure import Figure

from uq.compiled.programs import cached_program
from uq.models.interface import LifeModel, Values, as_arrays
from uq.reliability.limit_state import TIME
from uq.report.plots.axes import literal, new_axes

if TYPE_CHECKING:
    from uq.jobs.life import LifeResult


def plot_periods(life: "LifeResult") -> Figure:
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


@cached_program
def _depths(model: LifeModel, x: Values, ages: Any) -> Any:
    return jax.vmap(model.crack_depth, (None, 0))(x, ages.ravel()).reshape(ages.shape)
