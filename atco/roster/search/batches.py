"""Pricing for the master program: everybody's cheapest rows at one set of prices, and their columns."""

from atco.roster.search.beam import Pricer
from atco.roster.search.pricing import cheapest_row, clear_prices, overruns, quote, take_row
from atco.roster.search.tables import BARRED, NEVER, Tables, resource_count, weight_of
from atco.roster.search.totals import checker_score, score_row
from constraints.jit.blocks import Block, Cells, Floats, Ints
from constraints.jit.kernel import Kernel, compiled, inlined
from constraints.jit.machine import at


class Batch(Block):
    """One round of pricing."""

    pricer: Pricer
    line_prices: Floats
    cutoffs: Floats  # by person: only a cheaper row is wanted. With -NEVER they are passed over.
    bounds: Floats  # by person: no legal row is cheaper
    most: int  # rows for each person
    tries: int  # rows of one beam that are shown to the checker
    tunings: int
    keeps_all: int  # whether the beam tells all rows apart, for those whose rules the checker has
    found: int
    rows: Cells
    owners: Ints
    values: Floats


class Columns(Block):
    """Some rows, and the entries of their columns in the master program."""

    pricer: Pricer
    count: int
    rows: Cells
    owners: Ints
    # The program's row for each line and person, or -1. A band's member has two, one after the other.
    place_of_line: Ints
    place_of_person: Ints
    place_of_resource: Ints
    costs: Floats  # more than NEVER for a row that is not legal
    entries: int
    entry_column: Ints
    entry_place: Ints
    entry_value: Floats
    heads: Ints  # by line; all 0 between rows


@inlined
def _quote_prices(batch: Batch, person: int) -> None:
    """Price each of somebody's jobs: its own cost, less what the lines pay for it."""
    pricer = batch.pricer
    tables = pricer.grid.tables
    clear_prices(pricer)
    for day in range(tables.days):
        for job in range(tables.jobs):
            place = day * tables.jobs + job
            price = pricer.own_cost[person * tables.days * tables.jobs + place]
            if price < NEVER:
                for entry in range(tables.entries_of[place], tables.entries_of[place + 1]):
                    line_price = batch.line_prices[tables.entry_line[entry]]
                    price -= line_price * weight_of(tables, entry, person)
                quote(pricer, day, job, price)


@compiled
def _keep_legal_rows(batch: Batch, person: int) -> float:
    """Take rows from the beam while they are cheap enough, and keep those that the checker passes.

    Returns a value below which no legal row of the beam lies.
    """
    pricer = batch.pricer
    days = pricer.grid.tables.days
    least = BARRED
    kept = 0
    for _ in range(batch.tries):
        cost, fault = checker_score(pricer.grid, person, pricer.row)
        value = BARRED if fault else pricer.value + cost
        least = min(least, value)
        if value < batch.cutoffs[person]:
            for day in range(days):
                batch.rows[batch.found * days + day] = pricer.row[day]
            batch.owners[batch.found] = person
            batch.values[batch.found] = value
            batch.found += 1
            kept += 1
        if not take_row(pricer) or pricer.value >= batch.cutoffs[person]:
            break
        if kept == batch.most or overruns(pricer, person):
            break
    return min(least, pricer.value)


@Kernel
def price_all(batch: Batch) -> None:
    """Find each person's cheapest rows, and a bound below which they have none."""
    pricer = batch.pricer
    tables = pricer.grid.tables
    batch.found = 0
    for person in range(tables.people):
        batch.bounds[person] = -NEVER
        if batch.cutoffs[person] <= -NEVER or pricer.grid.halt[0]:
            continue
        _quote_prices(batch, person)
        pricer.keeps_all = batch.keeps_all and tables.checked[person]
        found = cheapest_row(pricer, person, batch.cutoffs[person], batch.tunings)
        least = pricer.value
        if found:
            least_legal = _keep_legal_rows(batch, person)
            if pricer.keeps_all:  # else a legal row may have lost its place to one that is not
                least = least_legal
        batch.bounds[person] = min(least, pricer.dropped)


@inlined
def _add_entry(columns: Columns, column: int, place: int, value: float) -> None:
    if place >= 0 and value:
        columns.entry_column[columns.entries] = column
        columns.entry_place[columns.entries] = place
        columns.entry_value[columns.entries] = value
        columns.entries += 1


@inlined
def _add_line_entries(columns: Columns, tables: Tables, column: int, day: int) -> None:
    """A job may count toward one line by several entries, which make one between them."""
    place = day * tables.jobs + columns.rows[column * tables.days + day]
    entries = range(tables.entries_of[place], tables.entries_of[place + 1])
    for entry in entries:
        columns.heads[tables.entry_line[entry]] += weight_of(tables, entry, columns.owners[column])
    for entry in entries:
        line = tables.entry_line[entry]
        _add_entry(columns, column, columns.place_of_line[line], columns.heads[line])
        columns.heads[line] = 0


@Kernel
def describe(columns: Columns) -> None:
    """Work out the cost and the entries of each row."""
    grid = columns.pricer.grid
    tables = grid.tables
    columns.entries = 0
    for column in range(columns.count):
        person = columns.owners[column]
        score_row(grid, person, at(columns.rows, column * tables.days))
        columns.costs[column] = BARRED if grid.score.fault else grid.score.cost
        for day in range(tables.days):
            _add_line_entries(columns, tables, column, day)
        for number in range(resource_count(tables, person)):
            place = columns.place_of_resource[tables.resources_of[person] + number]
            if place >= 0:
                _add_entry(columns, column, place, grid.score.used[number])
                _add_entry(columns, column, place + 1, grid.score.used[number])
        _add_entry(columns, column, columns.place_of_person[person], 1.0)
