"""The commands for a stock of cases."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

import atco
from atco.cli import options
from atco.cli.delivery import Delivery
from atco.cli.shell import BAD_INPUT, finish, meter, print_json, say

if TYPE_CHECKING:
    from atco.shift.tasks.batching import Entry

MOST_LINES = 200


@click.command()
@click.argument("name", default="tower")
def new(name: str) -> None:
    """Write NAME.toml and NAME.rules.toml: a small tower, with comments, to make your own."""
    from atco.shift.tasks.starting import write_starter

    case, rules = write_starter(name)
    say(f"Wrote {case} and {rules}. Edit them, and run: atco solve {case} --out plan.pdf")


@click.command()
@options.case
@click.option("--out", required=True, metavar="FILE.toml", help="The file to write.")
def convert(case: str, airspace: str | None, slot: int | None, out: str) -> None:
    """Write a case as one TOML file, in atco's own format."""
    from constraints.ruleset import rule_files

    shift = atco.read(case, airspace, slot)
    Delivery((), "people", False, rule_files(shift.rules), [case], out).write(shift, out)
    click.echo(f"Wrote {out}.", err=True)


@click.command()
@click.argument("folder", metavar="DIR")
@click.option(
    "--out",
    default="atco-results",
    metavar="DIR",
    show_default=True,
    help="For the results and summary.csv.",
)
@options.airspace
@click.option(
    "--rules",
    multiple=True,
    metavar="NAME_OR_FILE",
    help="May be repeated, to compare sets.  [default: each case's own, or else spain]",
)
@click.option("--staff", is_flag=True, help="Find the fewest controllers for each case.")
@options.checker
@options.method
@options.budget("Of search for each case, on one core.", "Cases at a time.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
@options.as_json
def batch(as_json: bool, **how: Any) -> None:
    """Plan or staff every case under a folder.

    A rerun skips what is finished and unchanged.
    """
    with meter() as update:
        entries = atco.batch(
            progress=lambda done, total: update(done / total, f"{done:,} of {total:,} done"), **how
        )
    if as_json:
        print_json([vars(entry) for entry in entries])
    else:
        _print_summary(entries, how["out"])
    statuses = {entry.status for entry in entries}
    if "bad input" in statuses:
        raise click.exceptions.Exit(BAD_INPUT)
    finish(statuses == {"legal"})


def _print_summary(entries: Sequence["Entry"], out: str) -> None:
    from tabulate import tabulate

    rows = [
        (e.case, e.rules, e.status, e.fitness, e.violations, e.controllers, e.lower_bound)
        for e in entries[:MOST_LINES]
    ]
    headers = ("case", "rules", "status", "fitness", "violations", "controllers", "at least")
    say(tabulate(rows, headers, floatfmt=".4f", disable_numparse=[0, 1]))
    say(f"\n{_totals_by_rules(entries)}")
    say("* over the cases that are legal under every set")
    errors = [entry.note for entry in entries if entry.status in ("bad input", "failed")]
    for note in list(dict.fromkeys(errors))[:MOST_LINES]:
        click.echo(f"error: {note}", err=True)
    reused = sum(entry.reused for entry in entries)
    say(
        f"\n{len(entries):,} results in {out} ({reused:,} unchanged, so skipped); all are in its summary.csv."
    )


def _totals_by_rules(entries: Sequence["Entry"]) -> str:
    """A table that compares the rule sets, on the cases that are legal under all of them."""
    from statistics import fmean

    from tabulate import tabulate

    labels = list(dict.fromkeys(entry.rules for entry in entries))
    legal = Counter(entry.case for entry in entries if entry.status == "legal")
    statuses = sorted({entry.status for entry in entries})
    rows = []
    for label in labels:
        own = [entry for entry in entries if entry.rules == label]
        common = [entry for entry in own if legal[entry.case] == len(labels)]
        fitness = fmean(entry.fitness or 0 for entry in common) if common else None
        counts = Counter(entry.status for entry in own)
        controllers = sum(entry.controllers or 0 for entry in common)
        rows.append([label, *(counts[status] for status in statuses), fitness, controllers])
    headers = ["rules", *statuses, "mean fitness*", "controllers*"]
    return tabulate(rows, headers, floatfmt=".4f", disable_numparse=[0])
