"""The highest point of the posterior, which starts the sampler, and that of the likelihood."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import jax
import numpy as np
from jax import Array

from uq.calibration.engine.priors import Priors, StatedPrior
from uq.calibration.engine.target import Target
from uq.compiled.programs import cached_program
from uq.errors import NoAnswerError

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]

_STARTS = 6  # a bilinear knee or a fatigue limit can give several maxima
_TRIED = 100
_LEVEL = 1e-3  # a gradient this small is zero; coordinates are in about standard deviations
_FLAT = 1e-3  # a curvature this small leaves a direction undetermined
_UNDEFINED = 1e100


@dataclass(frozen=True)
class MaximumLikelihood:
    """A parameter is None where the maximum is a ridge, along which any value fits as well."""

    log_likelihood: float
    parameters: dict[str, float | None]


@partial(cached_program, quick=True)  # it runs hundreds of times, where a chain takes 100,000 steps
def evaluate(target: Target, point: Array, prior_weight: float) -> tuple[Array, Array, dict]:
    """The energy, its gradient and the named values."""
    (energy, values), gradient = jax.value_and_grad(target.energy, has_aux=True)(
        point, prior_weight
    )
    return energy, gradient, values


def laplace(target: Target, size: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The posterior's mode, and a square root of the covariance that its curvature implies."""
    objective = _objective(target, np.ones(size, dtype=bool), 1.0)
    best = _search(objective, [np.zeros(size), *rng.normal(size=(_STARTS - 1, size))])
    if best.fun >= _UNDEFINED:
        raise NoAnswerError(
            "the model cannot produce these observations anywhere near the centre of the priors. "
            "Check the units of the data, and centre the priors on plausible values."
        )
    curvatures, axes = np.linalg.eigh(_hessian(objective, best.x))
    return best.x, axes / np.sqrt(np.maximum(curvatures, 0.25))


def maximum_likelihood(
    target: Target, draws: np.ndarray, rng: np.random.Generator
) -> MaximumLikelihood | None:
    """The maximum over all parameters that are not fixed numbers; None if none is found.

    The search starts from the likeliest of some posterior `draws`, in the sampler's coordinates.
    """
    from scipy.optimize import minimize

    fixed = {k: v for k, v in target.priors.given.items() if not isinstance(v, StatedPrior)}
    has_stated_priors = len(fixed) < len(target.priors.given)
    target = Target(target.likelihood.for_maximum(), Priors(fixed, target.priors.reference))
    layout = target.layout()
    if has_stated_priors:  # without them, the coordinates differ from those of the draws
        draws = rng.normal(size=(len(draws), len(layout.informed)))
    size = int(layout.informed.sum())
    objective = _objective(target, layout.informed, 0.0)
    if size == 0:
        return None
    tried = rng.choice(draws[:, layout.informed], _TRIED)
    best = _search(
        objective, [tried[0], *sorted(tried, key=lambda z: objective(z)[0])[: _STARTS - 1]]
    )
    if np.abs(best.jac).max() > _LEVEL:  # a maximum on a kink has no level gradient
        options = {"xatol": 1e-6, "fatol": 1e-9, "maxfev": 3000, "adaptive": True}
        best = minimize(lambda z: objective(z)[0], best.x, method="Nelder-Mead", options=options)
        if not best.success:
            return None
    if best.fun >= _UNDEFINED:
        return None

    def values(coordinates: np.ndarray) -> np.ndarray:
        point = np.zeros(len(layout.informed))
        point[layout.informed] = coordinates
        named = evaluate(target, point, np.float64(0))[2]
        return np.array([named[name] for name in layout.estimated])

    found = values(best.x)
    curvatures, axes = np.linalg.eigh(_hessian(objective, best.x))
    settled = np.ones(len(found), dtype=bool)
    for axis in axes.T[curvatures < _FLAT]:
        settled &= np.isclose(values(best.x + 0.3 * axis), found, rtol=1e-3, atol=1e-3)
    rows = zip(layout.estimated, found.tolist(), settled, strict=True)
    parameters = {name: value if is_settled else None for name, value, is_settled in rows}
    return MaximumLikelihood(-float(best.fun), parameters)


def _objective(target: Target, free: np.ndarray, prior_weight: float) -> _Objective:
    def objective(coordinates: np.ndarray) -> tuple[float, np.ndarray]:
        point = np.zeros(len(free))
        point[free] = coordinates
        energy, gradient, _ = evaluate(target, point, np.float64(prior_weight))
        slope = np.asarray(gradient)[free]
        if not (abs(float(energy)) < _UNDEFINED and np.all(np.abs(slope) < _UNDEFINED)):
            return _UNDEFINED, np.zeros_like(slope)
        return float(energy), slope

    return objective


def _search(objective: _Objective, starts: list[np.ndarray]) -> "OptimizeResult":
    from scipy.optimize import minimize

    options = {"gtol": 1e-7, "ftol": 1e-14, "maxfun": 1000, "maxcor": 30}
    found = [minimize(objective, z, jac=True, method="L-BFGS-B", options=options) for z in starts]
    return min(found, key=lambda result: result.fun)


def _hessian(objective: _Objective, point: np.ndarray, step: float = 1e-3) -> np.ndarray:
    """By differences of the gradient, which spares compiling a second program."""
    shifts = step * np.eye(len(point))
    rows = np.array([objective(point + h)[1] - objective(point - h)[1] for h in shifts])
    return (rows + rows.T) / (4 * step)
