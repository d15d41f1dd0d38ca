"""Handing a result over: on the screen, and in files that must not cost the user any other."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

import click
from rich.text import Text

import atco
from atco.cli.shell import finish, print_json, show

if TYPE_CHECKING:
    from atco import Result, Staffing


class Delivery:
    """It is made before the work, so that a target that cannot be written is refused at once."""

    def __init__(
        self,
        outs: Sequence[str],
        layout: str,
        as_json: bool,
        sources: Sequence[str | Path | None],
        replaceable: Sequence[str | None] = (),
        save_case: str | None = None,
    ) -> None:
        """No file that is read from `sources` may be written. A `replaceable` input is copied first."""
        from atco.cli.targets import Targets
        from atco.shift.tasks.exporting import PLAN_FORMATS

        self.outs = outs
        self.layout = layout
        self.as_json = as_json
        self.save_case = save_case
        self._targets = Targets(_inputs(sources), replaceable)
        self._targets.expect(outs, PLAN_FORMATS)
        self._targets.expect([save_case], [".toml"])

    def write(self, what: "Result | atco.Case", target: str) -> None:
        self._targets.write(target, lambda path: atco.write(what, path, self.layout))

    def deliver(self, result: "Result", staffing: "Staffing | None" = None) -> NoReturn:
        """Print first, and try every file, so that one failed write loses nothing else."""
        from atco.shift.tasks.exporting import WITHOUT_A_PLAN
        from constraints.errors import Faults

        faults = Faults()
        try:
            self._print(result, staffing)
        finally:  # even if the reader of a pipe has gone
            for out in self.outs:
                if result.schedule or Path(out).suffix.lower() in WITHOUT_A_PLAN:
                    with faults.at(out):
                        self.write(result, out)
                else:
                    click.echo(f"warning: {out} is not written, as there is no plan", err=True)
            if self.save_case:
                with faults.at(self.save_case):
                    self.write(replace(result.case, rules=result.rules.source), self.save_case)
        faults.raise_any()
        finish(result.legal)

    def _print(self, result: "Result", staffing: "Staffing | None") -> None:
        if self.as_json:
            from atco.shift.files.result_json import as_json, staffing_json

            print_json(staffing_json(staffing) if staffing else as_json(result))
            return
        from atco.shift.outputs.terminal import result_lines, staffing_lines

        def lines(width: int) -> Iterator[Text]:
            yield from result_lines(result, width, self.layout)
            if staffing:
                yield from staffing_lines(staffing)

        show(lines)


def _inputs(sources: Sequence[str | Path | None]) -> Iterator[Path]:
    """The files themselves, and in a folder those that have the name of one of a centre's."""
    for path in map(Path, filter(None, sources)):
        if os.path.isdir(path):  # noqa: PTH112  (unlike Path, it never raises)
            from atco.shift.files.centre import files_in

            yield from files_in(path)
        else:
            yield path
