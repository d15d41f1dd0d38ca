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
    if not isinstance(setting, Calendar):
        return [Scope(setting, worker) for worker in workers]
    return [DayScope.of(setting, worker) for worker in workers]


def _tells_instructing(rule: Rule) -> bool:
    return any(leaf.word == "instructing" for each in rule.selectors() for leaf in each.leaves())


class Lowering:
    def __init__(self, rules: RuleSet, setting: Domain) -> None:
        self.rules = rules
        self.setting: Any = setting
        own = built_in(setting)  # a rule set may have used these ids too
        self.ids = [*rules.rules, *own]
        self.listed = [*rules.rules.values(), *own.values()]
        self.certain = [not rule.soft and not _tells_instructing(rule) for rule in self.listed]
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
        try:
            yield
        except ValueError as error:
            raise InputError(f"{self.rules.place(self.ids[rule])}: {error}") from None

    def _counts(self, binding: list[tuple[int, ...]]) -> Iterator[Count]:
        first = 0
        workers = self.setting.workers
        for number, rule in enumerate(self.listed):
            if isinstance(rule, GroupRule) and rule.in_force(self.setting):
                members = [w for w, own in zip(workers, binding, strict=True) if number in own]
                with self._blaming(number):
                    for tally in rule.tallies(self.setting, members):
                        yield Count(number, tally, first, set())
                        first += len(tally.widths) + 1  # the spare keeps empty contributions apart
                        if first > MOST_COUNTERS:
                            raise ValueError(f"past the limit of {MOST_COUNTERS:,} counts in all")

    def _lower(self, profile: int, binding: tuple[int, ...]) -> Program:
        scope = self.scopes[profile]
        steps = list[tuple[int, Check]]()
        for number in binding:
            with self._blaming(number):
                steps += [(number, check) for check in self.listed[number].lower(scope)]
        # Of somebody who never comes, nothing is asked but to stay out.
        if isinstance(scope, Scope) and not scope.worker.on_shift:
            steps = [(n, c) for n, c in steps if c.is_ban and not c.selections[0].ever_picks(REST)]
        for count in self.counts:
            if count.rule in binding and (contribution := count.tally.contribution(scope)):
                steps.append((count.rule, replace(contribution, first=count.first)))
                count.contributors.add(profile)
        return tuple(sorted(steps, key=lambda step: step[1].opcode))

    def keeping(self, programs: Sequence[Program]) -> Self:
        """The same with only these steps, for each worker."""
        numbers = {
            each: n
            for n, each in enumerate(dict.fromkeys(zip(self.profile_of, programs, strict=True)))
        }
        kept = object.__new__(type(self))
        vars(kept).update({k: v for k, v in vars(self).items() if not hasattr(type(self), k)})
        kept.profile_of = [numbers[each] for each in zip(self.profile_of, programs, strict=True)]
        kept.scopes = [self.scopes[p] for p, _ in numbers]
        kept.programs = [own for _, own in numbers]
        return kept

    def firm(self, profile: int) -> list[tuple[str, Check]]:
        """The checks that a legal row must pass, which those of wishes are not."""
        steps = self.programs[profile]
        return [(self.ids[rule], check) for rule, check in steps if self.certain[rule]]

    def completed(self, worker: int, row: Any) -> Any:
        """The row as the rules see it, with its handovers."""
        first = [check for _, check in self.programs[self.profile_of[worker]][:1]]
        return first[0].completed(row) if first and isinstance(first[0], HandoverCheck) else row

    def marks(self, selection: Selection) -> Marks:
        """A selection by slot and cell."""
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
