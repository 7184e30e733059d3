"""Progress as plain lines on standard error, for a log. A short command prints none."""

import contextlib
import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass

from uq import progress
from uq.report.terminal import safe_text

_FIRST_SECONDS = 5.0
_SLOWING = 0.2  # later lines are this share of the time so far apart, so that a log stays short


@dataclass(eq=False)
class _Step:
    label: str
    start: float
    fraction: float = 0.0

    def text(self, now: float) -> str:
        if not 0 < self.fraction < 1:
            return self.label
        left = (now - self.start) * (1 / self.fraction - 1)
        return f"{self.label} ({self.fraction:.0%}, about {progress.duration(left)} to go)"


@contextlib.contextmanager
def progress_lines(first_seconds: float = _FIRST_SECONDS) -> Iterator[None]:
    """Report the open steps from another thread, since a step may be one long call."""
    steps: list[_Step] = []
    start, finished = time.monotonic(), threading.Event()

    @contextlib.contextmanager
    def display(label: str) -> Iterator[progress.Update]:
        step = _Step(safe_text(label), time.monotonic())
        steps.append(step)
        try:
            yield lambda fraction: setattr(step, "fraction", fraction)
        finally:
            steps.remove(step)

    def report() -> None:
        while not finished.wait(max(first_seconds, _SLOWING * (time.monotonic() - start))):
            now = time.monotonic()
            text = ": ".join(step.text(now) for step in list(steps)) or "Working"
            with contextlib.suppress(OSError):
                print(f"[{progress.duration(now - start)}] {text}", file=sys.stderr, flush=True)

    reporter = threading.Thread(target=report, daemon=True)
    reporter.start()
    try:
        with progress.shown_on(display):
            yield
    finally:
        finished.set()
        reporter.join()
