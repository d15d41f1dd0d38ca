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
    start = 0
    surplus = 0  # of time in the first role
    in_second_role = False
    for word in range(grid.words):
        here = at(crew, word * WORD)
        ends = differing(here, at(here, -1))
        while ends:
            end = word * WORD + lowest_bit(ends)
            ends &= ends - 1
            if crew[start] > ELSEWHERE and end:
                if crew[start - 1] <= ELSEWHERE:  # after a rest, start in the role that is behind
                    in_second_role = surplus <= 0
                stints_left = roles.stints_in[end - start]
                partner = roles.partner[crew[start]]
                while start < end:
                    stop = min(end, grid.cut_after[start + max(1, (end - start) // stints_left)])
                    stints_left -= 1
                    in_second_role = not in_second_role
                    if in_second_role:
                        surplus -= stop - start
                        for slot in range(start, stop):
                            lead[slot] = partner
                    else:
                        surplus += stop - start
                    start = stop
            start = end
