"""The regex backend: every row becomes a slot string, and patterns run over it."""

import ctypes
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from constraints.backends.checker import Checker, Inspection
from constraints.clock import Span
from constraints.days.alphabet import DayAlphabet
from constraints.days.calendar import Calendar
from constraints.forms.alphabet import Alphabet
from constraints.forms.probe import Callback, Probe
from constraints.kinds.base import Breach, Check, Finder
from constraints.kinds.tally import Contribution


class RegexChecker(Checker):
    name = "regex"
    _failure: BaseException | None = None

    @cached_property
    def _alphabet(self) -> Alphabet:
        return (DayAlphabet if isinstance(self.setting, Calendar) else Alphabet)(self.setting)

    @cached_property
    def finders(self) -> dict[Check, Finder]:
        checks = dict.fromkeys(check for program in self.programs for _, check in program)
        return {check: check.finder(self._alphabet) for check in checks}

    @cached_property
    def _steps(self) -> list[list[tuple[int, Finder]]]:
        return [
            [
                (rule, self.finders[check])
                for rule, check in program
                if not isinstance(check, Contribution)
            ]
            for program in self.programs
        ]

    @cached_property
    def _contribution_finders(self) -> list[list[Finder]]:
        return [
            [self.finders[c] for _, c in p if isinstance(c, Contribution)] for p in self.programs
        ]

    def _contributions(self, worker: int, text: str, concurrent: bool) -> list[Span]:
        finders = self._contribution_finders[self.profile_of[worker]]
        return sorted(
            contribution[:2] for finder in finders for contribution in finder.find(text, concurrent)
        )

    def _breaches(self, worker: int, text: str, concurrent: bool) -> Iterator[Breach]:
        for rule, finder in self._steps[self.profile_of[worker]]:
            for miss in finder.find(text, concurrent):
                yield Breach(rule, *miss)

    def _inspect(self, worker: int, row: NDArray[np.int16]) -> Inspection:
        text = self._alphabet.text(self.completed(worker, row))
        return list(self._breaches(worker, text, False)), self._contributions(worker, text, False)

    def probe(self, concurrent: bool = False) -> Probe:
        probe = self._blank_probe()
        row_at = (ctypes.c_int16 * self.setting.clock.slots).from_address
        weights_at = (ctypes.c_int64 * len(self.ids)).from_address
        self._steps, self._contribution_finders  # noqa: B018  (compiled before the clock starts)

        def answer(_: int) -> None:
            try:
                worker = probe.worker
                penalty = 0
                found = []
                row = np.frombuffer(memoryview(row_at(probe.row)), np.int16)
                text = self._alphabet.text(self.completed(worker, row))
                for breach in self._breaches(worker, text, concurrent):
                    weight = weights_at(probe.weights)[breach.rule]
                    penalty += weight * breach.amount
                    if penalty > probe.limit:
                        break
                    found.append(breach)
                else:
                    numbers = [number for breach in found for number in breach]
                    probe.found[: len(numbers)] = numbers
                    probe.breaches = len(found)
                    if self.counts:
                        edges = [
                            n
                            for contribution in self._contributions(worker, text, concurrent)
                            for n in contribution
                        ]
                        probe.contributions = len(edges)
                        probe.counter_edges[: len(edges)] = edges
                probe.penalty = penalty
            except BaseException as error:
                self._failure = error

        callback = Callback(answer)
        probe.function = ctypes.cast(callback, ctypes.c_void_p).value or 0
        probe.keep(callback)
        return probe

    def raise_failure(self) -> None:
        failure = self._failure
        self._failure = None
        if failure is not None:
            raise failure
