"""When duties begin and end, as the kernels read it from the tape."""

from constraints.days.calendar import Calendar
from constraints.forms.tape import Reading, Tape
from constraints.jit.blocks import Ints
from constraints.jit.kernel import inlined
from constraints.jit.machine import at

TIMING_SIZE = 3


def timings_table(tape: Tape, calendar: Calendar) -> int:
    """Write two numbers for each day: its midnight, and the place of the timings of its kind."""
    lines = [
        tape.table(number for parts in kind.timings for timing in parts for number in timing)
        for kind in calendar.kinds
    ]
    days = zip(calendar.midnights.tolist(), calendar.kind_of.tolist(), strict=False)
    return tape.table(number for midnight, kind in days for number in (midnight, lines[kind]))


@inlined
def timing_of(reading: Reading, table: int, day: int, part: int) -> Ints:
    """The BEGIN, END and LENGTH of one part of a day's duty, counted from that day's midnight."""
    line = reading.tape[table + 2 * day + 1]
    return at(reading.tape, line + TIMING_SIZE * (2 * reading.probe.row[day] + part))


@inlined
def minute_of(reading: Reading, table: int, day: int, part: int, edge: int) -> int:
    """The minute of the axis at which one part of a day's duty has its BEGIN or its END."""
    return reading.tape[table + 2 * day] + timing_of(reading, table, day, part)[edge]
