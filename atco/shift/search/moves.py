"""The annealer's moves. Most cut where stints begin or end, since other cuts leave splinters."""

from atco.running.randomness import Random, below, chance
from atco.shift.search.board import Board, link_between, record, relink
from atco.shift.search.grid import row_in, row_of
from atco.shift.search.lookups import NOBODY, colleague_of, holder_of, next_edge
from atco.shift.search.trial import MOST_TOUCHED, swap, touch
from constraints.jit.blocks import Block, Fixed, Ints
from constraints.jit.kernel import compiled, inlined
from constraints.jit.machine import WORD, only_if
from constraints.seats import REST

FARTHEST_REORDER = 32
# In per cent.
ANY_CUT = 13
CLEAN_CUT = 38
WHOLE_TAIL = 10
THIRD_ROW = 10
FROM_THE_START = 6
STOPS_TRAINING = 30


class Mix(Block):
    """How often each move is tried, in per cent, and how far it reaches, in the grid's strides."""

    reorders: Fixed
    nudges: Fixed
    double_nudges: Fixed
    with_relief: Fixed
    with_partner: Fixed
    paybacks: Fixed
    nudge_reach: Fixed
    trade_reach: Fixed


@inlined
def propose(board: Board, mix: Mix, row: int, slot: int) -> None:
    """Put a move on trial, at about this place. It may come to nothing."""
    trainees = board.trainees
    number = trainees.number[row] if trainees.count else 0
    if number and not (trainees.holds_seats[number - 1] and chance(board.random, 50)):
        _train(board, mix, number - 1, slot)
    elif chance(board.random, mix.nudges):
        _nudge(board, mix, row, slot)
    else:
        _trade(board, mix, row, slot)


@inlined
def any_slot(board: Board) -> int:
    return board.grid.first_free + below(board.random, board.grid.slots - board.grid.first_free)


@inlined
def _once_or_twice(random: Random, per_cent_twice: int) -> int:
    return 2 if chance(random, per_cent_twice) else 1


@compiled
def _pick_cut(board: Board, one: int, other: int, slot: int) -> int:
    """A slot from this one on, at which to cut two rows: mostly where a stint of either begins or ends."""
    pick = below(board.random, 100)
    if pick >= ANY_CUT:
        slot = next_edge(board.lookups, board.grid, one, other, slot, pick < ANY_CUT + CLEAN_CUT)
    return board.grid.cut_after[slot]


@inlined
def _pick_other(board: Board, mix: Mix, one: int, slot: int) -> tuple[int, int]:
    """Whom to trade with, and from about when."""
    grid = board.grid
    lookups = board.lookups
    cells = row_of(board.grid, one)
    other = NOBODY
    pick = below(board.random, 100)
    if pick < mix.with_relief:  # whoever relieves this row, or is relieved by it
        slot = next_edge(lookups, grid, one, one, slot, False)
        side = below(board.random, 2)
        other = holder_of(lookups, grid, slot - side, cells[slot - 1 + side])
    elif pick < mix.with_relief + mix.with_partner:
        other = holder_of(lookups, grid, slot, lookups.partner[cells[slot]])
    elif board.deviation.active and pick & 1:  # whoever has taken over what this row was down for
        other = holder_of(lookups, grid, slot, row_in(grid, board.deviation.earlier, one)[slot])
    if (other == NOBODY) | (other == one):
        other = colleague_of(lookups, board.random, one)
    return other, slot


@inlined
def _trade(board: Board, mix: Mix, one: int, slot: int) -> None:
    """Two rows swap a stretch. A second stretch may follow, with a third row or as a payback."""
    grid = board.grid
    random = board.random
    farthest = mix.trade_reach * board.grid.stride
    slot = grid.first_free if chance(random, FROM_THE_START) else slot
    other, slot = _pick_other(board, mix, one, slot)
    for _ in range(2):
        start = _pick_cut(board, one, other, slot)
        reach = grid.slots if chance(random, WHOLE_TAIL) else 1 + below(random, farthest)
        far = start + reach if chance(random, 50) else start - reach - farthest // 2
        far = _pick_cut(board, one, other, max(grid.first_free, min(far, grid.slots)))
        if start == far or one == other:
            return
        swap(grid, board.trial, one, other, min(start, far), max(start, far))
        pick = below(random, 100)
        if pick < THIRD_ROW:
            other = colleague_of(board.lookups, random, one)
            slot = start if pick & 1 else far
        elif pick < THIRD_ROW + mix.paybacks:
            slot = any_slot(board)
        else:
            return


@inlined
def _nudge(board: Board, mix: Mix, one: int, slot: int) -> None:
    """A handover comes a little sooner or later, for the whole chain of people in it."""
    grid = board.grid
    lookups = board.lookups
    random = board.random
    step = 1 + below(random, mix.nudge_reach * grid.stride)
    later = chance(random, 50)
    for _ in range(_once_or_twice(random, mix.double_nudges)):
        slot = next_edge(lookups, grid, one, one, slot, False)
        if not 0 < slot < grid.slots:
            return
        if later:
            kept = slot - 1
            lost = slot
            start = slot
            end = grid.cut_after[min(grid.slots, slot + step)]
        else:
            kept = slot
            lost = slot - 1
            start = grid.cut_before[max(0, slot - step)]
            end = slot
        _shift_chain(board, one, kept, lost, start, end)
        slot += 1


@inlined
def _shift_chain(board: Board, one: int, kept: int, lost: int, start: int, end: int) -> None:
    """For all in a chain of reliefs, what they do in the slot `kept` spreads from start to end.

    `lost` is the slot on the other side of the relief.
    """
    grid = board.grid
    lookups = board.lookups
    head = one
    for _ in range(3):
        before = holder_of(lookups, grid, kept, row_of(grid, head)[lost])
        if (before == NOBODY) | (before == one):
            break
        head = before
    row = head
    for _ in range(4):
        following = holder_of(lookups, grid, lost, row_of(grid, row)[kept])
        if (following == NOBODY) | (following == head) | (following == row):
            break
        swap(grid, board.trial, row, following, start, end)
        row = following


@compiled
def _train(board: Board, mix: Mix, trainee: int, slot: int) -> None:
    """A trainee gives up a stretch of training, or sits beside an instructor for one, or does both."""
    grid = board.grid
    trainees = board.trainees
    random = board.random
    row = trainees.row[trainee]
    for _ in range(_once_or_twice(random, mix.paybacks + mix.double_nudges)):
        instructor = below(random, grid.rows)
        for _ in range(grid.rows):
            if not trainees.instructs[trainee * grid.rows + instructor]:
                instructor = (instructor + 1) % grid.rows
        if chance(random, STOPS_TRAINING):
            instructor = row  # beside oneself there is no seat to train in
        start = _pick_cut(board, row, instructor, slot)
        near = chance(random, 50)
        farthest = mix.nudge_reach if near else mix.trade_reach
        reach = 1 + below(random, farthest * grid.stride)
        far = start + reach if chance(random, 50) else start - reach
        far = max(grid.first_free, min(far, grid.slots))
        far = grid.cut_after[far] if near else _pick_cut(board, row, instructor, far)
        _sit_beside(board, trainee, instructor, min(start, far), max(start, far))
        slot = far if chance(random, 50) else any_slot(board)


@inlined
def _sit_beside(board: Board, trainee: int, instructor: int, start: int, end: int) -> None:
    """A trainee follows an instructor from start to end.

    Each holder who gains or loses them is put on trial too.
    """
    grid = board.grid
    trainees = board.trainees
    trial = board.trial
    offset = board.trainees.offset
    row = trainees.row[trainee]
    cells = row_of(grid, row)
    theirs = row_of(grid, instructor)
    for slot in range(start, end):
        old = cells[slot]
        seat = theirs[slot]
        possible = (
            seat < offset and trainees.possible[(trainee * grid.slots + slot) * offset + seat]
        )
        new = seat + offset if possible else REST
        fixed = trainees.locked[trainee * grid.words + slot // WORD] >> slot % WORD & 1
        busy = (old > REST) & (old < offset)
        if new != old and not (fixed | busy) and trial.touched + 3 <= MOST_TOUCHED:
            touch(grid, trial, row)
            if new:
                touch(grid, trial, instructor)
            holder = holder_of(board.lookups, grid, slot, old - offset)
            if holder != NOBODY:
                touch(grid, trial, holder)
            cells[slot] = new


@compiled
def _reverse(order: Ints, first: int, last: int) -> None:
    for step in range((last - first + 1) // 2):
        order[first + step], order[last - step] = order[last - step], order[first + step]


@inlined
def _weaker_line(board: Board, place: int) -> int:
    """The line above this place or the one below it, so as not to part two rows that are alike."""
    link = board.totals.link
    return place + only_if(link[place] > link[min(place + 1, board.grid.rows)], 1)


@inlined
def _links_gained(
    board: Board, top: int, middle: int, bottom: int, turn_upper: bool, turn_lower: bool
) -> int:
    """The likeness gained if the blocks [top, middle) and [middle, bottom) change places."""
    link = board.totals.link
    lower_first = bottom - 1 if turn_lower else middle
    upper_first = middle - 1 if turn_upper else top
    lower_last = middle + bottom - 1 - lower_first
    upper_last = top + middle - 1 - upper_first
    links = link_between(board, top - 1, lower_first) - link[top] - link[bottom]
    if middle == top:
        return links + link_between(board, lower_last, bottom)
    links += link_between(board, lower_last, upper_first) - link[middle]
    return links + link_between(board, upper_last, bottom)


@compiled
def reorder(board: Board, threshold: int) -> bool:
    """Try to turn a block of rows over, or to move it past its neighbours. No rule minds.

    These are 2-opt (Croes, 1958) and Or-opt (Or, 1976). Returns whether there was a move to try.
    """
    grid = board.grid
    random = board.random
    top = below(random, grid.rows)
    bottom = min(grid.rows, top + 2 + below(random, min(grid.rows, FARTHEST_REORDER)))
    middle = top + below(random, bottom - top)
    if not board.roles.active and chance(random, 75):
        top = _weaker_line(board, top)
        middle = _weaker_line(board, middle)
        bottom = _weaker_line(board, bottom)
    if bottom - top < 2 or not top <= middle < bottom:
        return False
    turn_upper = chance(random, 50)
    turn_lower = chance(random, 50) or middle == top
    links = _links_gained(board, top, middle, bottom, turn_upper, turn_lower)
    gain = links * board.objective.pair_gain
    if gain >= threshold:
        # Turning the whole over turns each block, so one that must not turn is turned twice.
        if not turn_upper:
            _reverse(grid.order, top, middle - 1)
        if not turn_lower:
            _reverse(grid.order, middle, bottom - 1)
        _reverse(grid.order, top, bottom - 1)
        for place in range(top, bottom):
            grid.place[grid.order[place]] = place
        relink(board, top, bottom)
        board.best.reordered = 1
        record(board, gain)
    return True
