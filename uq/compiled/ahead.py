"""Compiling on another core, while this one goes on."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

_this_thread = threading.local()


@contextlib.contextmanager
def ahead(function: Callable[..., Any], *arguments: Any) -> Iterator[None]:
    """Call `function` on another core, for the sake of the program that it compiles or loads.

    The block starts once that program is traced. Tracing holds Python's lock, so sharing it would
    only delay the compiler. Whatever the call raises is raised again where the program is wanted.
    """
    is_traced = threading.Event()

    def call() -> None:
        _this_thread.is_traced = is_traced
        try:
            function(*arguments)
        finally:
            is_traced.set()

    with ThreadPoolExecutor(1) as pool:
        pool.submit(call)
        is_traced.wait()
        yield


def leaving_python() -> None:
    """Say that XLA now takes over, so that whoever waits in `ahead` may go on."""
    if is_traced := getattr(_this_thread, "is_traced", None):
        is_traced.set()
