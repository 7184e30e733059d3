"""The plot of a part's years to come."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from uq.errors import InputError
from uq.report.plots.axes import new_axes

if TYPE_CHECKING:
    from uq.posterior.service_result import Service

_HEADROOM = 2.5  # above the target; the year after an inspection can be far safer


def plot_service(service: "Service") -> Figure:
    """The annual beta in the years to come, with the saw-tooth of any planned inspections.

    Args:
        service: From `service_outlook`, or the `service` of a run.

    Example:
        >>> variables = {"life": uq.LogNormal(median=120, sigma_log=0.5), "target_life": 30}
        >>> problem = uq.Problem(lambda life, target_life: life - target_life, variables)
        >>> old = uq.in_service(problem, survived=20)
        >>> uq.plot_service(uq.service_outlook(old, target_beta=3.3)).savefig("service.png")
    """
    if (curve := service.annual_betas) is None:
        raise InputError("this plot needs a life in years. Give the load sequence a duration.")
    left, plan = service.left, service.plan
    figure, axes = new_axes("The years to come", "time in service (years)", "annual beta (-)")
    label = "with no further inspection" if plan else "given the record"
    axes.plot(curve.times, curve.betas, "o-", markersize=3, label=label)
    if plan and plan.teeth:
        times = np.concatenate([tooth.times for tooth in plan.teeth])
        betas = np.concatenate([tooth.betas for tooth in plan.teeth])
        axes.plot(times, betas, color="C2", label="if the planned ones find nothing")
    marks = {
        "inspected": ([each.time for each in service.inspections], "black"),
        "planned inspection": (plan.times if plan else [], "C2"),
    }
    for name, (when, colour) in marks.items():
        if when:
            foot = axes.get_xaxis_transform()
            axes.plot(when, [0.03] * len(when), "v", label=name, color=colour, transform=foot)
    axes.axvline(service.target_life, color="grey", linestyle=":", label="target life")
    if left and left.is_annual:
        name = f"target, {left.target_beta:g}"
        axes.axhline(left.target_beta, color="C3", linestyle="-.", linewidth=1, label=name)
        low, high = axes.get_ylim()
        least = np.min(curve.betas, initial=left.target_beta, where=np.isfinite(curve.betas))
        if low < left.target_beta + _HEADROOM < high:
            axes.set_ylim(least - 0.2, left.target_beta + _HEADROOM)
    figure.legend(loc="outside lower center", ncols=3)
    return figure
