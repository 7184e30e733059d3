"""Derivatives of the failure probability itself, over the whole limit state and all the rows.

The derivative of pf is an integral over the limit state: the density there, times the speed at
which the surface moves. Lines through the surface estimate it well where each crosses once, and
samples in a thin band about it do whatever its shape.
"""

import math
from typing import NamedTuple

import numpy as np

from uq import progress
from uq.reliability.conditional import Rows
from uq.reliability.evaluator import Given, rows_of
from uq.reliability.index import hazard, index_of, probabilities_of

_GROUPS = 20
_LINES = 2000
_SECANT_STEPS = 6
_HALF_WIDTH = 0.15  # over beta, in standard deviations
_BIAS = 0.01  # about what a band that wide adds


class Derivatives(NamedTuple):
    values: np.ndarray  # d pf / d theta
    errors: np.ndarray  # standard errors
    importance: np.ndarray


class Shifts(NamedTuple):
    """How the failure probability answers to each number, and to each variable's scatter."""

    slopes: np.ndarray  # d beta / d theta
    errors: np.ndarray  # standard errors; NaN where the slopes are first-order
    importance: np.ndarray  # each variable's share, on average over the limit state


def beta_derivatives(rows: Rows, pf: float, cov: float | None, seed: int) -> Shifts | None:
    """For `pf`, the mean over the rows, whose error is `cov`; or None if it is FORM's.

    It spends at most the evaluator's budget, and with too little of that stays at first order.
    """
    evaluator, beta = rows.evaluator, index_of(pf)
    if not 0 < pf < 1:
        return None
    count = min(_LINES, evaluator.budget // (_SECANT_STEPS + 2 + evaluator.gradient_cost))
    is_sampled = cov is not None and count >= 5 * _GROUPS
    found = None
    if rows.betas.size:
        if not is_sampled:
            count = 1 if rows.betas.size == 1 else max(count // 4, 4)
        found = _along_lines(rows, count, np.random.default_rng([seed, 14]), is_sampled)
    if found and (not is_sampled or abs(math.log(found.pf / pf)) < 0.05 + 3 * (cov or 0.0)):
        slopes, errors = -found.log_slopes / hazard(beta), found.errors / hazard(beta)
        return Shifts(slopes, errors, found.importance)
    if not is_sampled or (band := sampled_derivatives(rows, beta, seed)) is None:
        return None
    scale = pf * hazard(beta)
    return Shifts(-band.values / scale, band.errors / scale, band.importance)


class _Lines(NamedTuple):
    pf: float
    log_slopes: np.ndarray  # d ln pf / d theta
    errors: np.ndarray
    importance: np.ndarray


def _along_lines(rows: Rows, count: int, rng: np.random.Generator, scatter: bool) -> _Lines | None:
    """Lines along design points, chosen by their probability; through them if not to `scatter`."""
    evaluator = rows.evaluator
    first_order = probabilities_of(rows.betas)
    chances = (rows.row_weights[:, None] * first_order).ravel()
    if not chances.sum() > 0:
        return None
    marks = (np.arange(count) + 0.5) / count * chances.sum()
    chosen = rng.permutation(np.searchsorted(np.cumsum(chances), marks))
    row, point = np.divmod(chosen, rows.betas.shape[1])
    given, t = rows_of(rows.given, row), rows.betas[row, point]
    with np.errstate(all="ignore"):
        every = rows.points / rows.betas[..., None]
        every /= np.linalg.norm(every, axis=2, keepdims=True)
    direction = every[row, point]
    if not np.isfinite(direction).all():  # a design point at the median has no direction
        return None
    feet = rng.standard_normal(direction.shape) if scatter else np.zeros(direction.shape)
    feet -= np.sum(feet * direction, axis=1, keepdims=True) * direction
    if scatter:
        t = _crossings(rows, feet, direction, t, given)
    u = feet + t[:, None] * direction
    at = evaluator.slopes(u, given)
    with np.errstate(all="ignore"):
        falling = -np.sum(at.by_u * direction, axis=1)
        is_root = (falling > 0) & (np.abs(at.g / falling) < (1e-3 if scatter else np.inf))
        # Each design point answers for the part of the surface that is nearest to it in angle.
        is_own = np.array([np.argmax(every[r] @ v) for r, v in zip(row, u, strict=True)]) == point
        is_own |= rows.betas[row, point] < 0
        share = np.where(is_root & is_own, 1 / first_order[row, point], 0.0)
        beyond = share * probabilities_of(t)
        density = share * np.exp(-(t**2) / 2) / math.sqrt(2 * math.pi)
        used = density > 0
        moves = -(density[used] / falling[used])[:, None] * at.by_transform[used]
    if not used.any() or not beyond.sum() > 0:
        return None
    log_slopes = evaluator.by_parameters(moves.sum(axis=0) / beyond.sum())
    errors = np.full(len(log_slopes), np.nan)
    if scatter:
        residuals = moves - beyond[used, None] * moves.sum(axis=0) / beyond.sum()
        groups = [
            evaluator.by_parameters(g.sum(axis=0)) for g in np.array_split(residuals, _GROUPS)
        ]
        errors = np.linalg.norm(groups, axis=0) / beyond.sum()
    pf = float(chances.sum() / len(rows) * beyond.mean())
    return _Lines(pf, log_slopes, errors, _importance(density[used], at.by_u[used]))


def _crossings(
    rows: Rows, feet: np.ndarray, direction: np.ndarray, start: np.ndarray, given: Given
) -> np.ndarray:
    """Secant steps along each line. The caller checks that they have reached a root."""

    def g_at(t: np.ndarray) -> np.ndarray:
        return rows.evaluator.counted_values(feet + t[:, None] * direction, given)

    before, t = start - 0.3, start
    g_before = g_at(before)
    for _ in range(_SECANT_STEPS):
        g = g_at(t)
        with np.errstate(all="ignore"):
            step = np.nan_to_num(g * (t - before) / (g_before - g), posinf=0.0, neginf=0.0)
        before, g_before, t = t, g, t + np.clip(step, -2, 2)
    return t


def _importance(weights: np.ndarray, gradients: np.ndarray) -> np.ndarray:
    scaled = gradients / np.max(np.abs(gradients), axis=1, keepdims=True)
    return weights @ (scaled**2 / np.sum(scaled**2, axis=1, keepdims=True)) / weights.sum()


def sampled_derivatives(rows: Rows, beta: float, seed: int) -> Derivatives | None:
    """Of the mean pf over the rows. None if too few samples came near the limit state."""
    evaluator, mixture = rows.evaluator, rows.mixture()
    half_width = _HALF_WIDTH / float(np.clip(abs(beta), 2.0, 40.0))
    total = min(200_000, evaluator.remaining // evaluator.gradient_cost)
    count = total // _GROUPS
    if count < 10:
        return None
    # Rows are chosen about as they contribute, but none is left out.
    chances = rows.row_weights * rows.first_order
    chances = 0.8 * chances / chances.sum() + 0.2 / len(rows)
    groups, weights_near, gradients_near = [], [], []
    with progress.step("Derivatives of the sampled pf") as update:
        for group in range(_GROUPS):
            rng = np.random.default_rng([seed, 7, group])
            chosen = rng.choice(len(rows), count, p=chances)
            # A single row's mixture, which may be large, is not copied for each sample.
            parts, each = (mixture, count) if len(rows) == 1 else (mixture.rows(chosen), 1)
            u = parts.draw(rng, each)
            at = evaluator.slopes(u.reshape(count, -1), rows_of(rows.given, chosen))
            with np.errstate(all="ignore"):
                slopes = np.linalg.norm(at.by_u, axis=1)
                near = np.abs(at.g / slopes) < half_width
            of_rows = rows.row_weights[chosen] / (len(rows) * chances[chosen])
            weights = (of_rows * np.exp(parts.log_weights(u).ravel()))[near] / (2 * half_width)
            moves = -(weights / slopes[near]) @ at.by_transform[near] / count
            groups.append(evaluator.by_parameters(moves))
            weights_near.append(weights)
            gradients_near.append(at.by_u[near])
            update((group + 1) / _GROUPS)
    weights = np.concatenate(weights_near)
    if np.count_nonzero(weights) < 2 * _GROUPS:
        return None
    values, errors = np.mean(groups, axis=0), np.std(groups, axis=0, ddof=1) / _GROUPS**0.5
    importance = _importance(weights, np.vstack(gradients_near))
    return Derivatives(values, np.hypot(errors, _BIAS * values), importance)
