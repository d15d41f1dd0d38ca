"""The kinds of a roster's rule, by name and by opcode."""

from constraints.days import amounts, clocked, fair, gap, rests, sequences, sums, together
from constraints.forms.tape import STEP_SIZE, Reading, begin_row
from constraints.jit.blocks import Ints
from constraints.jit.kernel import Kernel, inlined
from constraints.jit.machine import at
from constraints.kinds import pattern, run
from constraints.kinds.base import Rule

DAY_KINDS: dict[str, type[Rule]] = {
    "never": sequences.Never,
    "run": sequences.Run,
    "pattern": sequences.Pattern,
    "total": amounts.Total,
    "window": amounts.Window,
    "gap": gap.Gap,
    "rests": rests.Rests,
    "fair": fair.Fair,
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
    """A kernel of its own, so that a shift neither compiles nor branches over the kinds of a roster."""
    steps = begin_row(reading)
    step = at(steps, 1)
    for _ in range(steps[0]):
        reading.rule = step[1]
        run_day_check(reading, step[0], at(reading.tape, step[2]))
        if reading.probe.penalty > reading.probe.limit:
            return
        step = at(step, STEP_SIZE)
