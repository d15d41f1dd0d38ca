"""The kinds of a roster's rule, by name and by opcode."""

from constraints.days import amounts, clocked, fair, gap, rests, sequences, sums, together
from constraints.forms.tape import STEP_SIZE, Reading, begin_row
from constraints.jit.blocks import Ints
from constraints.jit.kernel import Kernel, inlined
from constraints.jit.machine import at
from constraints.kinds import pattern, run
from constraints.kinds.base import Rule

DAY_KINDS: dict[str, type[Rule]] = {
    "never": sequences.DayNever,
    "run": sequences.DayRun,
    "pattern": sequences.DayPattern,
    "total": amounts.DayTotal,
    "window": amounts.DayWindow,
    "gap": gap.Gap,
    "rests": rests.Rests,
    "fair": fair.DayFair,
    "together": together.Together,
}


@inlined
def run_day_check(reading: Reading, opcode: int, operands: Ints) -> None:
    if opcode == run.OPCODE:
        run.check_runs(reading, operands)
    elif opcode == sums.OPCODE:
        sums.check_sums(reading, operands)
    elif opcode == pattern.OPCODE:
        pattern.check_pattern(reading, operands)
    elif opcode == gap.OPCODE:
        gap.check_gaps(reading, operands)
    elif opcode == rests.OPCODE:
        rests.check_rests(reading, operands)
    elif opcode == clocked.OPCODE:
        clocked.check_clock(reading, operands)


@Kernel
def check_days(reading: Reading) -> None:
    """Run one person's checks on a roster's row.

    It is apart from `check_row`, so that a shift need not compile these kinds.
    """
    steps = begin_row(reading)
    step = at(steps, 1)
    for _ in range(steps[0]):
        reading.rule = step[1]
        run_day_check(reading, step[0], at(reading.tape, step[2]))
        if reading.probe.penalty > reading.probe.limit:
            return
        step = at(step, STEP_SIZE)
