"""Two rewritings that let XLA use the processor's vector instructions.

Its logarithm calls the C library for one number at a time. And it works out the terms of a sum
one at a time too, unless the sum is written as a product with ones.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.extend.core import Jaxpr, Literal

_BITS_OF_LEAST = np.float64(math.sqrt(0.5)).view(np.int64)
_SERIES = [2 / k for k in range(19, 0, -2)]  # 2 atanh(s) / s in s², highest power first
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


def vectorised(function: Callable[..., Sequence[Array]], *arguments: Array) -> list[Array]:
    """`function(*arguments)` with both rewritings, outside its loops. It has no derivative."""
    traced = jax.make_jaxpr(function)(*arguments)
    return _evaluate(traced.jaxpr, traced.consts, arguments)


def _is_long_last_axis(axes: Sequence[int], shape: tuple[int, ...]) -> bool:
    return tuple(axes) == (len(shape) - 1,) and shape[-1] >= 8


def _evaluate(jaxpr: Jaxpr, constants: Sequence[Any], arguments: Sequence[Any]) -> list[Array]:
    known = dict(zip([*jaxpr.constvars, *jaxpr.invars], [*constants, *arguments], strict=True))

    def read(variables: Sequence[Any]) -> list[Any]:
        return [each.val if isinstance(each, Literal) else known[each] for each in variables]

    for step in jaxpr.eqns:
        inputs, name = read(step.invars), step.primitive.name
        inner = step.params.get(_CALLS.get(name, ""))
        is_double = name in ("log", "reduce_sum") and jnp.result_type(inputs[0]) == np.float64
        if is_double and name == "log":
            # A loop that overwrites its input is not vectorised. Another shape prevents that.
            outputs = [log(jnp.asarray(inputs[0])[None])[0]]
        elif is_double and _is_long_last_axis(step.params["axes"], inputs[0].shape):
            outputs = [inputs[0] @ jnp.ones(inputs[0].shape[-1])]
        elif inner is not None and hasattr(inner, "consts"):
            outputs = _evaluate(inner.jaxpr, inner.consts, inputs)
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
