"""What is asked of JAX and XLA: compiling, and all that can change a compiled program."""

import contextlib
import hashlib
import os
import platform
import threading
from functools import cache
from typing import Any, NamedTuple

import jax
import numpy as np
from jax.stages import Compiled, Lowered

from uq.compiled.ahead import leaving_python
from uq.compiled.extremes import mend_extremes
from uq.errors import InputError

# These programs are many small loops. XLA's older code generator compiles them much faster, and
# its library of reductions runs them slower. Versions differ in which options they know.
# A faster setting is unsafe: XLA aborts on some programs marked as xla_cpu_small_call.
_OPTIONS: dict[str, Any] = {
    "xla_cpu_use_fusion_emitters": False,
    "xla_cpu_parallel_codegen_split_count": 1,
    "xla_cpu_experimental_ynn_fusion_type": "",
    "xla_cpu_prefer_vector_width": 512,
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
}
# Unoptimised code compiles in a third of the time, and runs three times as long.
_QUICK: dict[str, Any] = {"xla_backend_optimization_level": 0}
# Later imports define more flags, for parts of JAX that no program of ours uses.
_FLAGS = sorted(jax.config.values)
_this_thread = threading.local()


class Made(NamedTuple):
    program: Compiled
    uses_lapack: bool
    can_be_saved: bool  # what JAX took from its own cache is saved without its machine code


def compile_lowered(lowered: Lowered, quick: bool = False) -> Made:
    options = _OPTIONS | (_QUICK if quick and mend_extremes(lowered) else {})
    _this_thread.hit_jax_cache = False
    leaving_python()
    while True:
        try:
            program = lowered.compile(options)
        except jax.errors.JaxRuntimeError as error:
            unknown = [name for name in options if name in str(error)]
            if not unknown:
                raise
            del options[unknown[0]]
        else:
            return Made(program, "lapack_" in lowered.as_text(), not _this_thread.hit_jax_cache)


def fingerprint(lowered: Lowered) -> str | None:
    """A hash of what a lowered program computes, or None if its text does not show all of that.

    A callback points into this process, and newer JAX keeps large constants beside the text.
    """
    text = lowered.as_text()
    if "callback" in text or "jax.const" in text:
        return None
    # The text leaves out an argument that is not used, but a program still checks its type.
    types = [(each.shape, each.dtype) for each in jax.tree.leaves(lowered.args_info)]
    return hashlib.sha256(f"{lowered.in_tree}{types}{lowered.out_tree}{text}".encode()).hexdigest()


def settings() -> str:
    """JAX's and XLA's flags as they stand. Some change the random numbers, or the rounding."""
    values = jax.config.values
    if not values["jax_enable_x64"]:
        raise InputError(
            "JAX has been switched to float32, which is too coarse for these probabilities. "
            'Switch it back with jax.config.update("jax_enable_x64", True).'
        )
    return repr([os.environ.get("XLA_FLAGS"), *(values[name] for name in _FLAGS)])


@cache
def machine() -> str:
    """The processor, since a program holds its instructions."""
    described = [platform.machine(), jax.default_backend(), jax.devices()[0].device_kind]
    umath = np._core._multiarray_umath  # type: ignore[attr-defined]  # noqa: SLF001
    described.append(repr(umath.__cpu_features__))
    with contextlib.suppress(OSError), open("/proc/cpuinfo", errors="replace") as lines:
        described.append(next((line for line in lines if line.startswith(("flags", "Feat"))), ""))
    return repr(described)


def _on_event(event: str, **_: Any) -> None:
    if event == "/jax/compilation_cache/cache_hits":
        _this_thread.hit_jax_cache = True


jax.monitoring.register_event_listener(_on_event)
