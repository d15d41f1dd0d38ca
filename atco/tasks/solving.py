"""From a case to an audited plan."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from atco.model.audit import audit
from atco.model.case import Case, spans_of
from atco.model.result import Result
from atco.model.room import Room
from atco.model.schedule import Schedule, Search
from atco.paper import methods
from atco.paper.parameters import Parameters
from atco.proofs.reasons import reasons
from atco.proofs.shortages import Bounds
from atco.search import rounds as campaign
from atco.search.task import Plan, Task
from atco.search.watch import Budget, Progress, Watch
from constraints.backends.choice import compile_rules
from constraints.errors import InputError, unknown
from constraints.language.ruleset import RuleSet

METHODS = ("anneal", *methods.METHODS)
Reporter = Callable[[Progress], None] | None


def plan_shift(
    case: Case,
    rules: RuleSet,
    budget: Budget,
    checker: str = "numba",
    method: str = "anneal",
    *,
    best_effort: bool = False,
    stop_when_legal: bool = False,
    start: Schedule | None = None,
    parameters: Parameters | None = None,
    progress: Reporter = None,
) -> Result:
    if method not in METHODS:
        raise InputError(unknown("method", method, METHODS))
    if method != "anneal" and (start is not None or case.pins):
        raise InputError(
            f"{case.name}: pins and an earlier plan need the method anneal, not {method}"
        )
    room = Room(case)
    task = Task.of(room, compile_rules(rules, room.setting, checker))
    proof = "\n".join(reasons(Bounds(room, task.checker)))
    if proof and not best_effort:
        return Result(case, rules, "impossible", reason=proof)
    if proof:
        task.doomed = True
        method = "anneal"  # the paper's methods would never get down to the staff that there is
    if method == "anneal":
        first = None if start is None else as_plan(room, start)
        result = anneal_and_audit(task, budget, progress, first, stop_when_legal)
    else:
        watch = Watch(budget, progress)
        plan, digest, phases = methods.run(method, task, watch, parameters or Parameters())
        result = replace(_audited(task, plan, watch, method, digest), phases=phases)
    if result.legal:
        return result
    return replace(
        result, status="impossible" if proof else "illegal", reason=proof or obstacles(result)
    )


def anneal_and_audit(
    task: Task,
    budget: Budget,
    progress: Reporter,
    start: Plan | None,
    stop_when_legal: bool = False,
) -> Result:
    watch = Watch(budget.or_seconds(campaign.DEFAULT_SECONDS), progress)
    plan, digest = campaign.run(task, watch, start, stop_when_legal)
    plan = in_roster_order(task, plan) if start is None else plan
    return _audited(task, plan, watch, "anneal", digest)


def in_roster_order(task: Task, plan: Plan) -> Plan:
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


def as_plan(room: Room, schedule: Schedule) -> Plan:
    rows = {controller.name: row for row, controller in enumerate(room.controllers)}
    order = dict.fromkeys(
        [*(rows[c.name] for c in schedule.controllers if c.name in rows), *rows.values()]
    )
    return Plan(room.inward(schedule.rows_for(room.controllers)), tuple(order))


def _audited(task: Task, plan: Plan, watch: Watch, method: str, digest: str) -> Result:
    budget, checker, seconds = watch.budget, task.checker, watch.seconds
    schedule = task.room.schedule(plan.cells, plan.order)
    if task.anchor:
        earlier = task.room.schedule(task.anchor.cells, plan.order)
        schedule = replace(schedule, now=task.anchor.now, earlier=earlier)
    result = audit(schedule, checker.rules, checker.name)
    # The search scales the weights to add up to 1, and in a replan it mixes in the changes.
    scale = sum(checker.rules.objective.weight.values())
    trace = (
        ()
        if task.anchor or not result.legal
        else tuple((s, m, scale * f) for s, m, f in watch.trace)
    )
    first_legal = watch.first_legal if result.legal else None
    search = Search(
        method,
        checker.name,
        budget.seed,
        budget.workers,
        seconds,
        watch.moves,
        first_legal,
        watch.interrupted,
        trace,
        digest,
    )
    return replace(result, schedule=replace(schedule, search=search))


def obstacles(result: Result) -> str:
    """What to tell when a search fails and no bound says why."""
    clock = result.case.clock
    hours: dict[str, NDArray[np.bool_]] = defaultdict(lambda: np.zeros(clock.slots, bool))
    for violation in result.new_violations:
        hours[violation.rule][violation.start : violation.end] = True
    listed = "; ".join(
        f"{rule} {', '.join('-'.join(map(clock.time, span)) for span in spans_of(slots)[:6])}"
        for rule, slots in hours.items()
    )
    return (
        "The search found no legal plan. This is no proof that there is none: a longer search "
        f"or another seed may find one. In its way: {listed}."
    )
