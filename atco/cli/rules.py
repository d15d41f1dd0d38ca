"""The commands for rule authors."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click
from rich.text import Text

import atco
from atco import roster
from atco.cli import options
from atco.cli.shell import finish, print_json, say, show

if TYPE_CHECKING:
    from constraints.backends.regex_checker import RegexChecker
    from constraints.examples import ExampleResult
    from constraints.kinds.base import Check


@click.group()
def rules() -> None:
    """List, explain and test rule sets."""


@rules.command("list")
def list_sets() -> None:
    """List the bundled rule sets."""
    from constraints.ruleset import bundled_rules

    for name in bundled_rules():
        loaded = atco.load_rules(name)
        say(f"{name}: {loaded.description}\n    {', '.join(loaded.rules)}")
        say(f"    across shifts: {', '.join(loaded.roster_rules)}")


@rules.command("show")
@click.argument("source", metavar="RULES")
@click.argument("case", required=False)
@click.option(
    "--case", "named_case", metavar="CASE", help="The same as the argument.  [default: paper-1]"
)
@options.airspace
@options.slot
def show_set(
    source: str, case: str | None, named_case: str | None, airspace: str | None, slot: int | None
) -> None:
    """Give each rule in plain words, and what it compiles to for a case or a roster file."""
    from atco.shift.model.idle_rules import warn_of_idle_rules
    from atco.shift.model.room import Room
    from atco.tables.toml_kind import kind_of
    from constraints.backends.regex_checker import RegexChecker
    from constraints.examples.rosters import usual_month
    from constraints.language.documents import read_toml

    loaded = atco.load_rules(source)
    named = case or named_case or "paper-1"
    if named.lower().endswith(".toml") and kind_of(read_toml(Path(named))) == "roster":
        unit = roster.read(named)
        across = (RegexChecker(loaded.roster, unit.calendar()), unit.name)
        named = "paper-1"
    else:
        across = RegexChecker(loaded.roster, usual_month()), "a month of M, A and N"
    shift = atco.read(named, airspace, slot)
    warn_of_idle_rules(shift, loaded)
    checker = RegexChecker(loaded, Room(shift).setting)
    show(lambda _: [*_explanation(checker, shift.name), *_across_shifts(*across)])


def _across_shifts(checker: "RegexChecker", unit: str) -> Iterator[Text]:
    if not checker.listed:
        return
    calendar = checker.setting
    codes = zip(
        calendar.codes, ["a day off", *(duty.code for duty in calendar.duties)], strict=True
    )
    yield Text(f"\nAcross shifts, compiled for {unit}", "bold")
    yield Text(
        "A slot is a day: a character for its kind, and two letters for its duty. "
        f"{', '.join(f'{code} is {name}' for code, name in codes)}."
    )
    yield from (
        Text(f"{name} is {text}") for name, text in checker.rules.tables["selectors"].items()
    )
    yield from _each_rule(checker, "roster.")


def _explanation(checker: "RegexChecker", case: str) -> Iterator[Text]:
    loaded = checker.rules
    setting = checker.setting
    codes = zip(setting.sector_codes, setting.sectors, strict=True)
    yield Text(f"{loaded.name}, compiled for {case}", "bold")
    if loaded.description:
        yield Text(loaded.description)
    yield Text(
        f"A slot is {setting.clock.slot_minutes} min, and three letters of a slot string: "
        "111 is rest, upper case the executive, lower case the planner; other roles mix the two. "
        f"{', '.join(f'{code} is {s.name}' for code, s in codes)}."
    )
    yield from _each_rule(checker)
    weights = ", ".join(f"{part} {weight:g}" for part, weight in loaded.objective.weight.items())
    yield Text.assemble(("\nobjective", "bold"), ("\n  weights ", "dim"), weights)


def _each_rule(checker: "RegexChecker", prefix: str = "") -> Iterator[Text]:
    for number, (id, rule) in enumerate(checker.rules.rules.items()):
        yield Text(f"\n{prefix}{id}", "bold")
        told = {"text": rule.text, "source": rule.source, "means": rule.in_words()}
        for label, words in told.items():
            if words:
                yield Text.assemble((f"  {label:8}", "dim"), words)
        yield from _compiled_forms(checker, number)


def _compiled_forms(checker: "RegexChecker", number: int) -> Iterator[Text]:
    """What the rule with this number becomes, for each group of people for whom it differs."""
    from constraints.kinds.base import Comparison

    holders: dict[tuple[Check, ...], list[str]] = {}
    for worker, profile in zip(checker.setting.workers, checker.profile_of, strict=True):
        checks = tuple(check for owner, check in checker.programs[profile] if owner == number)
        holders.setdefault(checks, []).append(worker.name)
    for checks, names in holders.items():
        if len(holders) > 1:
            yield Text(f"  for {', '.join(names)}:")
        if isinstance(checker.listed[number], Comparison):
            yield Text("  it compares rows, in the same way under both checkers", "dim")
        elif not checks:
            yield Text("  nothing to check: it does not apply here, or cannot be broken", "dim")
        for check in checks:
            yield Text.assemble(("  numba   ", "dim"), str(check))
            for pattern in checker.finders[check].patterns:
                yield Text.assemble(("  regex   ", "dim"), pattern)


@rules.command("test")
@click.argument("source", metavar="RULES")
@options.checker_option(None, "[default: regex, and numba too if it is compiled already]")
def test_set(source: str, checker: str | None) -> None:
    """Run each rule's allows and refuses."""
    from constraints.backends.numba_checker import check_row
    from constraints.days.kinds import check_days
    from constraints.examples import run_examples

    loaded = atco.load_rules(source)
    ready = check_row.ready and (check_days.ready or not loaded.roster_rules)
    checkers = ["numba", "regex"] if ready else ["regex"]
    if checker:
        checkers = [checker]
    across = [replace(o, rule=f"roster.{o.rule}") for o in run_examples(loaded.roster, checkers)]
    outcomes = run_examples(loaded, checkers) + across
    ids = [f"roster.{id}" for id in loaded.roster_rules]
    show(lambda _: _test_report([*loaded.rules, *ids], outcomes, checkers))
    finish(all(outcome.passed for outcome in outcomes))


def _test_report(
    ids: list[str], outcomes: list["ExampleResult"], used: list[str]
) -> Iterator[Text]:
    failures = 0
    for id in ids:
        own = [outcome for outcome in outcomes if outcome.rule == id]
        failed: dict[tuple[str, bool], list[ExampleResult]] = {}
        for outcome in own:
            if not outcome.passed:
                failed.setdefault((outcome.example, outcome.allowed), []).append(outcome)
        if failed:
            yield Text.assemble(("FAIL", "bold red"), f"  {id}")
        elif own:
            yield Text.assemble(("ok  ", "green"), f"  {id}")
        else:
            yield Text.assemble(("none", "yellow"), f"  {id}", (" has no examples", "dim"))
        failures += len(failed)
        for same_example in failed.values():
            yield from _failure_report(same_example)
    examples = len({(outcome.rule, outcome.example, outcome.allowed) for outcome in outcomes})
    under = "both checkers" if len(used) > 1 else f"the {used[0]} checker"
    yield Text(f"\n{examples - failures} of {examples} examples pass under {under}.", "bold")


def _failure_report(outcomes: list["ExampleResult"]) -> Iterator[Text]:
    """One example, with the checkers under which it fails, and a mark under the place."""
    first = outcomes[0]
    if first.allowed:
        key = "allows "
        why = first.violations[0].message
    else:
        key = "refuses"
        why = "it keeps the rule, so nothing refuses it"
    margin = f"      {key} "
    start, end = first.columns
    checkers = " and ".join(outcome.checker for outcome in outcomes)
    yield Text(margin + first.example)
    yield Text(" " * (len(margin) + start) + "^" * (end - start), "red")
    yield Text(f"      under {checkers}: {why}")


@rules.command("schema")
def print_schema() -> None:
    """Print the JSON Schema of a rules file, for editors."""
    from constraints.schema import json_schema

    print_json(json_schema())
