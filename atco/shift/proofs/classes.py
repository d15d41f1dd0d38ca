"""Worker classes: people with the same rules and the same freedom from now on, and their rows."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from enum import Enum
from functools import cached_property

import numpy as np

from atco.columns.graph import EXEMPT, Graph, GraphLimits, Numbers, TooLarge
from atco.shift.model.room import FREE, Room
from atco.shift.model.schedule import Matrix
from atco.shift.proofs.paths import BARRED, Paths
from constraints.backends.lowering import Lowering
from constraints.clock import Span
from constraints.forms.automata import Letter, LetterTooCoarse, RowAutomaton
from constraints.kinds.base import Check
from constraints.kinds.change import ChangeCheck
from constraints.kinds.distinct import DistinctCheck
from constraints.kinds.handover import HandoverCheck
from constraints.kinds.pattern import PatternCheck
from constraints.kinds.run import RunCheck
from constraints.kinds.total import TotalCheck
from constraints.kinds.window import WindowCheck
from constraints.marks import Marks
from constraints.seats import ELSEWHERE, REST

MOST_NODES = 3_000_000  # for all classes together
FEWEST_NODES = 20_000  # for each class
MOST_VALUES = 40_000_000  # of 8 bytes
MOST_LETTERS = 16
MOST_SEATS_TOLD_APART = 10
# Rules that leave few rows go first, since a window by itself has far too many states.
_ORDER = (
    RunCheck,
    HandoverCheck,
    WindowCheck,
    PatternCheck,
    TotalCheck,
    ChangeCheck,
    DistinctCheck,
)


class Detail(Enum):
    """What the paths tell apart, at the cost of rules that no longer fit."""

    USUAL = "the cells that the rules select"
    OPENINGS = "those, and sectors that open and close at different times"
    SEATS = "single seats, without the rules that look far back"
    STREAKS = "work and rest, and how long each work period is"


def details_for(room: Room) -> list[Detail]:
    """The levels of detail that are worth a try in a room, the quickest first."""
    details = [Detail.USUAL]
    if len(set(map(tuple, room.setting.open_spans()))) > 1:
        details.append(Detail.OPENINGS)
    if len(room.seats.all) <= MOST_SEATS_TOLD_APART or room.case.pins:
        details.append(Detail.SEATS)
    return details


def classes_of(
    room: Room,
    rules: Lowering,
    deadline: float,
    past: Matrix | None = None,
    detail: Detail = Detail.USUAL,
    only: int | None = None,
    span: Span | None = None,
) -> list["WorkerClass"]:
    """Sort people into classes, and build the graph of each. With `only`, just that row has one.

    `past` has been worked already. A rule that it has made hopeless is left out for that row.
    With `span`, people who are not there in those slots are held to no rule.
    """
    if past is None:
        past = np.zeros((len(room.controllers), 0), np.int16)
    now = past.shape[1]
    # Paths start a little early, since a stint that is to come may turn rest into a handover.
    first = max(0, now - rules.setting.handover)
    fixed = room.fixed.copy()
    lately = past[:, first:]
    fixed[:, first:now] = np.where(lately == room.seats.handover, REST, lately)
    alike = defaultdict(list)
    for row, profile in enumerate(rules.profile_of):
        if only in (None, row):
            alike[profile, fixed[row, first:].tobytes()].append(row)
    nodes = max(FEWEST_NODES, MOST_NODES // max(4, len(alike)))
    limits = GraphLimits(nodes, deadline, MOST_VALUES // len(alike))
    classes = []
    for rows in alike.values():
        is_needed = not span or room.present[rows[0], slice(*span)].any()
        own = limits if is_needed else replace(limits, deadline=0)
        classes.append(
            WorkerClass(room, rules, rows, past[:, :first], fixed[rows[0]], now, own, detail)
        )
    return classes


class WorkerClass:
    """People who can work the same rows from now on, and the graph of those rows."""

    def __init__(
        self,
        room: Room,
        rules: Lowering,
        rows: list[int],
        past: Matrix,
        fixed: Matrix,
        now: int,
        limits: GraphLimits,
        detail: Detail,
    ) -> None:
        self.room = room
        self.rules = rules
        self.profile = rules.profile_of[rows[0]]
        self.now = now
        self.first = past.shape[1]
        """The slot at which its paths start."""
        by_past = defaultdict(list)
        for row in rows:
            by_past[past[row].tobytes()].append(row)
        self.groups = list(by_past.values())
        """Its rows, by the root of the graph that they start from."""
        self._pasts = past[[group[0] for group in self.groups]]
        self._streaks = detail is Detail.STREAKS
        self.allowed = self._allowed(rows[0], fixed)
        """By slot and cell."""
        self.work = np.array([(0, room.clock.slots - self.first)] * len(self.groups))
        """For each group: the least and the most slots of work from now on."""
        checks = self._checks(detail)
        self.letters = self._letters(
            [] if self._streaks else checks, self._told_apart(fixed, detail), detail
        )
        self.graph = self._graph(checks, limits)
        self.amounts = self._amounts(limits)
        """How many amounts of work its paths tell apart."""

    def _allowed(self, row: int, fixed: Matrix) -> Marks:
        """By slot and cell: what a row may hold, given what is open, fixed or banned."""
        room = self.room
        cells = np.arange(self.room.seats.size)
        free = (fixed[:, None] == FREE) & (room.open | room.may_train(row) | (cells == REST))
        dictated = fixed[:, None] == cells
        if self.rules.setting.handover and not self._streaks:
            free[:, room.seats.handover] = room.present[row] & (fixed <= REST)
        allowed = (free | dictated) & self.rules.allowed(self.profile)
        if self.rules.setting.handover and self._streaks:  # the fitness takes a handover for rest
            allowed[:, REST] |= fixed <= REST
        if self.now:  # a ban that the rest of the shift cannot but break is no use to a proof
            allowed |= dictated & ~allowed.any(axis=1, keepdims=True)
        return allowed

    def _checks(self, detail: Detail) -> list[Check]:
        """The checks that need an automaton, in the order in which to take them in."""
        firm = (check for _, check in self.rules.firm(self.profile) if isinstance(check, _ORDER))
        checks: list[Check] = [c for c in firm if not (self._blurs_handovers(c) or self._absorb(c))]
        if detail is Detail.SEATS:
            checks = [c for c in checks if not isinstance(c, WindowCheck | PatternCheck)]
        return sorted(checks, key=lambda check: _ORDER.index(type(check)))

    def _blurs_handovers(self, check: Check) -> bool:
        """Whether a check tells a handover from rest, where the graph has no letter for one."""
        if not (self._streaks and self.rules.setting.handover):
            return False
        marks = [*map(self.rules.marks, check.selections)]
        handover = self.room.seats.handover
        return not marks or any((each[:, REST] != each[:, handover]).any() for each in marks)

    def _told_apart(self, fixed: Matrix, detail: Detail) -> list[int]:
        """The cells that should each be a letter, those that matter most first."""
        room = self.room
        cells = [] if self._streaks else fixed[fixed > ELSEWHERE].tolist()
        if detail is Detail.SEATS:
            cells += [*room.pinned[room.pinned > ELSEWHERE].tolist(), *room.seats.all]
        return cells

    def _amounts(self, limits: GraphLimits) -> int:
        """How many amounts of work to tell apart: one, unless the amount binds and there is room to
        count it.
        """
        binding = self._streaks or (self.work != (0, self.room.clock.slots - self.first)).any()
        amounts = max(0, int(self.work[:, 1].max())) + 1
        return amounts if binding and amounts <= limits.values // max(1, self.graph.nodes) else 1

    def _absorb(self, check: Check) -> bool:
        """Keep a check without an automaton, if it is a ban or a limit on all work or all rest.

        Returns whether it could. Such a limit narrows `self.work`.
        """
        if not isinstance(check, TotalCheck):
            return check.is_ban
        marks = self.rules.marks(check.selection)
        allowed = self.allowed[self.first :]
        at_rest = marks[self.first :, REST]
        may_work = allowed[:, 1:]
        # What a slot of work, in place of rest, adds to the total. It must be the same everywhere.
        effects = set((marks[self.first :, 1:].astype(int) - at_rest[:, None])[may_work].tolist())
        if effects not in ({1}, {-1}):
            return False
        (effect,) = effects
        for work, past in zip(self.work, self._pasts, strict=True):
            if_resting = marks[np.arange(self.first), past].sum() + at_rest.sum()
            least, most = sorted(
                effect * (bound - if_resting) for bound in (check.least, check.most)
            )
            if check.least > check.most:
                least = 1
                most = 0
            hopeless = least > may_work.any(axis=1).sum() or most < (~allowed[:, REST]).sum()
            if not (self.now and hopeless):
                work[:] = max(work[0], least), min(work[1], most)
        return True

    def _letters(self, checks: Sequence[Check], apart: list[int], detail: Detail) -> list[Letter]:
        """Group the cells into letters. Rest comes first, and others are told apart while there is room."""
        cells = [cell for cell in np.flatnonzero(self.allowed.any(axis=0)).tolist() if cell != REST]
        special = dict.fromkeys([ELSEWHERE, self.room.seats.handover, *apart])
        alone = [cell for cell in special if cell in cells][: MOST_LETTERS - 3]
        traits: dict[int, tuple[Hashable, ...]] = {
            cell: (cell if cell in alone else -1,) for cell in cells
        }

        def tell_apart(by: dict[int, Hashable]) -> None:
            finer = {cell: (*traits[cell], by[cell]) for cell in cells}
            if len(set(finer.values())) < MOST_LETTERS:
                traits.update(finer)

        for check in checks:
            if isinstance(check, ChangeCheck):
                continue
            for selection in check.selections:
                selected = [each for *_, each in selection.stretches]
                tell_apart({cell: tuple(cell in each for each in selected) for cell in cells})
        if detail is Detail.OPENINGS:  # a stint cannot go on past the closing of its seat
            tell_apart({cell: self.room.open[:, cell].tobytes() for cell in cells})
        alike = defaultdict(list)
        for cell in cells:
            alike[traits[cell]].append(cell)
        return [frozenset([REST]), *map(frozenset, alike.values())]

    def _graph(self, checks: Iterable[Check], limits: GraphLimits) -> Graph:
        """The graph of the rows that pass the checks. One that is too large or too fine is left out."""
        letters = self.letters
        cells = self._letters_by_slot()
        choices = np.array([[bool(part) for part in each] for each in cells[self.first :]], bool)
        working = np.arange(len(letters)) > 0 if self._streaks else None
        free = Graph.free(choices, len(self.groups), working, limits)
        graph = free
        for check in checks:
            with suppress(LetterTooCoarse, TooLarge):
                limits.check(0)
                automaton = check.automaton(
                    self.room.setting, [*letters, *self._past_letters(letters)]
                )
                graph = self._narrowed(graph, free, automaton, cells, limits)
        return graph

    def _letters_by_slot(self) -> list[list[Letter]]:
        """By slot and letter: those of its cells that are allowed. Equal slots share one list."""
        parts = {}
        for allowed in self.allowed:
            if allowed.tobytes() not in parts:
                cells = frozenset(np.flatnonzero(allowed).tolist())
                parts[allowed.tobytes()] = [letter & cells for letter in self.letters]
        return [parts[allowed.tobytes()] for allowed in self.allowed]

    def _narrowed(
        self,
        graph: Graph,
        free: Graph,
        automaton: RowAutomaton,
        cells: list[list[Letter]],
        limits: GraphLimits,
    ) -> Graph:
        """The paths that pass an automaton too. A past after which no `free` row would pass is exempt."""
        starts = [self._after(automaton, past) for past in self._pasts.tolist()]
        narrower = graph.within(automaton, starts, cells, limits)
        dead = (narrower.roots < 0) & (graph.roots >= 0)
        if not (self.now and dead.any()):
            return narrower
        hopeless = dead & (free.within(automaton, starts, cells, limits).roots < 0)
        starts = [EXEMPT if lost else start for start, lost in zip(starts, hopeless, strict=True)]
        return graph.within(automaton, starts, cells, limits)

    def _past_letters(self, letters: list[Letter]) -> list[Letter]:
        """A letter for each cell of the past that the future cannot have."""
        gone = set(self._pasts.ravel().tolist()).difference(*letters)
        return [frozenset([cell]) for cell in gone]

    @staticmethod
    def _after(automaton: RowAutomaton, past: list[int]) -> Hashable:
        """An automaton's state after a past, or EXEMPT if the past has failed it already."""
        state = automaton.start
        for slot, cell in enumerate(past):
            if (state := automaton.step(state, automaton.see(slot, frozenset([cell])))) is None:
                return EXEMPT
        return state

    @cached_property
    def paths(self) -> Paths:
        return Paths.of(
            self.graph, (np.arange(len(self.letters)) > 0) & (self.amounts > 1), self.amounts
        )

    def values(self, group: int) -> Numbers:
        """By amount of work: the most that a row can earn, once the paths have been evaluated."""
        least, most = self.work[group]
        root = self.graph.roots[group]
        if root < 0 or least > most:
            return np.array([BARRED])
        amounts = np.arange(self.amounts)
        within = (amounts <= most) & (amounts >= least) | (self.amounts == 1)
        return np.where(within, self.paths.values[root], BARRED)
