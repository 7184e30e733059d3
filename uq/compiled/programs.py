"""Compiling once. docs/theory/cache.md argues that a program is reused only where it is right.

Tracing and compiling take seconds, and running takes milliseconds. Arrays are a program's
arguments, so changing a number compiles nothing.
"""

import functools
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any

import jax
from jax.stages import Compiled, Lowered

from uq import progress
from uq.compiled import compiler, store
from uq.compiled.structure import Description, Structure
from uq.models.programs import use_toolkit

_KEPT_IN_MEMORY = 512
_COMPILING, _COMPILING_QUICKLY = 3.5, 1.4  # about, over the time of tracing


class _Slot:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.program: Compiled | None = None


_slots: OrderedDict[Hashable, _Slot] = OrderedDict()
_lock = threading.Lock()


def program(
    function: Callable[..., Any], static: Hashable, *arguments: Any, quick: bool = False
) -> Compiled:
    """`function(static, ...)`, compiled for arguments shaped like these.

    `static` holds names, whole numbers and structures, and fixes the arguments' tree structure.
    `quick` is for a large program that is seldom run: it is ready sooner, and runs slower.
    """
    settings = compiler.settings() + ("quick" if quick else "")
    key = (function, static, settings, *(getattr(each, "shape", None) for each in arguments))
    return _remembered(key, lambda: _find(function, static, arguments, settings, quick))


def cached_program(function: Callable[..., Any], quick: bool = False) -> Callable[..., Any]:
    """Like `jax.jit`, where arrays and NumPy scalars are traced and all else is static."""

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        arrays = [Structure.arrays_of(each) for each in arguments]
        static = function, tuple(map(Structure, arguments))
        return program(_on_arrays, static, *arrays, quick=quick)(*arrays)

    return call


def is_in_memory(function: Callable[..., Any], static: Hashable) -> bool:
    """Whether `program` has been asked for it, with any arguments."""
    with _lock:
        return any(isinstance(key, tuple) and key[:2] == (function, static) for key in _slots)


def forget() -> None:
    """Drop the programs that are held in memory."""
    with _lock:
        _slots.clear()


def _on_arrays(static: tuple[Callable[..., Any], tuple[Structure, ...]], *arrays: list[Any]) -> Any:
    function, structures = static
    return function(*(each.fill(own) for each, own in zip(structures, arrays, strict=True)))


def _find(
    function: Callable[..., Any], static: Any, arguments: Any, settings: str, quick: bool
) -> Compiled:
    @functools.cache
    def traced() -> tuple[Lowered, float]:
        """With the seconds that it took."""
        start = time.monotonic()
        with progress.step("Preparing to compile"):
            # JAX remembers the trace of each function object, so this one is new.
            lowered = jax.jit(lambda *arrays: function(static, *arrays)).lower(*arguments)
        return lowered, time.monotonic() - start

    def make() -> compiler.Made:
        lowered, seconds = traced()
        with progress.timed("Compiling", seconds * (_COMPILING_QUICKLY if quick else _COMPILING)):
            return compiler.compile_lowered(lowered, quick)

    description = Description((function, static))
    if description.is_complete:
        leaves, tree = jax.tree.flatten(arguments)
        types = [jax.typeof(leaf) for leaf in leaves]
        return _load_or_compile(f"{description.text}{tree}{types}{settings}", make)
    # A user's code takes part, so only the traced program says what is computed.
    text = compiler.fingerprint(traced()[0])
    if text is None:
        return make().program
    return _remembered(text + settings, lambda: _load_or_compile(text + settings, make))


def _load_or_compile(name: str, make: Callable[[], compiler.Made]) -> Compiled:
    if (stored := store.read(name)) is not None:
        return stored
    made = make()
    if made.can_be_saved:
        store.write(name, made)
    return made.program


def _remembered(key: Hashable, make: Callable[[], Compiled]) -> Compiled:
    with _lock:
        slot = _slots.pop(key, None) or _Slot()
        _slots[key] = slot
        if len(_slots) > _KEPT_IN_MEMORY:
            _slots.popitem(last=False)
    with slot.lock:  # threads that want the same program wait for one compilation
        if slot.program is None:
            slot.program = make()
        return slot.program


use_toolkit(cached_program, store.result_of)
