"""Pricing for the linear program: everybody's cheapest rows at one set of prices."""

from atco.roster.search.pricing import NEVER, Pricer, cheapest_row, overruns, take_row
from constraints.jit.blocks import Block, Cells, Floats, Ints
from constraints.jit.kernel import Kernel
from constraints.jit.machine import at


class Round(Block):
    pricer: Pricer
    line_prices: Floats
    cutoffs: Floats  # by person: only a cheaper row is wanted. With -NEVER they are passed over.
    bounds: Floats  # by person: no row is cheaper, or else the cutoff
    most: int  # rows for each person
    tunings: int
    found: int
    rows: Cells
    owners: Ints
    values: Floats


@Kernel
def price_all(work: Round) -> None:
    pricer, grid, tables = work.pricer, work.pricer.grid, work.pricer.grid.tables
    work.found = 0
    for person in range(tables.people):
        work.bounds[person] = -NEVER
        if work.cutoffs[person] <= -NEVER or grid.halt[0]:
            continue
        for place in range(tables.days * tables.cells):
            price = pricer.own_cost[person * tables.days * tables.cells + place]
            for entry in range(tables.lines_of[place], tables.lines_of[place + 1]):
                line = tables.served[entry]
                price -= work.line_prices[line] * tables.members[tables.members_of[line] + person]
            pricer.prices[place] = price
        found = cheapest_row(pricer, person, work.cutoffs[person], work.tunings)
        work.bounds[person] = pricer.bound
        for _ in range(work.most):
            if not found:
                break
            row = at(work.rows, work.found * tables.days)
            for day in range(tables.days):
                row[day] = pricer.row[day]
            work.owners[work.found], work.values[work.found] = person, pricer.value
            work.found += 1
            found = (
                take_row(pricer)
                and pricer.value < work.cutoffs[person]
                and not overruns(pricer, person)
            )
