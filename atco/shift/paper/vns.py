"""Variable neighbourhood search (Mladenović and Hansen, 1997):
the paper's own, and the textbook form that it starts from."""

from concurrent.futures import ThreadPoolExecutor

from atco.shift.paper.climb import Climb
from atco.shift.paper.neighbourhoods import NO_GAIN, LocalSearch
from atco.shift.search.instance import current_plan


def _order(climb: Climb) -> tuple[int, ...]:
    if climb.goal.legal_only:
        return 2, 1, 3, 4
    return (1, 2, 3, 4) if climb.spare_rows else (4, 1, 3, 2)


def _lengths(climb: Climb) -> int:
    return max(1, climb.parameters.longest_interval // climb.instance.room.clock.slot_minutes)


def _fruitless(climb: Climb) -> int:
    """How many local searches in a row may fail. Phase 2 has a remedy, and tries it after one lap."""
    given = climb.parameters
    return (
        4 * _lengths(climb) * (given.laps if climb.goal.legal_only or not given.stall_price else 1)
    )


def vns(climb: Climb) -> None:
    with ThreadPoolExecutor(climb.threads) as pool:
        search = LocalSearch(climb, pool)
        failures = 0
        best = climb.goal.value
        while not climb.over:
            neighbourhood, length = divmod(failures, _lengths(climb))
            gain, neighbour = search.best(_order(climb)[neighbourhood % 4], length + 1)
            if gain > -search.tie:  # it also steps sideways, or g's plateaus would hold it
                search.move_to(neighbour)
            failures += 1
            if climb.shed() or climb.goal.value > best + NO_GAIN:
                failures = 0
                best = climb.goal.value
            if failures == _fruitless(climb):
                if climb.stalled():
                    return
                failures = 0
                best = climb.goal.value


def basic_vns(climb: Climb) -> None:
    with ThreadPoolExecutor(climb.threads) as pool:
        search = LocalSearch(climb, pool)
        failures = 0
        while not climb.over:
            before = current_plan(climb.board)
            value = climb.goal.value
            kind = _order(climb)[failures % 4]
            length = 1 + int(climb.random.integers(_lengths(climb)))
            if count := search.list(kind, length):
                search.move_to(int(climb.random.integers(count)))
                _descend(climb, search, kind, length)
            if climb.shed() or climb.goal.value > value + NO_GAIN:
                failures = 0
                continue
            if climb.goal.value < value - NO_GAIN:
                climb.go_to(before)
            failures += 1
            if failures == _fruitless(climb):
                if climb.stalled():
                    return
                failures = 0


def _descend(climb: Climb, search: LocalSearch, kind: int, length: int) -> None:
    while not (climb.over or climb.goal.emptied):
        gain, neighbour = search.best(kind, length)
        if gain <= NO_GAIN:
            return
        search.move_to(neighbour)
