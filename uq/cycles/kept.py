"""Not reading or counting a file of loads again while its bytes are the same."""

import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from uq.compiled.results import digest_of, remembered
from uq.io.loads.formats import is_self_contained

T = TypeVar("T")


def from_file(function: Callable[..., T], path: Path, *options: Any) -> T:
    """`function(path, *options)`, for a function of ours that reads nothing else."""

    def name() -> str | None:
        digest = digest_of(path)
        if digest is None or not is_self_contained(path):
            return None
        return repr((digest, pickle.dumps((function, path, options))))

    return remembered(name, lambda: function(path, *options))
