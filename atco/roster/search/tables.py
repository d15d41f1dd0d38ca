"""What the kernels read and write. Days count from the first that is open to change.

A row holds a job for each day. Jobs that no rule of a row tells apart share a *letter*, and the graphs
and the resources go by letter.
"""

from atco.running.randomness import Random
from constraints.forms.probe import Probe
from constraints.jit.blocks import Block, Cells, Fixed, Floats, Ints
from constraints.jit.kernel import inlined
from constraints.jit.machine import at

BARRED = 1e18
"""The cost of what is not allowed."""
NEVER = BARRED / 1000
"""Whatever costs more than this has something barred in it."""
# The columns of `Tables.layers`: where a layer's tables start, and how many nodes it has.
EDGES, ARC_COSTS, LABELS, GROUPS, NODES, LAYER_SIZE = range(6)


class Tables(Block):
    """The question. Threads share it."""

    people: Fixed
    days: Fixed
    jobs: Fixed
    letters: Fixed
    past: Fixed  # the days of the axis before the first
    stride: Fixed  # from one row of the axis to the next
    own_cost: Floats  # by person, day and job
    rest_job: Cells  # by person and day: what they have if they give up a duty
    duty_cost: float  # a trifle, so that no duty is needless
    # By job.
    cell_of: Ints
    letter_of: Ints
    duties_in: Ints
    sibling: Ints  # the next job with the same letter, in a ring
    # The graphs. Nodes are numbered within their layer.
    layers: Ints  # by graph and day
    layers_of: Ints  # by person: where their graph's layers start
    root: Ints  # by person
    edges: Cells  # by node and letter: the next node, or -1
    arc_costs: Floats  # by node and letter
    labels: Cells  # by node
    groups: Cells  # by letter: the first that leads to the same nodes, at the same costs
    final_costs: Floats  # by node of the last layer
    final_costs_of: Ints  # by person
    # The resources, in units of the most that one day uses.
    resources_of: Ints  # by person, and one more
    least: Floats
    most: Floats
    miss_price: Floats  # BARRED where the limits are hard
    resource_unit: Ints
    band_of: Ints  # by resource: the band whose amount it is, or -1
    uses: Floats  # by person, type of day, label, letter and resource
    uses_of: Ints  # by person
    type_of: Ints  # by day
    types: Fixed
    label_count: Fixed
    # The bands of the `fair` rules, in the rules' own units. Their members are in the order of their parts.
    bands: Fixed
    band_width: Ints
    band_cost: Floats
    band_fault: Floats
    members_of: Ints  # by band, and one more
    member_resource: Ints
    member_part: Floats
    member_fixed: Ints
    # The lines. An entry says that a job on a day counts toward one.
    lines: Fixed
    entries_of: Ints  # by day and job, and one more
    entry_line: Ints
    entry_weights: Ints  # where its weights start
    weights: Cells  # by group and person
    kind_of: Ints  # by person: the same for those who count alike toward every line
    line_day: Ints
    line_job: Ints  # one of those that count toward it
    firm_least: Ints
    line_least: Ints
    line_most: Ints
    firm_most: Ints
    short: Floats
    over: Floats
    most_charged: Ints  # of a miss
    # What the checker is asked.
    checked: Ints  # by person: whether there is anything
    rule_cost: Floats  # by rule, for a miss of 1
    rule_fault: Floats


class Score(Block):
    """What one row comes to by itself."""

    cost: float
    fault: float  # how far it breaks its hard rules
    checked_cost: float  # the checker's parts of those
    checked_fault: float
    used: Floats  # by resource of that person
    nodes: Cells  # by day, and one more


class RosterGrid(Block):
    """One thread's roster, and its running totals."""

    tables: Tables
    random: Random
    probe: Probe
    rule_weights: Ints
    axis_rows: Cells  # what the checker reads: cells, with the days that are not open
    score: Score
    rows: Cells
    nodes: Cells  # by person and day, and one more
    used: Floats  # by resource
    least: Floats  # by resource: as in the tables, but with the bands where they now lie
    most: Floats
    extremes: Floats  # room for the part, the least and the most of some members of a band
    heads: Ints  # by line
    row_cost: Floats  # by person, as in a `Score`
    row_fault: Floats
    checked_cost: Floats
    checked_fault: Floats
    cost: float  # without the bands
    fault: float
    unfilled: int  # by how many people the firm limits of the lines are missed
    duties: int
    # The best so far, by those four in turn.
    best_rows: Cells
    best_fault: float
    best_unfilled: int
    best_cost: float
    best_duties: int
    halt: Ints


@inlined
def row_of(grid: RosterGrid, person: int) -> Cells:
    return at(grid.rows, person * grid.tables.days)


@inlined
def nodes_of(grid: RosterGrid, person: int) -> Cells:
    return at(grid.nodes, person * (grid.tables.days + 1))


@inlined
def own_costs(tables: Tables, person: int, day: int) -> Floats:
    """By job: what it costs somebody on a day, before any rule or line."""
    return at(tables.own_cost, (person * tables.days + day) * tables.jobs)


@inlined
def layer_of(tables: Tables, person: int, day: int) -> Ints:
    return at(tables.layers, LAYER_SIZE * (tables.layers_of[person] + day))


@inlined
def edges_from(tables: Tables, layer: Ints, node: int) -> Cells:
    """By letter: the node of the next day to which it leads, or -1."""
    return at(tables.edges, layer[EDGES] + node * tables.letters)


@inlined
def arc_costs_from(tables: Tables, layer: Ints, node: int) -> Floats:
    """By letter: what the wishes that the graph holds charge for it."""
    return at(tables.arc_costs, layer[ARC_COSTS] + node * tables.letters)


@inlined
def label_of(tables: Tables, layer: Ints, node: int) -> int:
    return tables.labels[layer[LABELS] + node]


@inlined
def final_cost(tables: Tables, person: int, node: int) -> float:
    return tables.final_costs[tables.final_costs_of[person] + node]


@inlined
def resource_count(tables: Tables, person: int) -> int:
    return tables.resources_of[person + 1] - tables.resources_of[person]


@inlined
def use_place(tables: Tables, day: int, label: int) -> int:
    """Where the letters of a day and a label start, in a table by type of day, label and letter."""
    return (tables.type_of[day] * tables.label_count + label) * tables.letters


@inlined
def uses_at(tables: Tables, person: int, place: int) -> Floats:
    """By resource of that person: what one place of a table by `use_place` uses."""
    return at(tables.uses, tables.uses_of[person] + place * resource_count(tables, person))


@inlined
def uses_of_step(tables: Tables, person: int, day: int, node: int, letter: int) -> Floats:
    """By resource of that person: what a letter uses, from a node of a day."""
    label = label_of(tables, layer_of(tables, person, day), node)
    return uses_at(tables, person, use_place(tables, day, label) + letter)


@inlined
def weight_of(tables: Tables, entry: int, person: int) -> int:
    """How many heads somebody counts as, toward the line of an entry."""
    return tables.weights[tables.entry_weights[entry] + person]
