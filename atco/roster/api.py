"""The verbs of the Python API. Each takes objects, or the paths that the commands take.

The tasks are imported late, so that a check need not wait for the searches.
"""

import datetime
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from atco.roster.files.days import as_text, days_named, parse_date
from atco.roster.files.grids import read_grid
from atco.roster.files.unit_file import read_unit_file
from atco.roster.model.audit import RosterAuditor
from atco.roster.model.crews import CrewJudge
from atco.roster.model.idle_rules import warn_of_idle_rules
from atco.roster.model.roster import Result, Roster
from atco.roster.model.unit import Unit
from atco.roster.tasks.covering import Cover, Swaps, traded, who_can_cover, who_can_swap
from constraints.days.calendar import OFF
from constraints.errors import InputError, raised_at
from constraints.ruleset import DEFAULT, RuleSet, find_rules, load_rules

if TYPE_CHECKING:
    from atco.roster.tasks.rotating import Rotation
    from atco.roster.tasks.staffing import ExtraStaff
    from atco.running.monitor import Progress

Source = str | PathLike[str]
Rules = RuleSet | Source | None
"""None is the unit's own, or else `spain`."""
Grid = Roster | Result | Source
Date = datetime.date | str
Days = Date | Iterable[Date]
"""Dates, or texts like `2027-03-10..2027-03-14` and `sat`."""
Absences = Mapping[str, Days] | Iterable[str]
"""Days by name, or texts like `Ana@2027-03-10..2027-03-14`."""
Reporter = Callable[["Progress"], None] | None


def read(source: Source | Unit) -> Unit:
    """Read a roster file."""
    return source if isinstance(source, Unit) else read_unit_file(Path(source))


def read_roster(grid: Grid, unit: Source | Unit) -> Roster:
    """Read a roster from JSON, or from a sheet in CSV, .xlsx, .xls or .ods."""
    unit = read(unit)
    if isinstance(grid, Result) and grid.roster is None:
        raise InputError(f"{grid.unit.name}: this result holds no roster")
    roster = grid.roster if isinstance(grid, Result) else grid
    if not isinstance(roster, Roster):
        return read_grid(str(roster), unit)
    with raised_at(unit.name):
        return roster.for_unit(unit)


def check(
    unit: Source | Unit, grid: Grid, rules: Rules = None, *, checker: str = "regex"
) -> Result:
    """Audit any roster: every violation, and the cost."""
    roster = read_roster(grid, unit)
    return _auditor(roster, rules, checker).audit(roster)


def report(
    unit: Source | Unit,
    grid: Grid,
    out: Source,
    rules: Rules = None,
    *,
    checker: str = "regex",
    person: str | None = None,
    into: Source | None = None,
) -> Result:
    """Audit a roster, and write it in the format that the extension names."""
    from atco.roster.tasks.exporting import write

    result = check(unit, grid, rules, checker=checker)
    write(result, out, person, into)
    return result


def solve(
    unit: Source | Unit,
    rules: Rules = None,
    *,
    checker: str = "numba",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    start: Grid | None = None,
    progress: Reporter = None,
) -> Result:
    """Make a roster, with a proved bound on its cost. Ctrl-C ends the search with the best so far."""
    from atco.roster.tasks.solving import make_roster
    from atco.running.budget import Budget

    budget = Budget.of(time_limit, iterations, seed, workers)
    unit = read(unit)
    first = None if start is None else read_roster(start, unit)
    return make_roster(unit, _rules(unit, rules), checker, budget, progress, first)


def replan(
    unit: Source | Unit,
    grid: Grid,
    off: Absences = (),
    start: Date | None = None,
    rules: Rules = None,
    *,
    written_as: str | None = None,
    checker: str = "numba",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Reporter = None,
) -> Result:
    """Mend a roster with the fewest changed days. Those before `start`, by default the first day off, stand.

    The days `off` get the code `written_as`, such as that of sick leave.
    """
    from atco.roster.tasks.replanning import mend
    from atco.running.budget import Budget

    budget = Budget.of(time_limit, iterations, seed, workers)
    roster = read_roster(grid, unit)
    unit = roster.unit
    absent = _absences(unit, off)
    with raised_at(f"--as {written_as}"):
        cell = OFF if written_as is None else unit.cell(written_as)
        if written_as is not None and (unit.working[cell] or not absent):
            raise ValueError("it goes with --off, and takes the code of a day without work")
    if start is None:
        now = min((days[0] for days in absent.values()), default=0)
    else:
        now = _day(unit, start, "--from")
    return mend(roster, absent, cell, now, _rules(unit, rules), checker, budget, progress)


def cover(
    unit: Source | Unit,
    grid: Grid,
    day: Date,
    duty: str,
    rules: Rules = None,
    *,
    checker: str = "regex",
    off: Iterable[str] = (),
) -> Cover:
    """Who could be given that duty with no new violation, and what stops the others. Those `off` have called in."""
    roster = read_roster(grid, unit)
    number = _day(roster.unit, day)
    cell = _duty(roster.unit, duty)
    roster = roster.without(_absences(roster.unit, [n if "@" in n else f"{n}@{day}" for n in off]))
    return who_can_cover(_auditor(roster, rules, checker), roster, number, cell)


def swap(
    unit: Source | Unit,
    grid: Grid,
    controller: str,
    days: Days,
    rules: Rules = None,
    *,
    checker: str = "regex",
    partner: str | None = None,
) -> Swaps:
    """Who could trade those days with somebody, and what stops the others.

    With a `partner`, only that one is asked. If they can, the answer's `result` has the trade made.
    """

    roster = read_roster(grid, unit)
    unit = roster.unit
    row = _row(unit, controller, "--controller")
    with raised_at(f"--days {days}"):
        numbers = _days(unit, days)
    others = [other for other in range(len(unit.staff)) if other != row]
    if partner is not None:
        others = [_row(unit, partner, "--with")]
    if others == [row]:
        raise InputError(f"--with {partner}: nobody can trade with themselves")
    auditor = _auditor(roster, rules, checker)
    found = who_can_swap(auditor, roster, row, numbers, others)
    if partner is None or not found.can:
        return found
    roster.check_rows()
    new = traded(roster, row, others[0], numbers)
    return replace(found, result=replace(auditor.audit(new), changes=roster.changes_to(new)))


def changes(
    unit: Source | Unit, old: Grid, new: Grid, rules: Rules = None, *, checker: str = "regex"
) -> Result:
    """The audit of the new roster, with what changed from the old, and the violations that came and went."""
    from atco.roster.tasks.comparing import compare

    unit = read(unit)
    return compare(read_roster(old, unit), read_roster(new, unit), _rules(unit, rules), checker)


def next(
    unit: Source | Unit,
    grid: Source,
    out: Source,
    to: Date | None = None,
    sheet: Source | None = None,
) -> Path:
    """Write the roster file of the following month, or of the days up `to` a date.

    The planner's own `sheet` for those days gives their people, their tags, and pins.
    """
    from atco.roster.tasks.continuing import write_next

    unit = read(unit)
    if not unit.files or not isinstance(grid, str | PathLike):
        raise InputError(f"{unit.name}: the next file names this one's grid, so both must be files")
    with raised_at(f"--to {to}"):
        last = None if to is None else parse_date(to)
    return write_next(read_roster(grid, unit), str(grid), _rules(unit, None), out, last, sheet)


def staff(
    unit: Source | Unit,
    like: str,
    rules: Rules = None,
    *,
    checker: str = "numba",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Reporter = None,
) -> "ExtraStaff":
    """The fewest extra people `like` somebody with whom there is a legal roster, and a proved bound on that."""
    from atco.roster.tasks.staffing import fewest_people
    from atco.running.budget import Budget

    budget = Budget.of(time_limit, iterations, seed, workers)
    unit = read(unit)
    return fewest_people(
        unit, _row(unit, like, "--like"), _rules(unit, rules), checker, budget, progress
    )


def rotation(
    unit: Source | Unit,
    step: int | str = 7,
    rules: Rules = None,
    *,
    checker: str = "regex",
    time_limit: float | None = None,
    seed: int = 0,
) -> "Rotation":
    """One cycle that everybody works, each starting so many days after the last."""
    from atco.roster.tasks.rotating import find_rotation
    from atco.running.budget import Budget
    from constraints.days.measures import parse_days

    with raised_at(f"--step {step}"):
        days = int(step) if str(step).isdigit() else parse_days(str(step))
    unit = read(unit)
    return find_rotation(unit, days, _rules(unit, rules), checker, Budget(time_limit, seed=seed))


def shift(unit: Source | Unit, grid: Grid, day: Date, duty: str) -> Any:
    """The case of that day's shift, with the people on duty. Given a grid's file, it knows its roster."""
    roster = read_roster(grid, unit)
    unit = roster.unit
    number = _day(unit, day)
    cell = _duty(unit, duty)
    crews = CrewJudge(unit)
    need = crews.need_for(number, cell)
    crew = crews.crew(need, roster.by_staff, number)
    if not crew:
        raise InputError(f"{unit.name}: nobody has {unit.need_text(need)} {unit.on(number)}")
    origin = {}
    if unit.files and isinstance(grid, str | PathLike):
        origin = {
            "file": str(unit.files[0].absolute()),
            "grid": str(Path(grid).absolute()),
            "day": str(unit.date(number)),
            "duty": unit.codes[cell],
        }
    return replace(
        crews.case(need, crew, number), name=f"{unit.name}, {unit.need_text(need)}", roster=origin
    )


# From what a user gives, to what the tasks take.


def _rules(unit: Unit, rules: Rules) -> RuleSet:
    if rules is None:
        origin = unit.files[0] if unit.files else unit.name
        rules = find_rules(unit.rules or DEFAULT, Path(), f"{origin}, key rules")
    loaded = load_rules(rules)
    warn_of_idle_rules(unit, loaded)
    return loaded


def _auditor(roster: Roster, rules: Rules, checker: str) -> RosterAuditor:
    return RosterAuditor(roster.unit, _rules(roster.unit, rules), checker)


def _absences(unit: Unit, off: Absences) -> dict[int, tuple[int, ...]]:
    """The days off of each absent person, by their place among the staff."""
    if isinstance(off, Mapping):
        pairs = list(off.items())
    else:
        parts = (text.rpartition("@") for text in ([off] if isinstance(off, str) else off))
        pairs = [(name, days) for name, _, days in parts]
    absent: dict[int, tuple[int, ...]] = {}
    for name, days in pairs:
        with raised_at(f"--off {name}@{days}"):
            if not name:
                raise ValueError("did you mean a name and days, as in Ana@2027-03-10..2027-03-14?")
            row = unit.row(name)
            absent[row] = tuple(sorted({*_days(unit, days), *absent.get(row, ())}))
    return absent


def _days(unit: Unit, days: Days) -> tuple[int, ...]:
    """The numbers of the roster's days that some dates or texts name."""
    if isinstance(days, str):
        days = days.split(",")
    elif isinstance(days, datetime.date):
        days = [days]
    numbers = days_named(map(as_text, days), unit.start, unit.days, unit.holidays)
    if not numbers:
        raise ValueError("none of those days is in the roster")
    return numbers


def _day(unit: Unit, date: Date, option: str = "--day") -> int:
    with raised_at(f"{option} {date}"):
        return unit.day(parse_date(date))


def _row(unit: Unit, name: str, option: str) -> int:
    with raised_at(f"{option} {name}"):
        return unit.row(name)


def _duty(unit: Unit, code: str) -> int:
    with raised_at(f"--duty {code}"):
        cell = unit.cell(code)
        if not unit.working[cell]:
            raise ValueError("this is a day without work")
        return cell
