"""The verbs of the Python API. Each takes objects, or the paths that the commands take."""

import datetime
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from atco.roster.files.days import as_text, days_named, parse_date
from atco.roster.files.grids import read_grid
from atco.roster.files.unit_file import read_unit_file
from atco.roster.model.audit import Auditor, caveats
from atco.roster.model.idle_rules import warn_of_idle_rules
from atco.roster.model.roster import Result, Roster
from atco.roster.model.seating import Seating
from atco.roster.model.unit import Unit
from atco.roster.tasks.covering import Cover, who_can_cover
from constraints.errors import InputError, raised_at
from constraints.ruleset import DEFAULT, RuleSet, find_rules, load_rules

if TYPE_CHECKING:  # the searches are imported late, so that a check need not wait for them
    from atco.roster.tasks.rotating import Rotation
    from atco.running.monitor import Progress

Source = str | PathLike[str]
Rules = RuleSet | Source | None
"""None is the unit's own, or else `spain`."""
Grid = Roster | Result | Source
Date = datetime.date | str
Absences = Mapping[str, Any] | Iterable[str]
"""Days by name, or texts like `Ana@2027-03-10..2027-03-14`."""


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


def _rules(unit: Unit, rules: Rules) -> RuleSet:
    if rules is None:
        rules = find_rules(
            unit.rules or DEFAULT,
            Path(),
            f"{unit.files[0] if unit.files else unit.name}, key rules",
        )
    warn_of_idle_rules(unit, loaded := load_rules(rules))
    return loaded


def check(
    unit: Source | Unit, grid: Grid, rules: Rules = None, *, checker: str = "regex"
) -> Result:
    """Audit any roster: every violation, and the cost."""
    roster = read_roster(grid, unit)
    return Auditor(roster.unit, _rules(roster.unit, rules), checker).audit(roster)


def report(
    unit: Source | Unit,
    grid: Grid,
    out: Source,
    rules: Rules = None,
    *,
    checker: str = "regex",
    person: str | None = None,
) -> Result:
    """Audit a roster, and write it in the format that the extension names."""
    from atco.roster.tasks.exporting import write

    write(result := check(unit, grid, rules, checker=checker), out, person)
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
    progress: Callable[["Progress"], None] | None = None,
) -> Result:
    """Make a roster, with a proved bound on its cost. Ctrl-C ends the search with the best so far."""
    from atco.roster.tasks.solving import make_roster
    from atco.running.budget import Budget

    budget, unit = Budget.of(time_limit, iterations, seed, workers), read(unit)
    first = None if start is None else read_roster(start, unit).by_staff
    return make_roster(unit, _rules(unit, rules), checker, budget, progress, first)


def replan(
    unit: Source | Unit,
    grid: Grid,
    off: Absences = (),
    start: Date | None = None,
    rules: Rules = None,
    *,
    checker: str = "numba",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[["Progress"], None] | None = None,
) -> Result:
    """Mend a roster with the fewest changed days. Those before `start`, by default the first day off, stand."""
    from atco.roster.tasks.replanning import mend
    from atco.running.budget import Budget

    budget, roster = Budget.of(time_limit, iterations, seed, workers), read_roster(grid, unit)
    absent = _absences(roster.unit, off)
    first = (
        min((days[0] for days in absent.values()), default=0)
        if start is None
        else _day(roster.unit, start, "--from")
    )
    return mend(roster, absent, first, _rules(roster.unit, rules), checker, budget, progress)


def _absences(unit: Unit, off: Absences) -> dict[int, tuple[int, ...]]:
    texts = [off] if isinstance(off, str) else off
    pairs = (
        texts.items()
        if isinstance(texts, Mapping)
        else (text.rpartition("@")[::2] for text in texts)
    )
    absent: dict[int, tuple[int, ...]] = {}
    for name, when in pairs:
        with raised_at(f"--off {name}@{when}"):
            if not name:
                raise ValueError("did you mean a name and days, as in Ana@2027-03-10..2027-03-14?")
            named = (
                when.split(",")
                if isinstance(when, str)
                else [when]
                if isinstance(when, datetime.date)
                else when
            )
            if not (days := days_named(map(as_text, named), unit.start, unit.days, unit.holidays)):
                raise ValueError("none of those days is in the roster")
            absent[unit.row(name)] = tuple(sorted({*days, *absent.get(unit.row(name), ())}))
    return absent


def _day(unit: Unit, date: Date, place: str = "--day") -> int:
    with raised_at(f"{place} {date}"):
        return unit.day(parse_date(date))


def _cell(unit: Unit, duty: str) -> int:
    with raised_at(f"--duty {duty}"):
        if not unit.working[cell := unit.cell(duty)]:
            raise ValueError("this is a day without work")
        return cell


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
    number, cell = _day(roster.unit, day), _cell(roster.unit, duty)
    roster = roster.without(_absences(roster.unit, [n if "@" in n else f"{n}@{day}" for n in off]))
    loaded = _rules(roster.unit, rules)
    found = who_can_cover(Auditor(roster.unit, loaded, checker), roster, number, cell)
    return replace(found, caveats=tuple(caveats(roster.unit, loaded)))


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
    from constraints.days.selectors import parse_days

    with raised_at(f"--step {step}"):
        days = int(step) if str(step).isdigit() else parse_days(str(step))
    return find_rotation(
        unit := read(unit), days, _rules(unit, rules), checker, Budget(time_limit, seed=seed)
    )


def shift(unit: Source | Unit, grid: Grid, day: Date, duty: str) -> Any:
    """The case of that day's shift, with the people on duty. Given a grid's file, it knows its roster."""
    roster = read_roster(grid, unit)
    unit, number, cell = roster.unit, _day(roster.unit, day), _cell(roster.unit, duty)
    seating = Seating(unit)
    need = seating.need_for(number, cell)
    if not (crew := seating.crew(need, roster.by_staff, number)):
        raise InputError(
            f"{unit.name}: nobody has {unit.need_text(need)} {unit.between(number, number + 1)}"
        )
    origin = {}
    if unit.files and isinstance(grid, str | PathLike):
        paths = {"file": str(unit.files[0].absolute()), "grid": str(Path(grid).absolute())}
        origin = paths | {"day": str(unit.date(number)), "duty": unit.codes[cell]}
    return replace(
        seating.case(need, crew, number), name=f"{unit.name}, {unit.need_text(need)}", roster=origin
    )
