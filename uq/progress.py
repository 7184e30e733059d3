"""Progress of long steps. The library is silent outside `uq.show_progress`."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from contextvars import ContextVar

Update = Callable[[float], None]
Expect = Callable[[float], None]  # takes the seconds that are left
Display = Callable[[str], AbstractContextManager[Update]]

_PATIENCE = 0.5  # s

_display: ContextVar[Display | None] = ContextVar("display", default=None)


def step(label: str) -> AbstractContextManager[Update]:
    """Open a step. Call what it yields with the fraction that is done, from 0 to 1."""
    display = _display.get()
    return display(label) if display else nullcontext(lambda fraction: None)


@contextmanager
def step_if_slow(label: str) -> Iterator[Update]:
    """A step that is mostly over at once. It opens only if it proves slow, and shows the rest."""
    start = time.monotonic()
    shown: Update | None = None
    unseen = 0.0

    def update(fraction: float) -> None:
        nonlocal shown, unseen
        if shown:
            shown(max(fraction - unseen, 0.0) / (1 - unseen))
        elif fraction < 1 and time.monotonic() - start > _PATIENCE:
            shown, unseen = stack.enter_context(step(label)), fraction

    with ExitStack() as stack:
        yield update


@contextmanager
def timed(label: str, seconds: float | None = None) -> Iterator[Expect]:
    """A step that should take about `seconds`. It may take longer.

    Call what it yields with the seconds that are left, whenever they are better known.
    """
    start, finished = time.monotonic(), threading.Event()

    def expect(left: float) -> None:
        nonlocal seconds
        seconds = time.monotonic() - start + left

    def tick(update: Update) -> None:
        while not finished.wait(0.2):
            if seconds is not None:
                spent = time.monotonic() - start
                update(spent / max(seconds, 1.2 * spent))

    if _display.get() is None:  # spare each quick analysis a thread
        yield expect
        return
    with step(label) as update:
        ticker = threading.Thread(target=tick, args=(update,), daemon=True)
        ticker.start()
        try:
            yield expect
        finally:
            finished.set()
            ticker.join()


@contextmanager
def shown_on(display: Display | None) -> Iterator[None]:
    """Send the steps opened inside to `display`, or with None to nowhere."""
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)


def duration(seconds: float) -> str:
    """A time that is only known roughly, in the unit that suits it."""
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    if seconds < 6000:
        return f"{seconds / 60:.0f} min"
    hours = seconds / 3600
    return f"{hours:.1f} h" if hours < 48 else f"{hours / 24:.0f} days"
