"""Programs in the cache folder, and the results of long calls on arrays."""

import contextlib
import os
import pickle
from collections.abc import Callable
from typing import Any, TypeVar

import jax
import numpy as np
from jax.experimental import serialize_executable
from jax.stages import Compiled

from uq.compiled import compiler, folder
from uq.compiled.ahead import leaving_python
from uq.compiled.results import remembered
from uq.compiled.structure import Description

T = TypeVar("T")


def read(name: str) -> Compiled | None:
    """The program that this same code stored under `name`, on a machine like this one."""
    content = folder.read(compiler.machine() + name, "program")
    if content is None:
        return None
    with contextlib.suppress(Exception):
        uses_lapack, (code, in_tree, out_tree) = pickle.loads(content)
        out_tree.unflatten([0] * out_tree.num_leaves)  # raises if it did not survive pickling
        if uses_lapack:  # JAX loads LAPACK when it first lowers a call to it
            jax.jit(jax.numpy.linalg.cholesky).lower(np.eye(2))
        leaving_python()
        return serialize_executable.deserialize_and_load(
            code, in_tree, out_tree, execution_devices=jax.devices()[:1]
        )
    return None


def write(name: str, made: compiler.Made) -> None:
    if folder.is_used():
        with contextlib.suppress(Exception):
            content = made.uses_lapack, serialize_executable.serialize(made.program)
            folder.write(compiler.machine() + name, "program", pickle.dumps(content))


def result_of(function: Callable[..., T], *arguments: Any) -> T:
    """`function(*arguments)`, for a function of ours that reads nothing else.

    It is kept only if the arguments can be written out in full, and so hold no code of a user's.
    """
    if not folder.is_used() or not (description := Description((function, arguments))).is_complete:
        return function(*arguments)
    threads = os.environ.get("OPENBLAS_NUM_THREADS")  # their number changes the rounding
    name = f"{compiler.machine()}{compiler.settings()}{threads}{description.text}"
    return remembered(lambda: name, lambda: function(*arguments))
