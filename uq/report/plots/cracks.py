"""A crack's depth against time, and measured paths against their fit."""

from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from uq.errors import InputError
from uq.reliability.limit_state import TIME
from uq.report.plots.axes import new_axes

if TYPE_CHECKING:
    from uq.jobs.life import LifeResult


def plot_crack_depth(life: "LifeResult") -> Figure:
    """The depth of a crack against time, at the median inputs.

    Args:
        life: The result of `life` on a `crack_growth` case.

    Example:
        >>> uq.plot_crack_depth(uq.life("crack.toml")).savefig("depth.png")
    """
    if "depth_mm" not in life.details:
        raise InputError("this plot needs a crack that grows to failure. Give such a case.")
    unit = "years" if "time_years" in life.details else "cycles"
    figure, axes = new_axes("Growth of the crack", f"time ({unit})", "depth (mm)")
    axes.plot(life.details[f"time_{unit}"], life.details["depth_mm"], label="median inputs")
    axes.axhline(life.values["critical_depth"], color="C3", linestyle="--", label="critical depth")
    if TIME in life.values:
        axes.axvline(life.values[TIME], color="grey", linestyle=":", label="target life")
    axes.set(xlim=(0, None), ylim=(0, None))
    axes.legend(loc="center left")
    return figure
