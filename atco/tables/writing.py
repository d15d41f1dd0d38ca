"""Putting bytes on the disk so that nothing is lost: a file is whole, or as it was."""

import os
import secrets
import shutil
import stat
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path

from constraints.errors import InputError


def is_same(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except (OSError, ValueError):
        return False


def check_target(path: Path, inputs: Iterable[Path] = ()) -> None:
    if not os.path.isdir(path.parent):  # noqa: PTH112  (unlike Path, it never raises)
        raise InputError(f"{path}: there is no folder {path.parent}")
    if os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"{path}: this is a folder")
    if any(is_same(path, each) for each in inputs):
        raise InputError(
            f"{path}: this is one of the inputs, and would be lost; choose another name"
        )
    with suppress(OSError):  # if it is not there yet
        if not (path.stat().st_mode & stat.S_IWUSR and os.access(path, os.W_OK)):
            raise InputError(f"{path}: this file is read-only; choose another name")
    _beside(path, lambda draft: draft.touch())


def keep_a_copy(path: Path) -> Path:
    """Beside it, under a name that is free."""
    copies = (
        path.with_stem(f"{path.stem}.old{number if number > 1 else ''}") for number in count(1)
    )
    copy = next(each for each in copies if not each.exists())
    write_whole(copy, path.read_bytes())
    return copy


def write_whole(path: Path, data: bytes) -> None:
    def finish(draft: Path) -> None:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path.resolve())

    _beside(path, finish)


def _beside(path: Path, work: Callable[[Path], None]) -> None:
    """Work on a draft in the file's own folder, which makes the final rename atomic."""
    try:
        draft = path.resolve().with_name(f".atco-{secrets.token_hex(6)}.part")
        try:
            work(draft)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
