"""What a cell can say: a person, a seat, rest, or a time of day."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, lru_cache

from atco.shift.model.case import Case, Controller
from atco.shift.model.spelling import cell_text
from atco.tables.cells import Directory, number_in, plain
from constraints.clock import DAY, parse_time, time_text
from constraints.errors import quoted, unknown
from constraints.names import folded
from constraints.seats import EXECUTIVE, PLANNER, REST_CODE

_REST_WORD = re.compile(
    r"brk|rest(ing)?|breaks?|on break|off( duty)?|free|idle|lunch|meal( break)?|away|closed"
    r"|desc(anso)?|libre|comida|pausa|pause|repos"
)
_REST_MARK = re.compile(r"[rbdxo0]|none|n/?a|[-–—−_.·/ ]+", re.IGNORECASE)
_DITTO = {'"', "''", "〃", "”", "→", "↓", ">", "->", "ditto", "idem"}
_ROLE_WORDS = {EXECUTIVE: ("ejecutivo", "ec"), PLANNER: ("planificador", "pc")}
_TRAINEE = re.compile(
    r"[(\[](training|trainee|ojt|t)[)\]]$|[ /:,-]+(training|trainee|ojt)$|^(training|trainee|ojt)( on)?[ /:-]+",
    re.IGNORECASE,
)
_JOINTS = " /-_:.,()[]"
CLOCK, HOURS, DAYS = READINGS = ("hours and minutes", "decimal hours", "fractions of a day")


def is_rest_word(text: str) -> bool:
    return bool(_REST_WORD.fullmatch(plain(text).rstrip(".")))


def is_rest(text: str) -> bool:
    """Whether a cell means rest, and can mean nothing else."""
    return (
        text in ("", "-", "–", "—", "−", "'-")
        or number_in(text) == int(REST_CODE)
        or is_rest_word(text)
    )


def may_be_rest(text: str) -> bool:
    """Whether a cell can mean rest. An `R` may as well be radar, and `-----` the same again."""
    return is_rest(text) or bool(_REST_MARK.fullmatch(text))


def is_ditto(text: str) -> bool:
    return text.lower() in _DITTO


def minutes_in(text: str, reading: str) -> int | None:
    """A time of day. Only a bare number depends on the `reading`."""
    text = _plain_time(text)
    with suppress(ValueError):
        return parse_time(re.sub(r"\s*([:h])\s*", r"\1", text))
    number = number_in(text)
    if number is None or text == REST_CODE:
        return None
    if reading == CLOCK:
        return _clock_minutes(text)
    if reading == HOURS:
        exact = 60 * number
        fits = number <= 24
    else:
        exact = DAY * number
        fits = number < 2 or number > 10_000  # a part of a day, perhaps with its date
    if fits and abs(exact - round(exact)) < 0.25:
        return round(exact) % DAY
    return None


def _plain_time(text: str) -> str:
    """A time without its date or zone, with `7h` as `7:00`, and `25:00` as `1:00`."""
    date = r"^\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[ t]+"
    zone_or_unit = r"\s*(z|utc|l|lt|hrs?|uhr)$"
    text = re.sub(f"{date}|{zone_or_unit}", "", text.lower().lstrip("'"))
    if re.search(r"\d[:.]\d\d|\d{3}", text):
        text = re.sub(r"(?<=\d\d)\s*h$", "", text)
    if short := re.fullmatch(r"(\d\d?)(?:[.,](\d\d))?\s*(h|[ap]\.?m\.?)", text):
        text = f"{short[1]}:{short[2] or '00'}{short[3].strip('h')}"
    if late := re.fullmatch(r"(2[4-9]|[34]\d)(:\d\d(:00)?)", text):
        text = f"{int(late[1]) - 24}{late[2]}"
    return text


def _clock_minutes(text: str) -> int | None:
    """A number read as hours and minutes: 730, 7.30 and 7.3 are all half past seven."""
    parts = re.fullmatch(r"(\d\d?)(\d\d)", text) or re.fullmatch(r"(\d\d?)(?:[.,](\d\d?))?", text)
    if not parts:
        return None
    hours = int(parts[1])
    minutes = int((parts[2] or "").ljust(2, "0"))
    if hours > 24 or minutes >= 60:
        return None
    return (60 * hours + minutes) % DAY


def typed_time(text: str) -> int:
    """A time that stands by itself, with no axis around it to say how it is meant."""
    if re.fullmatch(r"0[.,]\d{3,}|\d[.,]\d+[eE]-0?[12]", text):
        meant = {DAYS: minutes_in(text, DAYS)}
    elif re.fullmatch(r"\d\d?[.,]\d|0[.,]\d\d", text):
        meant = {reading: minutes_in(text, reading) for reading in READINGS}
    else:
        meant = {CLOCK: minutes_in(text, CLOCK)}
    found = {
        minute: reading
        for reading, minute in meant.items()
        if minute is not None and (minute % 5 == 0 or len(meant) == 1)
    }
    if len(found) > 1:
        both = " or ".join(
            f"{time_text(minute)} (in {reading})" for minute, reading in found.items()
        )
        raise ValueError(f"{quoted(text)} is ambiguous: it may be {both}; write times like 7:30")
    return next(iter(found)) if found else parse_time(text)


def range_in(text: str, reading: str) -> list[int] | None:
    """One time, or the two of a range."""
    if (single := minutes_in(text, reading)) is not None:
        return [single]
    for joint in (r"\s*(?:[-–—−/→]| to | a )\s*", r"\s+"):
        parts = [minutes_in(part, reading) for part in re.split(joint, text, maxsplit=1)]
        if len(parts) == 2 and None not in parts:
            return [part for part in parts if part is not None]
    return None


@lru_cache(1 << 16)
def is_time(text: str) -> bool:
    return (
        bool(re.match(r"'?\d", text))
        and len(text) < 40
        and any(range_in(text, r) for r in READINGS)
    )


def is_plainly_time(text: str) -> bool:
    """Whether a cell is a time, and not a bare number that might be a count."""
    return number_in(text) is None and is_time(text)


def _ways_to_split(text: str) -> Iterator[tuple[str, str]]:
    """Each way in which a text could be a sector's name and a role."""
    for place, character in enumerate(text[:450]):
        if character in _JOINTS:
            left = text[:place].strip()
            right = text[place + 1 :].strip()
            yield left, right
            yield right, left
            yield left.rstrip(_JOINTS), right
            yield right.removeprefix("of "), left


class Names:
    """The case's own people and seats, however they are typed."""

    def __init__(self, case: Case, escaped: bool) -> None:
        """`escaped` says that a name which looks like a formula has an apostrophe in front."""
        self.case = case
        self._staff = Directory((c.name for c in case.controllers), escaped)
        self.escaped = escaped
        self._numbered: dict[object, list[str]] = defaultdict(list)
        for sector in case.airspace.sectors:
            self._numbered[number_in(sector.name)].append(sector.name)
        self.person = cache(self._person)
        self.people = cache(self._people)
        self.seats = cache(self._seats)

    def _person(self, text: str) -> Controller | None:
        name = self._staff.find(text) or self._staff.find(re.sub(r" \(team \d+\)$", "", text))
        return self.case.controller(name) if name else None

    def _people(self, text: str) -> list[Controller]:
        """The people in a cell, one or several. The list is empty if any of them is unknown."""
        for joint in ("^$", r"\s*[;/+&]\s*", r"\s*[,;/+&]\s*"):
            if None not in (found := [*map(self.person, re.split(joint, text))]):
                return list(filter(None, found))
        return []

    def _sector(self, text: str) -> int | None:
        """The number of the sector that a text names. A spreadsheet may have made 7 of 07."""
        airspace = self.case.airspace
        names = list(self._staff.readings(text))
        number = number_in(text)
        if number is not None and len(self._numbered.get(number, ())) == 1:
            names += self._numbered[number]
        for name in names:
            if airspace.has(name):
                return airspace.number(name)
        return None

    def _seats(self, text: str) -> list[int]:
        """The cells that a text could mean: seats, or else training beside them."""
        found = self._held(text)
        unmarked = _TRAINEE.sub("", text, 1).strip()
        if found or unmarked in ("", text):
            return found
        return [*map(self.case.airspace.seats.training, self._held(unmarked))]

    def _held(self, text: str) -> list[int]:
        """The seats that a text could mean: a sector alone, or with a role on either side."""
        if (sector := self._sector(text)) is not None:
            return self._by_letter_case(sector, text)
        found = []
        for name, role in _ways_to_split(text):
            if (sector := self._sector(name)) is not None:
                found += self._roles(sector, folded(role).strip(_JOINTS))
        return list(dict.fromkeys(found))

    def _by_letter_case(self, sector: int, text: str) -> list[int]:
        """A sector's executive if the text is in capitals, its planner if in small letters, or else all."""
        seats = self.case.airspace.seats
        cells = list(seats.of_sector[sector])
        is_upper = text == text.upper()
        is_lower = text == text.lower()
        if is_upper == is_lower:
            return cells
        role = EXECUTIVE if is_upper else PLANNER
        return [cell for cell in cells if seats.role_of[cell] == role] or cells

    def _roles(self, sector: int, word: str) -> list[int]:
        """The seats of a sector whose role is a word, or else starts with it."""
        seats = self.case.airspace.seats
        exact = []
        shortened = []
        for cell in seats.of_sector[sector]:
            role = seats.role_of[cell]
            spellings = (folded(role), *_ROLE_WORDS.get(role, ()))
            if word in spellings:
                exact.append(cell)
            elif word and any(spelling.startswith(word) for spelling in spellings):
                shortened.append(cell)
        return exact or shortened

    def seat(self, text: str) -> int:
        """The one cell that a text means. Otherwise it raises an error that says what to write."""
        cells = self.seats(text)
        airspace = self.case.airspace
        if len(cells) > 1:
            options = " or ".join(
                f"{cell_text(airspace.seats, c)} for {airspace.seats.role_of[c]}" for c in cells
            )
            raise ValueError(f"{quoted(text)} leaves the role ambiguous; write {options}")
        if not cells:
            sector, _, role = text.rpartition("/")
            if airspace.has(sector):
                airspace.sector(sector).role(role)
            raise ValueError(unknown("sector", text, (each.name for each in airspace.sectors)))
        return cells[0]
