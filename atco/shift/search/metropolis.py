"""The loop of Metropolis et al. (1953) at one temperature. It seeks the fitness less penalties.

Unlike theirs, our penalties have weights that rise while a rule stays broken, as in Morris's breakout method (1993).
"""

from atco.running.randomness import below, chance, exponential
from atco.shift.search.board import (
    Board,
    judge,
    keep,
    metropolis_accepts,
    score_of,
    trial_gain,
    undo,
)
from atco.shift.search.moves import Mix, any_slot, propose, reorder
from atco.shift.search.tallies import miss_of
from atco.shift.search.trial import FAULT, MISS
from constraints.forms.probe import BREACH_SIZE, END, NO_LIMIT, RULE, START
from constraints.jit.blocks import Block, Fixed, Ints
from constraints.jit.kernel import Kernel, compiled, inlined
from constraints.jit.machine import at, only_if

MOST_IDLE_TRIES = 20_000
ADAPT_EVERY = 35  # moves for each row between two adaptations
MOST_HOT_SPOTS = 1024
AROUND_A_HOT_SPOT = 12  # strides
SPOT_ROW, SPOT_START, SPOT_END, SPOT_SIZE = range(4)
RISE = 1.22
FALL = 0.972


class Annealing(Block):
    """A cooling at one moment."""

    temperature: float
    mix: Mix
    lightest: Fixed
    heaviest: Fixed
    adapts_wishes: Fixed  # whether wishes adapt as rules do, in place of having one price
    next_adaptation: int
    halt: Ints
    focus: Fixed  # how often, in per cent, a move is aimed at a place where a rule is broken
    hot_spots: int
    hot_spot: Ints  # the row, start and end of each breach, as of the last adaptation


@Kernel
def anneal(board: Board, annealing: Annealing, moves: int) -> int:
    """Evaluate so many moves, or fewer if there seem to be none to make. Returns how many."""
    totals = board.totals
    first = board.totals.moves
    idle = 0
    reorders = 0 if board.deviation.active else annealing.mix.reorders
    while totals.moves - first < moves and idle < MOST_IDLE_TRIES and not annealing.halt[0]:
        if totals.moves >= annealing.next_adaptation:
            _adapt(board, annealing)
        threshold = -int(annealing.temperature * exponential(board.random))
        if chance(board.random, reorders):
            made = reorder(board, threshold)
        else:
            row, slot = _pick_place(board, annealing)
            propose(board, annealing.mix, row, slot)
            made = board.trial.touched > 0
            gain = trial_gain(board) if made else 0
            if made and metropolis_accepts(board, gain - threshold):
                keep(board, gain)
            else:
                undo(board)
        totals.moves += only_if(made, 1)
        idle = 0 if made else idle + 1
    return totals.moves - first


@inlined
def _pick_place(board: Board, annealing: Annealing) -> tuple[int, int]:
    """The row and the slot of the next move: anywhere, or near a breach as in min-conflicts (Minton
    et al., 1992).
    """
    grid = board.grid
    random = board.random
    if not (annealing.hot_spots and chance(random, annealing.focus)):
        return below(random, grid.rows), any_slot(board)
    hot_spot = at(annealing.hot_spot, SPOT_SIZE * below(random, annealing.hot_spots))
    reach = AROUND_A_HOT_SPOT * grid.stride
    slot = (
        hot_spot[SPOT_START]
        - reach
        + below(random, hot_spot[SPOT_END] - hot_spot[SPOT_START] + 2 * reach)
    )
    return hot_spot[SPOT_ROW], max(grid.first_free, min(slot, grid.slots - 1))


@inlined
def _note_hot_spot(annealing: Annealing, row: int, breach: Ints) -> None:
    if annealing.focus and annealing.hot_spots < MOST_HOT_SPOTS:
        hot_spot = at(annealing.hot_spot, SPOT_SIZE * annealing.hot_spots)
        hot_spot[SPOT_ROW] = row
        hot_spot[SPOT_START] = breach[START]
        hot_spot[SPOT_END] = breach[END]
        annealing.hot_spots += 1


@inlined
def _adapted(board: Board, annealing: Annealing, rule: int, weight: int, factor: float) -> int:
    """A rule's weight times a factor, within its limits. A wish that does not adapt has its one price."""
    penalties = board.penalties
    if penalties.wish[rule] and not annealing.adapts_wishes:
        return int(penalties.wish_price * penalties.wish_ratio[rule])
    return min(annealing.heaviest, max(annealing.lightest, int(weight * factor)))


@inlined
def _adapt_row(board: Board, annealing: Annealing, row: int) -> None:
    penalties = board.penalties
    probe = penalties.probe
    weights = at(penalties.weights, row * penalties.rules)
    score = score_of(board, row)
    for rule in range(penalties.rules):
        weights[rule] = _adapted(board, annealing, rule, weights[rule], FALL)
    if not (score[FAULT] | score[MISS]):
        return
    judge(board, row, score, NO_LIMIT)
    last_rule = -1
    for number in range(probe.breaches):
        breach = at(probe.found, number * BREACH_SIZE)
        rule = breach[RULE]
        if penalties.spreads or not penalties.wish[rule]:
            _note_hot_spot(annealing, row, breach)
        if rule != last_rule:
            weights[rule] = _adapted(board, annealing, rule, weights[rule], RISE)
        last_rule = rule
    judge(board, row, score, NO_LIMIT)  # its penalty, at the new weights


@compiled
def _adapt(board: Board, annealing: Annealing) -> None:
    """Rules that a row breaks grow heavier for that row, and all others lighter."""
    tallies = board.tallies
    annealing.hot_spots = 0
    for row in range(board.grid.rows):
        _adapt_row(board, annealing, row)
    for tally in range(tallies.count):
        factor = RISE * FALL if miss_of(tallies, tally) else FALL
        # The size of a team gives no slope to follow, so it starts right and is kept so.
        weight = NO_LIMIT if tallies.is_team[tally] else tallies.weights[tally]
        tallies.weights[tally] = _adapted(board, annealing, tallies.rule[tally], weight, factor)
    busy_rows = board.grid.rows
    if annealing.hot_spots:  # moves are then aimed at few rows, which adapt sooner
        busy_rows = min(busy_rows, 8 + 2 * annealing.hot_spots)
    annealing.next_adaptation = board.totals.moves + ADAPT_EVERY * busy_rows
