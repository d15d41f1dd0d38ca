"""Variable neighbourhood search (Mladenović and Hansen, 1997):
the paper's own, and the textbook form that it starts from."""

from concurrent.futures import ThreadPoolExecutor

from atco.shift.paper.neighbourhoods import NO_GAIN, LocalSearch
from atco.shift.paper.trajectory import Trajectory
from atco.shift.search.instance import current_plan


def _order(trajectory: Trajectory) -> tuple[int, ...]:
    """The order in which this phase tries the four neighbourhoods."""
    if trajectory.goal.legal_only:
        return 2, 1, 3, 4
    return (1, 2, 3, 4) if trajectory.spare_rows else (4, 1, 3, 2)


def _lengths(trajectory: Trajectory) -> int:
    """How many lengths of interval each neighbourhood tries, from one slot on."""
    return max(
        1, trajectory.parameters.longest_interval // trajectory.instance.room.clock.slot_minutes
    )


def _fruitless(trajectory: Trajectory) -> int:
    """How many local searches in a row may fail. Phase 2 has a remedy, and tries it after one lap."""
    given = trajectory.parameters
    has_remedy = given.stall_price and not trajectory.goal.legal_only
    laps = 1 if has_remedy else given.laps
    return 4 * _lengths(trajectory) * laps


def vns(trajectory: Trajectory) -> None:
    """The paper's search: the best neighbour of each neighbourhood and length in turn, starting
    again at a gain.
    """
    with ThreadPoolExecutor(trajectory.threads) as pool:
        search = LocalSearch(trajectory, pool)
        failures = 0
        best = trajectory.goal.value
        while not trajectory.over:
            neighbourhood, length = divmod(failures, _lengths(trajectory))
            gain, neighbour = search.best(_order(trajectory)[neighbourhood % 4], length + 1)
            if gain > -search.tie:  # it also steps sideways, or g's plateaus would hold it
                search.move_to(neighbour)
            failures += 1
            if trajectory.drop_empty_row() or trajectory.goal.value > best + NO_GAIN:
                failures = 0
                best = trajectory.goal.value
            if failures == _fruitless(trajectory):
                if trajectory.stalled():
                    return
                failures = 0
                best = trajectory.goal.value


def basic_vns(trajectory: Trajectory) -> None:
    """The textbook search: shake in one neighbourhood, descend, and keep the result only if it is
    no worse.
    """
    with ThreadPoolExecutor(trajectory.threads) as pool:
        search = LocalSearch(trajectory, pool)
        failures = 0
        while not trajectory.over:
            before = current_plan(trajectory.board)
            value = trajectory.goal.value
            kind = _order(trajectory)[failures % 4]
            length = 1 + int(trajectory.random.integers(_lengths(trajectory)))
            if count := search.list(kind, length):
                search.move_to(int(trajectory.random.integers(count)))
                _descend(trajectory, search, kind, length)
            if trajectory.drop_empty_row() or trajectory.goal.value > value + NO_GAIN:
                failures = 0
                continue
            if trajectory.goal.value < value - NO_GAIN:
                trajectory.go_to(before)
            failures += 1
            if failures == _fruitless(trajectory):
                if trajectory.stalled():
                    return
                failures = 0


def _descend(trajectory: Trajectory, search: LocalSearch, kind: int, length: int) -> None:
    while not (trajectory.over or trajectory.goal.emptied):
        gain, neighbour = search.best(kind, length)
        if gain <= NO_GAIN:
            return
        search.move_to(neighbour)
