"""The phases of a round, and the order of rounds: from nothing, from a plan, and in a replan."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count, cycle
from typing import NamedTuple

from atco.shift.search import cooling
from atco.shift.search.annealer import Annealer
from atco.shift.search.board import Board
from atco.shift.search.crews import Crews
from atco.shift.search.instance import Plan
from atco.shift.search.start import mended, rotation
from constraints.forms.probe import NO_LIMIT

# Moves for each row in one cooling. Rounds start small, to have a legal plan early.
FIRST_ROUND = 900
SHORT_ROUND = 10_000
FULL_ROUND = 100_000
CREW_SHARE = 0.55
COMPLETE_CREW_SHARE = 0.8  # of what is left of the budget


class Turn(NamedTuple):
    """How one round differs from the usual."""

    adapts_wishes: bool
    """Whether the weight of a wish rises as a rule's does, while one is unmet."""
    cuts_anywhere: bool
    """Whether a move may cut between any two slots, while no plan is legal."""


USUAL = Turn(adapts_wishes=False, cuts_anywhere=False)
ADAPTING = Turn(adapts_wishes=True, cuts_anywhere=False)
FINE = Turn(adapts_wishes=False, cuts_anywhere=True)
ADAPTING_AND_FINE = Turn(adapts_wishes=True, cuts_anywhere=True)


class Variation(NamedTuple):
    """How one thread varies its rounds."""

    turns: tuple[Turn, ...]
    """They repeat, round by round."""
    tries_the_worse_way: int
    """In which full round, of every FULL_ROUNDS."""


VARIATIONS = (
    Variation((USUAL, ADAPTING, USUAL, ADAPTING_AND_FINE), tries_the_worse_way=2),
    Variation((ADAPTING, USUAL, ADAPTING, FINE), tries_the_worse_way=5),
)
"""Threads take these in turn."""
FULL_ROUNDS = 7

# A replan's rounds, each from the one before. A firm round is a mild one if nothing is broken.
MILD = cooling.MENDING
BOLD = cooling.MENDING_BOLDLY
FIRM = cooling.MENDING_FIRMLY
MENDING = (MILD, MILD, BOLD, FIRM, MILD, BOLD, FIRM, MILD, BOLD)
MENDING_IN_HASTE = (MILD, FIRM, BOLD, MILD, FIRM, BOLD, MILD, FIRM, BOLD)

Rounds = Iterator[tuple[Plan, bool]]
"""The plan of each round, and whether it was a full one, from a fresh start and by the best way."""


@dataclass
class Round:
    """One plan from a fresh start, through the PHASES. `size` is the moves for each row in a cooling."""

    annealer: Annealer
    size: int
    crews: Crews | None = None
    crew_board: Board | None = None

    def play(self) -> Plan:
        instance = self.crews.instance if self.crews else self.annealer.instance
        plan = rotation(instance, self.annealer.generator)
        for phase in PHASES:
            plan = phase(self, plan)
        return plan

    def anneal_crews(self, plan: Plan) -> Plan:
        if not (self.crews and self.crew_board):
            return plan
        share = COMPLETE_CREW_SHARE if self.crews.complete else CREW_SHARE
        plan = self.annealer.cool(plan, cooling.CREWS, self.size, self.crew_board, share)
        return self.crews.unfold(self.crew_board, plan, self.annealer.generator)

    def anneal_people(self, plan: Plan) -> Plan:
        way = cooling.AFTER_CREWS if self.crews else cooling.WITHOUT_CREWS
        if self.annealer.stop.aim.enough not in (None, NO_LIMIT):
            way = cooling.WISHES_ALONE
            self.annealer.adapts_wishes = False
        if self.crews and self.crews.complete and self.size == FULL_ROUND:
            plan = self.annealer.cool(plan, way, SHORT_ROUND)
            if not plan.is_flawed:
                return plan
        return self.annealer.cool(plan, way, self.size)

    def repair(self, plan: Plan) -> Plan:
        if not plan.fault or self.annealer.stop.legal:
            return plan
        size = min(4 * self.size, SHORT_ROUND * 3)
        return self.annealer.cool(plan, cooling.REPAIR, size, until_legal=True)


PHASES: tuple[Callable[[Round, Plan], Plan], ...] = (
    Round.anneal_crews,
    Round.anneal_people,
    Round.repair,
)


def afresh(annealer: Annealer, crews: Crews | None, variation: Variation) -> Rounds:
    """Short rounds until a plan is legal, and then full ones, by crews if those have done better."""
    board = annealer.new_board(crews.instance) if crews else None
    size = FIRST_ROUND
    crews_lead = True
    annealer.coarse_cuts = True
    best = Round(annealer, size, crews, board).play()
    yield best, False
    full_rounds = cycle(range(FULL_ROUNDS))
    for turn in cycle(variation.turns):
        _take_turn(annealer, turn, best)
        size = min(FULL_ROUND, 3 * size) if best.is_flawed else FULL_ROUND
        by_crews = crews_lead
        moves = size
        if size == FULL_ROUND and next(full_rounds) == variation.tries_the_worse_way:
            by_crews = not crews_lead
            if crews and not best.is_flawed:
                moves = size // 3
        plan = Round(annealer, moves, crews if by_crews else None, board).play()
        if plan.rank < best.rank:
            best = plan
            crews_lead = by_crews
        yield plan, size == FULL_ROUND and (by_crews == crews_lead or not crews)


def _take_turn(annealer: Annealer, turn: Turn, best: Plan) -> None:
    annealer.adapts_wishes = turn.adapts_wishes and best.miss > 0 and not annealer.instance.spreads
    annealer.coarse_cuts = not (turn.cuts_anywhere and best.fault)


def improving(annealer: Annealer, start: Plan) -> Rounds:
    """Ever longer rounds from a given plan, hotter while it is illegal."""
    best = mended(annealer.instance, annealer.generator, start.cells, start.order)
    way = cooling.AFTER_CREWS
    size = FIRST_ROUND
    while True:
        best = annealer.cool(best, way, size)
        yield best, size == FULL_ROUND
        size = min(FULL_ROUND, 3 * size) if best.fault else FULL_ROUND
        way = cooling.WITHOUT_CREWS if best.fault else cooling.AFTER_CREWS


def mending(annealer: Annealer, start: Plan) -> Rounds:
    """Short, cool rounds from the plan in hand, since a good plan lies close by."""
    stop = annealer.stop
    instance = annealer.instance
    first = mended(instance, annealer.generator, start.cells, start.order)
    hurried = stop.aim.enough is not None
    steps = MENDING_IN_HASTE if hurried else MENDING
    for restarts in count():
        plan = first
        if restarts and not stop.legal:  # the price of changes may be what is in the way
            size = SHORT_ROUND * 3 * restarts
            plan = annealer.cool(plan, cooling.FREE_TO_DEVIATE, size, until_legal=True)
        for number, way in enumerate(steps, 1):
            is_broken = plan.fault > stop.aim.old_fault or (plan.miss > 0 and instance.spreads)
            if way is FIRM and not is_broken:
                way = MILD
            annealer.adapts_wishes = way is FIRM
            plan = annealer.cool(plan, way, SHORT_ROUND)
            yield plan, number == len(steps)
            if hurried and way is FIRM and not stop.legal:
                break
