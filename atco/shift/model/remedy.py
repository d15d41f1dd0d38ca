"""A way out for a room that is short of staff."""

from dataclasses import dataclass
from typing import Protocol

from atco.shift.model.case import Case, Controller, Duty, Opening

KINDS = ("call-in", "single-handed", "merge", "bend")
RELEASE = "release-pin"
"""One more kind of way out, for a case that has pins."""


class Standby(Protocol):
    """Real people who could be called in."""

    def people(self, case: Case) -> list[Controller]:
        """Those who are not on this shift, the likeliest first. They have no hours yet."""

    def may_come(self, name: str, start: int, end: int) -> bool:
        """Whether somebody may work between two minutes, counted from the midnight before the shift."""


@dataclass(frozen=True)
class Remedy:
    kind: str
    minutes: int | None = None
    """Its cost: called in for, left empty, lost in sectors, over the limits, or unpinned. None if it
    has given no plan."""
    lower_bound: int | None = None
    """Proved: the fewest people to call in, or the fewest minutes of empty seats."""
    summary: str = ""
    """What it does, or why it cannot help."""
    called: tuple[Controller, ...] = ()
    empty: tuple[Duty, ...] = ()
    openings: tuple[Opening, ...] = ()
    """The new opening plan, after a merge."""
    hopeless: bool = False
    """Whether it is proved that it cannot help."""

    @property
    def helps(self) -> bool:
        return self.minutes is not None

    @property
    def option(self) -> str:
        return f"--remedy {self.kind}"
