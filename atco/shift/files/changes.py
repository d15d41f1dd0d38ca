"""Changes in mid-shift as a supervisor types them: `C7@10:30`, `W5,W6@11:00-12:30`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from atco.shift.files.case_file import read_openings_file
from atco.shift.files.centre import newcomer, read_opening_plan
from atco.shift.model.case import Case, Opening
from atco.shift.model.incident import Incident, cut
from constraints.clock import parse_range, parse_time, time_text
from constraints.errors import Faults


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
    faults = Faults()
    leaving = list(incident.leaves)
    joining = list(incident.joins)
    plan = incident.openings
    for text in leaves:
        with faults.at(f"--leaves {text}"):
            leaving.append(_split(text))
    absences = list(incident.away)
    for text in away:
        with faults.at(f"--away {text}"):
            name, times = _split(text)
            start, end = (
                parse_range(times)
                if "-" in times
                else (parse_time(times), case.clock.start + case.clock.minutes)
            )
            absences.append((name, time_text(start), time_text(end)))
    for text in joins:
        with faults.at(f"--joins {text}"):
            name, details = _split(text)
            time, *more = map(str.strip, details.split(","))
            joining.append((newcomer(case, name, time, _keys(more)), time))
    if openings:
        path = Path(openings)
        plan = (read_openings_file if path.suffix.lower() == ".toml" else read_opening_plan)(
            path, case
        )
    for option, texts in (("--close", closes), ("--open", opens)):
        for text in texts:
            with faults.at(f"{option} {text}"):
                plan = _reopened(case, case.openings if plan is None else plan, option, text)
    faults.raise_any()
    return replace(incident, leaves=leaving, joins=joining, openings=plan, away=absences)


def _keys(details: list[str]) -> dict[str, Any]:
    """A core, a credential and a shift in that order, and any others as `endorsed=TOWER+GROUND`."""
    bare = [d for d in details if "=" not in d]
    named = [d.split("=", 1) for d in details if "=" in d]
    if any(bare[3:]):
        raise ValueError("there is more after the time than a core, a credential and a shift")
    keys: dict[str, Any] = dict(zip(("core", "credential", "shift"), bare, strict=False))
    for key, value in ((key.strip().lower(), value.strip()) for key, value in named):
        keys[key] = (
            value.split("+")
            if key in ("endorsed", "tags", "away", "elsewhere", "trains", "instructors")
            else value
        )
    return keys


def _split(text: str) -> tuple[str, str]:
    name, _, time = text.rpartition("@")
    if not name.strip():
        raise ValueError("did you mean a name and a time, as in C7@10:30?")
    return name.strip(), time


def _reopened(case: Case, plan: Sequence[Opening], option: str, text: str) -> list[Opening]:
    (names, times) = _split(text)
    clock = case.clock
    ranged = "-" in times
    start, end = (
        clock.span(*parse_range(times))
        if ranged
        else (clock.slot_at(parse_time(times)), clock.slots)
    )
    sectors = [
        case.airspace.sector(name.strip())
        for name in ([names] if case.airspace.has(names) else names.split(","))
    ]
    kept = []
    teams = [0]
    for opening in plan:
        sector = case.airspace.sector(opening.sector)
        gives_way = (
            any(sector.space & new.space for new in sectors)
            if option == "--open"
            else sector in sectors
        )
        if gives_way and opening.start < end and start < opening.end:
            kept += cut([opening], 0, start) + cut([opening], end, clock.slots)
            teams.append(opening.team)
        else:
            kept.append(opening)
    if option == "--open":
        return kept + [
            Opening(sector.name, start, end, max(teams), f"{option} {text}") for sector in sectors
        ]
    if not teams[1:]:
        raise ValueError("it is not open then")
    return kept
