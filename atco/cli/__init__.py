"""The command line: a thin layer over the Python API, and the only part that prints."""

import click

from atco.cli import centre, planning, rosters, rules, serving
from atco.cli.shell import MainGroup


@click.group(cls=MainGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="atco")
def main() -> None:
    """Plan air traffic controllers' rosters and shifts within the labour law.

    Try: atco solve paper-1

    Exit status: 0 legal, 1 not legal or impossible, 2 bad input.
    """


for command in (
    planning.solve,
    planning.check,
    planning.report,
    planning.staff,
    planning.replan,
    rosters.rosters,
    serving.serve,
    centre.new,
    centre.batch,
    centre.convert,
    rules.rules,
):
    main.add_command(command)
