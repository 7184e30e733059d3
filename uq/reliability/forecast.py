"""The time that a search for design points still needs."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from uq import progress


@dataclass
class Forecast:
    """The evaluations that are known to be coming, at the pace of those so far.

    Attributes:
        expect: Takes the seconds that are left.
        planned: Evaluations that have not begun.
        is_compiled: Whether the next batch will show the model's pace, and not the compiler's.
    """

    expect: progress.Expect = lambda seconds: None
    planned: int = 0
    is_compiled: bool = False
    _seconds: float = 0.0
    _timed: int = 0

    def before(self, evaluations: float) -> None:
        """So many begin now, besides those that are planned."""
        if self._timed:
            self.expect((evaluations + self.planned) * self._seconds / self._timed)

    @contextmanager
    def batch(self, count: int) -> Iterator[None]:
        """Evaluations that were planned, if any still are."""
        self.planned = max(self.planned - count, 0)
        self.before(count)
        began = time.monotonic()
        yield
        if self.is_compiled:
            self._seconds += time.monotonic() - began
            self._timed += count
        self.is_compiled = True
        self.before(0)
