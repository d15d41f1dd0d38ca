"""What solving, checking and replanning hand back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from atco.shift.model.case import Case, Controller, Duty
from atco.shift.model.remedy import Remedy
from atco.shift.model.schedule import Schedule, Search, Trace
from constraints.backends.checker import Violation
from constraints.ruleset import RuleSet


@dataclass(frozen=True)
class Phase:
    """One of the paper's three phases."""

    name: str
    schedule: Schedule
    seconds: float
    moves: int
    trace: Trace = field(default=(), repr=False)


@dataclass(frozen=True)
class Change:
    """A stretch in which somebody does something other than planned."""

    controller: str
    before: Duty
    after: Duty


@dataclass(frozen=True)
class Briefing:
    """What one who must move is told."""

    controller: str
    start: int
    """The slot of their first change."""
    duties: tuple[Duty, ...]
    """All their duties from now on."""
    text: str


@dataclass(frozen=True)
class Revision:
    """How a mended plan differs from the one in hand."""

    changes: tuple[Change, ...]
    inherited: tuple[Violation, ...]
    """Those of the violations that lie in the past, or that the past made unavoidable."""
    briefings: tuple[Briefing, ...] = ()
    """In the order of their first changes."""
    soon: tuple[str, ...] = ()
    """What happens in the next half hour."""


@dataclass(frozen=True)
class Result:
    case: Case
    rules: RuleSet = field(repr=False)
    status: Literal["legal", "illegal", "impossible"]
    schedule: Schedule | None = field(default=None, repr=False)
    """None for an impossible shift, unless a best effort was asked for."""
    fitness: float | None = None
    objectives: Mapping[str, float] = field(default_factory=dict)
    """The four parts of the fitness."""
    conditions: Mapping[str, float] = field(default_factory=dict, repr=False)
    """The three parts of its first part."""
    quality: Mapping[str, float] = field(default_factory=dict, repr=False)
    violations: tuple[Violation, ...] = ()
    reason: str = ""
    """Why there is no legal plan, or what stood in the search's way."""
    phases: tuple[Phase, ...] = field(default=(), repr=False)
    revision: Revision | None = field(default=None, repr=False)
    unmet_wishes: tuple[Violation, ...] = ()
    conflict: tuple[str, ...] = ()
    """Of an impossible shift: the fewest rules and pins found that cannot all be had."""
    ceiling: float | None = None
    """Proved: no legal plan has a higher fitness, whether or not it meets the wishes."""
    remedies: tuple[Remedy, ...] = field(default=(), repr=False)
    """The ways out, where there is no legal plan."""
    remedied: Mapping[str, "Result"] = field(default_factory=dict, repr=False)
    """The plan behind each way out that helps, by its kind."""

    @property
    def remedy(self) -> Remedy | None:
        return self.schedule.remedy if self.schedule else None

    @property
    def search(self) -> Search | None:
        return self.schedule.search if self.schedule else None

    @property
    def interrupted(self) -> bool:
        return bool(self.search and self.search.interrupted)

    @property
    def legal(self) -> bool:
        return self.status == "legal"

    @property
    def new_violations(self) -> tuple[Violation, ...]:
        inherited = self.revision.inherited if self.revision else ()
        return tuple(violation for violation in self.violations if violation not in inherited)


@dataclass(frozen=True)
class StaffCount:
    lower_bound: int | None
    """None if no number of controllers will do."""
    controllers: int | None
    """The smallest staff for which a legal plan was found."""

    @property
    def proved_minimal(self) -> bool:
        return self.controllers is not None and self.controllers == self.lower_bound


@dataclass(frozen=True)
class Staffing(StaffCount):
    cores: Mapping[str, StaffCount]
    """Where cores share sectors, each one's bound takes the others' staff as found."""
    result: Result
    """The plan, with the case as it was staffed."""
    among: str = ""
    """Whom the bounds hold for, in words."""
    hires: tuple[Controller, ...] = ()
    let_go: tuple[str, ...] = ()
