"""A shift to plan or to mend, and the one search that every task runs on it."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from atco.model.audit import audit
from atco.model.briefing import carried_over
from atco.model.case import Case
from atco.model.result import Result
from atco.model.revision import Past
from atco.model.room import Room
from atco.model.schedule import Matrix, Schedule, Search
from atco.proofs import paths
from atco.proofs.conflict import STRUCTURE, Prover
from atco.search import rounds
from atco.search.anchor import InHand
from atco.search.stopping import Aim
from atco.search.task import Plan, Task
from atco.search.watch import Budget, Progress, Watch
from constraints.backends.choice import checker_named, compile_rules
from constraints.backends.native.kernel import load
from constraints.language.ruleset import RuleSet, made_rule
from constraints.marks import mask_of, spans_of

Reporter = Callable[[Progress], None] | None
VIOLATION_IN_SLOTS = 100  # in a replan, where some may have to stay


@dataclass(frozen=True)
class Problem:
    case: Case
    rules: RuleSet
    checker: str = "numba"
    progress: Reporter = None
    in_hand: Schedule | None = None
    """In a replan: the plan to keep close to, whose `now` is set."""
    start: Schedule | None = None
    """A plan to begin from."""

    @property
    def now(self) -> int:
        return (self.in_hand and self.in_hand.now) or 0

    @cached_property
    def room(self) -> Room:
        plans = [plan.cells for plan in (self.in_hand, self.start) if plan]
        return Room(self.case, plan=np.concatenate(plans) if plans else None)

    @cached_property
    def past(self) -> Matrix | None:
        return self._cells(self.in_hand)[:, : self.now] if self.in_hand and self.now else None

    @cached_property
    def task(self) -> Task:
        room, endorsed = self.room, any(c.endorsed is not None for c in self.case.controllers)
        rules = structured(self.rules) if endorsed else self.rules
        task = Task.of(room, compile_rules(rules, room.setting, self.checker))
        if self.in_hand is None:
            return task
        fixed, cells = room.fixed.copy(), self._cells(self.in_hand)
        fixed[:, : self.now] = cells[:, : self.now]
        in_reach = Past(room, task.checker, fixed, self.now).rules_in_reach if self.now else rules
        if in_reach is not rules:
            task.checker = compile_rules(in_reach, room.setting, self.checker)
        in_hand = InHand(carried_over(room, cells, self.now), self.now)
        return replace(task, fixed=fixed, in_hand=in_hand, breach_fault=VIOLATION_IN_SLOTS)

    @cached_property
    def prover(self) -> Prover:
        return Prover(self.room, self.task.checker, self.past)

    def watched_by(self, progress: Reporter) -> "Problem":
        watched = replace(self, progress=progress)
        vars(watched).update(room=self.room, task=self.task)
        return watched

    def warm_up(self, proofs: bool = False) -> None:
        """Compile now, before any clock starts."""
        load(*checker_named(self.checker).kernels, *rounds.KERNELS, *paths.KERNELS * proofs)

    def _cells(self, schedule: Schedule) -> Matrix:
        return self.room.inward(schedule.rows_for(self.room.controllers))

    def _first_plan(self) -> Plan | None:
        if (schedule := self.start or self.in_hand) is None:
            return None
        rows = {controller.name: row for row, controller in enumerate(self.room.controllers)}
        order = dict.fromkeys(
            [*(rows[c.name] for c in schedule.controllers if c.name in rows), *rows.values()]
        )
        return Plan(carried_over(self.room, self._cells(schedule), self.now), tuple(order))

    def _old_fault(self) -> int:
        """What the violations that the past has forced add up to."""
        if self.past is None:
            return 0
        amounts = Past(self.room, self.task.checker, self.task.fixed, self.now).least_amounts()
        return sum(VIOLATION_IN_SLOTS + amount for amount in amounts)

    def search(
        self, budget: Budget, aim: Aim | None = None, verdict: RuleSet | None = None, **how: Any
    ) -> Result:
        """Anneal, and audit by the rules of the `verdict`, or else the same. `how` is for the task."""
        task, watch, first = (
            replace(self.task, **how),
            Watch(budget, self.progress),
            self._first_plan(),
        )
        aim = replace(aim, old_fault=self._old_fault()) if aim else Aim()
        plan, digest = rounds.run(task, watch, first, aim)
        return self.audited(
            plan if first else _in_roster_order(task, plan), watch, "anneal", digest, verdict
        )

    def audited(
        self, plan: Plan, watch: Watch, method: str, digest: str, verdict: RuleSet | None = None
    ) -> Result:
        budget, seconds = watch.budget, watch.seconds
        result = self.audit(self.room.schedule(plan.cells, plan.order), verdict)
        # The search scales the weights to add up to 1.
        scale = sum(self.rules.objective.weight.values())
        trace = watch.trace if result.legal else []
        search = Search(
            method,
            self.checker,
            budget.seed,
            budget.workers,
            seconds,
            watch.moves,
            watch.first_legal if result.legal else None,
            watch.interrupted,
            tuple((when, moves, scale * fitness) for when, moves, fitness in trace),
            digest,
        )
        return with_schedule(result, search=search)

    def audit(self, schedule: Schedule, verdict: RuleSet | None = None) -> Result:
        """Of a plan for these people, perhaps made for another version of the case."""
        rows = [
            (self.case.controller(c.name), row)
            for c, row in zip(schedule.controllers, schedule.cells, strict=True)
            if self.case.employs(c.name)
        ]
        own = replace(Schedule.of(self.case, rows), search=schedule.search)
        if self.in_hand:
            before = zip(own.controllers, self.in_hand.rows_for(own.controllers), strict=True)
            earlier = Schedule.of(self.case, before)
            own = replace(own, now=self.now, earlier=earlier, amendments=self.in_hand.amendments)
        return audit(own, verdict or self.rules, self.checker)


def structured(rules: RuleSet) -> RuleSet:
    """With the rule that holds under any set, for a search that must be steered toward it."""
    return rules.plus({STRUCTURE: made_rule(kind="never", of="seated & !(endorsed & on-shift)")})


def with_schedule(result: Result, **changes: Any) -> Result:
    """With other notes on its plan."""
    return replace(result, schedule=result.schedule and replace(result.schedule, **changes))


def _in_roster_order(task: Task, plan: Plan) -> Plan:
    """People who are alike trade rows, so that a plan reads C1, C2, C3 as far as it can."""
    kinds = [
        (profile, row.tobytes()) for profile, row in zip(task.profiles, task.fixed, strict=True)
    ]
    waiting = defaultdict(list)
    for row in reversed(range(len(kinds))):
        waiting[kinds[row]].append(row)
    order, cells = [waiting[kinds[row]].pop() for row in plan.order], plan.cells.copy()
    cells[order] = plan.cells[list(plan.order)]
    return replace(plan, cells=cells, order=tuple(order))


def obstacles(result: Result) -> str:
    """What to tell when a search fails and no proof says why."""
    clock, spans = result.case.clock, defaultdict(list)
    for violation in result.new_violations:
        spans[violation.rule].append((violation.start, violation.end))
    listed = "; ".join(
        f"{rule} {', '.join(map(clock.range, spans_of(mask_of(each, clock.slots))[:6]))}"
        for rule, each in spans.items()
    )
    return (
        "The search found no legal plan. This is no proof that there is none: a longer search "
        f"or another seed may find one. In its way: {listed}."
    )
