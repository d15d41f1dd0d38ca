"""Changes in mid-shift as a supervisor types them: `C7@10:30`, `W5,W6@11:00-12:30`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from atco.shift.files.case_file import read_openings_file
from atco.shift.files.centre import newcomer, read_opening_plan
from atco.shift.model.case import Case, Opening
from atco.shift.model.incident import Incident, without_span
from constraints.clock import Span, parse_range, parse_time, time_text
from constraints.errors import Faults
from constraints.seats import Sector

_LIST_KEYS = ("endorsed", "tags", "away", "elsewhere", "trains", "instructors")


def with_changes(
    incident: Incident,
    case: Case,
    leaves: Sequence[str] = (),
    joins: Sequence[str] = (),
    away: Sequence[str] = (),
    openings: str | None = None,
    opens: Sequence[str] = (),
    closes: Sequence[str] = (),
) -> Incident:
    """An incident with the changes that are typed as options added to it."""
    faults = Faults()
    leaving = list(incident.leaves)
    for text in leaves:
        with faults.at(f"--leaves {text}"):
            leaving.append(_split(text))
    absences = list(incident.away)
    for text in away:
        with faults.at(f"--away {text}"):
            absences.append(_absence(case, text))
    joining = list(incident.joins)
    for text in joins:
        with faults.at(f"--joins {text}"):
            name, details = _split(text)
            time, *more = map(str.strip, details.split(","))
            joining.append((newcomer(case, name, time, _keys(more)), time))
    plan = _read_openings(Path(openings), case) if openings else incident.openings
    for text in closes:
        with faults.at(f"--close {text}"):
            plan = _closed(case, case.openings if plan is None else plan, text)
    for text in opens:
        with faults.at(f"--open {text}"):
            plan = _opened(case, case.openings if plan is None else plan, text)
    faults.raise_any()
    return replace(incident, leaves=leaving, joins=joining, openings=plan, away=absences)


def _absence(case: Case, text: str) -> tuple[str, str, str]:
    """Who is away, from when and until when. With one time, it lasts to the shift's end."""
    name, times = _split(text)
    if "-" in times:
        start, end = parse_range(times)
    else:
        start = parse_time(times)
        end = case.clock.start + case.clock.minutes
    return name, time_text(start), time_text(end)


def _read_openings(path: Path, case: Case) -> Sequence[Opening]:
    if path.suffix.lower() == ".toml":
        return read_openings_file(path, case)
    return read_opening_plan(path, case)


def _keys(details: list[str]) -> dict[str, Any]:
    """A core, a credential and a shift in that order, and any others as `endorsed=TOWER+GROUND`."""
    bare = [detail for detail in details if "=" not in detail]
    if any(bare[3:]):
        raise ValueError("there is more after the time than a core, a credential and a shift")
    keys: dict[str, Any] = dict(zip(("core", "credential", "shift"), bare, strict=False))
    for detail in details:
        if "=" in detail:
            key, value = map(str.strip, detail.split("=", 1))
            keys[key.lower()] = value.split("+") if key.lower() in _LIST_KEYS else value
    return keys


def _split(text: str) -> tuple[str, str]:
    name, _, time = text.rpartition("@")
    if not name.strip():
        raise ValueError("did you mean a name and a time, as in C7@10:30?")
    return name.strip(), time


def _sectors_and_span(case: Case, text: str) -> tuple[list[Sector], Span]:
    """Read `W5,W6@11:00-12:30`. With one time, the span lasts to the shift's end."""
    names, times = _split(text)
    clock = case.clock
    if "-" in times:
        span = clock.span(*parse_range(times))
    else:
        span = clock.slot_at(parse_time(times)), clock.slots
    listed = [names] if case.airspace.has(names) else names.split(",")
    return [case.airspace.sector(name.strip()) for name in listed], span


def _closed(case: Case, plan: Sequence[Opening], text: str) -> list[Opening]:
    sectors, span = _sectors_and_span(case, text)
    kept, shortened = without_span(plan, {sector.name for sector in sectors}, span)
    if not shortened:
        raise ValueError("it is not open then")
    return kept


def _opened(case: Case, plan: Sequence[Opening], text: str) -> list[Opening]:
    """Any sector that shares a volume with the new ones closes, and passes its night group on."""
    sectors, span = _sectors_and_span(case, text)
    volumes = frozenset[str]().union(*(sector.space for sector in sectors))
    in_the_way = {sector.name for sector in case.airspace.sectors if sector.space & volumes}
    kept, shortened = without_span(plan, in_the_way, span)
    team = max((opening.team for opening in shortened), default=0)
    return kept + [Opening(sector.name, *span, team, f"--open {text}") for sector in sectors]
