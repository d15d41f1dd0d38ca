"""Whether a cell's text is a name or a code: by a unit, or for a new one by its look alone."""

import re
from functools import cache, lru_cache

from atco.roster.files.sheets.day_texts import readings, weekdays_in
from atco.roster.model.unit import Unit
from atco.tables.cells import Directory, from_text, number_in, plain
from atco.tables.notes import is_name_heading
from constraints.clock import DAY, time_text
from constraints.days.calendar import OFF

LONGEST_PLAIN_CODE = 12
LONGEST_NAME = 60
_DASHES = frozenset(("", "-", "–", "—", "−", "'-", "--"))
_DAY_OFF = re.compile(r"off|day off|off day|rest|rest day|free|libre|descanso|frei|repos")
_TIME = r"(\d\d?)(?:[:.h]?(\d\d))?(?::00)? ?(h|am|pm)?"
_HOURS = re.compile(f"{_TIME} ?(?:-|to|a) ?{_TIME}")
_TEAM = re.compile(r"^(team|watch|group|crew|equipo|turno|grupo|equipe)[ _-]*")


@lru_cache(1 << 12)
def is_day_off(text: str) -> bool:
    return text in _DASHES or bool(_DAY_OFF.fullmatch(plain(text)))


@lru_cache(1 << 12)
def hours_in(text: str) -> str:
    """Hours like `0730-1500` or `7.30–15`, written as `07:30-15:00`. It is "" for any other text."""
    found = _HOURS.fullmatch(re.sub("[–—−]", "-", text).lower().strip())
    if not found:
        return ""
    times = []
    for hour, minute, suffix in (found.groups()[:3], found.groups()[3:]):
        minutes = 60 * int(hour) + int(minute or 0)
        if minutes > DAY or int(minute or 0) > 59:
            return ""
        if suffix in ("am", "pm"):
            minutes = minutes % (DAY // 2) + (DAY // 2 if suffix == "pm" else 0)
        times.append(minutes)
    start = "24:00" if times[0] == DAY else time_text(times[0])
    return f"{start}-{time_text(times[1])}"


def is_team(text: str) -> bool:
    return bool(_TEAM.match(plain(text))) and len(_TEAM.sub("", plain(text))) < 8


def _team_key(text: str) -> str:
    return re.sub(r"[\W_]", "", _TEAM.sub("", plain(text) or text.casefold()))


class SheetVocabulary:
    """Tells names from codes by their looks alone. Its weights run from 0, for surely not, to 1."""

    is_known = False

    def name_weight(self, text: str) -> float:
        return _name_weight(str(text))

    def code_weight(self, text: str) -> float:
        return _code_weight(str(text))

    def is_surely_name(self, text: str) -> bool:
        return False


@lru_cache(1 << 14)
def _name_weight(text: str) -> float:
    if not text or len(text) > LONGEST_NAME or is_name_heading(text) or hours_in(text):
        return 0
    if any(day.month for day in readings(text)) and not text.isdigit():
        return 0
    if number_in(text) is not None or (len(text) < 4 and weekdays_in(text)):
        return 0.3
    return 1


@lru_cache(1 << 14)
def _code_weight(text: str) -> float:
    if is_day_off(text) or hours_in(text):
        return 1
    if any(day.year for day in readings(text)):
        return 0
    if number_in(text) is not None:
        return 0.3
    return 1 if len(text) <= LONGEST_PLAIN_CODE else 0.3


class UnitVocabulary(SheetVocabulary):
    is_known = True

    def __init__(self, unit: Unit, escaped: bool = False) -> None:
        """`escaped` says that a text which looks like a formula has an apostrophe in front."""
        self.unit = unit
        """It gains the pairs of duties that a sheet names."""
        self.person = cache(Directory((person.name for person in unit.staff), escaped).find)
        self.cell = cache(self._cell)
        self._teams: dict[str, list[str]] = {}
        for person in unit.staff:
            for key in {_team_key(tag) for tag in person.tags} - {""}:
                self._teams.setdefault(key, []).append(person.name)

    def members(self, text: str) -> list[str]:
        """The people of a team, by its tag."""
        return self._teams.get(_team_key(text), []) if self._teams else []

    def name_weight(self, text: str) -> float:
        if self.person(text):
            return 1
        return 0.5 if self.members(text) and self.cell(text) is None else 0

    def code_weight(self, text: str) -> float:
        return 0 if self.cell(text) is None else 1

    def is_surely_name(self, text: str) -> bool:
        return bool(text and self.person(text))

    def _cell(self, text: str) -> int | None:
        """The cell that a text stands for, or None if it stands for none or for several."""
        unit = self.unit
        if cell := unit.find_cell(text) or unit.find_cell(from_text(text)):
            return cell
        if is_day_off(text):
            return OFF
        if alike := self._same_number(text) or self._same_hours(text):
            return alike[0] if len(alike) == 1 else None
        return self._pair(text)

    def _pair(self, text: str) -> int | None:
        """The cell for two duties like `M+N`. The unit gains it, if it has no such code."""
        parts = re.split("[+/]", text)
        if len(parts) != 2:
            return None
        pair = "+".join(self.unit.codes[self.cell(part.strip()) or OFF] for part in parts)
        if not self.unit.pair_in(pair):
            return None
        self.unit, cell = self.unit.with_code(pair)
        return cell

    def _same_number(self, text: str) -> list[int]:
        """The cells whose codes are the same number as a text. A spreadsheet makes 7 of 07."""
        number = number_in(text)
        if number is None:
            return []
        return [cell for cell, code in enumerate(self.unit.codes) if number_in(code) == number]

    def _same_hours(self, text: str) -> list[int]:
        hours = hours_in(text)
        duties = enumerate(self.unit.duties, 1)
        return [cell for cell, duty in duties if hours and duty.hours == hours and not duty.rest]
