"""Assigning the two roles of a crew, whose row says only which sector it works."""

from atco.shift.search.grid import Grid, copy_row
from constraints.jit.blocks import Block, Cells, Fixed, Ints
from constraints.jit.kernel import compiled
from constraints.jit.machine import WORD, at, differing, lowest_bit
from constraints.seats import ELSEWHERE


class RoleAssignment(Block):
    active: Fixed  # whether rows stand for crews
    stints_in: Ints  # by the length of a run in one sector
    partner: Cells
    lead: Cells  # the row of the first of the two


@compiled
def assign_roles(roles: RoleAssignment, grid: Grid, crew: Cells) -> None:
    """Write the row of a crew's lead: stints near the ideal, and another role at every cut."""
    lead = roles.lead
    copy_row(grid, crew, lead)
    start = surplus = second = 0  # the surplus is of time in the first role
    for word in range(grid.words):
        here = at(crew, word * WORD)
        ends = differing(here, at(here, -1))
        while ends:
            end = word * WORD + lowest_bit(ends)
            ends &= ends - 1
            if crew[start] > ELSEWHERE and end:
                second = second if crew[start - 1] > ELSEWHERE else int(surplus <= 0)
                left = roles.stints_in[end - start]
                partner = roles.partner[crew[start]]
                while start < end:
                    stop = min(end, grid.cut_after[start + max(1, (end - start) // left)])
                    second = 1 - second
                    left = left - 1
                    if second:
                        for slot in range(start, stop):
                            lead[slot] = partner
                    surplus = surplus + (1 - 2 * second) * (stop - start)
                    start = stop
            start = end
