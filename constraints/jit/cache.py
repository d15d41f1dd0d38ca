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
_SEAL = hashlib.sha256().digest_size


def _homes() -> Iterator[Path]:
    """In order of preference."""
    chosen = filter(None, map(os.environ.get, ("ATCO_CACHE_DIR", "NUMBA_CACHE_DIR")))
    user = os.getuid() if hasattr(os, "getuid") else 0
    for home in [*map(Path, chosen), platformdirs.user_cache_path("atco")]:
        with suppress(OSError):
            home.mkdir(mode=0o700, parents=True, exist_ok=True)
            yield home
    with suppress(OSError):
        (spare := Path(tempfile.gettempdir()) / f"atco-{user}").mkdir(mode=0o700, exist_ok=True)
        if spare.stat().st_uid == user:  # never run another user's code
            yield spare


def read(key: str) -> bytes | None:
    """None if it is missing or damaged. A folder that could have kept it is the last one read."""
    for home in _homes():
        path = home / f"{key}.kernel"
        with suppress(OSError):
            data = path.read_bytes()
            if hashlib.sha256(data[_SEAL:]).digest() == data[:_SEAL]:
                with suppress(OSError):
                    os.utime(path)
                return data[_SEAL:]
        if _has_room(home):
            break
    return None


def _has_room(home: Path) -> bool:
    with suppress(OSError), tempfile.TemporaryFile(dir=home) as trial:
        trial.write(bytes(LARGEST_BYTES))
        trial.flush()
        return True
    return False


def write(key: str, code: bytes) -> bool:
    """Whether it could be kept. A full disk must not stop the work."""
    for home in _homes():
        draft = home / f"{key}.{os.getpid()}.kernel"
        with suppress(OSError):
            draft.write_bytes(hashlib.sha256(code).digest() + code)
            draft.replace(home / f"{key}.kernel")
            _prune(home)
            return True
        with suppress(OSError):
            draft.unlink()
    return False


def _prune(home: Path) -> None:
    """Remove unused kernels, and the folders of Numba's own files that earlier releases kept."""
    for path in home.iterdir():
        with suppress(OSError):
            if time.time() - path.stat().st_mtime < UNUSED_DAYS * 24 * 3600:
                continue
            if re.fullmatch(r"[0-9a-f]{24}(\.ir)?(\.\d+)?\.kernel", path.name):
                path.unlink()
            elif re.fullmatch("[0-9a-f]{20}", path.name) and any(path.glob("*/*.nbi")):
                shutil.rmtree(path)
