"""A rule set as it applies to each worker of a setting. Workers who are alike share a program."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from constraints.days.calendar import Calendar
from constraints.days.selectors import DayScope
from constraints.domain import Domain, Worker
from constraints.errors import InputError
from constraints.kinds.base import Check, Rule
from constraints.kinds.handover import HandoverCheck, built_in
from constraints.kinds.tally import GroupRule, Tally
from constraints.language.selectors import Scope, Selection
from constraints.marks import Marks
from constraints.ruleset import RuleSet
from constraints.seats import REST

MOST_COUNTERS = 5_000_000

Program = tuple[tuple[int, Check], ...]
"""One worker's checks in running order, each after the number of its rule."""


class Count(NamedTuple):
    """A tally, with its place among all counters and the profiles that contribute to it."""

    rule: int
    tally: Tally
    first: int
    contributors: set[int]


def scopes_for(setting: Any, workers: list[Worker]) -> list[Any]:
    """For each worker, the scope in which selectors get their meaning."""
    if isinstance(setting, Calendar):
        return [DayScope.of(setting, worker) for worker in workers]
    return [Scope(setting, worker) for worker in workers]


def _mentions_instructing(rule: Rule) -> bool:
    return any(leaf.word == "instructing" for each in rule.selectors() for leaf in each.leaves())


def _bans_only_work(check: Check) -> bool:
    return check.is_ban and not check.selections[0].ever_picks(REST)


class Lowering:
    """Turns each rule into checks. Workers whom the rules cannot tell apart have one *profile*."""

    def __init__(self, rules: RuleSet, setting: Domain) -> None:
        self.rules = rules
        self.setting: Any = setting
        own = built_in(setting)  # a rule set may have used these ids too
        self.ids = [*rules.rules, *own]
        self.listed = [*rules.rules.values(), *own.values()]
        self.certain = [not rule.soft and not _mentions_instructing(rule) for rule in self.listed]
        """By rule: whether a proof may count on it. A row by itself does not say when it instructs."""
        self._marks: dict[Selection, Marks] = {}
        self._allowed: dict[tuple[Selection, ...], Marks] = {}
        binding = [self._rules_binding(worker) for worker in setting.workers]
        self.counts = list(self._counts(binding))
        profiles = [
            (replace(worker, name="", tags=()), own)
            for worker, own in zip(setting.workers, binding, strict=True)
        ]
        numbers = {profile: number for number, profile in enumerate(dict.fromkeys(profiles))}
        self.profile_of = [numbers[profile] for profile in profiles]
        self.scopes = scopes_for(setting, [worker for worker, _ in numbers])
        self.programs = [self._lower(number, own) for (_, own), number in numbers.items()]

    def _rules_binding(self, worker: Worker) -> tuple[int, ...]:
        """The numbers of the set's rules that apply to somebody, and then those of the built-in ones."""
        rules = self.rules
        numbers = [n for n, id in enumerate(rules.rules) if rules.binds(id, self.setting, worker)]
        if worker.name not in rules.exempt:
            numbers += range(len(rules.rules), len(self.ids))
        return tuple(numbers)

    @contextmanager
    def _blaming(self, rule: int) -> Iterator[None]:
        """Report a ValueError of the block as a fault at the place where a rule is written."""
        try:
            yield
        except ValueError as error:
            raise InputError(f"{self.rules.place(self.ids[rule])}: {error}") from None

    def _counts(self, binding: list[tuple[int, ...]]) -> Iterator[Count]:
        """The tallies of the rules over several rows, laid end to end in one line of counters."""
        first = 0
        workers = self.setting.workers
        for number, rule in enumerate(self.listed):
            if not (isinstance(rule, GroupRule) and rule.in_force(self.setting)):
                continue
            members = [w for w, own in zip(workers, binding, strict=True) if number in own]
            with self._blaming(number):
                for tally in rule.tallies(self.setting, members):
                    yield Count(number, tally, first, set())
                    first += len(tally.widths) + 1  # the spare keeps empty contributions apart
                    if first > MOST_COUNTERS:
                        raise ValueError(f"past the limit of {MOST_COUNTERS:,} counts in all")

    def _lower(self, profile: int, binding: tuple[int, ...]) -> Program:
        """The checks of one profile, given the numbers of the rules that bind it."""
        scope = self.scopes[profile]
        steps = list[tuple[int, Check]]()
        for number in binding:
            with self._blaming(number):
                steps += [(number, check) for check in self.listed[number].lower(scope)]
        # Of somebody who never comes, nothing is asked but to stay out.
        if isinstance(scope, Scope) and not scope.worker.on_shift:
            steps = [(number, check) for number, check in steps if _bans_only_work(check)]
        for count in self.counts:
            if count.rule in binding and (contribution := count.tally.contribution(scope)):
                steps.append((count.rule, replace(contribution, first=count.first)))
                count.contributors.add(profile)
        return tuple(sorted(steps, key=lambda step: step[1].opcode))

    def keeping(self, programs: Sequence[Program]) -> Self:
        """A copy that runs only these programs, one for each worker."""
        profiles = list(zip(self.profile_of, programs, strict=True))
        numbers = {profile: number for number, profile in enumerate(dict.fromkeys(profiles))}
        kept = object.__new__(type(self))
        for name, value in vars(self).items():
            is_cached = hasattr(type(self), name)  # it was worked out from the old programs
            if not is_cached:
                setattr(kept, name, value)
        kept.profile_of = [numbers[profile] for profile in profiles]
        kept.scopes = [self.scopes[old_number] for old_number, _ in numbers]
        kept.programs = [program for _, program in numbers]
        return kept

    def firm(self, profile: int) -> list[tuple[str, Check]]:
        """The checks that every legal row of a profile passes, each after its rule's id."""
        steps = self.programs[profile]
        return [(self.ids[rule], check) for rule, check in steps if self.certain[rule]]

    def completed(self, worker: int, row: Any) -> Any:
        """The row as the rules see it, with its handovers."""
        program = self.programs[self.profile_of[worker]]
        first_check = program[0][1] if program else None
        if isinstance(first_check, HandoverCheck):
            return first_check.completed(row)
        return row

    def marks(self, selection: Selection) -> Marks:
        """By slot and cell: whether a selection picks it."""
        if selection not in self._marks:
            self._marks[selection] = self._marked([selection])
        return self._marks[selection]

    def allowed(self, profile: int) -> Marks:
        """By slot and cell: whether no rule forbids it outright."""
        bans = tuple(check.selections[0] for _, check in self.firm(profile) if check.is_ban)
        if bans not in self._allowed:
            self._allowed[bans] = ~self._marked(list(bans))
        return self._allowed[bans]

    def _marked(self, selections: list[Selection]) -> Marks:
        marks = np.zeros((self.setting.clock.slots, self.setting.size), bool)
        for selection in selections:
            for start, end, cells in selection.stretches:
                marks[start:end, list(cells)] = True
        return marks
