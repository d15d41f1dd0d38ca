"""Empty seats are held by stand-ins, who keep no rule but the shortest stint, and wish not to work."""

from dataclasses import replace

from atco.shift.model.case import Controller
from atco.shift.solver.problem import Problem
from constraints.kinds.run import Run
from constraints.ruleset import made_rule


def spare_seats(problem: Problem) -> list[int]:
    """The seats that are still to be held, and are not their sector's first."""
    room = problem.room
    ahead = problem.room.open[problem.now :]
    return [c for c in room.seats.all if not room.seats.in_charge(c) and ahead[:, c].any()]


def with_stand_ins(
    problem: Problem, weight: float = 1, last_resort: float | None = None
) -> Problem:
    """A problem with stand-ins whose work has this weight.

    They take a first seat, or a short stint, only as a `last_resort`.
    """
    room = problem.room
    rules = problem.rules
    seats = problem.room.seats
    spare = spare_seats(problem)
    core = problem.case.controllers[0].core
    endorsed = tuple(map(seats.endorsement, spare))
    like = Controller("", core, shift="", hours=(0, room.clock.slots), endorsed=endorsed)
    most = room.open[problem.now :, spare or seats.all].sum(axis=1).max(initial=0)
    names = [f"stand-in\t{n}" for n in range(max(1, most))]  # no file can give a name with a tab
    stints = [r.min for r in rules.firm.rules.values() if isinstance(r, Run) and r.per and r.min]
    shortest = f"{float(max(stints, default=rules.objective.shortest))}min"
    who = {"name": names}
    theirs = {
        "stand-in\tseats": made_rule(
            kind="never", of="seated & !endorsed", soft=last_resort, who=who
        ),
        "stand-in\tstint": made_rule(
            kind="run", of="work", per="position", min=shortest, soft=last_resort, who=who
        ),
        "stand-in\twish": made_rule(kind="never", of="work", soft=float(weight), who=who),
    }
    people = (*problem.case.controllers, *(replace(like, name=name) for name in names))
    return replace(
        problem,
        case=replace(problem.case, controllers=people),
        rules=replace(rules.plus(theirs), exempt=frozenset(names)),
    )
