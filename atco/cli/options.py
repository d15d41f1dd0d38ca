"""Options that several commands take."""

from collections.abc import Callable
from typing import Any

import click

METHODS = ("anneal", "vns", "basic-vns", "sa", "multistart-sa")
REMEDIES = ("call-in", "single-handed", "merge", "bend", "release-pin")
Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def bundle(*decorators: Decorator) -> Decorator:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


airspace = click.option(
    "--airspace", metavar="DIR", help="The airspace of a centre's shift folder."
)
slot = click.option(
    "--slot", type=int, metavar="MINUTES", help="The slot for a centre's folder.  [default: 5]"
)
case = bundle(click.argument("case"), airspace, slot)
rules = click.option(
    "--rules",
    metavar="NAME_OR_FILE",
    help="The labour conditions.  [default: the case's own, or else spain]",
)


def checker_option(default: str | None, help: str = "How the rules run.") -> Decorator:
    choice = click.Choice(["numba", "regex"])
    return click.option("--checker", type=choice, default=default, show_default=True, help=help)


checker = checker_option("numba")
audit_checker = checker_option(
    "regex", "How the rules run. Both give one verdict, and regex needs no compiler."
)
remedy = click.option(
    "--remedy", type=click.Choice(REMEDIES), help="If there is no legal plan, take this way out."
)
save_case = click.option(
    "--save-case",
    metavar="FILE.toml",
    help="Write the case as it now stands, to check sheets against.",
)
method = click.option(
    "--method",
    type=click.Choice(METHODS),
    default="anneal",
    show_default=True,
    help="Our own search, or one of the paper's.",
)
as_json = click.option(
    "--json", "as_json", is_flag=True, help="Print the result as JSON, and nothing else."
)


def budget(time_help: str, workers_help: str = "Threads.") -> Decorator:
    return bundle(
        click.option("--time-limit", type=float, metavar="SECONDS", help=time_help),
        click.option(
            "--iterations",
            type=int,
            metavar="N",
            help="A budget in moves instead, which repeats exactly.",
        ),
        click.option(
            "--seed",
            type=int,
            default=0,
            metavar="N",
            show_default=True,
            help="For the random numbers.",
        ),
        click.option(
            "--workers", type=int, metavar="N", help=f"{workers_help}  [default: the usable cores]"
        ),
    )


def outs(formats: str, required: bool) -> Decorator:
    told = f"Write {formats}. May be repeated."
    return click.option(
        "--out", "outs", multiple=True, required=required, metavar="FILE", help=told
    )


def output(required: bool = False) -> Decorator:
    formats = ".json, .txt (slot strings), .csv or .xlsx (sheet), .html, .pdf, .png or .svg"
    return bundle(
        outs(formats, required),
        click.option(
            "--layout",
            type=click.Choice(["people", "seats"]),
            default="people",
            show_default=True,
            help="What the lines of a sheet or a chart are.",
        ),
        as_json,
    )
