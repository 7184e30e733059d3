"""The Weibull distribution's tail and its maximum-likelihood fit. It does not import JAX."""

from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class WeibullFit(NamedTuple):
    """P(X > x) = exp(-(x / scale)^shape). Both are NaN for a sample that has no fit."""

    shape: np.ndarray
    log_scale: np.ndarray

    @property
    def scale(self) -> np.ndarray:
        return np.exp(self.log_scale)

    @property
    def found(self) -> np.ndarray:
        return np.isfinite(self.shape)


def weibull_survival(xp: ModuleType, values: Any, log_scale: Any, shape: Any) -> Any:
    """P(X > x) at each value. `xp` is numpy or jax.numpy."""
    return xp.exp(-xp.exp(shape * (xp.log(values) - log_scale)))


def fit_weibull(
    log_values: ArrayLike,
    *,
    weights: ArrayLike = 1.0,
    censored: ArrayLike = False,
    shape: float | None = None,
) -> WeibullFit:
    """Fit each sample along the last axis.

    A sample has no fit if a value is not finite, if every value is censored, or if the shape is
    free and no uncensored value lies below the largest, so that the likelihood has no maximum.

    Args:
        log_values: Natural logarithms of the values.
        weights: How many times each value counts. One of weight zero is ignored, even a NaN.
        censored: True where the real value is only known to be greater.
        shape: Fixes the shape, so that only the scale is fitted.
    """
    logs = np.asarray(log_values, float)
    batch, size = logs.shape[:-1], logs.shape[-1]
    weight = np.broadcast_to(np.asarray(weights, float), logs.shape).reshape(-1, size)
    is_censored = np.broadcast_to(np.asarray(censored, bool), logs.shape).reshape(-1, size)
    logs = logs.reshape(-1, size)

    with np.errstate(invalid="ignore", divide="ignore"):  # a sample without a fit ends as NaN
        top = logs.max(axis=1, where=weight > 0, initial=-np.inf)
        logs = np.where(weight > 0, logs - top[:, None], 0.0)  # so that no power overflows
        count = weight.sum(axis=1, where=~is_censored)
        depth = -(weight * logs).sum(axis=1, where=~is_censored) / count
        if shape is None:
            shapes = _likeliest_shapes(logs, weight, depth)
        else:
            shapes = np.where(np.isfinite(depth), shape, np.nan)
        total = np.einsum("ij,ij->i", weight, np.exp(shapes[:, None] * logs))
        log_scales = top + np.log(total / count) / shapes
    return WeibullFit(shapes.reshape(batch), log_scales.reshape(batch))


def _likeliest_shapes(logs: np.ndarray, weight: np.ndarray, depth: np.ndarray) -> np.ndarray:
    """The k with 1 / k = depth + T(k), for rows of `logs` whose largest is zero.

    `depth` is minus the mean of the uncensored logs, and T the mean of all, weighted by exp(k log).
    T lies between -ln(whole weight / weight at zero) / k and 0, which gives the bracket.
    """
    from scipy.optimize.elementwise import find_root

    def score(inverse_shape: np.ndarray, rows: np.ndarray) -> np.ndarray:
        chosen = slice(None) if len(rows) == len(logs) else rows  # a slice makes no copy
        powers = logs[chosen] / inverse_shape[:, None]
        np.exp(powers, out=powers)
        powers *= weight[chosen]
        tilted_mean = np.einsum("ij,ij->i", powers, logs[chosen]) / powers.sum(axis=1)
        return depth[rows] + tilted_mean - inverse_shape

    reach = np.log(weight.sum(axis=1) / weight.sum(axis=1, where=logs == 0))
    rows = np.arange(len(logs))
    root = find_root(score, (depth / (2 + reach), depth), args=(rows,), tolerances={"xrtol": 1e-12})
    return np.where(root.success & (depth > 0), 1 / root.x, np.nan)
