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
from constraints.jit.machine import at

MOST_IDLE_TRIES = 20_000
ADAPT_EVERY = 35  # moves for each row between two adaptations
MOST_TROUBLES = 1024
AROUND_A_TROUBLE = 12  # the latter in strides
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
    focus: Fixed  # how often, in per cent, a move is aimed at a trouble
    troubles: int
    trouble: Ints  # the row, start and end of each breach, as of the last adaptation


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
        totals.moves += made
        idle = 0 if made else idle + 1
    return totals.moves - first


@inlined
def _pick_place(board: Board, annealing: Annealing) -> tuple[int, int]:
    grid = board.grid
    random = board.random
    if not (annealing.troubles and chance(random, annealing.focus)):
        return below(random, grid.rows), any_slot(board)
    trouble = at(annealing.trouble, 3 * below(random, annealing.troubles))
    reach = AROUND_A_TROUBLE * grid.stride
    slot = trouble[1] - reach + below(random, trouble[2] - trouble[1] + 2 * reach)
    return trouble[0], max(grid.first_free, min(slot, grid.slots - 1))


@inlined
def _note_trouble(annealing: Annealing, row: int, breach: Ints) -> None:
    if annealing.focus and annealing.troubles < MOST_TROUBLES:
        trouble = at(annealing.trouble, 3 * annealing.troubles)
        trouble[0] = row
        trouble[1] = breach[START]
        trouble[2] = breach[END]
        annealing.troubles += 1


@inlined
def _adapted(board: Board, annealing: Annealing, rule: int, weight: int, factor: float) -> int:
    penalties = board.penalties
    if penalties.wish[rule] and not annealing.adapts_wishes:
        return int(penalties.wish_price * penalties.wish_ratio[rule])
    return min(annealing.heaviest, max(annealing.lightest, int(weight * factor)))


@compiled
def _adapt(board: Board, annealing: Annealing) -> None:
    """Rules that a row breaks grow heavier for that row, and all others lighter."""
    penalties = board.penalties
    tallies = board.tallies
    probe = board.penalties.probe
    annealing.troubles = 0
    for row in range(board.grid.rows):
        weights = at(penalties.weights, row * penalties.rules)
        score = score_of(board, row)
        for rule in range(penalties.rules):
            weights[rule] = _adapted(board, annealing, rule, weights[rule], FALL)
        if score[FAULT] | score[MISS]:
            judge(board, row, score, NO_LIMIT)
            last_rule = -1
            for breach in range(probe.breaches):
                rule = probe.found[breach * BREACH_SIZE + RULE]
                if penalties.spreads or not penalties.wish[rule]:
                    _note_trouble(annealing, row, at(probe.found, breach * BREACH_SIZE))
                if rule != last_rule:
                    weights[rule] = _adapted(board, annealing, rule, weights[rule], RISE)
                last_rule = rule
            judge(board, row, score, NO_LIMIT)
    for tally in range(tallies.count):
        factor = RISE * FALL if miss_of(tallies, tally) else FALL
        # The size of a team gives no slope to follow, so it starts right and is kept so.
        weight = NO_LIMIT if tallies.is_team[tally] else tallies.weights[tally]
        tallies.weights[tally] = _adapted(board, annealing, tallies.rule[tally], weight, factor)
    busy = (
        min(board.grid.rows, 8 + 2 * annealing.troubles) if annealing.troubles else board.grid.rows
    )
    annealing.next_adaptation = board.totals.moves + ADAPT_EVERY * busy
