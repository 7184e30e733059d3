"""Rewritings that let XLA make the most of the processor's vector instructions.

Its logarithm calls the C library for one number at a time. It works out the terms of a sum one at
a time too, unless the sum is written as a product with ones. And its exponential spends a third
of its time on a division and on numbers below 1e-307.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.extend.core import Jaxpr, Literal, subjaxprs

_BITS_OF_LEAST = np.float64(math.sqrt(0.5)).view(np.int64)
_SERIES = [2 / k for k in range(19, 0, -2)]  # 2 atanh(s) / s in s², highest power first
_LOG_2_PARTS = 0.6931471803691238, 1.9082149292705877e-10  # whole multiples of the first are exact
_REWRITTEN = "log", "exp", "reduce_sum"
_CALLS = {"jit": "jaxpr", "pjit": "jaxpr", "custom_jvp_call": "call_jaxpr"}


@jax.jit
def log(x: Array) -> Array:
    """Within three units of the last place, from x = 2^e m with m between 0.707 and 1.414."""
    bits = lax.bitcast_convert_type(x, jnp.int64)
    exponent = (bits - _BITS_OF_LEAST) >> 52
    m = lax.bitcast_convert_type(bits - (exponent << 52), jnp.float64)
    square, series = ((m - 1) / (m + 1)) ** 2, jnp.asarray(_SERIES[0])
    for coefficient in _SERIES[1:]:
        series = series * square + coefficient
    above = exponent.astype(jnp.int32) * math.log(2) * (m + 1) + (m - 1) * series
    above = lax.select(x < np.inf, above, x)
    above = lax.select(x > 0, above, jnp.where(x == 0, -np.inf, np.nan))
    # XLA repeats cheap steps for each use of their result, but never a division. So that is last.
    return above / (m + 1)


@jax.jit
def exp(x: Array) -> Array:
    """Within three units of the last place, as 2^n e^r with |r| up to 0.347. It is 0 below -708."""
    x = jnp.where(x < -708.1, -708.1, jnp.where(x > 710.2, 710.2, x))
    n = lax.round(x * (1 / math.log(2)), lax.RoundingMethod.TO_NEAREST_EVEN)
    r = x - n * _LOG_2_PARTS[0] - n * _LOG_2_PARTS[1]
    series = jnp.asarray(2 / math.factorial(12))
    for power in range(11, -1, -1):
        series = series * r + 2 / math.factorial(power)
    # The sum's lowest bits are the exponent of 2^(n - 1), which is 0 and infinite at the two ends.
    bits = lax.bitcast_convert_type(n + (2.0**52 + 1022), jnp.int64) << 52
    return series * lax.bitcast_convert_type(bits, jnp.float64)


def vectorised(function: Callable[..., Sequence[Array]], *arguments: Array) -> list[Array]:
    """`function(*arguments)` with those rewritings, outside its loops. It has no derivative."""
    traced = jax.make_jaxpr(function)(*arguments)
    return _evaluate(traced.jaxpr, traced.consts, arguments, _largest_array(traced.jaxpr))


def _largest_array(jaxpr: Jaxpr) -> int:
    own = [each.aval.size for step in jaxpr.eqns for each in step.outvars]  # type: ignore[attr-defined]
    return max([*own, *map(_largest_array, subjaxprs(jaxpr))], default=0)


def _is_long_last_axis(axes: Sequence[int], shape: tuple[int, ...]) -> bool:
    return tuple(axes) == (len(shape) - 1,) and shape[-1] >= 8


def _evaluate(
    jaxpr: Jaxpr, constants: Sequence[Any], arguments: Sequence[Any], largest: int
) -> list[Array]:
    known = dict(zip([*jaxpr.constvars, *jaxpr.invars], [*constants, *arguments], strict=True))

    def read(variables: Sequence[Any]) -> list[Any]:
        return [each.val if isinstance(each, Literal) else known[each] for each in variables]

    for step in jaxpr.eqns:
        inputs, name = read(step.invars), step.primitive.name
        inner = step.params.get(_CALLS.get(name, ""))
        is_double = name in _REWRITTEN and jnp.result_type(inputs[0]) == np.float64
        if is_double and name == "log":
            # A loop that overwrites its input is not vectorised. Another shape prevents that.
            outputs = [log(jnp.asarray(inputs[0])[None])[0]]
        elif is_double and name == "exp":
            # XLA would repeat our cheap steps for each entry of any larger array that reads them.
            outputs = [(exp if jnp.size(inputs[0]) == largest else jnp.exp)(inputs[0])]
        elif is_double and _is_long_last_axis(step.params["axes"], inputs[0].shape):
            outputs = [inputs[0] @ jnp.ones(inputs[0].shape[-1])]
        elif inner is not None and hasattr(inner, "consts"):
            outputs = _evaluate(inner.jaxpr, inner.consts, inputs, largest)
        else:
            variables = list(dict.fromkeys(v for v in step.invars if not isinstance(v, Literal)))
            alone = jaxpr.replace(
                constvars=[],
                invars=variables,
                outvars=step.outvars,
                eqns=[step],
                debug_info=jaxpr.debug_info.with_unknown_names(),
            )
            outputs = jax.core.eval_jaxpr(alone, [], *read(variables))
        known.update(zip(step.outvars, outputs, strict=True))
    return read(jaxpr.outvars)
