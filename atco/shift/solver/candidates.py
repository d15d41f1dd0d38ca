"""Whom a shift can call on: its staff, and any number of others like them. It knows the bounds."""

import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from atco.shift.model.case import Controller
from atco.shift.model.result import Result
from atco.shift.model.validation import MOST_CONTROLLERS
from atco.shift.proofs.classes import Detail, WorkerClass, classes_of, details_for
from atco.shift.proofs.conflict import Conflict
from atco.shift.proofs.counting.reasons import lost_causes
from atco.shift.proofs.counting.shortages import CountingBounds
from atco.shift.proofs.fewest import COARSE, EXACT, FINE, NO_NUMBER, StaffBound
from atco.shift.solver.newcomers import Newcomers
from atco.shift.solver.problem import Problem

Staff = tuple[Controller, ...]
REASON_SECONDS = 2.0


class Candidates:
    """The people that a staff may be made of. One who is pinned, or is a trainee, is there in any case."""

    def __init__(self, problem: Problem) -> None:
        self.case = problem.case
        self.staff = problem.case.controllers
        self.pinned = {pin.controller for pin in self.case.pins}
        self.pinned |= {person.name for person in self.staff if person.trains}
        self.newcomers = Newcomers.like_the_staff(problem)
        self.people = [*self.staff, *self.newcomers.kinds]
        self.cores = list(dict.fromkeys(person.core for person in self.people))
        everybody = replace(self.case, controllers=self._named(self.people))
        self._problem = replace(problem, case=everybody, checker="regex")  # only its rules are read
        bounds = CountingBounds(self._problem.room, self._problem.instance.checker, any_number=True)
        self.needs: dict[frozenset[str], int] = {}
        """The fewest people that some cores need between them."""
        for shortage in bounds.shortages():
            self._need(shortage.cores, shortage.fewest)
        reach = [int(bounds.kinds[profile].allowed.sum()) for profile in bounds.rules.profile_of]
        self._claims = [(0.0, each) for each in reach]
        """By person: how many such the linear program took, and how much they may do."""
        details = details_for(self._problem.room)
        self._steps = [
            (details[0], COARSE),
            *((detail, minutes) for minutes in (FINE, EXACT) for detail in details),
        ]
        self._classes: dict[Detail, list[WorkerClass]] = {}
        self.hopeless: Conflict | None = None
        lost = "\n".join(lost_causes(bounds))
        if lost:
            rules = dict.fromkeys(line.partition(":")[0] for line in lost.splitlines())
            self.hopeless = Conflict(tuple(rules), lost)
        elif self.needs.pop(frozenset(), 0):
            self.hopeless = self._problem.prover.quick_conflict(REASON_SECONDS)

    def _need(self, cores: frozenset[str], people: int) -> None:
        self.needs[cores] = max(self.needs.get(cores, 0), people)

    def prove(self, deadline: float, finer: bool = False) -> None:
        """Raise the bounds by the two quickest proofs. If `finer`, go on until a proof says more."""
        known = self.bound()
        proofs = len(self._steps) if finer else min(2, len(self._steps))
        for number in range(1, proofs + 1):
            if self.hopeless or (finer and self.bound() > known) or time.monotonic() >= deadline:
                return
            detail, minutes = self._steps.pop(0)
            self._prove(deadline, detail, minutes, part=1 if number == proofs else 1 / 2)

    def _prove(self, deadline: float, detail: Detail, minutes: int, part: float) -> None:
        """Bound each core by itself, and all together, in this part of the time that building the
        graphs leaves.
        """
        room = self._problem.room
        rows = range(len(self.people))
        known = self.bound()
        given = [row for row in rows if self.people[row].name in self.pinned]
        if detail not in self._classes:
            self._classes[detail] = classes_of(
                room, self._problem.instance.checker, deadline, detail=detail
            )
        deadline -= (1 - part) * max(0, deadline - time.monotonic())
        fewest = StaffBound(self._classes[detail], given, rows[len(self.staff) :], minutes)
        groups = [frozenset([core]) for core in self.cores] if len(self.cores) > 1 else []
        groups.append(frozenset(self.cores))
        for number, cores in enumerate(groups):
            among = [self.people[kind[0]].core in cores for kind in fewest.kinds]
            share = (deadline - time.monotonic()) / (len(groups) - number)
            if (people := fewest.bound(time.monotonic() + share, among)) == NO_NUMBER:
                no_staff = Conflict(
                    ("coverage",),
                    "Under these rules, no number of people can cover the seats.",
                )
                self.hopeless = self._problem.prover.conflict(REASON_SECONDS) or no_staff
                return
            self._need(cores, people)
        if minutes != COARSE and self.bound() == known:
            return
        for kind, heads in zip(fewest.kinds, fewest.whole_mix(deadline), strict=True):
            for turn, row in enumerate(kind):  # the staff come before the model
                self._claims[row] = (heads - turn, self._claims[row][1])

    def bound(self) -> int:
        """The fewest people in all. The needs of groups of cores that share no core add up."""
        best = 0
        ranked = sorted(
            self.needs, key=lambda cores: (-self.needs[cores] / len(cores), sorted(cores))
        )
        for first in self.needs:
            taken = set(first)
            total = self.needs[first]
            for cores in ranked:
                if taken.isdisjoint(cores):
                    taken |= cores
                    total += self.needs[cores]
            best = max(best, total)
        return max(best, len(self.pinned))

    def core_bound(self, core: str, heads: Counter[str] | None) -> int:
        """The fewest people of one core, if the other cores have these `heads`."""
        if heads is None:
            return self.needs.get(frozenset([core]), 0)
        fewest = 0
        for cores, people in (self.needs | {frozenset(self.cores): self.bound()}).items():
            if core in cores:
                fewest = max(fewest, people - sum(heads[other] for other in cores - {core}))
        return fewest

    def least_staff(self) -> Staff:
        """A staff that is just large enough to meet every bound."""
        chosen = [person for person in self.staff if person.name in self.pinned]
        for cores in sorted(self.needs, key=lambda cores: (len(cores), sorted(cores))):
            while (
                sum(p.core in cores for p in chosen) < self.needs[cores]
                and len(chosen) < MOST_CONTROLLERS
            ):
                chosen.append(self._next(chosen, cores))
        return self._named(chosen)

    def _next(self, chosen: Sequence[Controller], cores: Iterable[str]) -> Controller:
        """Whom to add: whoever the linear program misses most, the staff before hires, and the
        ablest first.
        """
        hired = Counter(self._model_of(person) for person in chosen)

        def claim(row: int) -> tuple[float, bool, int]:
            person = self.people[row]
            wanted, reach = self._claims[row]
            return max(0, wanted - (0 if person.name else hired[person])), bool(person.name), reach

        free = (
            r for r, p in enumerate(self.people) if p.core in cores and not (p.name and p in chosen)
        )
        return self.people[max(free, key=claim)]

    def _model_of(self, person: Controller) -> Controller:
        """Somebody of the staff as they are, and a hire without their name."""
        return person if self.case.employs(person.name) else replace(person, name="")

    def with_more(self, staff: Staff, failure: Result) -> Staff:
        """The staff with one more person, for the core that fell shortest."""
        chosen = [*map(self._model_of, staff)]
        blamed = Counter(
            failure.case.controller(v.controller).core for v in failure.violations if v.controller
        )
        missed = any(
            self._claims[row][0] > 0 and p not in chosen for row, p in enumerate(self.people)
        )
        cores = [core for core, _ in blamed.most_common(1)] if blamed and not missed else self.cores
        return self._named([*chosen, self._next(chosen, cores)])

    def with_one_fewer(self, plan: Result) -> list[Staff]:
        """The staffs that lack one person who can be spared: one of each kind, the least busy first."""
        staff = plan.case.controllers
        schedule = plan.schedule
        assert schedule is not None
        work = np.count_nonzero(schedule.rows_for(staff), axis=1)
        heads = Counter(p.core for p in staff)
        spare: dict[Controller, int] = {}
        for row in np.argsort(work, kind="stable").tolist():
            person = staff[row]
            if person.name not in self.pinned and heads[person.core] > self.core_bound(
                person.core, heads
            ):
                kind = replace(person, name="")
                spare[kind] = max(row, spare.get(kind, 0))
        return [staff[:row] + staff[row + 1 :] for row in spare.values()]

    def _named(self, people: Sequence[Controller]) -> Staff:
        """The staff in their own order, and then the hires."""
        hires = self.newcomers.named([person for person in people if not person.name])
        return (*(person for person in self.staff if person in people), *hires)

    def with_own_staff(self, staff: Staff) -> Iterator[Staff]:
        """Staffs of the same size, each with somebody who was let go in place of a hire."""
        chosen = [*map(self._model_of, staff)]
        spare = {replace(p, name=""): p for p in self.staff[::-1] if p not in chosen}
        for hire, own in product(dict.fromkeys(p for p in chosen if not p.name), spare.values()):
            place = chosen.index(hire)
            yield self._named([*chosen[:place], own, *chosen[place + 1 :]])
