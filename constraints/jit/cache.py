"""Compiled kernels on disk, a file for each, named after the code that it was made from.

They are kept with the user's caches, because the package itself may be read-only.
"""

import hashlib
import os
import re
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import platformdirs

UNUSED_DAYS = 30
LARGEST_BYTES = 1 << 19
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def _folders() -> Iterator[Path]:
    """The folders for the cache, in order of preference."""
    chosen = filter(None, map(os.environ.get, ("ATCO_CACHE_DIR", "NUMBA_CACHE_DIR")))
    user = os.getuid() if hasattr(os, "getuid") else 0
    for folder in [*map(Path, chosen), platformdirs.user_cache_path("atco")]:
        with suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            yield folder
    with suppress(OSError):
        spare = Path(tempfile.gettempdir()) / f"atco-{user}"
        spare.mkdir(mode=0o700, exist_ok=True)
        if spare.stat().st_uid == user:  # never run another user's code
            yield spare


def read(key: str) -> bytes | None:
    """The code under a key, or None if it is missing or damaged.

    The search ends at the first folder that could have kept it.
    """
    for folder in _folders():
        path = folder / f"{key}.kernel"
        with suppress(OSError):
            data = path.read_bytes()
            if hashlib.sha256(data[_CHECKSUM_BYTES:]).digest() == data[:_CHECKSUM_BYTES]:
                with suppress(OSError):
                    os.utime(path)
                return data[_CHECKSUM_BYTES:]
        if _has_room(folder):
            break
    return None


def _has_room(folder: Path) -> bool:
    with suppress(OSError), tempfile.TemporaryFile(dir=folder) as trial:
        trial.write(bytes(LARGEST_BYTES))
        trial.flush()
        return True
    return False


def write(key: str, code: bytes) -> bool:
    """Store code under a key, and say whether that worked. A full disk must not stop the work."""
    for folder in _folders():
        draft = folder / f"{key}.{os.getpid()}.kernel"
        with suppress(OSError):
            draft.write_bytes(hashlib.sha256(code).digest() + code)
            draft.replace(folder / f"{key}.kernel")
            _prune(folder)
            return True
        with suppress(OSError):
            draft.unlink()
    return False


def _prune(folder: Path) -> None:
    """Remove unused kernels, and the folders of Numba's own files that earlier releases kept."""
    for path in folder.iterdir():
        with suppress(OSError):
            if time.time() - path.stat().st_mtime < UNUSED_DAYS * 24 * 3600:
                continue
            if re.fullmatch(r"[0-9a-f]{24}(\.ir)?(\.\d+)?\.kernel", path.name):
                path.unlink()
            elif re.fullmatch("[0-9a-f]{20}", path.name) and any(path.glob("*/*.nbi")):
                shutil.rmtree(path)
