"""Putting bytes on the disk so that nothing is lost: a file is whole, or as it was."""

import json
import os
import secrets
import shutil
import stat
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

from constraints.errors import InputError, unknown

IN_USE = "another program has it open; close it in Excel, or choose another name"


def is_same(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except (OSError, ValueError):
        return False


def check_target(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a path that could not be written, or that is one of the `inputs`."""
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
    try:
        if path.is_file():
            os.close(os.open(path, os.O_RDWR))
    except PermissionError:
        raise InputError(f"{path}: {IN_USE}") from None
    except OSError:
        pass  # the draft below meets it too
    _beside(path, lambda draft: draft.touch())


def free_name(path: Path, word: str, taken: Iterable[Path] = ()) -> Path:
    """Beside it, like plan.old.csv or plan.old2.csv."""
    reserved = {os.path.realpath(each).casefold() for each in taken}
    names = (path.with_stem(f"{path.stem}.{word}{n if n > 1 else ''}") for n in count(1))
    return next(
        n for n in names if not (os.path.lexists(n) or os.path.realpath(n).casefold() in reserved)
    )


def write_whole(path: Path, data: bytes) -> None:
    """Write a file under another name, and then rename it, so that it is never there in part."""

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
    except (OSError, RuntimeError) as error:  # the latter is a loop of links
        raise InputError(
            f"{path}: cannot be written: {getattr(error, 'strerror', '') or error}"
        ) from None


def check_out(
    target: str | os.PathLike[str], formats: Iterable[str], inputs: Iterable[Path] = ()
) -> Path:
    """Refuse now what could not be written after the search."""
    path = Path(target)
    if path.suffix.lower() not in formats:
        raise InputError(f"{path}: {unknown('extension', path.suffix, formats)}")
    check_target(path, inputs)
    return path


def json_text(document: object) -> str:
    return json.dumps(document, indent=1) + "\n"


def write_new(files: Mapping[Path, str]) -> None:
    """All of them, or none if any is there already."""
    for path in files:
        if os.path.lexists(path):
            raise InputError(f"{path}: there is such a file already; choose another name")
        check_target(path)
    for path, text in files.items():
        write_whole(path, text.encode())


def starter_paths(name: str) -> tuple[Path, Path]:
    """For a new file of this name, and for its rules."""
    if not Path(name).name or not name.isprintable():
        raise InputError(f"{name!r} is no name for a file; did you mean one like tower?")
    path = Path(name if name.lower().endswith(".toml") else f"{name}.toml")
    return path, path.with_name(f"{path.stem}.rules.toml")
