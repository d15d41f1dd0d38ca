"""Writing a case in the project's own format."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from atco.shift.files.assembly import clock_spanning
from atco.shift.files.case_file import FORMAT
from atco.shift.model.case import PAPERS_SHIFTS, Case, Controller, Opening
from atco.tables.toml_text import rules_key, seen_from, toml_key, toml_pairs, toml_sections
from constraints.clock import Clock, parse_range
from constraints.ruleset import RuleSet
from constraints.seats import PAIR


def open_tables(clock: Clock, openings: Iterable[Opening]) -> list[dict[str, Any]]:
    """The openings, with those of one stretch together."""
    groups = defaultdict(list)
    for opening in openings:
        groups[opening.start, opening.end, opening.team, opening.roles].append(opening.sector)
    return [
        {"from": clock.time(start), "to": clock.time(end), "sectors": sectors}
        | _given(team=team, roles=list(roles))
        for (start, end, team, roles), sectors in sorted(groups.items())
    ]


def _given(**keys: Any) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value}


def person_keys(clock: Clock, person: Controller) -> dict[str, Any]:
    return (
        {"core": person.core, "credential": person.credential, "shift": person.shift}
        | _given(hours=person.hours and clock.range(person.hours), tags=list(person.tags))
        | _given(**{"counts-as": person.counts_as})
        | ({} if person.endorsed is None else {"endorsed": list(person.endorsed)})
        | _given(trains=list(person.trains))
        | ({} if person.instructors is None else {"instructors": list(person.instructors)})
        | _given(
            away=[*map(clock.range, person.away)], elsewhere=[*map(clock.range, person.elsewhere)]
        )
    )


def case_tables(case: Case, folder: Path | None = None) -> dict[str, Any]:
    """As a TOML file in this folder would hold it."""
    clock = case.clock
    airspace = case.airspace
    origin = {
        key: text if key in ("day", "duty") else seen_from(folder, text)
        for key, text in case.roster.items()
    }
    staff: list[dict[str, Any]] = []
    for person in case.controllers:
        entry = {key: value for key, value in person_keys(clock, person).items() if value != ""}
        if not staff or staff[-1] != {"names": staff[-1]["names"]} | entry:
            staff.append({"names": []} | entry)
        staff[-1]["names"].append(person.name)
    sectors: dict[str, dict[str, Any]] = {
        s.name: {"volumes": sorted(s.volumes), "cores": list(s.cores)}
        | _given(
            type=("approach" if s.approach else ""),
            roles=list(s.roles) * (s.roles != PAIR),
            tags=list(s.tags),
        )
        for s in airspace.sectors
    }
    for (source, target), affine in airspace.affinity.items():
        sectors[source].setdefault("affine" if affine else "not-affine", []).append(target)
    return {
        "format": FORMAT,
        "name": case.name,
        "slot": f"{clock.slot_minutes}min",
        **({} if case.night_by_hours else {"night": case.night}),
        **_given(
            rules=rules_key(case.rules, folder),
            roster=origin,
            beat=case.beat and f"{case.beat}min",
            handover=case.handover and f"{case.handover}min",
            date=case.date,
        ),
        "shifts": _shifts(case),
        "open": open_tables(clock, case.openings),
        "staff": staff,
        "pin": [
            {
                "controller": pin.controller,
                "from": clock.time(duty.start),
                "to": clock.time(duty.end),
            }
            | ({"sector": duty.sector, "role": duty.role} if duty.sector else {"role": "rest"})
            for pin in case.pins
            for duty in [pin.duty]
        ],
        "sectors": sectors,
        "configurations": {unit: dict(each) for unit, each in airspace.configurations.items()},
    }


def _shifts(case: Case) -> dict[str, str]:
    """If the hours alone would give another clock, as when its first person has gone, one more."""
    clock = case.clock
    spans = [*case.shifts.values(), *(c.hours for c in case.controllers if c.hours)]
    shifts = {name: clock.range(span) for name, span in case.shifts.items()}
    times = [parse_range(clock.range(span)) for span in spans]
    if times and clock_spanning(times, clock.slot_minutes) == clock:
        return shifts
    spare = (name for name in (*PAPERS_SHIFTS[::-1], "whole schedule") if name not in shifts)
    return {next(spare) if shifts else "short": clock.range((0, clock.slots))} | shifts


def case_text(case: Case, folder: Path | None = None, rules: RuleSet | None = None) -> str:
    """With `rules`, the file holds those itself, and so works in any folder."""
    head: dict[str, Any] = case_tables(case, folder) | ({"rules": rules.tables} if rules else {})
    own = head.pop("rules") if isinstance(head.get("rules"), dict) else None
    tables: list[tuple[str, dict[str, Any]]] = [("", head), ("[shifts]", head.pop("shifts"))]
    tables += [
        (f"[[{name}]]", table) for name in ("open", "staff", "pin") for table in head.pop(name)
    ]
    tables.append(("[sectors]", head.pop("sectors")))
    tables += [
        (f"[configurations.{toml_key(unit)}]", c) for unit, c in head.pop("configurations").items()
    ]
    blocks = ("\n".join([title, *toml_pairs(table)]).strip() for title, table in tables)
    return "\n\n".join([*blocks, *toml_sections(own or {}, "rules")]) + "\n"
