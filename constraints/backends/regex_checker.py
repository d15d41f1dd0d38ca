"""The regex backend: every row becomes a slot string, and patterns run over it."""

import ctypes
from collections.abc import Iterator
from functools import cached_property
from typing import Any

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
        if isinstance(self.setting, Calendar):
            return DayAlphabet(self.setting)
        return Alphabet(self.setting)

    @cached_property
    def finders(self) -> dict[Check, Finder]:
        checks = dict.fromkeys(check for program in self.programs for _, check in program)
        return {check: check.finder(self._alphabet) for check in checks}

    @cached_property
    def _steps(self) -> list[list[tuple[int, Finder]]]:
        """By profile: the finders of breaches, each after the number of its rule."""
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
        """By profile: the finders of what a row contributes to the tallies."""
        return [
            [self.finders[check] for _, check in program if isinstance(check, Contribution)]
            for program in self.programs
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
                row = np.frombuffer(memoryview(row_at(probe.row)), np.int16)
                self._answer(probe, row, weights_at(probe.weights), concurrent)
            except BaseException as error:
                self._failure = error

        callback = Callback(answer)
        probe.function = ctypes.cast(callback, ctypes.c_void_p).value or 0
        probe.keep(callback)
        return probe

    def _answer(self, probe: Probe, row: NDArray[np.int16], weights: Any, concurrent: bool) -> None:
        """Fill in the probe's answer, as the Numba kernel would."""
        worker = probe.worker
        text = self._alphabet.text(self.completed(worker, row))
        penalty = 0
        found = []
        for breach in self._breaches(worker, text, concurrent):
            penalty += weights[breach.rule] * breach.amount
            if penalty > probe.limit:
                probe.penalty = penalty
                return
            found.append(breach)
        probe.penalty = penalty
        probe.breaches = len(found)
        numbers = [number for breach in found for number in breach]
        probe.found[: len(numbers)] = numbers
        if self.counts:
            stretches = self._contributions(worker, text, concurrent)
            edges = [edge for stretch in stretches for edge in stretch]
            probe.contributions = len(edges)
            probe.counter_edges[: len(edges)] = edges

    def raise_failure(self) -> None:
        failure = self._failure
        self._failure = None
        if failure is not None:
            raise failure
