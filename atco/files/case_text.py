"""Writing a case in the project's own format."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from atco.files.case_file import FORMAT
from atco.model.case import Case
from constraints.clock import Clock, Span


def open_tables(case: Case) -> list[dict[str, Any]]:
    """The openings, with those of one stretch together."""
    groups = defaultdict(list)
    for opening in case.openings:
        groups[opening.start, opening.end, opening.team].append(opening.sector)
    return [
        {"from": case.clock.time(start), "to": case.clock.time(end), "sectors": sectors}
        | ({"team": team} if team else {})
        for (start, end, team), sectors in sorted(groups.items())
    ]


def away_ranges(clock: Clock, spans: Iterable[Span]) -> list[str]:
    return [f"{clock.time(start)}-{clock.time(end)}" for start, end in spans]


def case_text(case: Case) -> str:
    clock, airspace = case.clock, case.airspace
    head = {
        "format": FORMAT,
        "name": case.name,
        "slot": f"{clock.slot_minutes}min",
        "night": case.night,
    }
    shifts = {kind: away_ranges(clock, [span])[0] for kind, span in case.shifts.items()}
    tables: list[tuple[str, dict[str, Any]]] = [
        ("", head),
        ("[shifts]", shifts),
        *(("[[open]]", t) for t in open_tables(case)),
    ]
    staff: list[dict[str, Any]] = []
    for person in case.controllers:
        entry: dict[str, Any] = {
            "core": person.core,
            "credential": person.credential,
            "shift": person.shift,
        }
        entry |= {"away": away_ranges(clock, person.away)} if person.away else {}
        if not staff or staff[-1] != {"names": staff[-1]["names"]} | entry:
            staff.append({"names": []} | entry)
        staff[-1]["names"].append(person.name)
    tables += [("[[staff]]", entry) for entry in staff]
    for pin in case.pins:
        duty = pin.duty
        entry = {
            "controller": pin.controller,
            "from": clock.time(duty.start),
            "to": clock.time(duty.end),
        }
        entry |= {"sector": duty.sector, "role": duty.role} if duty.sector else {"role": "rest"}
        tables.append(("[[pin]]", entry))
    sectors: dict[str, dict[str, Any]] = {
        s.name: {"volumes": sorted(s.volumes), "cores": s.cores}
        | ({"type": "approach"} if s.approach else {})
        for s in airspace.sectors
    }
    for (source, target), affine in airspace.affinity.items():
        sectors[source].setdefault("affine" if affine else "not-affine", []).append(target)
    tables.append(("[sectors]", sectors))
    tables += [
        (f"[configurations.{_key(unit)}]", dict(c)) for unit, c in airspace.configurations.items()
    ]
    blocks = ("\n".join([title, *_pairs(table)]).strip() for title, table in tables)
    return "\n\n".join(blocks) + "\n"


# TOML writers give every list item a line of its own, which would bury a case in thousands.
def _pairs(table: dict[str, Any]) -> list[str]:
    return [f"{_key(key)} = {_value(value)}" for key, value in table.items()]


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_pairs(value))} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
