"""What an engineer would try instead: the Spanish conditions as an OR-Tools CP-SAT model.

It is written by hand, as theirs would be, and takes only the numbers from `rules/spain.toml`. It is
first solved for any legal plan, and then for fitness with that plan as a hint. Stints, work periods,
rests and similarity are exact in its objective; the executive share and the balance are linearised.
"""

import time
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from atco.shift.model.fitness import THIRD, FitnessTargets, pair_count
from atco.shift.model.room import Room
from atco.shift.model.schedule import Matrix
from constraints.errors import InputError
from constraints.ruleset import RuleSet
from constraints.seats import PAIR, REST

SCALE = 100_000
HINT_SECONDS = 3
Found = list[tuple[float, Matrix]]


class SpanishModel:
    def __init__(self, room: Room, rules: RuleSet) -> None:
        self.room = room
        self.clock = room.clock
        self.objective = rules.objective
        has_other_roles = any(sector.roles != PAIR for sector in room.seats.sectors)
        if not room.in_pairs or room.case.personal or has_other_roles:
            raise InputError(
                f"{room.case.name}: the peer's model is only for rooms like the paper's"
            )
        self.sector_of = room.seats.sector_of.tolist()
        self.is_executive = room.seats.in_charge
        self.rule: Any = rules.rules
        self.model = cp_model.CpModel()
        self.slots = range(room.clock.slots)
        self.never = self.model.new_constant(0)
        self.at = [self._positions(row) for row in range(len(room.controllers))]
        """By row and slot: a variable for each cell that the controller may take, rest included."""
        for slot, cell in np.argwhere(room.open).tolist():
            self.model.add_exactly_one(row[slot][cell] for row in self.at if cell in row[slot])
        for row, controller in zip(self.at, room.controllers, strict=True):
            self._work_and_rest(row, room.case.presence(controller))
            self._sectors(row)
        self._teams()

    def _positions(self, row: int) -> list[dict[int, Any]]:
        """One controller's variables: by slot, one for each cell that they may take."""
        person = self.room.controllers[row]
        sectors = self.room.setting.sectors
        able = [
            person.core in s.cores and not (s.approach and person.credential == "CON")
            for s in sectors
        ]
        choices = []
        for slot, present in enumerate(self.room.case.presence(person)):
            cells = [
                c
                for c in np.flatnonzero(self.room.open[slot]).tolist()
                if present and able[self.sector_of[c]]
            ]
            choices.append({cell: self.model.new_bool_var("") for cell in (REST, *cells)})
            self.model.add_exactly_one(choices[-1].values())
        return choices

    def _line(self, row: list[dict[int, Any]], cell: int) -> list[Any]:
        """By slot: whether the row has this cell."""
        return [choices.get(cell, self.never) for choices in row]

    def _lasts(self, line: Sequence[Any], minutes: Any, free_end: bool = False) -> None:
        """Once a run of true begins, it goes on for so long."""
        for slot in self.slots:
            for later in range(slot + 1, slot + self.clock.at_least(minutes)):
                if line[slot] is self.never or (later >= len(line) and free_end):
                    continue
                began_earlier = line[max(0, slot - 1) : slot]
                goes_on = line[later : later + 1]
                self.model.add_bool_or([~line[slot], *began_earlier, *goes_on])

    def _work_and_rest(self, row: list[dict[int, Any]], present: Any) -> None:
        model = self.model
        clock = self.clock
        rule = self.rule
        rest = self._line(row, REST)
        on_shift = [resting for resting, here in zip(rest, present, strict=True) if here]
        share = rule["night-rest-share" if self.room.case.night else "rest-share"].min.of_shift
        model.add(sum(on_shift) >= clock.at_least(share * len(on_shift) * clock.slot_minutes))
        model.add(sum(on_shift) <= len(on_shift) - clock.at_least(rule["must-work"].min))
        for window in _windows(rest, clock.at_most(rule["max-work"].max) + 1):
            model.add_bool_or(window)
        for window in _windows(rest, clock.at_most(rule["rest-window"].length)):
            model.add(sum(window) >= clock.at_least(rule["rest-window"].min))
        self._lasts(rest, rule["min-rest"].min, free_end=True)
        self._lasts([~resting for resting in rest], rule["min-work"].min)

    def _sectors(self, row: list[dict[int, Any]]) -> None:
        """The rules on the least time in a seat, the number of sectors, and changes between sectors."""
        model = self.model
        setting = self.room.setting
        volumes = {volume: model.new_bool_var("") for volume in setting.covering_volumes}
        model.add(sum(volumes.values()) <= self.rule["max-sectors"].max)
        for cell in setting.seats.all:
            line = self._line(row, cell)
            self._lasts(line, self.rule["min-position"].min)
            covers = [
                chosen for volume, chosen in volumes.items() if self.sector_of[cell] in volume
            ]
            model.add_bool_or([*covers, ~self._any(line)])
        for before, after in pairwise(row):
            for cell in (cell for cell in before if self.is_executive(cell)):
                barred = [
                    after[c]
                    for c in after
                    if self.is_executive(c)
                    and self.sector_of[c] in setting.not_affine[self.sector_of[cell]]
                ]
                model.add_at_most_one([before[cell], *barred])

    def _any(self, literals: Iterable[Any]) -> Any:
        some = self.model.new_bool_var("")
        self.model.add_max_equality(some, [self.never, *literals])
        return some

    def _teams(self) -> None:
        """Each night team has its size, and its members work nowhere else."""
        for members in self.room.setting.teams.values():
            zone = {(slot, sector) for sector, span in members for slot in range(*span)}
            team = [self._is_in_team(row, zone) for row in self.at]
            self.model.add(sum(team) == self.rule["night-team"].size)

    def _is_in_team(self, row: list[dict[int, Any]], zone: set[tuple[int, int]]) -> Any:
        """Whether a row works in a zone of slots and sectors. If so, it may not work outside it."""
        inside = []
        outside = []
        for slot, choices in enumerate(row):
            for cell, taken in choices.items():
                if cell == REST:
                    continue
                if (slot, self.sector_of[cell]) in zone:
                    inside.append(taken)
                else:
                    outside.append(taken)
        is_member = self._any(inside)
        self.model.add_implication(is_member, ~self._any(outside))
        return is_member

    def _above(self, expressions: Iterable[Any], most: int = 1) -> Any:
        """A cost that is at least 0 and each of these. Minimising makes it the largest of them."""
        cost = self.model.new_int_var(0, most, "")
        for expression in expressions:
            self.model.add(cost >= expression)
        return cost

    def _misses(self, row: list[dict[int, Any]], lines: list[list[Any]], ideal: int) -> Any:
        """Σ |length - ideal| over runs is ideal · runs + 2 · overrun - work, and the work is fixed."""
        starts = [
            self._above(x[t] - (x[t - 1] if t else 0) for x in lines if x[t] is not self.never)
            for t in self.slots
        ]
        overruns = [
            self._above([1 - row[t][REST] - sum(starts[t - ideal + 1 : t + 1])])
            for t in self.slots[ideal:]
        ]
        return ideal * sum(starts) + 2 * sum(overruns)

    def seek_fitness(self) -> None:
        costs = [cost for row in self.at for cost in self._row_costs(row)]
        pairs = pair_count(len(self.at), len(self.slots))
        price = len(self.at) * self.objective.weight["similarity"] / pairs
        places = [[self._by_sector(cells) for cells in row] for row in self.at]
        for row in places:
            costs += [(price, self._unequal(now, then)) for now, then in pairwise(row)]
        for upper, lower in pairwise(places):
            costs += [(price, self._unequal(a, b)) for a, b in zip(upper, lower, strict=True)]
        self.model.minimize(sum(round(SCALE * price) * amount for price, amount in costs))

    def _by_sector(self, cells: dict[int, Any]) -> dict[int, Any]:
        """Whether somebody is in each sector, from the variables of one slot."""
        sectors: dict[int, Any] = {}
        for cell, taken in cells.items():
            sector = self.sector_of[cell]
            sectors[sector] = sectors.get(sector, 0) + taken
        return sectors

    def _row_costs(self, row: list[dict[int, Any]]) -> Iterator[tuple[float, Any]]:
        """The price and the amount of each part of the fitness that one row decides."""
        goal = FitnessTargets.of(self.objective, self.clock)
        weight = self.objective.weight
        condition = THIRD * weight["conditions"]
        minutes = self.clock.slot_minutes
        slots = len(self.slots)
        mean_work = self.room.open.sum() / len(self.at)
        rest = self._line(row, REST)
        work = slots - sum(rest)

        seats = [self._line(row, cell) for cell in self.room.seats.all]
        stint_misses = self._misses(row, seats, round(goal.stint / minutes))
        yield condition * minutes / goal.stint_scale, stint_misses

        working = [1 - resting for resting in rest]
        period_misses = self._misses(row, [working], round(goal.period / minutes))
        yield condition * minutes / goal.period_scale, period_misses

        executive = sum(
            taken for cells in row for cell, taken in cells.items() if self.is_executive(cell)
        )
        too_little = round(100 * goal.low_share) * work - 100 * executive
        too_much = 100 * executive - round(100 * goal.high_share) * work
        share_miss = self._above([too_little, too_much], 100 * slots)
        yield condition / goal.share_scale / mean_work / 100, share_miss

        rests = rest[0] + sum(self._above([now - before]) for before, now in pairwise(rest))
        yield weight["changes"] / (goal.most_rests - 1), rests

        over_the_mean = work - round(mean_work)
        yield weight["balance"] / mean_work, self._above([over_the_mean, -over_the_mean], slots)

    def _unequal(self, one: dict[int, Any], other: dict[int, Any]) -> Any:
        return self._above(there - other.get(sector, 0) for sector, there in one.items())

    def plan_in(self, solution: Any) -> Matrix:
        """The cells of the plan that a solver or its callback holds."""
        cells = [
            [
                next(cell for cell, taken in choices.items() if solution.value(taken))
                for choices in row
            ]
            for row in self.at
        ]
        return np.array(cells, np.int16)

    def hint(self, cells: Matrix) -> None:
        """CP-SAT starts from a hint only if it is complete, so it first fills in the costs."""
        for row, plan in zip(self.at, cells.tolist(), strict=True):
            for choices, taken in zip(row, plan, strict=True):
                for cell, variable in choices.items():
                    self.model.add_hint(variable, cell == taken)
        solver = cp_model.CpSolver()
        solver.parameters.fix_variables_to_their_hinted_value = True
        solver.parameters.max_time_in_seconds = HINT_SECONDS
        solver.solve(self.model)
        if not solver.response_proto.solution:
            return
        self.model.clear_hints()
        for index, value in enumerate(solver.response_proto.solution):
            self.model.add_hint(self.model.get_int_var_from_proto_index(index), value)


def _windows(line: Sequence[Any], length: int) -> Iterable[Sequence[Any]]:
    return (line[start : start + length] for start in range(len(line) - length + 1))


def tuned_solver(
    seconds: float, workers: int, seed: int, only_neighbourhoods: bool
) -> cp_model.CpSolver:
    """CP-SAT with the best settings that we found for this model."""
    solver = cp_model.CpSolver()
    given = solver.parameters
    given.max_time_in_seconds = seconds
    given.num_workers = workers
    given.random_seed = seed
    given.linearization_level = 0  # the LP costs this model far more than it gives
    given.use_lns_only = only_neighbourhoods
    # Each of these takes several times as long as the search for a first plan, and gains little.
    given.cp_model_presolve = False
    given.cp_model_probing_level = 0
    given.symmetry_level = 0
    return solver


def solve(room: Room, rules: RuleSet, seconds: float, workers: int, seed: int) -> Found:
    """Each plan with the time at which it was found. Building the model is not counted."""
    spanish = SpanishModel(room, rules)
    found = Found()
    spent = 0.0

    class PlanRecorder(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            when = spent + time.perf_counter() - began
            found.append((when, spanish.plan_in(self)))

    for seeking_fitness in (False, True):
        if seeking_fitness:
            spanish.seek_fitness()
            spanish.hint(found[-1][1])
        solver = tuned_solver(seconds - spent, workers, seed, seeking_fitness)
        began = time.perf_counter()
        solver.solve(spanish.model, PlanRecorder())
        spent += time.perf_counter() - began
        if not found or spent >= seconds:
            break
    return found
