"""The annealing loop: fitness less penalties, with a weight for each row and rule that adapts."""

import numpy as np

from atco.search.board import (
    FAULT,
    Board,
    affordable,
    judge,
    keep,
    score_of,
    trial_gain,
    undo,
)
from atco.search.moves import Mix, propose, reorder
from atco.search.randomness import below, chance
from constraints.backends.native.blocks import Block, Floats, Ints
from constraints.backends.native.compiler import Kernel, compiled
from constraints.backends.probe import BREACH_SIZE, NO_LIMIT, RULE

LUCK_SIZE = 4096
LUCK = -np.log((np.arange(LUCK_SIZE) + 0.5) / LUCK_SIZE)
MOST_IDLE_TRIES = 20_000
PATIENCE = 35  # moves for each row between two adaptations
RISE, FALL = 1.22, 0.972


class Weather(Block):
    """A climate at one moment."""

    temperature: float
    luck: Floats  # exponential variates, since a logarithm costs a tenth of a move
    mix: Mix
    may_reorder: int
    lightest: int
    heaviest: int
    next_adaptation: int
    excused: Ints  # by row: whether its weights stay light
    halt: Ints


@Kernel
def anneal(board: Board, weather: Weather, moves: int) -> int:
    """Evaluate so many moves, or fewer if there seem to be none to make. Returns how many."""
    dice, first, idle = board.dice, board.moves, 0
    while board.moves - first < moves and idle < MOST_IDLE_TRIES and not weather.halt[0]:
        if board.moves >= weather.next_adaptation:
            _adapt(board, weather)
        threshold = -int(weather.temperature * weather.luck[below(dice, LUCK_SIZE)])
        if chance(dice, weather.mix.reorders * weather.may_reorder):
            made = reorder(board, threshold)
        else:
            propose(board, weather.mix)
            made = board.touched > 0
            gain = trial_gain(board) if made else 0
            if made and affordable(board, gain - threshold):
                keep(board, gain)
            else:
                undo(board)
        board.moves += made
        idle = 0 if made else idle + 1
    return board.moves - first


@compiled
def _adapt(board: Board, weather: Weather) -> None:
    """Rules that a row breaks grow heavier for that row, and all others lighter."""
    weights, probe = board.weights, board.probe
    for index in range(board.rows * board.rules):
        weights[index] = min(weather.heaviest, max(weather.lightest, int(weights[index] * FALL)))
    for row in range(board.rows):
        score = score_of(board, row)
        if score[FAULT]:
            judge(board, row, score, NO_LIMIT)
            last_rule = -1
            for breach in range(probe.breaches):
                rule = probe.found[breach * BREACH_SIZE + RULE]
                if rule != last_rule and not weather.excused[row]:
                    index, last_rule = row * board.rules + rule, rule
                    weights[index] = min(weather.heaviest, int(weights[index] * RISE))
            judge(board, row, score, NO_LIMIT)
    weather.next_adaptation = board.moves + PATIENCE * board.rows
