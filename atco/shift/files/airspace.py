"""A centre's airspace folder: its sectors, their configurations, and the matrix of affinities."""

import logging
from collections import Counter, defaultdict
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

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
    """Read an airspace folder. A season's shifts share one, so it is kept until a file changes."""
    try:
        stamps = frozenset(map(_stamp, folder.iterdir()))
    except OSError:
        return _read_airspace(folder)
    return _read_once(folder, (folder.resolve(), stamps))


def _stamp(path: Path) -> tuple[str, int, int]:
    status = path.stat()
    return path.name, status.st_mtime_ns, status.st_size


@lru_cache(maxsize=16)
def _read_once(folder: Path, version: object) -> Airspace:
    return _read_airspace(folder)


def _read_airspace(folder: Path) -> Airspace:
    bare = Airspace(_read_sectors(table_in(folder, SECTORS_FILE)))
    airspace = _with_volumes(bare, table_in(folder, "SectorizacionesSectoresVolumenes", bare.names))
    if matrix := find_table(folder, "MatrizAfinidad"):
        return replace(airspace, affinity=_read_affinity(matrix, airspace))
    return airspace


class _SectorColumns(NamedTuple):
    name: int
    kind: int
    cores: dict[int, str]
    """The name of each core, by its column."""

    def sector(self, cells: list[str]) -> Sector:
        kind = cells[self.kind]
        if kind.lower() not in _IS_APPROACH:
            raise ValueError(unknown("sector type", kind, ("Ruta", "APP")))
        for column, core in self.cores.items():
            if cells[column].lower() not in ("", "x"):
                raise ValueError(f"{quoted(cells[column])} under {core}: write X, or nothing")
        cores = tuple(core for column, core in self.cores.items() if cells[column])
        return Sector(
            check_name(cells[self.name]), cores=cores, approach=_IS_APPROACH[kind.lower()]
        )


def _read_sectors(lines: list[Line]) -> tuple[Sector, ...]:
    columns, rows = _sector_table(lines)
    faults = Faults()
    sectors = dict[str, Sector]()
    for row in rows:
        with faults.at(row.place):
            sector = columns.sector(row.cells)
            earlier = sectors.setdefault(folded(sector.name), sector)
            if (earlier.cores, earlier.approach) != (sector.cores, sector.approach):
                raise ValueError(
                    f"the sector {sector.name!r} is repeated, with another type or other cores"
                )
    faults.raise_any()
    return tuple(sectors.values())


def _sector_table(lines: list[Line]) -> tuple[_SectorColumns, list[Line]]:
    """The columns, and the rows. The header leaves cells empty, so a column is known by what it holds."""
    kind = _kind_column(lines)
    first = next(
        number
        for number, line in enumerate(lines)
        if line.cells[kind].lower() in _IS_APPROACH or "x" in map(str.lower, line.cells)
    )
    header = lines[max(0, first - 1)]
    rows = lines[first:]
    if len(rows) > MOST_SECTORS:
        raise InputError(f"{rows[-1].place}: more than the limit of {MOST_SECTORS} sectors")
    texts = {
        column: {row.cells[column].lower() for row in rows}
        for column in range(len(header.cells))
        if column != kind
    }
    name = max(texts, key=lambda column: len(texts[column] - {"", "x"}), default=0)
    marked = [column for column in texts if "x" in texts[column]]  # any other holds notes
    cores = {column: header.cells[column] for column in marked if header.cells[column]}
    if not first or not cores:
        raise InputError(f"{header.place}: the header that names the cores is missing")
    return _SectorColumns(name, kind, cores), rows


def _kind_column(lines: list[Line]) -> int:
    counts = Counter(
        column
        for line in lines
        for column, cell in enumerate(line.cells)
        if cell.lower() in _IS_APPROACH
    )
    if not counts:
        raise InputError(f"{lines[0].place}: no column gives the sectors' type, Ruta or APP")
    return counts.most_common(1)[0][0]


def _with_volumes(airspace: Airspace, lines: list[Line]) -> Airspace:
    """The airspace with the volumes of its sectors, and with each unit's configurations."""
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
    """The pairs of sectors in which the matrix and the volumes disagree."""
    header, rows = _matrix(path, airspace)
    label = max(range(len(header)), key=lambda n: sum(airspace.has(row.cells[n]) for row in rows))
    targets = {n: airspace.sector(name) for n, name in enumerate(header) if airspace.has(name)}
    damaged = [name for n, name in enumerate(header) if name and n != label and n not in targets]
    rows_named = Counter(folded(row.cells[label]) for row in rows)
    faults = Faults()
    affinity = {}
    for place, cells, _ in rows:
        if not airspace.has(cells[label]) or rows_named[folded(cells[label])] > 1:
            damaged.append(cells[label])
            continue
        source = airspace.sector(cells[label])
        for column, target in targets.items():
            mark = number_in(cells[column] or "0")
            share_a_volume = not source.space.isdisjoint(target.space)
            if mark not in (0, 1):
                faults.add(place, f"{quoted(cells[column])} under {target.name}: write 1 or 0")
            elif source is not target and bool(mark) != share_a_volume:
                affinity[source.name, target.name] = bool(mark)
    faults.raise_any()
    if damaged:
        names = ", ".join(list(dict.fromkeys(damaged))[:10])
        message = "%s: these labels are unknown or repeated, so their pairs go by volumes: %s"
        log.warning(message, path, names)
    return affinity


def _matrix(path: Path, airspace: Airspace) -> tuple[list[str], list[Line]]:
    """The header of the matrix, which is the line that names most sectors, and the rows below it."""
    lines = [
        Line(line.place, [cell.strip("'‘’ ") for cell in line.cells])
        for line in read_table(path, airspace.names)
    ]
    top = max(range(min(20, len(lines))), key=lambda n: sum(map(airspace.has, lines[n].cells)))
    if not any(map(airspace.has, lines[top].cells)):
        raise InputError(f"{lines[0].place}: no header names any sector of the airspace")
    if top == len(lines) - 1:
        raise InputError(f"{lines[top].place}: there are no rows below this header")
    return lines[top].cells, lines[top + 1 :]
