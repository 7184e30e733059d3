"""Whose uncertainty decides a probability that is given a record."""

import math

import numpy as np

from uq.posterior.record.outlook import Outlook
from uq.reliability.index import indices_of

LACK_OF_DATA = "lack of data"
_BEYOND_DOUBT = 3.0  # standard errors

Squares = tuple[np.ndarray, np.ndarray]  # squared distances with a row for each point, and weights


def drivers(outlook: Outlook, start: float, end: float) -> dict[str, float]:
    """Shares, from how far each variable lies in the parts that fail from where it lies in all.

    The distance is in the standard deviations that the record has left it. A variable that does
    harm in both of its tails is not shifted but spread, so that counts as well.
    """
    sample, lives = outlook.sample, outlook.lives
    first, last = lives.place(start), lives.place(end)
    if last - first < 10 or last == len(lives.rows):
        return {}
    points, names = sample.placed(lives.rows)[0], [*sample.history.names, LACK_OF_DATA]
    margins = sample.states.calibrated_margins
    scores = indices_of((np.argsort(np.argsort(margins)) + 0.5) / len(margins))
    points[:, -1] = scores[sample.picked[lives.rows]]
    if not sample.states.given:
        points, names = points[:, :-1], names[:-1]
    mean = np.average(points[first:], axis=0, weights=lives.weights[first:])
    variance = np.average((points[first:] - mean) ** 2, axis=0, weights=lives.weights[first:])
    scaled = (points - mean) / np.sqrt(np.maximum(variance, 1e-300))
    shift = np.average(scaled[first:last], axis=0, weights=lives.weights[first:last])
    failing = (scaled[first:last] - shift) ** 2, lives.weights[first:last]
    shares = shift**2 + _widening(failing, (scaled[first:] ** 2, lives.weights[first:]), names)
    return dict(zip(names, (shares / shares.sum()).tolist(), strict=True))


def _widening(failing: Squares, living: Squares, names: list[str]) -> np.ndarray:
    """How much more variance each variable has in the parts that fail, if that is beyond doubt.

    The copies of a variable in a system's components are tested together, as each shows little.
    """
    kinds = np.array([name.split("[")[0] for name in names])
    excess = np.zeros(len(names))
    for kind in set(kinds):
        own = kinds == kind
        (wide, error), (usual, usual_error) = (
            _mean_and_error(squares[:, own].mean(axis=1), weights)
            for squares, weights in (failing, living)
        )
        if wide - usual > _BEYOND_DOUBT * math.hypot(error, usual_error):
            each = np.average(failing[0][:, own], axis=0, weights=failing[1]) - usual
            each = np.maximum(each, 0.0)
            excess[own] = each * (wide - usual) / each.mean()
    return excess


def _mean_and_error(values: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    shares = weights / weights.sum()
    mean = float(shares @ values)
    return mean, float(np.linalg.norm(shares * (values - mean)))
