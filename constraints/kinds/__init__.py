"""The kinds of rule. Each file holds one: its keys, its words, its regex, its kernel
and its automaton.

To add a kind, write such a file and name it twice below.
"""

from constraints.forms.tape import Reading
from constraints.jit.blocks import Ints
from constraints.jit.kernel import inlined
from constraints.kinds import (
    change,
    distinct,
    fair,
    handover,
    headcount,
    never,
    pattern,
    run,
    tally,
    team,
    total,
    window,
)
from constraints.kinds.base import Rule

KINDS: dict[str, type[Rule]] = {
    "never": never.Never,
    "run": run.Run,
    "window": window.Window,
    "total": total.Total,
    "change": change.SectorChange,
    "distinct": distinct.Distinct,
    "team": team.Team,
    "fair": fair.Fair,
    "headcount": headcount.Headcount,
    "pattern": pattern.Pattern,
}


@inlined
def run_check(reading: Reading, opcode: int, operands: Ints) -> None:
    if opcode == run.OPCODE:
        run.check_runs(reading, operands)
    elif opcode == change.OPCODE:
        change.check_changes(reading, operands)
    elif opcode == total.OPCODE:
        total.check_total(reading, operands)
    elif opcode == distinct.OPCODE:
        distinct.check_distinct(reading, operands)
    elif opcode == window.OPCODE:
        window.check_windows(reading, operands)
    elif opcode == team.OPCODE:
        team.check_team(reading, operands)
    elif opcode == pattern.OPCODE:
        pattern.check_pattern(reading, operands)
    elif opcode == tally.OPCODE:
        tally.contribute(reading, operands)
    elif opcode == handover.OPCODE:
        handover.hand_over(reading, operands)
