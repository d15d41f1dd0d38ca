"""The files that a command writes, none of which may cost the user another."""

from collections.abc import Callable, Iterable
from pathlib import Path

import click

from atco.tables.sources import with_sheet_name
from atco.tables.writing import check_out, free_name, is_same, write_whole
from constraints.errors import InputError


class Targets:
    """They are named before the work, so that one that cannot be written is refused at once."""

    def __init__(self, inputs: Iterable[Path], replaceable: Iterable[str | None] = ()) -> None:
        """No input may be written, except a `replaceable` one, which is copied first."""
        self._replaceable = [with_sheet_name(each)[0] for each in replaceable if each]
        self._inputs = [path for path in inputs if not self._is_replaceable(path)]
        self._named: list[Path] = []

    def _is_replaceable(self, path: Path) -> bool:
        return any(is_same(path, each) for each in self._replaceable)

    def expect(self, targets: Iterable[str | None], formats: Iterable[str]) -> None:
        self._named += [check_out(each, formats, self._inputs) for each in targets if each]

    def write(self, target: str, write: Callable[[Path], None]) -> None:
        """Write one of the targets. If another program has opened it meanwhile, it gets a free name."""
        path = Path(target)
        if self._is_replaceable(path):
            copy = free_name(path, "old", self._named)
            write_whole(copy, path.read_bytes())
            click.echo(f"{target} was an input; it is kept as {copy}.", err=True)
        try:
            write(path)
        except OSError as error:  # such as a full disk, under a library's temporary files
            raise InputError(f"{target}: cannot be written: {error.strerror or error}") from None
        except InputError as error:
            if not path.is_file():
                raise
            spare = free_name(path, "new", self._named)
            try:
                write(spare)
            except InputError:
                raise error from None
            click.echo(f"warning: {error}. It is saved as {spare} instead.", err=True)
