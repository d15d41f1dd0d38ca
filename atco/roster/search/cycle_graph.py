"""The graph in which a rotation is a circuit. A node is a day of the step and a state of the rules."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator
from functools import cache
from typing import Any, NamedTuple

from atco.roster.search.cycle import Cycle
from atco.roster.search.graphs import no_overlaps
from constraints.backends.lowering import Lowering
from constraints.days.calendar import Calendar
from constraints.days.gap import Gap
from constraints.days.holding import DayCheck, Holding, WeightedAutomaton

RUN_IN = 14  # days in which no rule is judged, so that any state of a cycle is reached
INNER_MONDAY = RUN_IN + 14
MOST_STATES = 30_000
DAYS_BEFORE_A_CHANGE = 3


class Edge(NamedTuple):
    tail: int
    head: int
    phase: int
    """The day of the step."""
    cell: int


class Reader(NamedTuple):
    """An automaton, and for each phase of a step the day of its calendar that it sees."""

    automaton: WeightedAutomaton
    days: list[int]


def edges_of(cycle: Cycle, spared: Collection[str] = ()) -> list[Edge]:
    """Where the graph would be too large, or depend on more than the day of the step, a rule is left out.

    The rules that are `spared` need not hold when the clocks change.
    """
    readers = [*_plain_readers(cycle), *_readers_at_clock_changes(cycle, spared)]
    while (edges := _explored(cycle, readers)) is None:
        readers.pop()
    while len(kept := _on_circuits(edges)) < len(edges):
        edges = kept
    return edges


def _automata(cycle: Cycle, calendar: Calendar) -> Iterator[tuple[str, WeightedAutomaton]]:
    yield "staff", no_overlaps(calendar)
    lowering = Lowering(cycle.rules, calendar)
    for id, check in lowering.firm(0):
        assert isinstance(check, DayCheck)
        if check.holding is Holding.GRAPH and not getattr(check, "required", False):
            yield id.strip(), check.weighted_automaton(calendar, hard=True)


def _plain_readers(cycle: Cycle) -> Iterator[Reader]:
    week = range(INNER_MONDAY, INNER_MONDAY + 7)
    for _, automaton in _automata(cycle, cycle.calendar(week.stop + 14, RUN_IN)):
        sights = ({automaton.see(day, cell) for day in week} for cell in cycle.cells)
        if cycle.step % 7 == 0 or all(len(each) == 1 for each in sights):
            yield Reader(automaton, [week[phase % 7] for phase in range(cycle.step)])


def rules_at_clock_changes(cycle: Cycle) -> list[str]:
    """The rules that the graph holds on such days too. They reach over less than a step."""
    if not cycle.clock_changes or cycle.step % 7:
        return []
    gaps = (id for id, rule in cycle.rules.firm.rules.items() if isinstance(rule, Gap))
    return ["staff", *gaps]


def _readers_at_clock_changes(cycle: Cycle, spared: Collection[str]) -> Iterator[Reader]:
    """Each step of the cycle is somebody's when the clocks change, so each is read as if they did."""
    wanted = set(rules_at_clock_changes(cycle)) - set(spared)
    if not wanted:
        return
    length = INNER_MONDAY + cycle.step + 14
    for change in cycle.clock_changes:
        first = change - DAYS_BEFORE_A_CHANGE
        calendar = cycle.dated_calendar(first - INNER_MONDAY, length, RUN_IN)
        first_phase = cycle.unit.start.weekday() + first
        days = [INNER_MONDAY + (phase - first_phase) % cycle.step for phase in range(cycle.step)]
        yield from (Reader(each, days) for id, each in _automata(cycle, calendar) if id in wanted)


def _stepper(readers: list[Reader]) -> Callable[[Any, Any], Any]:
    """A function from the readers' states and sights to their next states, or to None at a miss."""
    steps = [cache(reader.automaton.step) for reader in readers]

    @cache
    def after(states: tuple[Hashable, ...], sights: tuple[Hashable, ...]) -> Any:
        moves = [step(state, seen) for step, state, seen in zip(steps, states, sights, strict=True)]
        if any(miss for _, miss in moves):
            return None
        return tuple(state for state, _ in moves)

    return after


def _states_on_a_monday(
    cycle: Cycle, readers: list[Reader], after: Callable[[Any, Any], Any]
) -> list[tuple[Hashable, ...]] | None:
    """All the readers' states that some weeks of duties can lead to. None if they are too many."""
    reached = [tuple(reader.automaton.start for reader in readers)]
    for day in range(INNER_MONDAY):
        # A reader whose first phase is no Monday starts so much later.
        days = [max(0, day + (reader.days[0] - INNER_MONDAY)) for reader in readers]
        sights = [_sights(readers, days, cell) for cell in cycle.cells]
        following = (after(states, seen) for states in reached for seen in sights)
        reached = list(dict.fromkeys(each for each in following if each is not None))
        if len(reached) > MOST_STATES:
            return None
    return reached


def _explored(cycle: Cycle, readers: list[Reader]) -> list[Edge] | None:
    """The edges of the product of these automata, by a breadth-first search. None if it is too large."""
    after = _stepper(readers)
    reached = _states_on_a_monday(cycle, readers, after)
    if reached is None:
        return None
    sights_by_phase = []
    for phase in range(cycle.step):
        days = [reader.days[phase] for reader in readers]
        sights_by_phase.append({cell: _sights(readers, days, cell) for cell in cycle.cells})
    nodes = [(0, states) for states in reached]
    numbers = {node: number for number, node in enumerate(nodes)}
    edges = []
    for phase, states in nodes:  # the list grows as it is read
        for cell, seen in sights_by_phase[phase].items():
            following = after(states, seen)
            if following is None:
                continue
            node = (phase + 1) % cycle.step, following
            if node not in numbers:
                numbers[node] = len(nodes)
                nodes.append(node)
            edges.append(Edge(numbers[phase, states], numbers[node], phase, cell))
        if len(nodes) > MOST_STATES:
            return None
    return _merged(edges, [phase for phase, _ in nodes])


def _sights(readers: list[Reader], days: list[int], cell: int) -> tuple[Hashable, ...]:
    """What each reader sees of a cell, on its own one of these days."""
    return tuple(reader.automaton.see(day, cell) for reader, day in zip(readers, days, strict=True))


def _on_circuits(edges: list[Edge]) -> list[Edge]:
    """Without the edges that begin or end where no other goes on."""
    both = {edge.tail for edge in edges} & {edge.head for edge in edges}
    return [edge for edge in edges if edge.tail in both and edge.head in both]


def _merged(edges: list[Edge], classes: list[int]) -> list[Edge]:
    """With one node for all that have the same future, by Moore's method (1956)."""
    onward = defaultdict(list)
    for edge in edges:
        onward[edge.tail].append(edge)
    while True:
        numbers: dict[Hashable, int] = {}
        finer = []
        for node, own in enumerate(classes):
            future = tuple((edge.cell, classes[edge.head]) for edge in onward[node])
            finer.append(numbers.setdefault((own, future), len(numbers)))
        if len(numbers) == len(set(classes)):
            return sorted(
                {edge._replace(tail=finer[edge.tail], head=finer[edge.head]) for edge in edges}
            )
        classes = finer
