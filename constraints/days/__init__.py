"""The same language on an axis of days: the kinds of a roster's rule."""

from constraints.days import amounts, gap, rests, sequences, sums
from constraints.forms.tape import Reading
from constraints.jit.blocks import Ints
from constraints.jit.kernel import inlined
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
    "fair": amounts.Fair,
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
