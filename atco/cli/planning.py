"""The commands for one shift."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import click

import atco
from atco.cli import options
from atco.cli.shell import search_meter, show

if TYPE_CHECKING:
    from atco import Result, Staffing


def _read(case: str, airspace: str | None, slot: int | None, outs: Sequence[str]) -> "atco.Case":
    from atco.files.writing import check_target

    for out in outs:
        check_target(out)
    return atco.read(case, airspace, slot)


def _deliver(
    result: "Result", outs: Sequence[str], as_json: bool, staffing: "Staffing | None" = None
) -> NoReturn:
    """Print first, and try every file, so that one failed write loses nothing else."""
    from atco.files import result_json
    from atco.files.writing import WITHOUT_A_PLAN
    from atco.report.terminal import result_lines, staffing_lines
    from constraints.errors import Faults

    faults = Faults()
    try:
        if as_json:
            document = (
                result_json.staffing_json(staffing) if staffing else result_json.as_json(result)
            )
            click.echo(result_json.json_text(document), nl=False)
        else:
            show(
                lambda width: [
                    *result_lines(result, width),
                    *(staffing_lines(staffing) if staffing else ()),
                ]
            )
    finally:  # even if the reader of a pipe has gone
        for out in outs:
            if result.schedule or Path(out).suffix.lower() in WITHOUT_A_PLAN:
                with faults.at(out):
                    atco.write(result, out)
            else:
                click.echo(f"warning: {out} is not written, as there is no plan", err=True)
    faults.raise_any()
    raise click.exceptions.Exit(0 if result.legal else 1)


@click.command()
@options.case
@options.rules
@options.checker
@options.method
@options.budget("Of search. anneal takes 10 by default; the paper's methods stop by themselves.")
@click.option(
    "--best-effort",
    is_flag=True,
    help="For an impossible shift, cover it with the fewest violations.",
)
@click.option("--start", metavar="SCHEDULE", help="Improve on an earlier plan.")
@options.out()
@options.as_json
def solve(
    case: str,
    airspace: str | None,
    slot: int | None,
    outs: Sequence[str],
    as_json: bool,
    **how: Any,
) -> None:
    """Plan a shift.

    CASE is paper-1 to paper-4, a TOML file, or a centre's shift folder with --airspace.
    Ctrl-C ends the search with the best plan so far.
    """
    shift = _read(case, airspace, slot, outs)
    with search_meter() as progress:
        result = atco.solve(shift, progress=progress, **how)
    _deliver(result, outs, as_json)


def _audit(
    case: str,
    airspace: str | None,
    slot: int | None,
    outs: Sequence[str],
    as_json: bool,
    **how: Any,
) -> None:
    _deliver(atco.check(_read(case, airspace, slot, outs), **how), outs, as_json)


_plan = options.bundle(
    options.case, click.argument("schedule"), options.rules, options.checker, options.as_json
)


@click.command()
@_plan
@options.out()
def check(**given: Any) -> None:
    """Audit any plan: every violation, and the fitness.

    SCHEDULE is JSON, slot strings, or a control room's sheet in CSV or xlsx.
    """
    _audit(**given)


@click.command()
@_plan
@options.out(required=True)
def report(**given: Any) -> None:
    """Draw or export any plan that check reads."""
    _audit(**given)


@click.command()
@options.case
@options.rules
@options.checker
@options.budget("For all the attempts together.  [default: 20]")
@options.out()
@options.as_json
def staff(
    case: str,
    airspace: str | None,
    slot: int | None,
    outs: Sequence[str],
    as_json: bool,
    **how: Any,
) -> None:
    """Find the fewest controllers that can work a shift."""
    shift = _read(case, airspace, slot, outs)
    with search_meter() as progress:
        staffing = atco.staff(shift, progress=progress, **how)
    _deliver(staffing.result, outs, as_json, staffing)


@click.command()
@options.case
@click.argument("schedule")
@click.option(
    "--now",
    metavar="HH:MM",
    help="The time now.  [default: the sheet's, or that of the first change]",
)
@click.option(
    "--leaves", multiple=True, metavar="NAME@HH:MM", help="Who leaves, and when. May be repeated."
)
@click.option(
    "--joins",
    multiple=True,
    metavar="NAME@HH:MM[,CORE[,CREDENTIAL[,SHIFT]]]",
    help="Who joins or comes back. What all the staff share may be left out.",
)
@click.option(
    "--openings",
    metavar="FILE",
    help="The whole new opening plan: a centre's table, or TOML with [[open]].",
)
@click.option(
    "--open",
    "opens",
    multiple=True,
    metavar="SECTORS@HH:MM[-HH:MM]",
    help="Open sectors (A,B), closing any that they overlap.",
)
@click.option(
    "--close", "closes", multiple=True, metavar="SECTORS@HH:MM[-HH:MM]", help="Close sectors."
)
@options.rules
@options.checker
@options.budget("Of search.  [default: 8]")
@options.out()
@click.option(
    "--save-case",
    metavar="FILE.toml",
    help="Write the case as it now stands, to check sheets against.",
)
@options.as_json
def replan(
    case: str,
    airspace: str | None,
    slot: int | None,
    schedule: str,
    save_case: str | None,
    outs: Sequence[str],
    as_json: bool,
    **how: Any,
) -> None:
    """Mend a plan in mid-shift, with as few changes as can be.

    The changes come from the incident files in a centre's folder, and from these options.
    """
    from atco.files.changes import with_changes
    from atco.files.writing import check_target

    if save_case:
        check_target(save_case, [".toml"])
    shift = _read(case, airspace, slot, outs)
    in_hand = atco.read_schedule(schedule, shift)
    incident = atco.read_incident(case, in_hand.case) if Path(case).is_dir() else atco.Incident()
    typed = {name: how.pop(name) for name in ("leaves", "joins", "openings", "opens", "closes")}
    incident = with_changes(replace(incident, now=how.pop("now")), in_hand.case, **typed)
    with search_meter() as progress:
        result = atco.replan(shift, in_hand, incident, progress=progress, **how)
    try:
        _deliver(result, outs, as_json)
    finally:
        if save_case:
            atco.write(result.case, save_case)
