"""A copy of the unit's own workbook, in which only the duties' cells have changed."""

import datetime
import logging
import tempfile
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

from atco.roster.files.sheets.collector import Collector, Spot
from atco.roster.files.sheets.reading import SheetReading, open_source
from atco.roster.model.roster import Roster
from atco.roster.model.unit import Unit
from atco.tables.cells import cell_name, looks
from atco.tables.looks import Cell
from atco.tables.phrases import some_of
from atco.tables.sources import source_text, with_sheet_name
from atco.tables.writing import is_same
from atco.tables.xlsx_patch import has_macros, with_cells
from constraints.days.calendar import OFF, day_text
from constraints.errors import InputError, raised_at
from constraints.language.documents import read_bytes

log = logging.getLogger(__name__)


class OwnWorkbook:
    """It is opened before the work, so that one that cannot be filled is refused at once."""

    def __init__(self, source: str | PathLike[str], unit: Unit) -> None:
        self.path, self._picked = with_sheet_name(source)
        self._data = read_bytes(self.path)
        if self.path.suffix.lower() not in (".xlsx", ".xlsm") or not zipfile.is_zipfile(self.path):
            raise InputError(f"{self.path}: only an .xlsx workbook can be filled; save it as one")
        self._found = SheetReading(open_source(source, unit), unit, to_fill=True).read()
        self._check_spots(unit, [person.name for person in unit.staff])

    def check_target(self, target: Path) -> None:
        if is_same(target, self.path):
            raise InputError(f"{target}: the original is never written over; choose another name")
        if has_macros(self._data) and target.suffix.lower() != ".xlsm":
            raise InputError(
                f"{self.path}: its macros would be lost in {target.name}; name the copy .xlsm"
            )
        if target.suffix.lower() != self.path.suffix.lower():
            raise InputError(
                f"{target}: a copy of {self.path.name} must end in {self.path.suffix} too"
            )

    def _check_spots(self, unit: Unit, names: list[str]) -> None:
        """Refuse a workbook that lacks a cell for one of these people, on a day when they are employed."""
        dates = [unit.date(day) for day in range(unit.days)]
        spots = self._found.spots
        known_dates = {date for _, date in spots}
        if not known_dates:
            raise InputError(f"{self.path}: only a sheet with a line for each person can be filled")
        if days := [day_text(date) for date in dates if date not in known_dates]:
            raise InputError(f"{self.path}: it has no cells for {some_of(days)}")
        employed = {person.name: person.employed for person in unit.staff}
        lacking = [
            name
            for name in names
            if any(
                (name, date) not in spots
                for date in dates
                if name not in employed or employed[name].hold(date)
            )
        ]
        if lacking:
            raise InputError(
                f"{self.path}: it has no cells for {some_of(lacking)}; add a line for each"
            )

    def filled(self, roster: Roster) -> bytes:
        """The workbook with the roster's duties. It is read back before it is returned."""
        self._check_spots(roster.unit, list(roster.names))
        texts: dict[str, dict[Cell, str]] = defaultdict(dict)
        spellings = _usual_spellings(self._found)
        for spot, code in self._changes(roster, self._found):
            self._check_writable(spot)
            text = spellings.get(code, code)
            if not text and looks(spot.text).colour:
                text = "-"  # a colour with no text would be taken for a duty
            texts[spot.sheet][spot.cell] = text
        with raised_at(str(self.path)):
            data = with_cells(self._data, texts)
        self._check_copy(data, roster)
        return data

    def _check_writable(self, spot: Spot) -> None:
        where = f"{self.path}, sheet {spot.sheet}, cell {cell_name(*spot.cell)}"
        if looks(spot.text).formula:
            raise InputError(
                f"{where}: its formula would be lost; type a code or nothing in its place"
            )
        if looks(spot.text).merged or self._begins_a_merge(spot):
            raise InputError(f"{where}: it is merged with other days; unmerge it")

    def _begins_a_merge(self, spot: Spot) -> bool:
        row, column = spot.cell
        beside = {(spot.sheet, (row, column + 1)), (spot.sheet, (row + 1, column))}
        return bool(spot.text) and not beside.isdisjoint(self._merged(spot.text))

    def _merged(self, text: str) -> Iterator[tuple[str, Cell]]:
        for spots in self._found.spots.values():
            yield from (
                (each.sheet, each.cell)
                for each in spots
                if each.text == text and looks(each.text).merged
            )

    def _changes(self, roster: Roster, found: Collector) -> Iterator[tuple[Spot, str]]:
        """Each spot that differs from the roster, with its new code."""
        for name, days in roster.rows.items():
            for date in map(roster.unit.date, range(roster.unit.days)):
                code = days.get(date, "")
                yield from (
                    (spot, code)
                    for spot in self._spots(found, name, date, code)
                    if _code(found, spot) != code
                )

    def _spots(self, found: Collector, name: str, date: datetime.date, code: str) -> list[Spot]:
        if code and (name, date) not in found.spots:
            raise InputError(f"{self.path}: it has no cell for {name} on {day_text(date)}")
        return found.spots.get((name, date), [])

    def _check_copy(self, data: bytes, roster: Roster) -> None:
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder) / self.path.name
            copy.write_bytes(data)
            source = source_text(copy, self._picked)
            reading = SheetReading(open_source(source, roster.unit), roster.unit, to_fill=True)
            found = reading.read(quietly=True)
        if next(self._changes(roster, found), None):
            raise InputError(
                f"{self.path}: its copy does not read back as the roster, so it is not written"
            )


def _code(found: Collector, spot: Spot) -> str:
    cell = found.words.cell(spot.text)
    return found.unit.codes[cell or OFF]


def _usual_spellings(found: Collector) -> dict[str, str]:
    """By code: how the sheet most often writes it."""
    counts = Counter(
        (_code(found, spot), str(spot.text)) for spots in found.spots.values() for spot in spots
    )
    return {code: text for (code, text), _ in counts.most_common()[::-1]}
