"""The annealer's moves. Most cut where stints begin or end, since other cuts leave splinters."""

from atco.search.board import NOBODY, Board, bits_from, link_between, record, relink, row_of, swap
from atco.search.randomness import below, chance
from constraints.backends.native.blocks import Block
from constraints.backends.native.compiler import compiled, inlined
from constraints.backends.native.machine import WORD, lowest_bit

FARTHEST_REORDER = 32
# In per cent.
ANY_CUT, CLEAN_CUT, WHOLE_TAIL, THIRD_ROW, FROM_THE_START = 13, 38, 10, 10, 6


class Mix(Block):
    """How often each move is tried, in per cent, and how far it reaches, in slots."""

    reorders: int
    nudges: int
    double_nudges: int
    with_relief: int
    with_partner: int
    paybacks: int
    nudge_reach: int
    trade_reach: int


@inlined
def propose(board: Board, mix: Mix) -> None:
    """Put a move on trial. It may come to nothing."""
    row = below(board.dice, board.rows)
    if chance(board.dice, mix.nudges):
        _nudge(board, mix, row)
    else:
        _trade(board, mix, row)


@inlined
def _any_slot(board: Board) -> int:
    return board.first_free + below(board.dice, board.slots - board.first_free)


@inlined
def _colleague(board: Board, row: int) -> int:
    first, count = board.colleagues_at[2 * row], board.colleagues_at[2 * row + 1]
    pick = below(board.dice, count)
    # The list has this row in it too; half the list away there is another.
    pick = pick if board.colleagues[first + pick] != row else (pick + count // 2) % count
    return board.colleagues[first + pick]


@inlined
def _holder(board: Board, slot: int, cell: int) -> int:
    known = (cell > 1) & (slot >= 0) & (slot < board.slots)
    return board.holder[slot * board.cell_count + cell] if known else NOBODY


@inlined
def _next_cut(board: Board, one: int, other: int, slot: int, clean: bool) -> int:
    """The first edge of either row from a slot on. A clean cut splits no stint of either."""
    words, edges, rests = board.words, board.edges, board.rests
    for word in range(slot // WORD, words):
        ours, theirs = one * words + word, other * words + word
        unsplit = (edges[ours] | rests[ours]) & (edges[theirs] | rests[theirs])
        cuts = (edges[ours] | edges[theirs]) & bits_from(slot, word) & (unsplit if clean else -1)
        if cuts:
            return word * WORD + lowest_bit(cuts)
    return board.slots


@compiled
def _pick_cut(board: Board, one: int, other: int, slot: int) -> int:
    pick = below(board.dice, 100)
    return (
        slot if pick < ANY_CUT else _next_cut(board, one, other, slot, pick < ANY_CUT + CLEAN_CUT)
    )


@inlined
def _trade(board: Board, mix: Mix, one: int) -> None:
    """Two rows swap a stretch. A second stretch may follow, with a third row or as a payback."""
    dice, cells = board.dice, row_of(board, one)
    slot = board.first_free if chance(dice, FROM_THE_START) else _any_slot(board)
    other, pick = NOBODY, below(dice, 100)
    if pick < mix.with_relief:  # whoever relieves this row, or is relieved by it
        slot, side = _next_cut(board, one, one, slot, False), below(dice, 2)
        other = _holder(board, slot - side, cells[slot - 1 + side])
    elif pick < mix.with_relief + mix.with_partner:
        other = _holder(board, slot, cells[slot] ^ 1)
    elif board.change_cost and pick & 1:  # whoever has taken over what this row was down for
        other = _holder(board, slot, board.earlier[one * board.words * WORD + slot])
    other = _colleague(board, one) if other in (NOBODY, one) else other
    for _ in range(2):
        start = _pick_cut(board, one, other, slot)
        reach = board.slots if chance(dice, WHOLE_TAIL) else 1 + below(dice, mix.trade_reach)
        far = start + reach if chance(dice, 50) else start - reach - mix.trade_reach // 2
        far = _pick_cut(board, one, other, max(board.first_free, min(far, board.slots)))
        if start == far or one == other:
            return
        swap(board, one, other, min(start, far), max(start, far))
        pick = below(dice, 100)
        if pick < THIRD_ROW:
            other, slot = _colleague(board, one), start if pick & 1 else far
        elif pick < THIRD_ROW + mix.paybacks:
            slot = _any_slot(board)
        else:
            return


@inlined
def _nudge(board: Board, mix: Mix, one: int) -> None:
    """A handover comes a little sooner or later, for the whole chain of people in it."""
    dice, slot = board.dice, _any_slot(board)
    step, later = 1 + below(dice, mix.nudge_reach), chance(dice, 50)
    for _ in range(1 + chance(dice, mix.double_nudges)):
        slot = _next_cut(board, one, one, slot, False)
        if not 0 < slot < board.slots:
            return
        # What each does in the slot `kept` spreads over the slot `lost`, and on.
        kept, lost = (slot - 1, slot) if later else (slot, slot - 1)
        start, end = (slot, slot + step) if later else (slot - step, slot)
        head = one
        for _ in range(3):
            before = _holder(board, kept, row_of(board, head)[lost])
            if before in (NOBODY, one):
                break
            head = before
        row = head
        for _ in range(4):
            following = _holder(board, lost, row_of(board, row)[kept])
            if following in (NOBODY, head, row):
                break
            swap(board, row, following, start, end)
            row = following
        slot += 1


@compiled
def _reverse(board: Board, first: int, last: int) -> None:
    order = board.order
    for step in range((last - first + 1) // 2):
        order[first + step], order[last - step] = order[last - step], order[first + step]


@inlined
def _weaker_line(board: Board, place: int) -> int:
    """The line above this place or the one below it, so as not to part two rows that are alike."""
    return place + (board.link[place] > board.link[min(place + 1, board.rows)])


@compiled
def reorder(board: Board, threshold: int) -> bool:
    """Try to turn a block of rows over, or to move it past its neighbours. No rule minds."""
    dice, rows = board.dice, board.rows
    top = below(dice, rows)
    bottom = min(rows, top + 2 + below(dice, min(rows, FARTHEST_REORDER)))
    middle = top + below(dice, bottom - top)
    if not board.crews and chance(dice, 75):
        top, middle = _weaker_line(board, top), _weaker_line(board, middle)
        bottom = _weaker_line(board, bottom)
    if bottom - top < 2 or not top <= middle < bottom:
        return False
    # The blocks [top, middle) and [middle, bottom) change places, each perhaps turned over.
    turn_upper, turn_lower = chance(dice, 50), chance(dice, 50) or middle == top
    lower_first, lower_last = (bottom - 1, middle) if turn_lower else (middle, bottom - 1)
    upper_first, upper_last = (middle - 1, top) if turn_upper else (top, middle - 1)
    links = link_between(board, top - 1, lower_first) - board.link[top] - board.link[bottom]
    if middle == top:
        links += link_between(board, lower_last, bottom)
    else:
        links += link_between(board, lower_last, upper_first) - board.link[middle]
        links += link_between(board, upper_last, bottom)
    if links * board.tariff.pair_gain >= threshold:
        if not turn_upper:
            _reverse(board, top, middle - 1)
        if not turn_lower:
            _reverse(board, middle, bottom - 1)
        _reverse(board, top, bottom - 1)
        for place in range(top, bottom):
            board.place[board.order[place]] = place
        relink(board, top, bottom)
        board.reordered = 1
        record(board, links * board.tariff.pair_gain)
    return True
