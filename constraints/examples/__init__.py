"""Running a rule's `allows` and `refuses`."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from constraints.backends.checker import Violation
from constraints.backends.choice import BACKENDS, compile_rules
from constraints.days.base import DayRule
from constraints.errors import Faults, quoted
from constraints.examples import rosters, shifts
from constraints.ruleset import RuleSet


@dataclass(frozen=True)
class ExampleResult:
    """One example under one backend."""

    rule: str
    example: str
    allowed: bool
    """Whether its author expects it to keep the rule."""
    checker: str
    violations: tuple[Violation, ...]
    columns: tuple[int, int]
    """The part of the example's text that breaks the rule, or else all of it."""

    @property
    def passed(self) -> bool:
        return self.allowed == (not self.violations)


def run_examples(rules: RuleSet, checkers: Iterable[str] = BACKENDS) -> list[ExampleResult]:
    faults = Faults()
    outcomes = list[ExampleResult]()
    for id, rule in rules.rules.items():
        for allowed, examples in ((True, rule.allows), (False, rule.refuses)):
            for example in examples:
                with faults.at(f"{rules.place(id)}, example {quoted(example)}"):
                    outcomes += _run(rules.only(id), id, example, allowed, checkers)
    faults.raise_any()
    return outcomes


def _run(
    rules: RuleSet, id: str, example: str, allowed: bool, checkers: Iterable[str]
) -> Iterator[ExampleResult]:
    rule = rules.rules[id]
    staged = rosters.staged if isinstance(rule, DayRule) else shifts.staged
    setting, cells, texts = staged(rule, example)
    for checker in checkers:
        violations = tuple(compile_rules(rules, setting, checker).violations(cells))
        columns = (0, len(example))
        if violations and (first := violations[0]).controller:
            row = [worker.name for worker in setting.workers].index(first.controller)
            if at_fault := texts[row][first.start : first.end]:
                columns = (min(at_fault)[0], max(at_fault)[1])
        yield ExampleResult(id, example, allowed, checker, violations, columns)
