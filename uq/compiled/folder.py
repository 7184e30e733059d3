"""The cache folder. A missing, damaged or read-only one costs time and nothing else.

Importing this does not import JAX.
"""

import contextlib
import hashlib
import os
import uuid
from pathlib import Path

from uq.compiled import installation

_KEPT_BYTES = 300_000_000  # of each kind
_CHECKSUM_BYTES = 32
_unpruned: dict[str, int] = {}  # bytes of each kind that were written since it was last pruned


def is_used() -> bool:
    return os.environ.get("UQ_CACHE_DIR") != ""


def read(name: str, kind: str) -> bytes | None:
    """What this same code stored under `name`."""
    path = _path_for(name, kind)
    if path is None:
        return None
    try:
        whole = path.read_bytes()
    except OSError:
        return None
    checksum, content = whole[:_CHECKSUM_BYTES], whole[_CHECKSUM_BYTES:]
    return content if checksum == _checksum(path, content) else None


def write(name: str, kind: str, content: bytes) -> None:
    # The path is worked out afresh: the work may have imported a module that has just changed.
    path = _path_for(name, kind)
    if path is None or len(content) > _KEPT_BYTES // 4:
        return
    with contextlib.suppress(OSError):
        _replace(path, _checksum(path, content) + content)
        _unpruned[kind] = _unpruned.get(kind, _KEPT_BYTES) + len(content)
        if _unpruned[kind] > _KEPT_BYTES // 30:
            _unpruned[kind] = 0
            _prune(path.parent, kind)


def _path_for(name: str, kind: str) -> Path | None:
    """None if an empty UQ_CACHE_DIR turns the folder off, or the running code is in doubt."""
    if not is_used() or (code := installation.identity()) is None:
        return None
    folder = os.environ.get("UQ_CACHE_DIR")
    if folder is None:
        from platformdirs import user_cache_dir

        folder = user_cache_dir("fatigue-uq", appauthor=False)
    digest = hashlib.sha256(f"{code}{name}".encode(errors="backslashreplace")).hexdigest()
    return Path(folder, f"{digest}.{kind}")


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()


def _replace(path: Path, content: bytes) -> None:
    """Other processes see the old file or the new one, never a part."""
    temporary = path.with_suffix(f".{uuid.uuid4().hex}")
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        temporary.write_bytes(content)
        os.replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def _prune(folder: Path, kind: str) -> None:
    files = [(file.stat(), file) for file in folder.glob(f"*.{kind}")]
    room = _KEPT_BYTES
    for status, file in sorted(files, key=lambda each: -each[0].st_mtime):
        room -= status.st_size
        if room < 0:
            file.unlink()
