"""Compiling what a model works out for its details and warnings."""

import functools
from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax

Compiler = Callable[[Callable[..., Any]], Callable[..., Any]]

_compiler: Compiler = eqx.filter_jit


def use_compiler(compiler: Compiler) -> None:
    """The toolkit gives one that keeps its programs between runs. Models cannot import it."""
    global _compiler
    _compiler = compiler


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Like `eqx.filter_jit`, for a module's own function of positional arguments."""

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(arguments)):
            return function(*arguments)
        return _compiler(function)(*arguments)

    return call
