"""A centre's airspace folder: its sectors, their configurations, and the matrix of affinities."""

import logging
from collections import Counter, defaultdict
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from atco.shift.files.centre_tables import find_table, read_table, records, table_in
from atco.shift.model.case import Airspace
from atco.shift.model.validation import MOST_SECTORS, check_name
from atco.tables.cells import number_in
from atco.tables.lines import Line
from constraints.errors import Faults, InputError, quoted, unknown
from constraints.names import folded
from constraints.seats import Sector

SECTORS_FILE = "SectoresNucleos"
_IS_APPROACH = {"ruta": False, "app": True}
_VOLUME_COLUMNS = {
    "configuration": "sectorizacion|config",
    "sector": "sector",
    "volume": "volum",
    "unit": "ruta|nucleo|unidad|unit",
}

log = logging.getLogger(__name__)


def read_airspace(folder: Path) -> Airspace:
    """A season of shifts shares one airspace, so it is read again only once a file has changed."""
    try:
        stamps = frozenset(
            (p.name, p.stat().st_mtime_ns, p.stat().st_size) for p in folder.iterdir()
        )
    except OSError:
        return _read_airspace.__wrapped__(folder, None)
    return _read_airspace(folder, (folder.resolve(), stamps))


@lru_cache(maxsize=16)
def _read_airspace(folder: Path, _: object) -> Airspace:
    bare = Airspace(_read_sectors(table_in(folder, SECTORS_FILE)))
    airspace = _with_volumes(bare, table_in(folder, "SectorizacionesSectoresVolumenes", bare.names))
    matrix = find_table(folder, "MatrizAfinidad")
    return replace(airspace, affinity=_read_affinity(matrix, airspace)) if matrix else airspace


def _read_sectors(lines: list[Line]) -> tuple[Sector, ...]:
    # The header leaves its first cell empty, so the columns are known by what they hold.
    kinds = Counter(
        n for _, cells, _ in lines for n, c in enumerate(cells) if c.lower() in _IS_APPROACH
    )
    if not kinds:
        raise InputError(f"{lines[0].place}: no column gives the sectors' type, Ruta or APP")
    kind = kinds.most_common(1)[0][0]
    first = next(
        number
        for number, (_, cells, _) in enumerate(lines)
        if cells[kind].lower() in _IS_APPROACH or "x" in map(str.lower, cells)
    )
    header = lines[max(0, first - 1)]
    rows = lines[first:]
    if len(rows) > MOST_SECTORS:
        raise InputError(f"{rows[-1].place}: more than the limit of {MOST_SECTORS} sectors")
    others = [n for n in range(len(header.cells)) if n != kind]
    name = max(others, key=lambda n: len({c[n].lower() for _, c, _ in rows} - {"", "x"}), default=0)
    marked = {n for _, cells, _ in rows for n, cell in enumerate(cells) if cell.lower() == "x"}
    cores = {n: header.cells[n] for n in others if n in marked}  # any other column holds notes
    if not first or not any(cores.values()):
        raise InputError(f"{header.place}: the header that names the cores is missing")
    faults = Faults()
    sectors = dict[str, Sector]()
    for place, cells, _ in rows:
        with faults.at(place):
            if cells[kind].lower() not in _IS_APPROACH:
                raise ValueError(unknown("sector type", cells[kind], ("Ruta", "APP")))
            for n, core in cores.items():
                if core and cells[n].lower() not in ("", "x"):
                    raise ValueError(f"{quoted(cells[n])} under {core}: write X, or nothing")
            own = tuple(core for n, core in cores.items() if core and cells[n])
            approach = _IS_APPROACH[cells[kind].lower()]
            sector = Sector(check_name(cells[name]), cores=own, approach=approach)
            first_time = sectors.setdefault(folded(sector.name), sector)
            if (first_time.cores, first_time.approach) != (own, approach):
                raise ValueError(
                    f"the sector {sector.name!r} is repeated, with another type or other cores"
                )
    faults.raise_any()
    return tuple(sectors.values())


def _with_volumes(airspace: Airspace, lines: list[Line]) -> Airspace:
    faults = Faults()
    spelling = dict[tuple[str, str], str]()
    volumes: dict[str, set[str]] = defaultdict(set)
    units: dict[str, dict[str, tuple[str, ...]]] = defaultdict(dict)
    for place, row in records(lines, _VOLUME_COLUMNS, lambda cells: any(map(airspace.has, cells))):
        if empty := [column for column, text in row.items() if not text]:
            faults.add(place, f"the {empty[0]} is missing")
            continue
        name, sector, volume, unit = (
            spelling.setdefault((column, folded(text)), text) for column, text in row.items()
        )
        # An unlisted sector matters only if it opens, and is named then.
        sector = airspace.sector(sector).name if airspace.has(sector) else sector
        volumes[sector].add(volume)
        if sector not in units[unit].get(name, ()):
            units[unit][name] = (*units[unit].get(name, ()), sector)
    faults.raise_any()
    sectors = tuple(replace(s, volumes=frozenset(volumes[s.name])) for s in airspace.sectors)
    return Airspace(sectors, configurations=dict(units))


def _read_affinity(path: Path, airspace: Airspace) -> dict[tuple[str, str], bool]:
    """The pairs in which the matrix and the volumes disagree."""
    lines = [
        Line(place, [c.strip("'‘’ ") for c in cells])
        for place, cells, _ in read_table(path, airspace.names)
    ]
    top = max(range(min(20, len(lines))), key=lambda n: sum(map(airspace.has, lines[n].cells)))
    header = lines[top].cells
    rows = lines[top + 1 :]
    label = max(range(len(header)), key=lambda n: sum(airspace.has(c[n]) for _, c, _ in rows))
    targets = {n: airspace.sector(name) for n, name in enumerate(header) if airspace.has(name)}
    if not targets:
        raise InputError(f"{lines[0].place}: no header names any sector of the airspace")
    if not rows:
        raise InputError(f"{lines[top].place}: there are no rows below this header")
    labels = Counter(folded(cells[label]) for _, cells, _ in rows)
    damaged = [name for n, name in enumerate(header) if name and n != label and n not in targets]
    faults = Faults()
    affinity = {}
    for place, cells, _ in rows:
        if not airspace.has(cells[label]) or labels[folded(cells[label])] > 1:
            damaged.append(cells[label])
            continue
        source = airspace.sector(cells[label])
        for n, target in targets.items():
            mark = number_in(cells[n] or "0")
            if mark not in (0, 1):
                faults.add(place, f"{quoted(cells[n])} under {target.name}: write 1 or 0")
            elif source is not target and (mark == 1) == source.space.isdisjoint(target.space):
                affinity[source.name, target.name] = mark == 1
    faults.raise_any()
    if damaged:
        names = ", ".join(list(dict.fromkeys(damaged))[:10])
        log.warning(
            "%s: these labels are unknown or repeated, so their pairs go by volumes: %s",
            path,
            names,
        )
    return affinity
