"""A crack's depth against time, and its reliability against that of a reference."""

from typing import TYPE_CHECKING

import jax.numpy as jnp
import numpy as np
from jax import Array
from matplotlib.figure import Figure

from uq.compiled.programs import cached_program
from uq.errors import InputError
from uq.models.interface import LifeModel, Values, as_arrays
from uq.reliability.limit_state import TIME
from uq.report.plots.axes import new_axes

if TYPE_CHECKING:
    from uq.jobs.life import LifeResult
    from uq.jobs.match import Match


def plot_crack_depth(life: "LifeResult") -> Figure:
    """The depth of a crack against time, at the median inputs.

    Args:
        life: The result of `life` on a `crack_growth` case.

    Example:
        >>> uq.plot_crack_depth(uq.life("crack.toml")).savefig("depth.png")
    """
    model = life.model
    whole = life.life_years if model and model.life_unit == "years" else life.life_cycles
    if model is None or not model.has_crack or not 0 < (whole or 0) < np.inf:
        raise InputError("this plot needs a crack that grows to failure. Give such a case.")
    figure, axes = new_axes("Growth of the crack", f"time ({model.life_unit})", "depth (mm)")
    times, depths = _path(model, as_arrays(life.values))
    axes.plot(times, depths, label="median inputs")
    axes.axhline(life.values["critical_depth"], color="C3", linestyle="--", label="critical depth")
    if TIME in life.values:
        axes.axvline(life.values[TIME], color="grey", linestyle=":", label="target life")
    axes.set(xlim=(0, None), ylim=(0, None))
    axes.legend(loc="center left")
    return figure


def plot_match(match: "Match") -> Figure:
    """The cumulative beta of a matched model and of its reference, against time.

    Args:
        match: The result of `match_reliability`.

    Example:
        >>> match = uq.match_reliability("crack.toml", "crack.toml", "initial_depth.mean")
        >>> uq.plot_match(match).savefig("match.png")
    """
    figure, axes = new_axes("Matched reliability", f"time ({match.unit})", "cumulative beta")
    axes.plot(match.times, match.reference_beta, "o-", label="reference")
    axes.plot(match.times, match.beta, "s--", label="matched model")
    axes.legend()
    return figure


@cached_program
def _path(model: LifeModel, x: Values) -> tuple[Array, Array]:
    times = jnp.exp(model.log_life(x)) * (1 - np.linspace(1, 0, 200) ** 3)
    return times, model.crack_depth(x, times)
