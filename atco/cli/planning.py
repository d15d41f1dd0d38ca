"""The commands for one shift."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import atco
from atco.cli import options
from atco.cli.delivery import Delivery
from atco.cli.shell import search_meter


def _begin(given: dict[str, Any]) -> tuple["atco.Case", Delivery]:
    """Take the options for the case and for the output from among those given."""
    from constraints.ruleset import rule_files

    case = given.pop("case")
    airspace = given.pop("airspace")
    shift = atco.read(case, airspace, given.pop("slot"))
    rules = [*rule_files(given["rules"]), *rule_files(shift.rules)]
    return shift, Delivery(
        given.pop("outs"),
        given.pop("layout"),
        given.pop("as_json"),
        sources=[case, airspace, *rules, given.get("openings")],
        replaceable=[
            case if case.lower().endswith(".toml") else None,
            given.get("schedule"),
            given.get("start"),
        ],
        save_case=given.pop("save_case", None),
    )


@click.command()
@options.case
@options.rules
@options.checker
@options.method
@options.budget("Of search. By default anneal takes about 4, and at most 10.")
@click.option("--start", metavar="SCHEDULE", help="Improve on an earlier plan.")
@click.option("--prove", is_flag=True, help="Prove how far the plan can be from the best possible.")
@options.remedy
@click.option(
    "--best-effort", is_flag=True, help="For an impossible shift, the same as --remedy bend."
)
@options.output()
@options.save_case
def solve(**given: Any) -> None:
    """Plan a shift.

    CASE is a TOML file, a centre's shift folder with --airspace, or an example: paper-1 to paper-4,
    tower-night, approach-day or centre-three-seats. Ctrl-C ends the search with the best plan so far.
    """
    shift, delivery = _begin(given)
    with search_meter() as progress:
        result = atco.solve(shift, progress=progress, **given)
    delivery.deliver(result)


def _audit(given: dict[str, Any]) -> None:
    shift, delivery = _begin(given)
    delivery.deliver(atco.check(shift, **given))


_plan = options.bundle(
    options.case, click.argument("schedule"), options.rules, options.audit_checker
)


@click.command()
@_plan
@options.output()
def check(**given: Any) -> None:
    """Audit any plan: every violation, and the fitness.

    SCHEDULE is JSON, slot strings, or a sheet in CSV, .xlsx, .xls or .ods.
    """
    _audit(given)


@click.command()
@_plan
@options.output(required=True)
def report(**given: Any) -> None:
    """Draw or export any plan that check reads."""
    _audit(given)


@click.command()
@options.case
@options.rules
@options.checker
@options.budget("For all the attempts together.  [default: 20]")
@options.output()
@options.save_case
def staff(**given: Any) -> None:
    """Find the fewest controllers that can work a shift."""
    shift, delivery = _begin(given)
    with search_meter() as progress:
        staffing = atco.staff(shift, progress=progress, **given)
    delivery.deliver(staffing.result, staffing)


def _change(name: str, key: str, metavar: str, help: str) -> options.Decorator:
    return click.option(name, key, multiple=True, metavar=metavar, help=help)


@click.command()
@options.case
@click.argument("schedule")
@click.option(
    "--now",
    metavar="HH:MM",
    help="The time now.  [default: the sheet's, or that of the first change]",
)
@_change(
    "--leaves",
    "leaves",
    "NAME@HH:MM",
    "Who leaves, and when. Like the next four, it may be repeated.",
)
@_change("--away", "away", "NAME@HH:MM-HH:MM", "Who is away for a while.")
@_change(
    "--joins",
    "joins",
    "NAME@HH:MM[,CORE[,CREDENTIAL[,SHIFT]]][,KEY=VALUE]",
    "Who joins or comes back. What all the staff share may be left out. "
    "Keys are as in endorsed=TOWER+GROUND, tags=senior, until=14:00.",
)
@_change(
    "--open", "opens", "SECTORS@HH:MM[-HH:MM]", "Open sectors (A,B), closing any that they overlap."
)
@_change("--close", "closes", "SECTORS@HH:MM[-HH:MM]", "Close sectors.")
@click.option(
    "--openings",
    metavar="FILE",
    help="The whole new opening plan: a centre's table, or TOML with [[open]].",
)
@options.rules
@options.checker
@options.budget("Of search, with the ways out.  [default: 9 at the most]")
@options.remedy
@options.output()
@options.save_case
def replan(**given: Any) -> None:
    """Mend a plan in mid-shift, with as few changes as can be.

    The changes come from the incident files in a centre's folder, and from these options.
    """
    from atco.shift.files.changes import with_changes

    folder = Path(given["case"])
    shift, delivery = _begin(given)
    in_hand = atco.read_schedule(given.pop("schedule"), shift)
    incident = atco.read_incident(folder, in_hand.case) if folder.is_dir() else atco.Incident()
    typed = {
        name: given.pop(name) for name in ("leaves", "joins", "away", "openings", "opens", "closes")
    }
    incident = with_changes(replace(incident, now=given.pop("now")), in_hand.case, **typed)
    with search_meter() as progress:
        result = atco.replan(shift, in_hand, incident, progress=progress, **given)
    delivery.deliver(result)
