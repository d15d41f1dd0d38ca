"""The commands for rosters."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import click
from rich.text import Text

import atco
from atco import roster
from atco.cli import options
from atco.cli.shell import search_meter, show

if TYPE_CHECKING:
    from atco.cli.targets import Targets
    from atco.roster import Result, Unit


@click.group("roster")
def rosters() -> None:
    """Audit, make and mend rosters: who works which duty on each day.

    FILE is a roster file, which `atco roster new` writes. GRID is a roster in a sheet, or in JSON.
    """


_file, _grid = click.argument("file"), click.argument("grid")
_day = options.bundle(
    click.option("--day", required=True, metavar="DATE", help="Such as 2027-03-10."),
    click.option("--duty", required=True, metavar="CODE", help="One of the file's duties."),
)


def _output(required: bool = False) -> options.Decorator:
    formats = ".xlsx, .csv, .pdf, .html, .png, .svg, .json or .ics"
    return options.bundle(
        options.outs(formats, required),
        click.option(
            "--for", "person", metavar="NAME", help="Make the .ics calendar one person's."
        ),
        options.as_json,
    )


def _targets(unit: "Unit", given: dict[str, Any]) -> "Targets":
    from atco.cli.targets import Targets
    from constraints.ruleset import rule_files

    named = [given.get("rules"), unit.rules, *(need.case.rules for need in unit.needs if need.case)]
    rules = [path for each in dict.fromkeys(named) for path in rule_files(each)]
    grids = [given.get("grid"), *[given.get("start")] * ("grid" not in given)]
    return Targets([*unit.files, *rules], grids)


def _begin(given: dict[str, Any]) -> tuple["Unit", Callable[[Callable[[], "Result | None"]], None]]:
    """Take the options for the file and the output from among those given."""
    from atco.roster.tasks.exporting import FORMATS, WITHOUT_A_ROSTER
    from constraints.errors import Faults, raised_at

    unit, outs, person = roster.read(given.pop("file")), given.pop("outs"), given.pop("person")
    (targets := _targets(unit, given)).expect(outs, FORMATS)
    with raised_at(f"--for {person}"):
        if person and not (
            unit.row(person) >= 0 and any(out.lower().endswith(".ics") for out in outs)
        ):
            raise ValueError("it is for a calendar; did you mean to add --out NAME.ics?")

    def write(made: Callable[[], "Result | None"]) -> None:
        faults, result = Faults(), made() if outs else None
        for out in outs:
            if result and (result.roster or Path(out).suffix.lower() in WITHOUT_A_ROSTER):
                with faults.at(out):
                    targets.write(out, lambda path: roster.write(result, path, person))
            else:
                click.echo(f"warning: {out} is not written, as there is no roster", err=True)
        faults.raise_any()

    return unit, write


def _print(as_json: bool, document: Callable[[], Any], lines: Callable[[int], Any]) -> None:
    from atco.tables.writing import json_text

    click.echo(json_text(document()), nl=False) if as_json else show(lines)


def _run(verb: Callable[..., "Result"], given: dict[str, Any]) -> NoReturn:
    from atco.roster.files import result_json
    from atco.roster.outputs.terminal import result_lines

    (unit, write), as_json = _begin(given), given.pop("as_json")
    if "seed" in given:
        with search_meter() as progress:
            result = verb(unit, progress=progress, **given)
    else:
        result = verb(unit, **given)
    try:
        _print(
            as_json,
            lambda: result_json.as_json(result),
            lambda width: result_lines(result, width, sys.stdout.isatty()),
        )
    finally:  # even if the reader of a pipe has gone
        write(lambda: result)
    raise click.exceptions.Exit(0 if result.legal else 1)


@rosters.command()
@click.argument("name")
@click.option(
    "--sheet", metavar="GRID", help="Take the days, the people and the codes from this sheet."
)
def new(name: str, sheet: str | None) -> None:
    """Write a roster file to edit, and its rules."""
    path, rules = roster.new(name, sheet)
    then = (
        f"Type the hours of its codes, and run: atco roster check {path} {sheet}"
        if sheet
        else f"Next: atco roster solve {path}"
    )
    click.echo(f"Wrote {path} and {rules}. {then}")


@rosters.command()
@options.bundle(_file, _grid, options.rules, options.audit_checker, _output())
def check(**given: Any) -> None:
    """Audit any roster: every violation, and the cost."""
    _run(roster.check, given)


@rosters.command()
@options.bundle(_file, _grid, options.rules, options.audit_checker, _output(required=True))
def report(**given: Any) -> None:
    """Draw or export any roster that check reads."""
    _run(roster.check, given)


@rosters.command()
@options.bundle(_file, options.rules, options.checker)
@options.budget(
    "Of search. By default it stops at its bound or when it gains no more, and after 60 at the latest."
)
@click.option("--start", metavar="GRID", help="Improve on an earlier roster.")
@_output()
def solve(**given: Any) -> None:
    """Make a roster, and prove how far it can be from the best.

    Ctrl-C ends the search with the best roster so far.
    """
    _run(roster.solve, given)


@rosters.command()
@options.bundle(_file, _grid)
@click.option(
    "--off",
    multiple=True,
    metavar="NAME@DAYS",
    help="Who cannot work, as in Ana@2027-03-10..2027-03-14. May be repeated.",
)
@click.option(
    "--from",
    "start",
    metavar="DATE",
    help="The days before this stand.  [default: the first day off]",
)
@options.bundle(
    options.rules,
    options.checker,
    options.budget("Of search.  [default: 10 at the most]"),
    _output(),
)
def replan(**given: Any) -> None:
    """Mend a roster with the fewest changed days."""
    _run(roster.replan, given)


@rosters.command()
@options.bundle(_file, _grid, _day)
@click.option(
    "--off", multiple=True, metavar="NAME", help="Who has called in, and is still in the grid."
)
@options.bundle(options.rules, options.audit_checker, options.as_json)
def cover(file: str, as_json: bool, **given: Any) -> None:
    """Say who could take a duty, the cheapest first, and what stops the others."""
    found = roster.cover(file, **given)

    def lines(_: int) -> Iterator[Text]:
        yield Text(
            f"Can take {found.duty} on {found.date}:"
            if found.can
            else f"Nobody can take {found.duty} on {found.date}.",
            "bold",
        )
        for each in found.can:
            now = f"in place of {each.has}" if each.has else "on a day off"
            yield Text(
                f"{each.controller}: {now}, cost {each.cost:+g}"
                + f" ({each.message})" * bool(each.message)
            )
        yield from [Text("\nCannot:", "bold")] * bool(found.cannot)
        yield from (
            Text(f"{each.controller}: {each.rule}: {each.message}") for each in found.cannot
        )
        yield from (Text(caveat, "dim") for caveat in found.caveats)

    _print(as_json, lambda: {"format": 1} | asdict(found) | {"date": str(found.date)}, lines)
    raise click.exceptions.Exit(0 if found.can else 1)


@rosters.command()
@_file
@click.option(
    "--step",
    default="7d",
    show_default=True,
    metavar="DAYS",
    help="From one person's start to the next one's.",
)
@options.bundle(options.rules, options.audit_checker)
@click.option("--time-limit", type=float, metavar="SECONDS", help="Of search.  [default: 60]")
@click.option("--seed", type=int, default=0, metavar="N", help="For the random numbers.")
@click.option("--workers", type=int, hidden=True, expose_value=False)
@_output()
def rotation(**given: Any) -> None:
    """Find one cycle that everybody works, or prove that there is none.

    --out writes the file's days as the cycle fills them.
    """
    (unit, write), as_json = _begin(given), given.pop("as_json")
    found = roster.rotation(unit, **given)
    _print(as_json, found.as_json, lambda _: map(Text, found.lines()))
    write(lambda: found.result)
    raise click.exceptions.Exit(0 if found.status == "legal" else 1)


@rosters.command()
@options.bundle(_file, _grid, _day)
@click.option("--out", required=True, metavar="CASE.toml", help="For atco solve and atco serve.")
def shift(file: str, out: str, **given: Any) -> None:
    """Write the case of one shift, with the people on duty."""
    unit = roster.read(file)
    (targets := _targets(unit, {})).expect([out], [".toml"])
    case = roster.shift(unit, **given)
    targets.write(out, lambda path: atco.write(case, path))
    click.echo(
        f"Wrote {out}, with {', '.join(each.name for each in case.controllers)}. Next: atco solve {out}"
    )
