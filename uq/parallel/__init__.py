"""Independent pieces of work, run on this machine's cores or on a Dask cluster.

Results come back in order and every piece carries its own seed, so an answer does not depend on
how many workers there are.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Protocol, TypeVar

from uq.parallel.workers import Workers

Item = TypeVar("Item")
Out = TypeVar("Out")

_workers: ContextVar[Workers | None] = ContextVar("workers", default=None)


class _Pending(Protocol):
    def result(self) -> Any: ...

    def cancel(self) -> object: ...


@contextmanager
def cluster(scheduler: str | None) -> Iterator[None]:
    """Run the sampling, sweeps and file batches inside a `with` block on a Dask cluster.

    The workers need the same version of fatigue-uq and the same paths to any data files. Your own
    functions, and the modules beside them, are sent along.

    Args:
        scheduler: The scheduler's address, as "tcp://HOST:PORT". None uses this machine's cores.

    Raises:
        InputError: No scheduler answers, it has no workers, or one runs another version.
        NoAnswerError: The scheduler, or every worker, is lost during the work.

    Example:
        >>> problem = uq.Problem(lambda u: 2 - u, {"u": uq.Normal(0, 1)})
        >>> with uq.cluster(None):
        ...     print(f"{uq.failure_probability(problem).pf:.2f}")
        0.02
    """
    if scheduler is None:
        yield
        return
    with Workers(scheduler) as workers:
        token = _workers.set(workers)
        try:
            yield
        finally:
            _workers.reset(token)


def spread(
    function: Callable[[Item], Out], items: Iterable[Item], *, threads: bool = True, spare: int = 0
) -> Iterator[Out]:
    """`map`, with a bounded number of items in flight. Without `threads`, local work is serial.

    For short items, a `spare` thread fills the core of one that is waiting for Python's lock.
    """
    workers = _workers.get()
    if workers is not None:
        yield from _in_order(workers.submitter(function), items, 4 * max(workers.threads(), 1))
    elif threads and cores() > 1:
        count = cores() + spare
        with ThreadPoolExecutor(count) as pool:
            yield from _in_order(lambda item: pool.submit(function, item), items, 2 * count)
    else:
        yield from map(function, items)


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _in_order(submit: Callable[[Any], _Pending], items: Iterable[Any], depth: int) -> Iterator[Any]:
    running: deque[_Pending] = deque()
    try:
        for item in items:
            running.append(submit(item))
            if len(running) >= depth:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        for pending in running:
            pending.cancel()
