"""What the two backends share: a row's breaches and contributions, and violations put into words."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from constraints.backends.lowering import Lowering
from constraints.clock import Span
from constraints.forms.probe import BREACH_SIZE, Probe
from constraints.jit.blocks import ints
from constraints.jit.kernel import Kernel
from constraints.kinds.base import Breach, Comparison
from constraints.kinds.tally import Contribution

Inspection = tuple[list[Breach], list[Span]]
"""A row's breaches, and the stretches of counters that it contributes to."""


@dataclass(frozen=True)
class Violation:
    rule: str
    controller: str | None
    """None where no one row is at fault."""
    start: int
    """The first slot. `end` is the slot after the last."""
    end: int
    message: str
    amount: int = 1
    """The graded penalty: by how many slots the rule is missed."""
    text: str = ""
    """The rule in its author's words."""
    soft: float | None = None
    """Its weight, if the rule is only a wish."""
    subject: str = ""
    """What tells it from others of the same rule, person and time, such as which need it misses."""


class RowVerdict(NamedTuple):
    violations: list[Violation]
    contributions: list[Span]
    summaries: dict[int, Any]
    """By rule, where a roster's rows are compared: what that rule must know of this row."""


class Checker(Lowering, ABC):
    """Checks rows. One checker serves one thread; other threads each take a `probe`."""

    name: ClassVar[str]
    kernels: ClassVar[tuple[Kernel[..., Any], ...]] = ()

    @abstractmethod
    def probe(self, concurrent: bool = False) -> Probe:
        """A way for one thread of a compiled search to ask about rows.

        `concurrent` says that other threads ask too.
        """

    @abstractmethod
    def _inspect(self, worker: int, row: NDArray[np.int16]) -> Inspection: ...

    def raise_failure(self) -> None:
        """Raise what went wrong behind a probe, where an exception has no way out."""

    @cached_property
    def most_counter_edges(self) -> int:
        """How many starts and ends of stretches of counters one row can contribute."""
        most = 0
        for program in self.programs:
            contributions = [check for _, check in program if isinstance(check, Contribution)]
            stretches = sum(
                1 if each.levels else self.setting.clock.slots for each in contributions
            )
            most = max(most, 2 * stretches)
        return most

    def _blank_probe(self) -> Probe:
        most_checks = max(map(len, self.programs), default=0)
        # A day with two duties may have two rests that are too short.
        most_breaches = 2 * most_checks * (self.setting.clock.slots + 1) + 1
        return Probe(
            found=ints(BREACH_SIZE * most_breaches), counter_edges=ints(self.most_counter_edges)
        )

    def inspect(self, worker: int, row: Any) -> Inspection:
        """Check one worker's row, after making sure that the kernel can read it safely."""
        cells = np.asarray(row)
        setting = self.setting
        if cells.shape != (setting.clock.slots,) or not setting.cells.issuperset(cells.tolist()):
            raise ValueError(f"a row is {setting.clock.slots} cells of this setting's sectors")
        if not 0 <= worker < len(setting.workers):
            raise ValueError(f"there is no worker {worker}")
        return self._inspect(worker, cells.astype(np.int16))

    def violations(self, rows: Sequence[Any] | NDArray[Any]) -> list[Violation]:
        """Every violation and every unmet wish, given a row for each worker."""
        numbers = range(len(self.setting.workers))
        verdicts = [self.verdict(number, row) for number, row in zip(numbers, rows, strict=True)]
        return [
            *(v for verdict in verdicts for v in verdict.violations),
            *self.between_rows(verdicts),
        ]

    def verdict(self, worker: int, row: Any) -> RowVerdict:
        """All that one row shows by itself, with its violations in words."""
        breaches, stretches = self.inspect(worker, row)
        person = self.setting.workers[worker]
        scope = self.scopes[self.profile_of[worker]]
        completed = self.completed(worker, np.asarray(row))
        cells = completed.tolist()
        found = []
        for breach in sorted(breaches):
            if breach.rule not in self.comparisons:
                complaint = self.listed[breach.rule].complaint(scope, cells, breach)
                found.append(self._violation(person.name, *breach, f"{person.name} {complaint}"))
        summaries = {}
        for number, rule in self.comparisons.items():
            own = [breach for breach in breaches if breach.rule == number]
            summaries[number] = rule.summary(scope, person, completed, own)
        return RowVerdict(found, stretches, summaries)

    @cached_property
    def comparisons(self) -> dict[int, Comparison]:
        """A roster's rules that compare rows, by number."""
        return {n: rule for n, rule in enumerate(self.listed) if isinstance(rule, Comparison)}

    def between_rows(self, verdicts: Sequence[RowVerdict]) -> Iterator[Violation]:
        """The violations that no row shows by itself."""
        yield from self._over_rows([verdict.contributions for verdict in verdicts])
        for number, rule in self.comparisons.items():
            summaries = [verdict.summaries[number] for verdict in verdicts]
            for name, finding in rule.compare(self.setting, summaries):
                yield self._violation(name, number, *finding)

    def _over_rows(self, contributions: list[list[Span]]) -> Iterator[Violation]:
        """The violations of the tallies, given what each row contributes to their counters."""
        rows = list(zip(self.setting.workers, self.profile_of, contributions, strict=True))
        for rule, tally, first, contributors in self.counts:
            last = first + len(tally.widths)
            own = dict[str, list[Span]]()
            for worker, profile, stretches in rows:
                if profile in contributors:
                    inside = [
                        (a - first, b - first) for a, b in stretches if first <= a < b <= last
                    ]
                    own[worker.name] = inside
            for finding in tally.findings(own):
                yield self._violation(None, rule, *finding)

    def _violation(
        self, name: str | None, rule: int, start: int, end: int, amount: int, message: str
    ) -> Violation:
        text = self.listed[rule].text
        soft = self.listed[rule].soft
        return Violation(self.ids[rule], name, start, end, message, amount, text, soft)
