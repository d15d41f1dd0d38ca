"""Running counts for the rules over several rows. A move recounts only the contributions that it changes."""

from collections.abc import Sequence

import numpy as np

from atco.shift.search.trial import MOST_TOUCHED
from constraints.backends.checker import Checker
from constraints.forms.probe import NO_LIMIT
from constraints.jit.blocks import Block, Fixed, Ints, ints
from constraints.jit.kernel import compiled, inlined
from constraints.jit.machine import at, only_if
from constraints.kinds.team import TeamTally


class Tallies(Block):
    count: Fixed
    # By tally.
    rule: Ints
    first: Ints
    is_team: Ints
    allowance: Ints
    unit: Ints
    excess: Ints
    weights: Ints
    span: Fixed
    depths: Ints  # and by count
    layers: Ints  # and by depth: the width of the counters that are at least so deep
    # By counter.
    tally_of: Ints
    widths: Ints
    counts: Ints
    # By row, and then for those on trial: how many edges its contributions have, and the edges.
    rows: Fixed
    contribution_size: Fixed
    contributions: Ints
    on_trial: int  # whether the counts are those of the move on trial

    @classmethod
    def of(cls, checker: Checker, profiles: Sequence[int], heads: int) -> "Tallies":
        """Empty tallies for rows with these `profiles`, each of which stands for so many `heads`."""
        counts = checker.counts
        size = checker.most_counter_edges + 1
        depths = []
        for count in counts:
            contributors = sum(profile in count.contributors for profile in profiles)
            depths.append(count.tally.depths(contributors, heads))
        span = max((max(len(each), each.max() + 1) for each in depths), default=1)
        widths = [np.append(count.tally.widths, 0) for count in counts]
        return cls(
            count=len(counts),
            rule=[count.rule for count in counts],
            first=[count.first for count in counts],
            is_team=[isinstance(count.tally, TeamTally) for count in counts],
            allowance=[count.tally.allowance for count in counts],
            unit=[count.tally.unit for count in counts],
            excess=np.zeros(len(counts)),
            weights=np.ones(len(counts)),
            span=span,
            depths=[np.pad(each, (0, span - len(each))) for each in depths],
            layers=np.zeros((len(counts), span)),
            tally_of=np.repeat(np.arange(len(counts)), [*map(len, widths)]),
            widths=np.concatenate([*widths, [0]]),
            counts=ints(sum(map(len, widths))),
            rows=len(profiles),
            contribution_size=size,
            contributions=ints((len(profiles) + MOST_TOUCHED) * size),
        )

    def clear(self) -> None:
        """Set the counts as if no row had contributed."""
        self.counts[:] = 0
        self.contributions[:: self.contribution_size] = 0
        self.on_trial = 0
        for tally in range(self.count):
            width = self.widths[:-1][self.tally_of == tally].sum()
            depths = np.arange(self.span)
            self.layers[tally] = np.where(
                (depths > 0) & (depths <= self.depths[tally, 0]), width, 0
            )
            self.excess[tally] = (self.layers[tally] - self.allowance[tally]).clip(0).sum()


@inlined
def contribution_of(tallies: Tallies, row: int) -> Ints:
    return at(tallies.contributions, row * tallies.contribution_size)


@inlined
def copy_contribution(edges: Ints, count: int, contribution: Ints) -> None:
    contribution[0] = count
    for edge in range(count):
        contribution[edge + 1] = edges[edge]


@inlined
def miss_of(tallies: Tallies, tally: int) -> int:
    excess = tallies.excess[tally]
    unit = tallies.unit[tally]
    return excess if unit == 1 else (excess + unit - 1) // unit


@compiled
def recount(tallies: Tallies, old: Ints, new: Ints) -> None:
    """Take back one contribution and count another, by a walk along the edges of both."""
    passed_old = 0  # after an odd number of its edges, the walk is inside a stretch
    passed_new = 0
    position = 0
    while passed_old < old[0] or passed_new < new[0]:
        next_old = old[passed_old + 1] if passed_old < old[0] else NO_LIMIT
        next_new = new[passed_new + 1] if passed_new < new[0] else NO_LIMIT
        edge = min(next_old, next_new)
        step = (passed_new & 1) - (passed_old & 1)
        if step and position < edge:
            _add(tallies, position, edge, step)
        position = edge
        passed_old += only_if(next_old == edge, 1)
        passed_new += only_if(next_new == edge, 1)


@inlined
def _add(tallies: Tallies, start: int, end: int, step: int) -> None:
    """Add 1 or -1 to a stretch of one tally's counters, and keep its excess up to date."""
    tally = tallies.tally_of[start]
    depths = at(tallies.depths, tally * tallies.span)
    layers = at(tallies.layers, tally * tallies.span)
    allowance = tallies.allowance[tally]
    excess = 0
    for counter in range(start, end):
        count = tallies.counts[counter]
        tallies.counts[counter] = count + step
        before = depths[count]
        after = depths[count + step]
        if before != after:
            depth = max(before, after)
            excess -= max(0, layers[depth] - allowance)
            layers[depth] += (after - before) * tallies.widths[counter]
            excess += max(0, layers[depth] - allowance)
    tallies.excess[tally] += excess


@inlined
def tally_penalty(tallies: Tallies) -> int:
    penalty = 0
    for tally in range(tallies.count):
        penalty += tallies.weights[tally] * miss_of(tallies, tally)
    return penalty
