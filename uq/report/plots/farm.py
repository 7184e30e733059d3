"""A farm's map."""

import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from uq.jobs.farm_result import MEASURES, Farm
from uq.report.plots.axes import literal, new_axes

_MOST_LABELS = 40  # in a larger farm, only the worst turbines are named


def plot_farm(farm: Farm) -> Figure:
    """Each turbine at its place, in a colour that is darker the worse it is."""
    key, measure = farm.ranked_by, MEASURES[farm.ranked_by]
    places = np.array([(row["x"], row["y"]) for row in farm.rows])
    corner = places.min(axis=0)
    east, north = (places - corner).T
    x_label = f"East of x = {corner[0]:.0f} (m)"
    y_label = f"North of y = {corner[1]:.0f} (m)"
    figure, axes = new_axes(f"The turbines, by {measure}", x_label, y_label, height=5.6)
    values = np.array([row.get(key) for row in farm.rows], float)
    known, is_pf = ~np.isnan(values), key.startswith("pf")
    norm = LogNorm() if is_pf and np.all(values[known] > 0) else Normalize()
    size, colours = 260 if len(east) <= _MOST_LABELS else 70, "YlOrRd" if is_pf else "YlOrRd_r"
    dots = axes.scatter(
        east[known], north[known], size, values[known], cmap=colours, norm=norm, edgecolors="0.2"
    )
    figure.colorbar(dots, label=measure)
    if not known.all():
        axes.plot(east[~known], north[~known], "kx", markersize=10, label="no figure")
        axes.legend()
    count = len(east) if len(east) <= _MOST_LABELS else 10
    for row, value, x, y in list(zip(farm.rows, values, east, north, strict=True))[:count]:
        text = literal(row["name"]) + ("" if np.isnan(value) else f": {value:.3g}")
        axes.annotate(text, (x, y), (0, 11), textcoords="offset points", ha="center", fontsize=9)
    axes.margins(0.14)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axisbelow(True)
    return figure
