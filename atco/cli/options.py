"""Options that several commands take."""

from collections.abc import Callable
from typing import Any

import click

METHODS = ("anneal", "vns", "basic-vns", "sa", "multistart-sa")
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
    default="spain",
    metavar="NAME_OR_FILE",
    show_default=True,
    help="The labour conditions.",
)
checker = click.option(
    "--checker",
    type=click.Choice(["numba", "regex"]),
    default="numba",
    show_default=True,
    help="How the rules run.",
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


def out(required: bool = False) -> Decorator:
    formats = ".json, .txt (slot strings), .csv or .xlsx (sheet), .html, .png or .svg"
    return click.option(
        "--out",
        "outs",
        multiple=True,
        required=required,
        metavar="FILE",
        help=f"Write {formats}. May be repeated.",
    )
