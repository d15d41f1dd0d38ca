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
    """The keys that have a value."""
    return {key: value for key, value in keys.items() if value}


def person_keys(clock: Clock, person: Controller) -> dict[str, Any]:
    """Somebody's keys in `[[staff]]`, without their name."""
    keys: dict[str, Any] = {
        "core": person.core,
        "credential": person.credential,
        "shift": person.shift,
    }
    if person.hours:
        keys["hours"] = clock.range(person.hours)
    if person.tags:
        keys["tags"] = list(person.tags)
    if person.counts_as:
        keys["counts-as"] = person.counts_as
    if person.endorsed is not None:
        keys["endorsed"] = list(person.endorsed)
    if person.trains:
        keys["trains"] = list(person.trains)
    if person.instructors is not None:
        keys["instructors"] = list(person.instructors)
    if person.away:
        keys["away"] = [clock.range(span) for span in person.away]
    if person.elsewhere:
        keys["elsewhere"] = [clock.range(span) for span in person.elsewhere]
    return keys


def case_tables(case: Case, folder: Path | None = None) -> dict[str, Any]:
    """The case as a TOML file in this folder would hold it."""
    origin = {
        key: text if key in ("day", "duty") else seen_from(folder, text)
        for key, text in case.roster.items()
    }
    tables: dict[str, Any] = {
        "format": FORMAT,
        "name": case.name,
        "slot": f"{case.clock.slot_minutes}min",
    }
    if not case.night_by_hours:
        tables["night"] = case.night
    tables |= _given(
        rules=rules_key(case.rules, folder),
        roster=origin,
        beat=case.beat and f"{case.beat}min",
        handover=case.handover and f"{case.handover}min",
        date=case.date,
    )
    return tables | {
        "shifts": _shifts(case),
        "open": open_tables(case.clock, case.openings),
        "staff": _staff_tables(case),
        "pin": _pin_tables(case),
        "sectors": _sector_tables(case),
        "configurations": {unit: dict(each) for unit, each in case.airspace.configurations.items()},
    }


def _staff_tables(case: Case) -> list[dict[str, Any]]:
    """People who follow each other and differ only in name share a table."""
    tables: list[dict[str, Any]] = []
    previous = None
    for person in case.controllers:
        keys = {key: value for key, value in person_keys(case.clock, person).items() if value != ""}
        if keys != previous:
            tables.append({"names": []} | keys)
        tables[-1]["names"].append(person.name)
        previous = keys
    return tables


def _pin_tables(case: Case) -> list[dict[str, Any]]:
    tables = []
    for pin in case.pins:
        table = {
            "controller": pin.controller,
            "from": case.clock.time(pin.duty.start),
            "to": case.clock.time(pin.duty.end),
        }
        if pin.duty.sector:
            table |= {"sector": pin.duty.sector, "role": pin.duty.role}
        else:
            table["role"] = "rest"
        tables.append(table)
    return tables


def _sector_tables(case: Case) -> dict[str, dict[str, Any]]:
    tables = {}
    for sector in case.airspace.sectors:
        table: dict[str, Any] = {"volumes": sorted(sector.volumes), "cores": list(sector.cores)}
        if sector.approach:
            table["type"] = "approach"
        if sector.roles != PAIR:
            table["roles"] = list(sector.roles)
        if sector.tags:
            table["tags"] = list(sector.tags)
        tables[sector.name] = table
    for (source, target), affine in case.airspace.affinity.items():
        key = "affine" if affine else "not-affine"
        tables[source].setdefault(key, []).append(target)
    return tables


def _shifts(case: Case) -> dict[str, str]:
    """The table `[shifts]`.

    If its hours would give another clock, as when the first person has gone, a shift for the whole
    schedule is added.
    """
    clock = case.clock
    spans = [*case.shifts.values(), *(c.hours for c in case.controllers if c.hours)]
    shifts = {name: clock.range(span) for name, span in case.shifts.items()}
    times = [parse_range(clock.range(span)) for span in spans]
    if times and clock_spanning(times, clock.slot_minutes) == clock:
        return shifts
    spare = (name for name in (*PAPERS_SHIFTS[::-1], "whole schedule") if name not in shifts)
    return {next(spare) if shifts else "short": clock.range((0, clock.slots))} | shifts


def case_text(case: Case, folder: Path | None = None, rules: RuleSet | None = None) -> str:
    """The text of a case's file in a folder. With `rules` it holds those itself, and so works anywhere."""
    head = case_tables(case, folder)
    if rules:
        head["rules"] = rules.tables
    own_rules = head.pop("rules") if isinstance(head.get("rules"), dict) else {}
    tables = [("[shifts]", head.pop("shifts"))]
    for name in ("open", "staff", "pin"):
        tables += [(f"[[{name}]]", table) for table in head.pop(name)]
    tables.append(("[sectors]", head.pop("sectors")))
    for unit, configurations in head.pop("configurations").items():
        tables.append((f"[configurations.{toml_key(unit)}]", configurations))
    blocks = ["\n".join(toml_pairs(head))]
    blocks += ["\n".join([title, *toml_pairs(table)]) for title, table in tables]
    return "\n\n".join([*blocks, *toml_sections(own_rules, "rules")]) + "\n"
