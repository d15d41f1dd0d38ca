"""How many people a unit needs: the fewest extra ones with whom it has a legal roster."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count, islice

import numpy as np

from atco.roster.model.audit import RosterAuditor
from atco.roster.model.person import Dates, Person
from atco.roster.model.roster import Result
from atco.roster.model.unit import FREE, MOST_PEOPLE, UNKNOWN, Unit
from atco.roster.search.conflict import explain
from atco.roster.search.instance import RosterInstance, RosterQuestion
from atco.roster.search.threads import KERNELS
from atco.roster.tasks.searching import Outcome, Reporter, Searching
from atco.roster.tasks.solving import CONFLICT_SECONDS, withheld_cells
from atco.running.budget import Budget, SharedBudget
from atco.tables.phrases import listed, plural
from constraints.days.fair import DayFair
from constraints.jit.kernel import load
from constraints.names import folded
from constraints.ruleset import RuleSet

DEFAULT_SECONDS = 25.0
# Shares of what is left of the budget, for one number of people.
QUICK_SHARE = 0.12
LONG_SHARE = 0.5
LEAST_SECONDS = 60.0  # so that a try never ends for want of gains
EXTRA_LIMIT = 50  # more than twice the staff


@dataclass(frozen=True)
class ExtraStaff:
    like: str
    extra: int | None
    """With so many more people like that one, `result` is legal. None if no such roster was found."""
    lower_bound: int
    """Proved: with fewer extra people, there is no legal roster that the search may give."""
    result: Result = field(repr=False)
    spare: tuple[str, ...] = ()
    """With none needed: people like that one, without all of whom a legal roster was found."""
    reason: str = ""
    """What sets the number: why there is no roster with one person fewer."""
    conflict: tuple[str, ...] = ()
    withheld: tuple[str, ...] = ()
    """Codes that the search may not give. The bound does not cover rosters that use them."""

    def sentences(self) -> Iterator[str]:
        """The verdict, and then its reasons."""
        yield self._verdict()
        if not self.reason:
            return
        is_tight = self.extra == self.lower_bound
        fewer = "With one fewer" if is_tight else f"With {self.lower_bound - 1} extra"
        yield f"What sets the number. {fewer}: {self.reason}"
        if self.withheld:
            yield f"The proofs are for rosters without {listed(self.withheld, 'or')}, which no need names."

    def _verdict(self) -> str:
        like = f"like {self.like}"
        if self.extra is None:
            none = (
                f"No legal roster was found with any number of extra people {like} that was tried."
            )
            return f"{none} {self._what_is_proved()}" if self.lower_bound else none
        if self.extra:
            return (
                f"There is a legal roster with {self.extra} more {like}. {self._what_is_proved()}"
            )
        if not self.spare:
            return f"No extra person is needed. None was found to be spare: no legal roster was found without {self.like}."
        proof = f"there is a legal roster without {listed(self.spare)}"
        return f"No extra person is needed. {plural(len(self.spare), 'person')} {like} could be spared: {proof}."

    def _what_is_proved(self) -> str:
        if self.extra == self.lower_bound:
            return "It is proved that no fewer will do."
        if self.lower_bound:
            return f"It is proved that fewer than {self.lower_bound} will not do."
        return "It is not proved that any is needed."


def fewest_people(
    unit: Unit, like: int, rules: RuleSet, checker: str, budget: Budget, progress: Reporter
) -> ExtraStaff:
    """The fewest extra people `like` the one in that row with whom a legal roster is found, and a bound."""
    load(*KERNELS)
    shared = SharedBudget(budget.or_seconds(DEFAULT_SECONDS))
    tries = _Tries(unit, like, rules, checker, shared, progress)
    fewest = tries.fewest()
    bound = tries.lower_bound()
    shown = max(tries.outcomes) if fewest is None else max(0, fewest)
    spared = 0 if fewest is None else max(0, -fewest)
    found = ExtraStaff(
        like=unit.staff[like].name,
        extra=None if fewest is None else shown,
        lower_bound=bound,
        result=tries.outcomes[shown].result,
        spare=tuple(unit.staff[row].name for row in tries.alike[:spared]),
        withheld=tuple(unit.codes[cell] for cell in withheld_cells(unit, rules)),
    )
    too_few = tries.outcomes.get(bound - 1 if fewest is None or fewest > 0 else fewest - 1)
    if too_few is None or not too_few.impossible:
        return found
    seconds = 0 if shared.interrupted else CONFLICT_SECONDS
    conflict = explain(too_few.incumbent.instance, too_few.incumbent.with_no_row, seconds)
    return replace(found, reason=conflict.reason, conflict=conflict.ids)


class _Tries:
    """Searches with so many extra people. A number below 0 takes people away."""

    def __init__(
        self,
        unit: Unit,
        like: int,
        rules: RuleSet,
        checker: str,
        shared: SharedBudget,
        progress: Reporter,
    ) -> None:
        self.unit = unit
        self.rules = rules
        self.checker = checker
        self.shared = shared
        self.progress = progress
        self.model = _as_a_newcomer(unit.staff[like])
        self.alike = _people_like(unit, like)
        self.outcomes: dict[int, Outcome] = {}
        self.limit = min(MOST_PEOPLE - len(unit.staff), 2 * len(unit.staff) + EXTRA_LIMIT)
        self.more_never_hurts = self._can_a_newcomer_rest()

    def _unit_with(self, extra: int) -> Unit:
        if extra < 0:
            return without_people(self.unit, self.alike[:-extra])
        return _with_newcomers(self.unit, self.model, extra)

    def _can_a_newcomer_rest(self) -> bool:
        """Whether a legal roster stays so with one more person, who works no duty."""
        unit = self._unit_with(1)
        auditor = RosterAuditor(unit, self.rules, "regex")
        verdict = auditor.verdict(len(unit.staff) - 1, np.zeros(unit.days, int))
        return not (
            any(not each.soft for each in verdict.violations)
            or any(isinstance(rule, DayFair) for rule in self.rules.roster.firm.rules.values())
            or any(need.most is not None and need.cells & unit.resting for need in unit.needs)
        )

    def _works(self, extra: int, share: float = QUICK_SHARE) -> bool:
        unit = self._unit_with(extra)
        auditor = RosterAuditor(unit, self.rules, self.checker)
        searching = Searching(auditor, self.shared, self.progress, LEAST_SECONDS)
        instance = RosterInstance(RosterQuestion(unit, self.rules, self.checker, wishes=False))
        self.outcomes[extra] = searching.best(instance, None, share)
        return self.outcomes[extra].result.legal

    @property
    def _has_time(self) -> bool:
        return self.shared.left > 0.02 and not self.shared.interrupted

    def fewest(self) -> int | None:
        """The least number with which a legal roster is found: by doubling, by halving, and then at length."""
        if self._works(0):
            too_few = -min(len(self.alike), len(self.unit.staff) - 1) - 1
            enough = 0
        else:
            too_few, found = self._first_that_works()
            if found is None:
                return None
            enough = found
        while enough - too_few > 1 and self._has_time:
            middle = (enough + too_few) // 2
            if self._works(middle):
                enough = middle
            else:
                too_few = middle
        while self._is_open(enough - 1) and self._has_time and self._works(enough - 1, LONG_SHARE):
            enough -= 1
        for extra in range(enough - 2, -1, -1):
            if self.lower_bound() <= extra and self._has_time and self._works(extra, LONG_SHARE):
                enough = extra
        return enough

    def _first_that_works(self) -> tuple[int, int | None]:
        """The last number that fails, and the one after it."""
        too_few = 0
        while too_few < self.limit and self._has_time:
            extra = min(self.limit, max(1, 2 * too_few)) if self.more_never_hurts else too_few + 1
            if self._works(extra):
                return too_few, extra
            too_few = extra
        return too_few, None

    def _is_open(self, extra: int) -> bool:
        """Whether a number has neither a roster nor a proof."""
        if extra in self.outcomes:
            return not self.outcomes[extra].impossible
        return extra >= self.lower_bound()

    def lower_bound(self) -> int:
        proved = {extra for extra, each in self.outcomes.items() if each.impossible and extra >= 0}
        if self.more_never_hurts:
            return max(proved, default=-1) + 1
        return next(extra for extra in count() if extra not in proved)


def _as_a_newcomer(person: Person) -> Person:
    """The same tags, duties and share, on the staff throughout and never off."""
    return replace(person, name="", off=frozenset(), employed=Dates())


def _people_like(unit: Unit, like: int) -> list[int]:
    """Those who differ only in their own days. The one who is named comes first."""
    model = _as_a_newcomer(unit.staff[like])
    alike = [
        row
        for row, person in enumerate(unit.staff)
        if _as_a_newcomer(person) == model and person.seat_keys == model.seat_keys
    ]
    return sorted(alike, key=lambda row: row != like)


def _with_newcomers(unit: Unit, model: Person, extra: int) -> Unit:
    names = (f"Extra {number}" for number in count(1))
    free_names = islice((name for name in names if folded(name) not in unit.rows), extra)
    more_rows = ((0, extra), (0, 0))
    return replace(
        unit,
        staff=(*unit.staff, *(replace(model, name=name) for name in free_names)),
        pinned=np.pad(unit.pinned, more_rows, constant_values=FREE),
        before=np.pad(unit.before, more_rows, constant_values=UNKNOWN),
    )


def without_people(unit: Unit, gone: list[int]) -> Unit:
    """The unit without the people in these rows."""
    kept = [row for row in range(len(unit.staff)) if row not in gone]
    requests = (
        replace(each, row=kept.index(each.row)) for each in unit.requests if each.row in kept
    )
    return replace(
        unit,
        staff=tuple(unit.staff[row] for row in kept),
        pinned=unit.pinned[kept],
        before=unit.before[kept],
        requests=tuple(requests),
    )
