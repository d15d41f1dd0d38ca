"""The commands for rosters."""

import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NoReturn

import click
from rich.text import Text

import atco
from atco import roster
from atco.cli import options
from atco.cli.roster_delivery import RosterDelivery, targets_for
from atco.cli.shell import finish, print_json, say, search_meter, show

if TYPE_CHECKING:
    from atco.roster import Result


@click.group("roster")
def rosters() -> None:
    """Audit, make and mend rosters: who works which duty on each day.

    FILE is a roster file, which `atco roster new` writes. GRID is a roster in a sheet, or in JSON.
    A sheet or a range is picked as in rota.xlsx#April or rota.xlsx#April!B4:AG60.
    """


_file = click.argument("file")
_grid = click.argument("grid")
_day = options.bundle(
    click.option("--day", required=True, metavar="DATE", help="Such as 2027-03-10."),
    click.option("--duty", required=True, metavar="CODE", help="One of the file's duties."),
)


def _output(required: bool = False) -> options.Decorator:
    return options.bundle(
        options.outs(".xlsx, .csv, .pdf, .html, .png, .svg, .json or .ics", required),
        click.option(
            "--for", "person", metavar="NAME", help="Make the .ics calendar one person's."
        ),
        click.option(
            "--into",
            metavar="FILE.xlsx",
            help="Make the .xlsx a copy of your own workbook, with only the duties changed.",
        ),
        options.as_json,
    )


def _deliver(delivery: RosterDelivery, result: "Result", explain: bool = False) -> NoReturn:
    from atco.roster.files.result_json import as_json
    from atco.roster.outputs.terminal import holding_lines, result_lines

    def document() -> dict[str, Any]:
        return as_json(result) | ({"holdings": result.holdings} if explain else {})

    def lines(width: int) -> Iterator[Text]:
        yield from result_lines(result, width, sys.stdout.isatty())
        if explain:
            yield from holding_lines(result)

    delivery.deliver(lambda: result, document, lines, result.legal)


@rosters.command()
@click.argument("name")
@click.option(
    "--sheet", metavar="GRID", help="Take the days, the people and the codes from this sheet."
)
@click.option(
    "--names", default="", metavar="COLUMN", help="The sheet's column of names, such as C."
)
@click.option(
    "--example",
    type=click.Choice(["tower", "centre"]),
    default="tower",
    show_default=True,
    help="With no sheet: a small tower, or a centre with posts, ratings and teams.",
)
def new(name: str, sheet: str | None, names: str, example: str) -> None:
    """Write a roster file to edit, and its rules."""
    path, rules = roster.new(name, sheet, names, example)
    if sheet is None:
        advice = f"Next: atco roster solve {path}"
    elif 'hours = ""' in path.read_text(encoding="utf-8"):
        advice = f"Type the hours of its codes, and run: atco roster check {path} {sheet}"
    else:
        advice = f"Next: atco roster check {path} {sheet}"
    say(f"Wrote {path} and {rules}. {advice}")


@rosters.command()
@options.bundle(_file, _grid, options.rules, options.audit_checker, _output())
def check(**given: Any) -> None:
    """Audit any roster: every violation, and the cost."""
    delivery = RosterDelivery(given, [given["grid"]])
    _deliver(delivery, roster.check(delivery.unit, **given))


@rosters.command()
@options.bundle(_file, _grid, options.rules, options.audit_checker, _output(required=True))
def report(**given: Any) -> None:
    """Draw or export any roster that check reads."""
    delivery = RosterDelivery(given, [given["grid"]])
    _deliver(delivery, roster.check(delivery.unit, **given))


@rosters.command()
@options.bundle(_file, options.rules, options.checker)
@options.budget(
    "Of search. By default it stops at its bound or when it gains no more, and after 60 at the latest."
)
@click.option(
    "--start", metavar="GRID", help="Improve on an earlier roster. Its leave and courses stay."
)
@click.option("--explain", is_flag=True, help="List how the search held each rule.")
@_output()
def solve(explain: bool, **given: Any) -> None:
    """Make a roster, and prove how far it can be from the best.

    Ctrl-C ends the search with the best roster so far.
    """
    delivery = RosterDelivery(given, [given["start"]])
    with search_meter() as progress:
        result = roster.solve(delivery.unit, progress=progress, **given)
    _deliver(delivery, result, explain)


@rosters.command()
@options.bundle(_file, _grid)
@click.option(
    "--off",
    multiple=True,
    metavar="NAME@DAYS",
    help="Who cannot work, as in Ana@2027-03-10..2027-03-14. May be repeated.",
)
@click.option(
    "--as",
    "written_as",
    metavar="CODE",
    help="Write the days off with this code, such as sick leave.",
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
    delivery = RosterDelivery(given, [given["grid"]])
    with search_meter() as progress:
        result = roster.replan(delivery.unit, progress=progress, **given)
    _deliver(delivery, result)


@rosters.command()
@options.bundle(_file, _grid, _day)
@click.option(
    "--off", multiple=True, metavar="NAME", help="Who has called in, and is still in the grid."
)
@options.bundle(options.rules, options.audit_checker, options.as_json)
def cover(file: str, as_json: bool, **given: Any) -> None:
    """Say who could take a duty, the cheapest first, and what stops the others."""
    from atco.cli.answers import cover_json, cover_lines

    found = roster.cover(file, **given)
    if as_json:
        print_json(cover_json(found))
    else:
        show(lambda _: cover_lines(found))
    finish(bool(found.can))


@rosters.command()
@options.bundle(_file, _grid)
@click.option("--controller", required=True, metavar="NAME", help="Who wants to trade.")
@click.option(
    "--days", required=True, metavar="DAYS", help="Such as 2027-03-10, or 2027-03-10..2027-03-12."
)
@click.option(
    "--with", "partner", metavar="NAME", help="Make the trade with this person, for --out to write."
)
@options.bundle(options.rules, options.audit_checker, _output())
def swap(**given: Any) -> None:
    """Say who could trade some days with somebody, the cheapest first, and what stops the others."""
    from atco.cli.answers import swap_lines, swaps_json

    if given["outs"] and not given["partner"]:
        raise click.UsageError("--out writes a trade, so it needs --with NAME")
    delivery = RosterDelivery(given, [given["grid"]])
    found = roster.swap(delivery.unit, **given)
    delivery.deliver(
        lambda: found.result,
        lambda: swaps_json(found),
        lambda _: swap_lines(found),
        bool(found.can),
    )


@rosters.command()
@options.bundle(_file, click.argument("old"), click.argument("new"))
@options.bundle(options.rules, options.audit_checker, _output())
def changes(**given: Any) -> None:
    """Say what differs between two rosters, and which violations came or went.

    --out FILE.ics writes the calendar that brings phones up to date.
    """
    from atco.roster.files.result_json import as_json
    from atco.roster.outputs.terminal import account_lines

    delivery = RosterDelivery(given, [given["old"], given["new"]])
    result = roster.changes(delivery.unit, **given)
    delivery.deliver(
        lambda: result, lambda: as_json(result), lambda _: account_lines(result), result.legal
    )


@rosters.command("next")
@options.bundle(_file, _grid)
@click.option("--out", required=True, metavar="NEXT.toml", help="The new roster file.")
@click.option(
    "--to", metavar="DATE", help="Its last day.  [default: the end of the following month]"
)
@click.option(
    "--sheet", metavar="GRID", help="Take its people, their tags and its pins from your own sheet."
)
def next_file(file: str, **given: Any) -> None:
    """Write the roster file of the following month."""
    path = roster.next(file, **given)
    say(f"Wrote {path}. Next: atco roster solve {path}")


@rosters.command()
@_file
@click.option("--like", required=True, metavar="NAME", help="The extra people are like this one.")
@options.bundle(
    options.rules, options.checker, options.budget("Of search.  [default: 25]"), _output()
)
def staff(**given: Any) -> None:
    """Find the fewest extra people with whom there is a legal roster, and prove a bound on that."""
    from atco.cli.answers import staffing_json, staffing_lines
    from atco.roster.outputs.terminal import result_lines

    delivery = RosterDelivery(given)
    with search_meter() as progress:
        found = roster.staff(delivery.unit, progress=progress, **given)
    result = None if found.extra is None else found.result

    def lines(width: int) -> Iterator[Text]:
        if result:
            yield from result_lines(result, width, sys.stdout.isatty())
        yield from staffing_lines(found)

    delivery.deliver(lambda: result, lambda: staffing_json(found), lines, result is not None)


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
    delivery = RosterDelivery(given)
    found = roster.rotation(delivery.unit, **given)
    delivery.deliver(
        lambda: found.result,
        found.as_json,
        lambda _: map(Text, found.lines()),
        found.status == "legal",
    )


@rosters.command()
@options.bundle(_file, _grid, _day)
@click.option("--out", required=True, metavar="CASE.toml", help="For atco solve and atco serve.")
def shift(file: str, out: str, **given: Any) -> None:
    """Write the case of one shift, with the people on duty."""
    unit = roster.read(file)
    targets = targets_for(unit)
    targets.expect([out], [".toml"])
    case = roster.shift(unit, **given)
    targets.write(out, lambda path: atco.write(case, path))
    say(
        f"Wrote {out}, with {', '.join(each.name for each in case.controllers)}. Next: atco solve {out}"
    )
