"""What the kernels read and write. Days count from the first that is free to change."""

from atco.running.randomness import Random
from constraints.forms.probe import Probe
from constraints.jit.blocks import Block, Cells, Fixed, Floats, Ints

BARRED = 1e18
"""The cost of a cell that somebody may not have."""
# The columns of `Tables.layers`: where a layer's edges, labels, and groups of cells start, and its nodes.
EDGES, LABELS, GROUPS, NODES, LAYER_SIZE = range(5)


class Tables(Block):
    """The question. Threads share it."""

    people: Fixed
    days: Fixed
    cells: Fixed
    past: Fixed  # the days in front of each row
    stride: Fixed  # from one row to the next
    own_cost: Floats  # by person, day and cell
    working: Ints  # by cell
    # The graphs. Nodes are numbered within their layer.
    layers: Ints  # by graph and day
    layers_of: Ints  # by person: where their graph's start
    root: Ints  # by person
    edges: Cells  # by node and cell: the next node, or -1
    labels: Cells  # by node
    groups: Cells  # by cell: the first one that leads to the same nodes
    # The resources, in units of the most that one day uses.
    resources_of: Ints  # by person, and one more
    least: Floats
    most: Floats
    uses: Floats  # by person, type of day, label, cell and resource
    uses_of: Ints  # by person
    type_of: Ints  # by day
    types: Fixed
    label_count: Fixed
    # The lines of the demand: one need on one day.
    lines: Fixed
    lines_of: Ints  # by day and cell, and one more
    served: Ints
    members: Cells  # by group of people, and person
    members_of: Ints  # by line
    kind_of: Ints  # by person: the same for those who count toward the same lines
    line_day: Ints
    line_cell: Ints  # one of those that serve it
    line_least: Ints
    line_most: Ints
    short: Floats  # by line; 0 where the bound is hard
    over: Floats
    hard_short: Ints
    hard_over: Ints
    # What the checker is asked.
    checked: Ints  # by person: whether there is anything
    rule_cost: Floats  # by rule, for a miss of 1
    rule_fault: Floats
    # Amounts that must be shared evenly.
    fairs: Fixed
    fair_amounts: Ints  # by rule, day (from the day before) and cell
    fair_sundays: Ints  # by rule and day
    fair_members: Ints  # by rule and person
    fair_base: Ints  # the same: the amount in the days that stand
    fair_within: Ints
    fair_cost: Floats
    fair_fault: Floats
    duty_cost: float  # a trifle, so that no duty is needless


class Grid(Block):
    """One thread's roster, and its running totals."""

    tables: Tables
    random: Random
    probe: Probe
    rule_weights: Ints
    rows: Cells  # with the past in front, and padded
    nodes: Cells  # by person and day, and one more
    used: Floats  # by resource
    heads: Ints  # by line
    row_cost: Floats  # by person: their own cost, and their wishes
    row_fault: Floats  # by person: how far they break their rules
    checked_cost: Floats  # the checker's parts of those
    checked_fault: Floats
    fair_amount: Ints  # by rule and person
    fair_floor: Ints  # by rule: where its band starts
    cost: float  # without fairness
    fault: float  # of the rows
    unfilled: int  # by how many people the hard needs are missed
    duties: int
    # The best so far, by those four in turn.
    best_rows: Cells
    best_fault: float
    best_unfilled: int
    best_cost: float
    best_duties: int
    halt: Ints
