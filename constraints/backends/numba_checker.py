"""The compiled backend: one kernel that runs any rule set from a tape."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from constraints.backends.checker import Checker, Inspection
from constraints.backends.lowering import Program
from constraints.days.calendar import MOST_DAYS, Calendar
from constraints.forms.probe import BREACH_SIZE, NO_LIMIT, Callback, Probe
from constraints.forms.tape import STEP_SIZE, Reading, Tape, begin_row, to_words
from constraints.jit.blocks import ints
from constraints.jit.kernel import Kernel
from constraints.jit.machine import WORD, at, padded, words_for
from constraints.kinds import run_check
from constraints.kinds.base import Breach, Check
from constraints.patterns.automaton import MOST_STATES


@Kernel
def check_row(reading: Reading) -> None:
    """Run one worker's checks on the row of the probe, until the penalty passes its limit."""
    steps = begin_row(reading)
    step = at(steps, 1)
    for _ in range(steps[0]):
        reading.rule = step[1]
        run_check(reading, step[0], at(reading.tape, step[2]))
        if reading.probe.penalty > reading.probe.limit:
            return
        step = at(step, STEP_SIZE)


class NumbaChecker(Checker):
    name = "numba"
    kernels = (check_row,)

    @cached_property
    def _tape(self) -> tuple[NDArray[np.int64], list[int]]:
        """All programs as numbers, and for each worker the place where theirs starts."""
        tape = Tape(self.setting)
        checks = dict.fromkeys(check for program in self.programs for _, check in program)
        operands = {check: tape.table(check.operands(tape)) for check in checks}
        places = [self._write(tape, program, operands) for program in self.programs]
        return np.array(tape.numbers, np.int64), [places[profile] for profile in self.profile_of]

    def _write(self, tape: Tape, program: Program, operands: dict[Check, int]) -> int:
        """Write where the row must be cut, how many steps there are, and the steps."""
        cuts = {0}
        steps = []
        for rule, check in program:
            steps += [check.opcode, rule, operands[check]]
            for selection in check.selections:
                cuts.update(selection.cuts)
        words = to_words(sum(1 << cut for cut in cuts), words_for(self.setting.clock.slots))
        return tape.table([*words, len(program), *steps])

    def probe(self, concurrent: bool = False) -> Probe:
        probe = self._blank_probe()
        slots = self.setting.clock.slots
        lists = ("piece_start", "piece_cell", "run_start", "run_end", "run_key")
        reading = Reading(
            probe=probe,
            tape=self._tape[0],
            programs=self._tape[1],
            slots=slots,
            words=words_for(slots),
            completed=padded(np.zeros((1, slots), np.int16)),
            scratch=ints(5 * (slots + MOST_STATES // WORD + MOST_DAYS + 2)),
            **{name: ints(slots + 2) for name in lists},
        )
        kernel = check_row
        if isinstance(self.setting, Calendar):
            from constraints.days.kinds import check_days as kernel
        probe.function = kernel.address
        probe.context = reading.address
        probe.keep(reading)
        return probe

    @cached_property
    def _own_probe(self) -> Probe:
        probe = self.probe()
        probe.weights = np.ones(len(self.ids))
        probe.limit = NO_LIMIT
        return probe

    def _inspect(self, worker: int, row: NDArray[np.int16]) -> Inspection:
        probe = self._own_probe
        probe.worker = worker
        probe.row = padded(row[None])
        Callback(probe.function)(probe.context)
        found = probe.found[: probe.breaches * BREACH_SIZE].reshape(-1, BREACH_SIZE)
        edges = probe.counter_edges[: probe.contributions].tolist()
        contributions = list(zip(edges[::2], edges[1::2], strict=True))
        return [Breach(*breach) for breach in found.tolist()], contributions
