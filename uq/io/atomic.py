"""Writing a file so that it is either whole or absent."""

import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from uq.errors import InputError


def check_writable(path: str | Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse an output path before the work starts, so that no long run is lost to a typo."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Give a file name.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist. Create it first.")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: the folder is not writable. Choose another one.")
    if any(path.resolve() == file.resolve() for file in inputs):
        raise InputError(f"{path}: the output would overwrite an input. Choose another name.")


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Yield a temporary path to write, which replaces `path` only if the block completes."""
    path = Path(path)
    check_writable(path)
    temporary = path.with_name(f".{uuid.uuid4().hex[:12]}.part{path.suffix}")
    try:
        yield temporary
        os.replace(temporary, path)
    except OSError as error:
        raise InputError(
            f"{path}: cannot write it ({error.strerror or error}). "
            "Close any program that holds it, or choose another path."
        ) from None
    finally:
        temporary.unlink(missing_ok=True)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        reason = error.strerror
        raise InputError(f"{folder}: cannot create it ({reason}). Choose another.") from None
