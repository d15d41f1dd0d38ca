"""A table with a line for each duty: a name, a date, and a code or two times. Other systems export these."""

import datetime
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

from atco.roster.files.sheets.collector import Collector
from atco.roster.files.sheets.day_texts import Day, Month, month_named, readings
from atco.roster.files.sheets.headers import Dates, Rank
from atco.roster.files.sheets.table import SAMPLE, Contents, Frame, RosterTable
from atco.roster.files.sheets.vocabulary import SheetVocabulary, hours_in, is_day_off
from atco.tables.cells import check_legible, column_name, from_text, looks, number_in
from atco.tables.lines import Line
from atco.tables.looks import Area, Cell
from atco.tables.notes import (
    is_duty_heading,
    is_name_heading,
    is_particular,
    is_surname_heading,
    is_total,
)
from constraints.errors import InputError, quoted

IDLE_DAYS = 3  # at each end of a roster, on which a list may have no duty
MOST_COLUMNS = 60
MOST_DATES = 3  # in one line: the day, the start and the end
LIST_WEIGHT = 3  # the cells of a line that it explains
_TIME = re.compile(r"(?:^|[ T])(\d\d?[:.h]\d\d(?::\d\d)?(?: ?[ap]m)?)$", re.IGNORECASE)


def _days_in(cell: str) -> tuple[Day, ...]:
    """The readings of a date, which may have a time after it."""
    timed = _TIME.search(cell)
    days = readings(cell[: timed.start()] if timed and timed.start() else cell)
    return tuple(day for day in days if day.month and not (hours_in(cell) or _is_time(cell)))


def _is_time(cell: str) -> bool:
    return bool(
        re.fullmatch(r"\d\d?[:h]\d\d(:\d\d)?( ?[ap]m)?|([01]\d|2[0-4])[0-5]\d", cell.lower())
    )


def _time_in(cell: str) -> str:
    if timed := _TIME.search(cell):
        return timed[1]
    return cell if _is_time(cell) else ""


def _is_no_number(cell: str) -> bool:
    return number_in(cell) is None


class DutyList(RosterTable):
    """A list of duties. Its score is 0 if the lines are no such list."""

    def __init__(
        self,
        lines: list[Line],
        frame: Frame,
        words: SheetVocabulary,
        hints: list[str],
        names_place: str,
    ) -> None:
        self.frame = frame
        self.words = words
        self.lines = lines
        self.hints = hints
        self.dates = {}
        self.score = 0
        sample = lines[:SAMPLE]
        self._columns = range(min(MOST_COLUMNS, len(lines[0].cells)))
        dates = [sum(1 for line in sample if _days_in(line.cells[n])) for n in self._columns]
        self._date = dates.index(max(dates))
        self._sample = [line for line in sample if self._is_entry(line)]
        if not self._sample or 2 * len(self._sample) < len(sample) - 6:
            return
        first = lines.index(self._sample[0])
        self._headings = lines[first - 1] if first else Line("", [""] * len(lines[0].cells))
        self._times = self._time_columns()
        self._label = self._name_columns(names_place)
        self._code = self._code_column()
        if self._label and (self._times or self._code is not None) and self._is_plausible():
            self.names_place = column_name(self._label[0])
            self.score = LIST_WEIGHT * sum(
                words.name_weight(self._name(line)) for line in self._sample
            )

    @property
    def is_sure(self) -> bool:
        """Whether no other layout need be tried. In a grid, a few cells may pass for the names of teams."""
        if self.words.is_known:
            return 2 * self.score > LIST_WEIGHT * len(self._sample)
        return self.score > 0

    @property
    def description(self) -> str:
        return "a line for each duty"

    @property
    def head(self) -> Line:
        return self._sample[0]

    @property
    def area(self) -> Area:
        return self.frame.area(self.lines)

    # Which column is which.

    def _is_entry(self, line: Line) -> bool:
        """Whether a line has a date, and is not the head of a grid. A number like 7.5 is no date."""
        text = line.cells[self._date]
        days = _days_in(text)
        if not days or (number_in(text) is not None and not days[0].year):
            return False
        whole_dates = [each for each in line.texts if any(day.year for day in _days_in(each))]
        return len(whole_dates) <= MOST_DATES

    def _share(self, place: int, test: Callable[[str], object]) -> float:
        """Of the filled cells of a column, the share that pass a test."""
        texts = [line.cells[place] for line in self._sample if line.cells[place]]
        return sum(bool(test(text)) for text in texts) / max(1, len(texts))

    def _time_columns(self) -> list[int]:
        """The columns of the start and the end, or none."""
        headings = self._headings.cells
        places = [
            n for n in self._columns if self._share(n, _time_in) > 0.5 and not is_total(headings[n])
        ]
        places = [n for n in places if not is_particular(headings[n]) or n == self._date]
        if len(places) > 2 and self._date in places:
            places.remove(self._date)
        return places[:2] if len(places) > 1 else []

    def _others(self) -> list[int]:
        """The columns that show, and are neither dates nor times."""
        shown = (n for n in self._columns if self._share(n, lambda text: not looks(text).unseen))
        return [
            n
            for n in shown
            if n not in self._times and self._share(n, _days_in) < 0.5 and n != self._date
        ]

    def _name_columns(self, names_place: str) -> tuple[int, ...]:
        """The column of the names, or the two of a first name and a surname."""
        places = self._others()
        if names_place:
            return tuple(n for n in places if column_name(n) == names_place.upper())
        if self.words.is_known:
            labels = [*((n,) for n in places), *pairwise(places)]
            return max(
                labels, key=lambda label: (self._known_names(label), -len(label)), default=()
            )
        headed = [n for n in places if is_name_heading(self._headings.cells[n])]
        if any(is_surname_heading(self._headings.cells[n]) for n in headed):
            return tuple(headed[:2])
        return tuple(sorted(headed or places, key=self._writing)[-1:])

    def _known_names(self, label: tuple[int, ...]) -> float:
        return sum(
            self.words.name_weight(" ".join(line.cells[n] for n in label)) for line in self._sample
        )

    def _writing(self, place: int) -> int:
        """How much writing that differs from line to line a column has, as one of names does."""
        texts = {line.cells[place] for line in self._sample}
        return sum(
            min(12, len(text))
            for text in texts
            if number_in(text) is None and not is_duty_heading(text)
        )

    def _code_column(self) -> int | None:
        """The column of the codes, if there is one. Where there are times, it must be headed so."""
        headings = self._headings.cells
        places = [place for place in self._others() if place not in self._label]
        headed = [place for place in places if is_duty_heading(headings[place])]
        unexplained = [place for place in places if not is_particular(headings[place])]
        if self.words.is_known:
            with_codes = [
                place for place in places if self._share(place, self.words.code_weight) > 0.5
            ]
            if headed:
                return next((place for place in headed if place in with_codes), headed[0])
            if self._times:
                return None
            return next((place for place in with_codes if place in unexplained), None)
        if headed or self._times:
            return headed[0] if headed else None
        worded = [place for place in unexplained if self._share(place, _is_no_number) > 0.5]
        return worded[0] if len(worded) == 1 else None

    def _is_plausible(self) -> bool:
        """Whether it is a list, and not a grid whose days go down. A list repeats its dates."""
        if sum(1 for text in self._headings.texts if _days_in(text)) > 1:
            return False
        if (
            self.words.is_known
            or self._times
            or is_name_heading(self._headings.cells[self._label[0]])
        ):
            return True
        dates = {line.cells[self._date] for line in self._sample}
        return 3 * len(dates) <= 2 * len(self._sample)

    # Its lines.

    def _name(self, line: Line) -> str:
        return " ".join(filter(None, (line.cells[place] for place in self._label)))

    def _duty(self, line: Line) -> tuple[str, str]:
        """A line's code and its hours. Either may be empty."""
        code = "" if self._code is None else line.cells[self._code]
        times = [line.cells[place] for place in self._times]
        hours = hours_in("-".join(map(_time_in, times)))
        if hours or code or not any(times):
            return code, hours
        # A word such as "leave" may stand in place of the times.
        words = set(filter(None, times))
        return (words.pop() if len(words) == 1 else "-".join(times)), ""

    def named_month(self) -> Month:
        first = _days_in(self.head.cells[self._date])[0]
        return first.year or month_named(self.hints)[0], first.month

    def settle(self, months: Sequence[Month], rank: Rank) -> None:
        days = {
            n: own for n, line in enumerate(self.lines) if (own := _days_in(line.cells[self._date]))
        }
        year = self.named_month()[0]
        options: list[Dates] = []
        for way in (0, -1):  # with the day first, and with the month first
            for usual_year in [year] if year else sorted({each for each, _ in months}):
                with suppress(ValueError):
                    dates = {n: _date(own[way], usual_year) for n, own in days.items()}
                    if dates not in options:
                        options.append(dates)

        def merit(dates: Dates) -> tuple[int, ...]:
            own = sorted(set(dates.values()))
            wanted, *others = rank(own)
            return wanted, (own[0] - own[-1]).days, *others

        options.sort(key=merit, reverse=True)
        if not options or (len(options) > 1 and merit(options[0]) == merit(options[1])):
            raise InputError(
                f"{self.head.place}: its dates are ambiguous; write them like 2027-03-10"
            )
        self.dates = options[0]

    def understood(self) -> Iterator[tuple[Cell, str]]:
        duty = self._times if self._code is None else [*self._times, self._code]
        meanings = (
            dict.fromkeys(duty, "duty") | dict.fromkeys(self._label, "name") | {self._date: "day"}
        )
        for number in self.dates:
            yield from (
                (self.frame.cell(self.lines[number], n), meaning) for n, meaning in meanings.items()
            )

    def guess(self, contents: Contents) -> None:
        sides = [n for n in self._others() if n not in (*self._label, self._code)]
        sides = [n for n in sides if is_particular(self._headings.cells[n])]
        entries = []
        for line in (self.lines[number] for number in self.dates):
            if name := from_text(self._name(line)):
                contents.people.setdefault(name, {}).update(
                    {self._headings.cells[n]: line.cells[n] for n in sides}
                )
                entries.append(self._duty(line))
        for code, hours in entries:
            if code and hours:
                contents.hours[code][hours] += 1
        for code, hours in entries:
            is_usual = code and (not hours or hours == contents.hours[code].most_common(1)[0][0])
            text = code if is_usual else hours
            if not is_day_off(text):
                contents.codes[from_text(text)] += 1

    def read(self, collector: Collector, wanted: tuple[datetime.date, datetime.date]) -> None:
        for number, line in enumerate(self.lines):
            with collector.faults.at(line.place):
                if number in self.dates:
                    self._read_line(line, self.dates[number], collector)
                elif collector.words.person(self._name(line)) and any(self._duty(line)):
                    raise ValueError(f"{quoted(line.cells[self._date])} is no date")
                elif line is not self._headings:
                    collector.leftovers.leave_out(line)
        used = {self._date, self._code, *self._label, *self._times}
        others = (n for n in range(len(self.head.cells)) if n not in used and self._share(n, bool))
        collector.leftovers.named += [f"column {column_name(n)}" for n in others]
        collector.rest_otherwise(_days_covered(self.dates.values(), wanted))

    def _read_line(self, line: Line, date: datetime.date, collector: Collector) -> None:
        code, hours = self._duty(line)
        name = self._name(line)
        if not name and (code or hours):
            raise ValueError("this line has a duty, and no name")
        if not name:
            collector.leftovers.leave_out(line)
            return
        for place in (self._date, *self._label, *self._times):
            check_legible(line.cells[place])
        check_legible(code)
        cell = collector.words.cell(code)
        duty = collector.unit.duties[cell - 1] if cell else None
        agrees = duty and (duty.rest or duty.start is None or duty.hours == hours)
        text = hours if hours and not agrees else code
        for each in collector.people(name):
            collector.add_duty(each, date, collector.code(text, f"{line.place} ({name})"))


def _date(day: Day, usual_year: int) -> datetime.date:
    return datetime.date(day.year or usual_year, day.month, day.day)


def _days_covered(
    dates: Iterable[datetime.date], wanted: tuple[datetime.date, datetime.date]
) -> list[datetime.date]:
    """The days from the first duty to the last, and on to the roster's ends if those are near."""
    listed = list(dates)
    first = min(listed)
    last = max(listed)
    if 0 < (first - wanted[0]).days <= IDLE_DAYS:
        first = wanted[0]
    if 0 < (wanted[1] - last).days <= IDLE_DAYS:
        last = wanted[1]
    return [first + datetime.timedelta(day) for day in range((last - first).days + 1)]
