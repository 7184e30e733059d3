"""The drivers and the derivatives of pf, over the limit state as a surrogate draws it."""

import numpy as np

from uq.reliability.derivatives import Shifts
from uq.reliability.evaluator import Evaluator
from uq.reliability.index import index_of
from uq.reliability.surrogate import Surrogate

_SAMPLES = 16_384
_BAND, _SHIFT = 0.1, 0.3  # standard deviations
_MOST_GRADIENTS = 96
_ERROR = 0.02  # of the surrogate's own part, relative


def surface_shifts(
    surrogate: Surrogate, truth: Evaluator, rough: Shifts | None, seed: int
) -> Shifts | None:
    """The drivers cost nothing. The slopes take true gradients, or stay those of `rough`."""
    rng, kriging = np.random.default_rng([seed, 16]), surrogate.kriging
    u, weights = surrogate.density(np.zeros(1)).draw(rng, _SAMPLES)
    gradients = kriging.gradient(u)
    with np.errstate(all="ignore"):
        lengths = np.linalg.norm(gradients, axis=1)
        normals, distances = gradients / lengths[:, None], surrogate.margins(u) / lengths
    near = np.abs(distances) < _BAND
    if rough is None or near.sum() < 100:
        return rough
    shares = weights[near] / weights[near].sum()
    importance = shares @ normals[near] ** 2
    count = min(truth.budget // (50 * truth.gradient_cost), _MOST_GRADIENTS)
    inner, outer = (float(np.mean(weights * (distances < side))) for side in (-_SHIFT, _SHIFT))
    if not truth.threads or count < 4 * (truth.size + 1) or not 0 < inner < outer < 1:
        return rough._replace(importance=importance)

    # d beta is the mean distance that the surface moves, times beta's gain for an even shift.
    gain = (index_of(inner) - index_of(outer)) / (2 * _SHIFT)
    surface = (u - distances[:, None] * normals)[near]
    points = surface[np.searchsorted(np.cumsum(shares), (np.arange(count) + 0.5) / count)]
    at = truth.renewed().slopes(points)
    with np.errstate(all="ignore"):
        moves = at.by_transform / np.linalg.norm(at.by_u, axis=1, keepdims=True)
    if not np.isfinite(moves).all():
        return rough._replace(importance=importance)
    moves = gain * np.array([truth.by_parameters(row) for row in moves])
    # The surface's centroid is known, so a regression takes out most of the points' scatter.
    basis = np.c_[np.ones(count), points - shares @ surface]
    solver = np.linalg.pinv(basis)
    fit = solver @ moves
    scatter = np.sum((moves - basis @ fit) ** 2, axis=0) / (count - basis.shape[1])
    of_centroid = shares**2 @ ((surface - shares @ surface) @ fit[1:]) ** 2
    variances = scatter * (solver[0] @ solver[0]) + of_centroid + (_ERROR * fit[0]) ** 2
    return Shifts(fit[0], np.sqrt(variances), importance)
