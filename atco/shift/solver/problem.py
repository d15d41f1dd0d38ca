"""A shift to plan or to mend, and the one search that every task runs on it."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from atco.running.budget import Budget, SharedBudget
from atco.running.monitor import Monitor, Progress
from atco.shift.model.audit import audit
from atco.shift.model.briefing import carried_over
from atco.shift.model.case import Case
from atco.shift.model.remedy import Standby
from atco.shift.model.result import Result
from atco.shift.model.revision import Past
from atco.shift.model.room import Room
from atco.shift.model.schedule import Matrix, Schedule, Search
from atco.shift.proofs import paths
from atco.shift.proofs.conflict import STRUCTURE, Conflict, Prover
from atco.shift.search import rounds
from atco.shift.search.deviation import InHand
from atco.shift.search.instance import Instance, Plan
from atco.shift.search.stopping import Aim
from constraints.backends.choice import checker_named, compile_rules
from constraints.jit.kernel import load
from constraints.marks import mask_of, spans_of
from constraints.ruleset import RuleSet, made_rule
from constraints.seats import REST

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
    standby: Standby | None = None
    keeps_close: bool = True
    """Whether leaving the plan in hand costs anything. Its past stands either way."""

    @property
    def now(self) -> int:
        return (self.in_hand and self.in_hand.now) or 0

    @cached_property
    def room(self) -> Room:
        plans = [plan.cells for plan in (self.in_hand, self.start) if plan]
        return Room(self.case, plan=np.concatenate(plans) if plans else None)

    @cached_property
    def past(self) -> Matrix | None:
        """The rows up to now, with the handovers of the stints that have begun."""
        if not (self.in_hand and self.now):
            return None
        cells = self._cells(self.in_hand)
        cells[:, self.now :] = REST
        completed = [self.instance.checker.completed(row, own) for row, own in enumerate(cells)]
        return np.array(completed, np.int16)[:, : self.now].copy()

    @cached_property
    def instance(self) -> Instance:
        """What the search works on. In a replan, the past is fixed."""
        room = self.room
        rules = self.rules
        if any(person.endorsed is not None for person in self.case.controllers):
            rules = structured(rules)
        instance = Instance.of(room, compile_rules(rules, room.setting, self.checker))
        if self.in_hand is None:
            return instance
        cells = self._cells(self.in_hand)
        fixed = room.fixed.copy()
        fixed[:, : self.now] = cells[:, : self.now]
        if self.now:
            in_reach = Past(room, instance.checker, fixed, self.now).rules_in_reach
            if in_reach is not rules:
                instance.checker = compile_rules(in_reach, room.setting, self.checker)
        if self.keeps_close:
            instance.in_hand = InHand(carried_over(room, cells, self.now), self.now)
        return replace(instance, fixed=fixed, breach_fault=VIOLATION_IN_SLOTS)

    @cached_property
    def prover(self) -> Prover:
        return Prover(self.room, self.instance.checker, self.past)

    def monitored_by(self, progress: Reporter) -> "Problem":
        """The same problem with another reporter. It keeps the room and the compiled rules."""
        monitored = replace(self, progress=progress)
        vars(monitored).update(room=self.room, instance=self.instance)
        return monitored

    def warm_up(self, proofs: bool = False) -> None:
        """Compile now, before any clock starts."""
        kernels = [*checker_named(self.checker).kernels, *rounds.KERNELS]
        if proofs:
            kernels += paths.KERNELS
        load(*kernels)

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
        amounts = Past(
            self.room, self.instance.checker, self.instance.fixed, self.now
        ).least_amounts()
        return sum(VIOLATION_IN_SLOTS + amount for amount in amounts)

    def search(
        self, budget: Budget, aim: Aim | None = None, verdict: RuleSet | None = None, **how: Any
    ) -> Result:
        """Anneal, and audit by the rules of the `verdict`, or else the same. `how` is for the instance."""
        instance = replace(self.instance, **how)
        monitor = Monitor(budget, self.progress)
        first = self._first_plan()
        aim = replace(aim, old_fault=self._old_fault()) if aim else Aim()
        plan, digest = rounds.run(instance, monitor, first, aim)
        if first is None:
            plan = _in_staff_order(instance, plan)
        return self.audited(plan, monitor, "anneal", digest, verdict)

    def search_within(
        self, shared: SharedBudget, share: float = 1, aim: Aim | None = None, **how: Any
    ) -> Result:
        """Search with at most this share of a whole budget, and book what that spends."""
        result = self.search(shared.next(share), aim, **how)
        if result.search:
            shared.spend(result.search.moves, result.search.interrupted)
        return result

    def impossible(self, conflict: Conflict) -> Result:
        reason = conflict.reason
        ids = conflict.ids
        return Result(self.case, self.rules, "impossible", reason=reason, conflict=ids)

    def audited(
        self, plan: Plan, monitor: Monitor, method: str, digest: str, verdict: RuleSet | None = None
    ) -> Result:
        """A search's plan, audited from scratch, with the record of the search."""
        budget = monitor.budget
        seconds = monitor.seconds
        result = self.audit(self.room.schedule(plan.cells, plan.order), verdict)
        # The search scales the weights to add up to 1.
        scale = sum(self.rules.objective.weight.values())
        trace = monitor.trace if result.legal else []
        search = Search(
            method,
            self.checker,
            budget.seed,
            budget.workers,
            seconds,
            monitor.moves,
            monitor.first_legal if result.legal else None,
            monitor.interrupted,
            tuple((when, moves, scale * fitness) for when, moves, fitness in trace),
            digest,
        )
        return with_schedule(result, search=search)

    def audit(self, schedule: Schedule, verdict: RuleSet | None = None) -> Result:
        """Audit a plan for these people, which may have been made for another version of the case."""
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
    """The rules with one more, for hours and endorsements.

    That holds under any set, but a search must be steered to it.
    """
    return rules.plus({STRUCTURE: made_rule(kind="never", of="seated & !(endorsed & on-shift)")})


def with_schedule(result: Result, **changes: Any) -> Result:
    """A result whose plan has some fields changed."""
    return replace(result, schedule=result.schedule and replace(result.schedule, **changes))


def _in_staff_order(instance: Instance, plan: Plan) -> Plan:
    """The plan in which people who are alike have traded rows, so that it reads C1, C2, C3 as far
    as it can.
    """
    kinds = [
        (profile, row.tobytes())
        for profile, row in zip(instance.profiles, instance.fixed, strict=True)
    ]
    waiting = defaultdict(list)
    for row in reversed(range(len(kinds))):
        waiting[kinds[row]].append(row)
    order = [waiting[kinds[row]].pop() for row in plan.order]
    cells = plan.cells.copy()
    cells[order] = plan.cells[list(plan.order)]
    counts = instance.checker.rules.objective.weight["similarity"]
    return replace(plan, cells=cells, order=tuple(order if counts else sorted(order)))


def obstacles(result: Result) -> str:
    """What to tell when a search fails and no proof says why."""
    clock = result.case.clock
    spans = defaultdict(list)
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
