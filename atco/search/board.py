"""The plan under search, with running totals, and the one way to change it.

A move swaps slots between rows in place, so coverage always holds. Then `trial_gain` and
`affordable` look at the touched rows alone, and the move is either kept or undone.
"""

from atco.search.objective import Tariff, deal_roles, imbalance, likeness, row_merit
from atco.search.randomness import Dice
from constraints.backends.native.blocks import Block, Cells, Ints
from constraints.backends.native.compiler import Kernel, compiled, inlined
from constraints.backends.native.machine import (
    WORD,
    at,
    copy_word,
    count_bits,
    differing,
    lowest_bit,
    resting,
    swap_slots,
)
from constraints.backends.probe import AMOUNT, BREACH_SIZE, NO_LIMIT, Probe, inspect_row

MOST_TOUCHED = 12
NOBODY = -1
# The columns of `Board.scores` and `Board.trial`.
MERIT, WORK, PENALTY, FAULT, TEAMS, ROW, SCORE_SIZE = 0, 1, 2, 3, 4, 5, 8


class Board(Block):
    rows: int
    slots: int
    words: int
    cell_count: int
    rules: int
    tariff: Tariff
    probe: Probe
    dice: Dice
    cells: Cells
    worker: Ints  # by row: whose rules it is held to
    locked: Ints  # by row: bits for the slots that no move may change
    first_free: int
    crews: int  # whether each row stands for a crew of two, and holds no roles
    lead: Cells
    # The order of the rows. `link[p]` is the likeness across the line above place p.
    order: Ints
    place: Ints
    link: Ints
    # Look-ups for choosing moves.
    holder: Cells  # by slot and cell
    edges: Ints  # by row: bits for the slots where a stint or a rest begins
    rests: Ints
    colleagues: Cells  # for each row a list, with those who can share more work more often
    colleagues_at: Ints
    # In a replan, every slot that differs from the plan in hand has a price.
    change_cost: int
    urgent_cost: int
    urgent: Ints
    earlier: Cells
    # Penalties guide the search. Faults, which no weight bends, rank the plans it has seen.
    weights: Ints  # by row and rule
    quota_weight: int
    breach_fault: int
    quotas: int
    quota_size: Ints
    quota_count: Ints
    scores: Ints
    gain: int
    fault: int
    work: int
    work_squares: int
    imbalance: int
    # The move on trial.
    touched: int
    trial_index: Ints  # by row: 1 + its index among the touched, or 0
    trial: Ints
    backup: Cells
    # The best plan so far. Only rows that have changed since are copied to it.
    best_cells: Cells
    best_order: Ints
    best_gain: int
    best_fault: int
    stale: int
    stale_rows: Ints
    is_stale: Ints
    reordered: int
    moves: int
    digest: int


@inlined
def row_of(board: Board, row: int) -> Cells:
    return at(board.cells, row * board.words * WORD)


@inlined
def score_of(board: Board, row: int) -> Ints:
    return at(board.scores, row * SCORE_SIZE)


@inlined
def copy_row(board: Board, source: Cells, source_row: int, target: Cells, target_row: int) -> None:
    words = board.words
    for word in range(words):
        copy_word(
            at(source, (source_row * words + word) * WORD),
            at(target, (target_row * words + word) * WORD),
        )


@inlined
def bits_from(slot: int, word: int) -> int:
    """The bits of a word for this slot and all later ones."""
    offset = slot - word * WORD
    return (-1 << max(0, min(offset, WORD - 1))) * (offset < WORD)


@inlined
def _touch(board: Board, row: int) -> None:
    if not board.trial_index[row]:
        index = board.touched
        board.trial[index * SCORE_SIZE + ROW] = row
        board.touched = board.trial_index[row] = index + 1
        copy_row(board, board.cells, row, board.backup, index)


@compiled
def swap(board: Board, one: int, other: int, start: int, end: int) -> None:
    words = board.words
    for word in range(max(0, start) // WORD, min(words, (end + WORD - 1) // WORD)):
        ours, theirs = at(row_of(board, one), word * WORD), at(row_of(board, other), word * WORD)
        locked = board.locked[one * words + word] | board.locked[other * words + word]
        bits = bits_from(start, word) & ~bits_from(end, word) & differing(ours, theirs) & ~locked
        if bits:
            _touch(board, one)
            _touch(board, other)
            swap_slots(ours, theirs, bits)


@inlined
def undo(board: Board) -> None:
    for index in range(board.touched):
        row = board.trial[index * SCORE_SIZE + ROW]
        copy_row(board, board.backup, index, board.cells, row)
        board.trial_index[row] = 0
    board.touched = 0


@inlined
def link_between(board: Board, upper: int, lower: int) -> int:
    """The likeness of the rows at two places. A place off the board is like nothing."""
    if min(upper, lower) < 0 or max(upper, lower) >= board.rows:
        return 0
    order = board.order
    return likeness(board.tariff, row_of(board, order[upper]), row_of(board, order[lower]))


@compiled
def _measure(board: Board, row: int, score: Ints) -> None:
    cells = row_of(board, row)
    score[MERIT], score[WORK] = row_merit(board.tariff, cells)
    if board.change_cost:
        for word in range(board.words):
            earlier = at(board.earlier, (row * board.words + word) * WORD)
            changes = differing(at(cells, word * WORD), earlier)
            score[MERIT] -= board.change_cost * count_bits(changes)
            score[MERIT] -= board.urgent_cost * count_bits(changes & board.urgent[word])


@compiled
def trial_gain(board: Board) -> int:
    gain, links, squares = 0, 0, board.work_squares
    for index in range(board.touched):
        new = at(board.trial, index * SCORE_SIZE)
        row = new[ROW]
        old, place = score_of(board, row), board.place[row]
        _measure(board, row, new)
        gain += new[MERIT] - old[MERIT]
        squares += new[WORK] * new[WORK] - old[WORK] * old[WORK]
        links += link_between(board, place, place + 1) - board.link[place + 1]
        if place and not board.trial_index[board.order[place - 1]]:
            links += link_between(board, place - 1, place) - board.link[place]
    balance = board.imbalance - imbalance(board.tariff, board.work, squares)
    return gain + links * board.tariff.pair_gain + balance


@compiled
def judge(board: Board, row: int, score: Ints, limit: int) -> int:
    """Ask the checker for a row's penalty. Past the limit, the score is left unfinished."""
    probe, weights = board.probe, at(board.weights, row * board.rules)
    cells = row_of(board, row)
    if board.crews:
        deal_roles(board.tariff, cells, board.lead)
        cells = board.lead
    score[PENALTY] = inspect_row(probe, board.worker[row], cells, weights, limit)
    if score[PENALTY] <= limit:
        score[TEAMS], score[FAULT] = probe.teams, probe.breaches * board.breach_fault
        for breach in range(probe.breaches):
            score[FAULT] += probe.found[breach * BREACH_SIZE + AMOUNT]
    return score[PENALTY]


@compiled
def affordable(board: Board, allowance: int) -> bool:
    """Whether the move adds no more than this to the penalties. It asks only while there is hope."""
    for quota in range(board.quotas):
        allowance += board.quota_weight * abs(board.quota_count[quota] - board.quota_size[quota])
    for index in range(board.touched):
        allowance += score_of(board, board.trial[index * SCORE_SIZE + ROW])[PENALTY]
    for index in range(board.touched):
        if allowance < 0:
            return False
        new = at(board.trial, index * SCORE_SIZE)
        allowance -= judge(board, new[ROW], new, allowance)
    for quota in range(board.quotas * (allowance >= 0)):
        allowance -= board.quota_weight * abs(
            quota_count_on_trial(board, quota) - board.quota_size[quota]
        )
    return allowance >= 0


@inlined
def quota_count_on_trial(board: Board, quota: int) -> int:
    count = board.quota_count[quota]
    for index in range(board.touched):
        new = at(board.trial, index * SCORE_SIZE)
        count += (new[TEAMS] >> quota & 1) - (score_of(board, new[ROW])[TEAMS] >> quota & 1)
    return count


@inlined
def _quota_fault(board: Board, quota: int) -> int:
    miss = abs(board.quota_count[quota] - board.quota_size[quota])
    return miss + board.breach_fault * (miss > 0)


@compiled
def keep(board: Board, gain: int) -> None:
    """Keep the move on trial, which has been judged in full."""
    for quota in range(board.quotas):
        board.fault -= _quota_fault(board, quota)
        board.quota_count[quota] = quota_count_on_trial(board, quota)
        board.fault += _quota_fault(board, quota)
    for index in range(board.touched):
        new = at(board.trial, index * SCORE_SIZE)
        row = new[ROW]
        old, place = score_of(board, row), board.place[row]
        board.fault += new[FAULT] - old[FAULT]
        board.work_squares += new[WORK] * new[WORK] - old[WORK] * old[WORK]
        for column in range(ROW):
            old[column] = new[column]
        relink(board, place, place + 1)
        _index_row(board, row, at(board.backup, index * board.words * WORD))
        board.trial_index[row] = 0
    board.touched = 0
    board.imbalance = imbalance(board.tariff, board.work, board.work_squares)
    record(board, gain)


@compiled
def relink(board: Board, first: int, last: int) -> None:
    for place in range(first, last + 1):
        board.link[place] = link_between(board, place - 1, place)


@compiled
def _index_row(board: Board, row: int, before: Cells) -> None:
    cells = row_of(board, row)
    for word in range(board.words):
        here = at(cells, word * WORD)
        board.edges[row * board.words + word] = differing(here, at(here, -1))
        if board.change_cost:  # so that a change can be taken back exactly
            moved = differing(here, at(board.earlier, (row * board.words + word) * WORD))
            board.edges[row * board.words + word] |= moved ^ moved << 1
        board.rests[row * board.words + word] = resting(here)
        changes = differing(here, at(before, word * WORD))
        while changes:
            slot = word * WORD + lowest_bit(changes)
            board.holder[slot * board.cell_count + cells[slot]] = row
            changes &= changes - 1
    if not board.is_stale[row]:
        board.is_stale[row], board.stale_rows[board.stale] = 1, row
        board.stale += 1


@compiled
def record(board: Board, gain: int) -> None:
    """Count a gain, and save the plan if it is the best so far."""
    board.gain += gain
    board.digest = (board.digest * 1_000_003 + board.moves + gain) & 0xFF_FFFF_FFFF
    if (board.fault, -board.gain) < (board.best_fault, -board.best_gain):
        board.best_fault, board.best_gain = board.fault, board.gain
        for index in range(board.stale):
            row = board.stale_rows[index]
            copy_row(board, board.cells, row, board.best_cells, row)
            board.is_stale[row] = 0
        for place in range(board.rows * board.reordered):
            board.best_order[place] = board.order[place]
        board.stale = board.reordered = 0


@Kernel
def rescore(board: Board) -> None:
    """Work out every total from the cells and the order."""
    board.fault = board.gain = board.work = board.work_squares = 0
    for quota in range(board.quotas):
        board.quota_count[quota] = 0
    for slot in range(board.words * WORD):
        board.backup[slot] = 0 if slot < board.slots else board.cells[slot]
    relink(board, 0, board.rows)
    for place in range(board.rows):
        row = board.order[place]
        score = score_of(board, row)
        board.place[row] = place
        _measure(board, row, score)
        judge(board, row, score, NO_LIMIT)
        _index_row(board, row, board.backup)
        board.gain += score[MERIT] + board.link[place] * board.tariff.pair_gain
        board.fault += score[FAULT]
        board.work += score[WORK]
        board.work_squares += score[WORK] * score[WORK]
        for quota in range(board.quotas):
            board.quota_count[quota] += score[TEAMS] >> quota & 1
    for quota in range(board.quotas):
        board.fault += _quota_fault(board, quota)
    board.imbalance, board.reordered = imbalance(board.tariff, board.work, board.work_squares), 1
    record(board, -board.imbalance)
