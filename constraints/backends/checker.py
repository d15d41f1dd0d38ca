"""What the two backends share: rules lowered for a setting, and violations put into words."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from constraints.backends.native.blocks import ints
from constraints.backends.probe import BREACH_SIZE, Probe
from constraints.errors import InputError
from constraints.kinds.base import Breach, Check
from constraints.kinds.run import RunCheck
from constraints.kinds.team import Team, TeamCheck, group_selection
from constraints.language.ruleset import RuleSet
from constraints.language.selectors import Scope, Selection
from constraints.setting import Setting

MOST_QUOTAS = 62

Program = tuple[tuple[int, Check], ...]
"""One worker's checks in running order, each after the number of its rule."""


@dataclass(frozen=True)
class Violation:
    rule: str
    controller: str | None
    """None where no one row is at fault."""
    start: int
    end: int
    """In slots."""
    message: str
    amount: int = 1
    """The graded penalty: by how many slots the rule is missed."""
    text: str = ""
    """The rule in its author's words."""


class Quota(NamedTuple):
    """So many rows, no more and no fewer, work in this selection."""

    rule: int
    group: int
    size: int
    selection: Selection


class Lowering:
    """A rule set as it applies to each worker of a setting. Workers who are alike share a program."""

    def __init__(self, rules: RuleSet, setting: Setting) -> None:
        self.rules, self.setting = rules, setting
        self.ids = list(rules.rules)
        self._marks: dict[Selection, NDArray[np.bool_]] = {}
        self.quotas = [
            Quota(number, group, rule.size, group_selection(setting, group))
            for number, rule in enumerate(rules.rules.values())
            if isinstance(rule, Team) and any(rule.applies(setting, w) for w in setting.workers)
            for group in setting.teams
        ]
        if len(self.quotas) > MOST_QUOTAS:
            raise InputError(f"{rules.name}: more than the limit of {MOST_QUOTAS} night teams")
        profiles = [replace(worker, name="") for worker in setting.workers]
        numbers = {profile: number for number, profile in enumerate(dict.fromkeys(profiles))}
        self.profile_of = [numbers[profile] for profile in profiles]
        self.scopes = [Scope(setting, profile) for profile in numbers]
        self.programs = [self._lower(scope) for scope in self.scopes]

    def _lower(self, scope: Scope) -> Program:
        steps = []
        for number, (id, rule) in enumerate(self.rules.rules.items()):
            try:
                checks = list(rule.lower(scope)) if rule.applies(self.setting, scope.worker) else []
            except ValueError as error:
                raise InputError(f"{self.rules.place(id)}: {error}") from None
            for check in checks:
                if isinstance(check, TeamCheck):
                    first = next(n for n, quota in enumerate(self.quotas) if quota.rule == number)
                    check = replace(check, first_quota=first)
                steps.append((number, check))
        return tuple(sorted(steps, key=lambda step: step[1].opcode))

    def marks(self, selection: Selection) -> NDArray[np.bool_]:
        """A selection by slot and cell."""
        if selection not in self._marks:
            marks = np.zeros((self.setting.clock.slots, self.setting.cell_count), bool)
            for start, end, cells in selection.stretches:
                marks[start:end, list(cells)] = True
            self._marks[selection] = marks
        return self._marks[selection]

    def allowed(self, profile: int) -> NDArray[np.bool_]:
        """By slot and cell: whether no rule forbids it outright."""
        allowed = np.ones((self.setting.clock.slots, self.setting.cell_count), bool)
        for _, check in self.programs[profile]:
            if isinstance(check, RunCheck) and check.most == 0:
                allowed &= ~self.marks(check.selection)
        return allowed


class Checker(Lowering, ABC):
    """Checks rows. One checker serves one thread; other threads each take a `probe`."""

    name: ClassVar[str]

    @abstractmethod
    def probe(self, concurrent: bool = False) -> Probe:
        """A line for one thread of a compiled search. `concurrent` says that there are others."""

    @abstractmethod
    def _inspect(self, worker: int, row: NDArray[np.int16]) -> tuple[list[Breach], int]: ...

    def raise_failure(self) -> None:
        """Raise what went wrong behind a probe, where an exception has no way out."""

    def _blank_probe(self) -> Probe:
        most_breaches = max(map(len, self.programs), default=0) * (self.setting.clock.slots + 1)
        return Probe(found=ints(BREACH_SIZE * most_breaches))

    def inspect(self, worker: int, row: Any) -> tuple[list[Breach], int]:
        """A row's breaches, and as bits the quotas that it counts toward."""
        cells, setting = np.asarray(row), self.setting
        known = (cells == 0) | ((cells >= 2) & (cells < setting.cell_count))
        if cells.shape != (setting.clock.slots,) or not known.all():
            raise ValueError(f"a row is {setting.clock.slots} cells of this setting's sectors")
        if not 0 <= worker < len(setting.workers):
            raise ValueError(f"there is no worker {worker}")
        return self._inspect(worker, cells.astype(np.int16))

    def violations(self, rows: Sequence[Any] | NDArray[Any]) -> list[Violation]:
        """Every violation, given a row for each worker."""
        rules, found = list(self.rules.rules.values()), []
        teams: list[list[str]] = [[] for _ in self.quotas]
        for number, (worker, row) in enumerate(zip(self.setting.workers, rows, strict=True)):
            breaches, quotas = self.inspect(number, row)
            scope, cells = self.scopes[self.profile_of[number]], np.asarray(row).tolist()
            for breach in sorted(breaches):
                id, rule = self.ids[breach.rule], rules[breach.rule]
                message = f"{worker.name} {rule.complaint(scope, cells, breach)}"
                found.append(
                    Violation(id, worker.name, *breach[1:3], message, breach.amount, rule.text)
                )
            for bit, team in enumerate(teams):
                team += [worker.name] * (quotas >> bit & 1)
        for quota, team in zip(self.quotas, teams, strict=True):
            if miss := abs(len(team) - quota.size):
                spans = [(a, b) for a, b, cells in quota.selection.stretches if cells]
                message = (
                    f"night group {quota.group} is worked by {len(team)} people "
                    f"({', '.join(team) or 'nobody'}); it takes exactly {quota.size}"
                )
                id, text = self.ids[quota.rule], rules[quota.rule].text
                found.append(Violation(id, None, spans[0][0], spans[-1][1], message, miss, text))
        return found
