from collections.abc import Callable, Iterable, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import click

import atco
from atco.cli import options
from atco.cli.shell import MainGroup, finish, meter

INSTANCES = ("paper-1", "paper-2", "paper-3", "paper-4")


@click.group(cls=MainGroup, context_settings={"help_option_names": ["-h", "--help"]})
def main() -> None:
    """Measure atco against itself, the paper, and a general solver."""


def _print(
    report: dict[str, Any], as_json: bool, tables: Callable[[dict[str, Any]], Iterable[str]]
) -> None:
    from atco.tables.writing import json_text

    click.echo(json_text(report).rstrip() if as_json else "\n\n".join(tables(report)))


@main.command("regex-vs-code")
@click.argument("case", required=False)
@click.option(
    "--case", "named_case", metavar="CASE", help="The same as the argument.  [default: paper-4]"
)
@options.airspace
@options.slot
@options.rules
@click.option("--method", type=click.Choice(options.METHODS), default="vns", show_default=True)
@click.option(
    "--iterations",
    type=click.IntRange(1),
    default=8000,
    show_default=True,
    help="Moves in the longest run.",
)
@click.option(
    "--time-limit",
    type=click.FloatRange(0, min_open=True),
    metavar="SECONDS",
    help="Instead: as many moves as regex makes in this time.",
)
@click.option("--seed", type=int, default=0, show_default=True)
@click.option("--plot", metavar="FILE", help="Draw the paper's figure, as .png or .svg.")
@options.as_json
def regex_vs_code(
    case: str | None,
    named_case: str | None,
    airspace: str | None,
    slot: int | None,
    rules: str | None,
    plot: str | None,
    as_json: bool,
    **how: Any,
) -> None:
    """Run one search under each checker, as the paper does."""
    from atco.bench import regex_vs_code as experiment
    from atco.shift.files.reading import rules_for
    from atco.tables.writing import check_out, write_whole

    target = check_out(plot, (".png", ".svg")) if plot else None
    shift = atco.read(case or named_case or "paper-4", airspace, slot)
    with meter() as update:
        report = experiment.measure(shift, rules_for(shift, rules), update, **how)
    _print(report, as_json, experiment.tables)
    if target:
        write_whole(target, experiment.figure(report, target.suffix.lower()[1:]))
    finish(report["same_moves"])


@main.command()
@click.option(
    "--runs", type=click.IntRange(1), default=1, show_default=True, help="Seeds. The paper has 10."
)
@click.option(
    "--method",
    "methods",
    multiple=True,
    type=click.Choice(options.METHODS),
    help="Only this one. May be repeated.",
)
@click.option(
    "--case",
    "cases",
    multiple=True,
    type=click.Choice(INSTANCES),
    help="Only this one. May be repeated.",
)
@options.rules
@options.checker
@click.option(
    "--time-limit",
    type=float,
    metavar="SECONDS",
    help="For each run.  [default: 10 for one run, else none]",
)
@click.option(
    "--workers",
    type=click.IntRange(1, 256),
    help="Runs at a time, each on one core.  [default: the usable cores]",
)
@options.as_json
def paper(
    methods: Sequence[str], cases: Sequence[str], rules: str | None, as_json: bool, **how: Any
) -> None:
    """Print our results beside the published ones."""
    from atco.bench import paper as experiment

    with meter() as update:
        report = experiment.measure(
            cases or INSTANCES,
            methods or options.METHODS,
            atco.load_rules(rules or "spain"),
            update,
            **how,
        )
    _print(report, as_json, experiment.tables)


@main.command()
@click.argument("cases", nargs=-1)
@click.option(
    "--case",
    "named_cases",
    multiple=True,
    metavar="CASE",
    help="The same as the arguments.  [default: paper-1 to 4]",
)
@options.airspace
@click.option(
    "--time-limit",
    "limits",
    multiple=True,
    type=click.FloatRange(0, min_open=True),
    default=[1, 10, 30],
    show_default=True,
    metavar="SECONDS",
    help="May be repeated.",
)
@click.option(
    "--workers", type=click.IntRange(1, 256), help="For both.  [default: the usable cores]"
)
@click.option("--seed", type=int, default=0, show_default=True)
@options.as_json
def peers(
    cases: Sequence[str],
    named_cases: Sequence[str],
    airspace: str | None,
    as_json: bool,
    **how: Any,
) -> None:
    """Run atco beside an OR-Tools CP-SAT model of the Spanish conditions."""
    from atco.running.extras import require

    require("ortools", "peers", "peers")
    from atco.bench import peers as experiment

    shifts = [atco.read(case, airspace) for case in [*cases, *named_cases] or INSTANCES]
    with meter() as update:
        report = experiment.measure(shifts, update, **how)
    _print(report, as_json, experiment.tables)


@main.command()
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.option(
    "--instance",
    "only",
    multiple=True,
    metavar="NAME",
    help="Only this one, or this number. May be repeated.",
)
@click.option(
    "--time-limit",
    type=click.FloatRange(0, min_open=True),
    default=10,
    show_default=True,
    metavar="SECONDS",
)
@click.option(
    "--workers", type=click.IntRange(1, 256), help="For both.  [default: the usable cores]"
)
@click.option("--seed", type=int, default=0, show_default=True)
@click.option(
    "--peer/--no-peer", default=None, help="Run CP-SAT too.  [default: if it is installed]"
)
@options.as_json
def rosters(
    folder: Path, only: Sequence[str], peer: bool | None, as_json: bool, **how: Any
) -> None:
    """Run atco beside CP-SAT on the rosters of Curtois and Qu (.txt) or INRC-II, and alone on rotations (.dzn).

    An instance of INRC-II is picked by its name, as in --instance n030w4_1_6-2-9-1.
    """
    from atco.bench import rosters as experiment
    from atco.running.extras import require

    if peer:
        require("ortools", "peers", "--peer", load=False)
    if peer is None:
        peer = find_spec("ortools") is not None
        if not peer:
            click.echo(
                'warning: CP-SAT is left out; it comes with: pip install ".[peers]"', err=True
            )
    paths = experiment.instances_in(folder, only)
    with meter() as update:
        report = experiment.measure(paths, update, peer=peer, **how)
    _print(report, as_json, experiment.tables)


if __name__ == "__main__":
    main(prog_name="python -m atco.bench")
