"""A table's time axis: from its lines of clock times and of widths, to the slots of each column."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise, product

from atco.shift.files.sheets.vocabulary import CLOCK, HOURS, READINGS, is_time, range_in
from atco.tables.cells import looks, number_in, plain, whole_number
from atco.tables.lines import Line
from constraints.clock import DAY, Clock, Span, divide_up, time_text
from constraints.errors import InputError, quoted

Columns = dict[int, Span]
"""By the place of a column: its slots, which may reach outside the shift."""
ENDS = re.compile(
    r"(time |hour )?(off|out|to|until|till|end(s|ing)?|finish|hasta|fin|salida)( time| at)?"
)
_ZONE = re.compile(r"\b(utc|gmt|z|zulu|local|lt|loc)\b")

HALF_DAY = DAY // 2


def heading(line: Line) -> str:
    """A line's label in plain letters, or "" if it starts with a time."""
    label = next(filter(None, line.cells))
    return "" if is_time(label) else plain(label).strip(" :.")


def gives_ends(line: Line) -> bool:
    """Whether a line is labelled as the times at which columns end."""
    return bool(ENDS.fullmatch(heading(line)))


def _spans_from(starts: list[int], times: list[list[int]], last_end: int) -> list[Span]:
    """A column with two times lasts as long as they say, and any other until the next one starts."""
    spans = []
    for start, end, own in zip(starts, [*starts[1:], last_end], times, strict=True):
        if len(own) == 2:
            end = start + ((own[1] - own[0]) % DAY or DAY)
        spans.append((start, end))
    return spans


def _usual_width(starts: list[int]) -> int:
    """The minutes of each column in an even grid, or 0 if the grid is uneven."""
    widths = [later - earlier for earlier, later in pairwise(starts)]
    usual = max(set(widths), key=widths.count, default=0)
    # One odd column among many, as from 07:30 in a grid of hours, leaves the grid even.
    needed = len(widths) - 1 if len(widths) > 3 else max(2, len(widths))
    return usual if widths.count(usual) >= needed else 0


class Axis:
    """The header of a block of lines."""

    def __init__(self, clock: Clock, times: list[Line], widths: Line | None, first: int) -> None:
        """`first` is the place of the first column that is not a label."""
        self.clock = clock
        self.times = times
        self.widths = widths
        self.header = widths or times[0]
        cells = self.header.cells
        last = max(place for place, cell in enumerate(cells) if cell and self._heads_a_column(cell))
        self.places = [place for place in range(first, last + 1) if cells[place]]
        self.place = self.header.place
        self.notes: list[str] = []
        """What was taken for granted."""

    def _heads_a_column(self, text: str) -> bool:
        return number_in(text) is not None if self.widths else is_time(text)

    def how(self) -> str:
        """What it is made of, in words."""
        if self.times and self.widths:
            return "clock times and widths"
        return "widths" if self.widths else "clock times"

    def starts(self) -> int:
        """The slot at which it begins, or 0 if that is not plain."""
        if not self.times:
            return 0
        times = range_in(self.times[0].cells[self.places[0]], CLOCK)
        if not times:
            return 0
        return (times[0] - self.clock.start) % DAY // self.clock.slot_minutes

    def columns(self, used: set[int], until: int) -> Columns:
        """The slots of each column. It refuses times that can be read in two ways.

        `used` are the places with duties. A last column that does not say so ends at `until`.
        """
        found: dict[str, Columns] = {}
        faults = []
        for name, lines, reading in self._ways_to_read():
            try:
                columns = self._read(lines, reading, used, until)
            except ValueError as error:
                faults.append(str(error))
                continue
            if columns not in found.values():
                found[name] = columns
        if not found:
            raise InputError(f"{self.place}: {faults[0]}")
        if len(found) > 1:
            raise InputError(f"{self.place}: {self._ambiguity(found)}")
        ((name, columns),) = found.items()
        if self._has_two_clocks:
            self.notes.append(f"The times are those of {name}.")
        return columns

    @property
    def _has_two_clocks(self) -> bool:
        """Whether its lines of times are in different zones, and not starts and ends."""
        headings = [heading(line) for line in self.times]
        has_zone = any(map(_ZONE.search, headings))
        return len(headings) > 1 and has_zone and not any(map(ENDS.search, headings))

    def _ways_to_read(self) -> Iterator[tuple[str, list[Line], str]]:
        """Each way's name, the lines of times that it uses, and how it reads a bare number."""
        if self._has_two_clocks:
            for line, reading in product(self.times, self._readings()):
                yield f"the line {heading(line)!r}", [line], reading
        else:
            for reading in self._readings():
                yield reading, self.times, reading

    def _read(self, lines: list[Line], reading: str, used: set[int], until: int) -> Columns:
        if self.widths:
            columns = self._by_widths(self.widths, lines, reading)
        else:
            columns = self._by_times(lines, reading, used, until)
        if self._has_two_clocks:
            spans = [columns[place] for place in used]
            if any(start < 0 or end > self.clock.slots for start, end in spans):
                raise ValueError(f"by neither clock do its duties fit the shift, {self._shift()}")
        return columns

    def _ambiguity(self, found: dict[str, Columns]) -> str:
        """Words for the first column whose start the first two ways read differently."""
        (name, columns), (other_name, others), *_ = found.items()
        differing = (place for place in self.places if columns[place][0] != others[place][0])
        place = next(differing, self.places[-1])
        advice = "keep one clock" if self._has_two_clocks else "write times like 7:30"
        return (
            f"{quoted(self.times[0].cells[place])} is ambiguous: "
            f"it may be {self.clock.time(columns[place][0])} (in {name}) "
            f"or {self.clock.time(others[place][0])} (in {other_name}); {advice}"
        )

    def _shift(self) -> str:
        return self.clock.between(0, self.clock.slots)

    def _readings(self) -> Sequence[str]:
        """The ways of reading a bare number that fit every time, the likeliest first."""
        cells = [cell for line in self.times for cell in line.cells if is_time(cell)]
        fitting = [each for each in READINGS if all(range_in(cell, each) for cell in cells)]
        two_decimals = any(len(cell.replace(",", ".").partition(".")[2]) > 1 for cell in cells)
        if two_decimals and CLOCK in fitting and HOURS in fitting:
            fitting.remove(HOURS)  # two digits after the point are minutes, if they can be
        return fitting or [CLOCK]

    def _times(self, line: Line, place: int, reading: str) -> list[int]:
        if (times := range_in(line.cells[place], reading)) is None:
            raise ValueError(f"{quoted(line.cells[place])} is not a time of day such as 07:30")
        return times

    def _by_widths(self, widths: Line, lines: list[Line], reading: str) -> Columns:
        clock = self.clock
        minutes = [
            whole_number(widths.cells[place], f"the width of column {place + 1}")
            for place in self.places
        ]
        for width in minutes:
            if width % clock.slot_minutes:
                raise ValueError(
                    f"a width of {width} minutes is off the grid of {clock.slot_minutes}-minute slots"
                )
        has_first_time = bool(lines and lines[0].cells[self.places[0]])
        first = 0
        if has_first_time:
            first = clock.slot_at(self._times(lines[0], self.places[0], reading)[0])
        cuts = list(accumulate((width // clock.slot_minutes for width in minutes), initial=first))
        if cuts[-1] > clock.slots or (cuts[-1] < clock.slots and not has_first_time):
            raise ValueError(
                f"the widths add up to {sum(minutes)} minutes from {clock.time(first)}, "
                f"and the shift has {clock.minutes} from {clock.time(0)}"
            )
        columns = dict(zip(self.places, pairwise(cuts), strict=True))
        self._check_times_agree(columns, lines, reading)
        return columns

    def _check_times_agree(self, columns: Columns, lines: list[Line], reading: str) -> None:
        for place, span in columns.items():
            said = self._times_over(place, lines, reading)
            for slot, minute, verb in zip(span, said, ("starts", "ends"), strict=False):
                if self.clock.time(slot) != time_text(minute):
                    raise ValueError(
                        f"the times and the widths disagree: by the widths a column {verb} at "
                        f"{self.clock.time(slot)}, and by the times at {time_text(minute)}; "
                        "make them agree, or delete one of the two"
                    )

    def _times_over(
        self, place: int, lines: list[Line], reading: str, required: bool = False
    ) -> list[int]:
        """The times that these lines give a column. An empty cell is refused only if `required`."""
        times = []
        for line in lines:
            if line.cells[place] or required:
                times += self._times(line, place, reading)
        return times

    def _by_times(self, lines: list[Line], reading: str, used: set[int], until: int) -> Columns:
        lines = sorted(lines, key=gives_ends)
        heads = [place for place in self.places if not self._continues_a_heading(place, lines)]
        times = [self._times_over(place, lines, reading, place in used) for place in heads]
        if any(len(each) > 2 for each in times):
            raise ValueError("a column has more times than its start and its end")
        if self._has_twelve_hours(times, lines):
            times = self._on_24_hours(times)
            self.notes.append("The clock has twelve hours.")
        firsts = self._elapsed([each[0] for each in times], heads, used)
        if len(lines) == 1 and gives_ends(lines[0]) and all(len(each) == 1 for each in times):
            spans = list(pairwise([min(0, firsts[0]), *firsts]))
        else:
            last_is_open = len(times[-1]) == 1 and any(place >= heads[-1] for place in used)
            spans = _spans_from(firsts, times, self._last_end(firsts, last_is_open, until))
        if not any(max(0, start) < min(end, self.clock.minutes) for start, end in spans):
            raise ValueError(f"none of its times is within the shift, {self._shift()}")
        columns: Columns = {}
        for place in self.places:
            start, end = spans[bisect_right(heads, place) - 1]
            columns[place] = self._slot(start), self._slot(end)
        return columns

    def _continues_a_heading(self, place: int, lines: list[Line]) -> bool:
        """Whether a place is a later part of a merged heading, and so of the same column."""
        if place == self.places[0]:
            return False
        return all(
            looks(line.cells[place]).merged and line.cells[place] == line.cells[place - 1]
            for line in lines
        )

    def _has_twelve_hours(self, times: list[list[int]], lines: list[Line]) -> bool:
        """A twelve-hour clock with no am or pm gives itself away where 1:00 follows 12:30."""
        from_one_to_twelve = all(60 <= time < HALF_DAY + 60 for each in times for time in each)
        wraps = any(
            later < earlier and 0 < (later - earlier) % HALF_DAY < HALF_DAY / 2
            for earlier, later in pairwise(each[0] for each in times)
        )
        texts = (line.cells[place] for line in lines for place in self.places)
        says_which_half = any(re.search("[ap]", text, re.IGNORECASE) for text in texts)
        return from_one_to_twelve and wraps and not says_which_half

    def _on_24_hours(self, times: list[list[int]]) -> list[list[int]]:
        """Take each time of a twelve-hour clock as the first that follows the one before."""
        now = self.clock.start - HALF_DAY // 4  # a grid may begin a little before the shift
        converted = []
        for each in times:
            now += (each[0] - now) % HALF_DAY
            converted.append([(now + (time - now) % HALF_DAY) % DAY for time in each])
        return converted

    def _elapsed(self, minutes: list[int], places: list[int], used: set[int]) -> list[int]:
        """Times of day as minutes since the shift's start. A grid may begin before it."""
        steps = [(later - earlier) % DAY for earlier, later in pairwise(minutes)]
        if steps == [0] and places[1] not in used and self.clock.minutes == DAY:
            steps = [DAY]
        if 0 in steps or sum(steps) > DAY:
            earlier, later = max(pairwise(minutes), key=lambda pair: (pair[1] - pair[0] - 1) % DAY)
            cause = "stands twice" if earlier == later else f"comes after {time_text(earlier)}"
            raise ValueError(
                f"the times are out of order: {time_text(later)} {cause}; "
                "if the clocks change that night, write the case and the sheet in UTC"
            )
        first = (minutes[0] - self.clock.start) % DAY
        options = [list(accumulate(steps, initial=first - days * DAY)) for days in (0, 1)]
        return max(options, key=lambda each: sum(0 <= t < self.clock.minutes for t in each))

    def _last_end(self, starts: list[int], is_used: bool, until: int) -> int:
        """The minute at which the last column ends, where the sheet does not say."""
        end = until * self.clock.slot_minutes
        if not is_used:
            return max(end, starts[-1])
        first = time_text(self.clock.start + starts[-1])
        late = time_text(self.clock.start + end)
        like_the_others = starts[-1] + _usual_width(starts)
        if starts[-1] < like_the_others < end:
            raise ValueError(
                f"the last column, from {first}, is ambiguous: it may end at "
                f"{time_text(self.clock.start + like_the_others)} like the others, or at {late}; "
                "add that time after it"
            )
        if end != like_the_others:
            self.notes.append(f"The last column, from {first}, is taken to last until {late}.")
        return max(end, starts[-1])

    def _slot(self, minute: int) -> int:
        """The slot at so many minutes from the shift's start. Outside the shift, it rounds outward."""
        if minute <= 0:
            return minute // self.clock.slot_minutes
        if minute >= self.clock.minutes:
            return divide_up(minute, self.clock.slot_minutes)
        return self.clock.slot_at(self.clock.start + minute)
