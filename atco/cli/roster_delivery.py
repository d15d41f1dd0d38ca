"""Handing a roster over: on the screen, and in files that must not cost the user any other."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import click
from rich.text import Text

from atco import roster
from atco.cli.shell import finish, print_json, show

if TYPE_CHECKING:
    from atco.cli.targets import Targets
    from atco.roster import Result, Unit


def targets_for(
    unit: "Unit",
    rules: str | None = None,
    grids: Sequence[str | None] = (),
    into: str | None = None,
) -> "Targets":
    """A grid may be written over, after it is copied. Nothing else that is read may."""
    from atco.cli.targets import Targets
    from atco.tables.sources import with_sheet_name
    from constraints.ruleset import rule_files

    named = [rules, unit.rules, *(need.case.rules for need in unit.needs if need.case)]
    inputs = [*unit.files, *(path for each in dict.fromkeys(named) for path in rule_files(each))]
    if into:
        inputs.append(with_sheet_name(into)[0])
    return Targets(inputs, grids)


class RosterDelivery:
    """It is made before the work, so that a target that cannot be written is refused at once."""

    def __init__(self, given: dict[str, Any], grids: Sequence[str | None] = ()) -> None:
        """It takes the options for the file and the output away from those that are `given`."""
        from atco.roster.tasks.exporting import FORMATS

        self.unit = roster.read(given.pop("file"))
        self._outs = given.pop("outs")
        self._person = given.pop("person")
        self._into = given.pop("into")
        self._as_json = given.pop("as_json")
        self._targets = targets_for(self.unit, given.get("rules"), grids, self._into)
        self._workbook = self._own_workbook() if self._into else None
        self._targets.expect(self._outs, (*FORMATS, ".xlsm") if self._into else FORMATS)
        if self._person:
            self._check_person()

    def _own_workbook(self) -> Any:
        from atco.roster.tasks.filling import OwnWorkbook
        from constraints.errors import InputError

        copies = list(filter(_is_workbook, self._outs))
        if not copies:
            raise InputError(f"--into {self._into}: did you mean to add --out COPY.xlsx?")
        workbook = OwnWorkbook(self._into, self.unit)
        for copy in copies:
            workbook.check_target(Path(copy))
        return workbook

    def _check_person(self) -> None:
        from constraints.errors import raised_at

        with raised_at(f"--for {self._person}"):
            self.unit.row(self._person)
            if not any(out.lower().endswith(".ics") for out in self._outs):
                raise ValueError("it is for a calendar; did you mean to add --out NAME.ics?")

    def deliver(
        self,
        result: Callable[[], "Result | None"],
        document: Callable[[], Any],
        lines: Callable[[int], Iterable[Text]],
        is_good: bool,
    ) -> NoReturn:
        """Print first, and try every file, so that one failed write loses nothing else."""
        try:
            if self._as_json:
                print_json(document())
            else:
                show(lines)
        finally:  # even if the reader of a pipe has gone
            if self._outs:
                self._write(result())
        finish(is_good)

    def _write(self, result: "Result | None") -> None:
        from atco.roster.tasks.exporting import WITHOUT_A_ROSTER
        from atco.tables.writing import write_whole
        from constraints.errors import Faults

        def write(path: Path) -> None:
            assert result is not None
            if self._workbook and _is_workbook(str(path)):
                write_whole(path, self._workbook.filled(result.roster))
            else:
                roster.write(result, path, self._person)

        faults = Faults()
        for out in self._outs:
            if result and (result.roster or Path(out).suffix.lower() in WITHOUT_A_ROSTER):
                with faults.at(out):
                    self._targets.write(out, write)
            else:
                click.echo(f"warning: {out} is not written, as there is no roster", err=True)
        faults.raise_any()


def _is_workbook(name: str) -> bool:
    return name.lower().endswith((".xlsx", ".xlsm"))
