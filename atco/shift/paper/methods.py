"""The three phases, driven by each of the paper's searches."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from atco.running.monitor import Monitor
from atco.shift.model.result import Phase
from atco.shift.model.room import Room
from atco.shift.model.schedule import Schedule
from atco.shift.paper import goal, neighbourhoods
from atco.shift.paper.parameters import Parameters
from atco.shift.paper.sa import hold_temperature, sa
from atco.shift.paper.templates import RowsWithSpares, template_start
from atco.shift.paper.trajectory import Trajectory, by_work
from atco.shift.paper.vns import basic_vns, vns
from atco.shift.search.board import rescore
from atco.shift.search.instance import Instance, Plan, best_plan, put_plan
from atco.shift.search.start import mended
from constraints.jit.kernel import load

METHODS: dict[str, Callable[[Trajectory], None]] = {
    "vns": vns,
    "basic-vns": basic_vns,
    "sa": sa,
    "multistart-sa": sa,
}


def run(
    method: str, instance: Instance, monitor: Monitor, parameters: Parameters
) -> tuple[Plan, str, tuple[Phase, ...]]:
    """The best plan, a digest of the moves made, and the phases that led to that plan."""
    annealing = METHODS[method] is sa
    own = [hold_temperature] if annealing else neighbourhoods.KERNELS
    load(*instance.checker.kernels, rescore, goal.assess, goal.raise_weights, *own)
    instance.checker.probe()
    monitor.start()
    search = ThreePhases(instance, monitor, parameters, 1 if annealing else monitor.budget.workers)
    [(plan, phases)] = monitor.run(
        [lambda: search.best(METHODS[method], method == "multistart-sa")]
    )
    instance.checker.raise_failure()
    return plan, f"{search.trajectory.current_digest():010x}", phases


class ThreePhases:
    def __init__(
        self, instance: Instance, monitor: Monitor, parameters: Parameters, threads: int
    ) -> None:
        self.instance = instance
        self.monitor = monitor
        self.random = np.random.default_rng(monitor.budget.seed)
        self.trajectory = Trajectory(instance, monitor, parameters, self.random, threads)
        self._spent = np.zeros((3, 2))  # by phase, over all starts: seconds and moves
        self._mark = np.zeros(2)

    def best(
        self, search: Callable[[Trajectory], None], every_start: bool
    ) -> tuple[Plan, tuple[Phase, ...]]:
        """The best plan of any start, with its phases.

        Unless `every_start`, the first legal one ends it.
        """
        outcomes = []
        for unit in self._units():
            outcomes.append(self._from_start(search, unit))
            if self.trajectory.moves_left <= 0 or not (every_start or outcomes[-1][0].fault):
                break
        plan, phases = min(outcomes, key=lambda outcome: outcome[0].rank)
        spent = zip(phases, self._spent.tolist(), strict=False)
        return plan, tuple(
            replace(phase, seconds=s, moves=int(moves)) for phase, (s, moves) in spent
        )

    def _units(self) -> Iterable[int]:
        """The templates' units in slots, those nearest the ideal stint first. They end up best."""
        slot = self.instance.room.clock.slot_minutes
        ideal = self.instance.checker.rules.objective.stint
        units = sorted(self.trajectory.parameters.units, key=lambda unit: abs(unit - ideal))
        return dict.fromkeys(max(1, unit // slot) for unit in units)

    def _from_start(
        self, search: Callable[[Trajectory], None], unit: int
    ) -> tuple[Plan, list[Phase]]:
        trajectory = self.trajectory
        self.trajectory.stalls = 0
        trajectory.begin(template_start(self.instance, unit), legal_only=False)
        phases = [self._close(0, "start", trajectory.draft())]
        search(trajectory)
        if trajectory.spare_rows or trajectory.board.fault:
            return self._salvage(), [*phases, self._close(1, "legal", trajectory.draft())]
        phases.append(self._close(1, "legal", trajectory.draft()))
        trajectory.begin(trajectory.draft(), legal_only=True)
        trajectory.count(0)
        search(trajectory)
        plan = best_plan(trajectory.board)
        return plan, [*phases, self._close(2, "best", plan)]

    def _salvage(self) -> Plan:
        """The nearest thing to a plan when Phase 2 has not ended: spare rows' work is handed out."""
        people = len(self.instance.workers)
        cells = best_plan(self.trajectory.board).cells
        board = self.instance.board(self.random)
        put_plan(board, mended(self.instance, self.random, cells[:people], by_work(cells[:people])))
        return best_plan(board)

    def _close(self, number: int, name: str, rows: RowsWithSpares | Plan) -> Phase:
        """End a phase: book its time and moves, and return its record."""
        mark = self._mark
        self._mark = np.array([self.monitor.seconds, self.monitor.moves])
        self._spent[number] += self._mark - mark
        trace = tuple(self.trajectory.trace)
        self.trajectory.trace = []
        return Phase(name, self._schedule(rows), 0, 0, trace)

    def _schedule(self, rows: RowsWithSpares | Plan) -> Schedule:
        room = self.instance.room
        if isinstance(rows, Plan):
            return room.schedule(rows.cells, rows.order)
        people = room.controllers
        spares = [
            replace(people[w], name=f"spare {n}")
            for n, w in enumerate(rows.workers[len(people) :], 1)
        ]
        return Room(room.case, [*people, *spares]).schedule(rows.cells, by_work(rows.cells))
