"""A table's time axis: from its lines of clock times and of widths, to the slots of each column."""

import re
from collections.abc import Sequence
from itertools import accumulate, pairwise

from atco.shift.files.sheets.vocabulary import CLOCK, HOURS, READINGS, is_time, range_in
from atco.tables.cells import looks, number_in, plain, whole_number
from atco.tables.lines import Line
from constraints.clock import DAY, Clock, Span, time_text
from constraints.errors import InputError, quoted

Columns = dict[int, Span]
"""By the place of a column: its slots, which may reach outside the shift."""
ENDS = re.compile(
    r"(time |hour )?(off|out|to|until|till|end(s|ing)?|finish|hasta|fin|salida)( time| at)?"
)
_ZONE = re.compile(r"\b(utc|gmt|z|zulu|local|lt|loc)\b")


def heading(line: Line) -> str:
    label = next(filter(None, line.cells))
    return "" if is_time(label) else plain(label).strip(" :.")


class Axis:
    """The header of a block of lines."""

    def __init__(self, clock: Clock, times: list[Line], widths: Line | None, first: int) -> None:
        """`first` is the place of the first column that is not a label."""
        self.clock = clock
        self.times = times
        self.widths = widths
        self.header = header = widths or times[0]
        fits = (lambda text: number_in(text) is not None) if widths else is_time
        last = max(n for n, cell in enumerate(header.cells) if cell and fits(cell))
        self.places = [n for n in range(first, last + 1) if header.cells[n]]
        self.place = header.place
        self.notes: list[str] = []
        """What was taken for granted."""

    def how(self) -> str:
        return " and ".join(
            (["clock times"] if self.times else []) + (["widths"] if self.widths else [])
        )

    def starts(self) -> int | None:
        """The slot at which it begins, if that is plain."""
        times = range_in(self.times[0].cells[self.places[0]], CLOCK) if self.times else None
        return (times and (times[0] - self.clock.start) % DAY // self.clock.slot_minutes) or None

    def columns(self, used: set[int], until: int) -> Columns:
        """`used` are the places with duties. A last column that does not say so ends at `until`."""
        found: dict[str, Columns] = {}
        faults = []
        zoned = len(self.times) > 1 and any(_ZONE.search(heading(t)) for t in self.times)
        zoned = zoned and not any(ENDS.search(heading(line)) for line in self.times)
        for lines in [[line] for line in self.times] if zoned else [self.times]:
            for reading in self._readings():
                try:
                    if self.widths:
                        columns = self._by_widths(self.widths, lines, reading)
                    else:
                        columns = self._by_times(lines, reading, used, until)
                    if zoned and any(
                        columns[n][0] < 0 or columns[n][1] > self.clock.slots for n in used
                    ):
                        raise ValueError(
                            f"by neither clock do its duties fit the shift, {self._shift()}"
                        )
                    if columns not in found.values():
                        found[f"the line {heading(lines[0])!r}" if zoned else reading] = columns
                except ValueError as error:
                    faults.append(str(error))
        if not found:
            raise InputError(f"{self.place}: {faults[0]}")
        if len(found) > 1:
            one, other, *_ = found.items()
            place = next(
                n for n in self.places if one[1][n][0] != other[1][n][0] or n == self.places[-1]
            )
            both = " or ".join(
                f"{self.clock.time(c[place][0])} (in {name})" for name, c in (one, other)
            )
            raise InputError(
                f"{self.place}: {quoted(self.times[0].cells[place])} is ambiguous: "
                f"it may be {both}; {'keep one clock' if zoned else 'write times like 7:30'}"
            )
        self.notes += [f"The times are those of {next(iter(found))}."] if zoned else []
        return next(iter(found.values()))

    def _shift(self) -> str:
        return self.clock.between(0, self.clock.slots)

    def _readings(self) -> Sequence[str]:
        """The likeliest first. Two digits after the point are minutes, if they can be."""
        cells = [cell for line in self.times for cell in line.cells if is_time(cell)]
        fitting = [r for r in READINGS if all(range_in(cell, r) for cell in cells)] or [CLOCK]
        two_digits = any(len(cell.replace(",", ".").partition(".")[2]) > 1 for cell in cells)
        return [r for r in fitting if not (r == HOURS and two_digits and CLOCK in fitting)]

    def _times(self, line: Line, place: int, reading: str) -> list[int]:
        if (times := range_in(line.cells[place], reading)) is None:
            raise ValueError(f"{quoted(line.cells[place])} is not a time of day such as 07:30")
        return times

    def _by_widths(self, widths: Line, lines: list[Line], reading: str) -> Columns:
        clock = self.clock
        minutes = [
            whole_number(widths.cells[n], f"the width of column {n + 1}") for n in self.places
        ]
        if odd := next((width for width in minutes if width % clock.slot_minutes), None):
            raise ValueError(
                f"a width of {odd} minutes is off the grid of {clock.slot_minutes}-minute slots"
            )
        typed = lines and lines[0].cells[self.places[0]]
        first = clock.slot_at(self._times(lines[0], self.places[0], reading)[0]) if typed else 0
        cuts = list(accumulate((width // clock.slot_minutes for width in minutes), initial=first))
        if cuts[-1] > clock.slots or (cuts[-1] < clock.slots and not typed):
            raise ValueError(
                f"the widths add up to {sum(minutes)} minutes from {clock.time(first)}, "
                f"and the shift has {clock.minutes} from {clock.time(0)}"
            )
        columns = dict(zip(self.places, pairwise(cuts), strict=True))
        for place, span in columns.items():
            said = [
                t for line in lines if line.cells[place] for t in self._times(line, place, reading)
            ]
            for slot, minute, verb in zip(span, said, ("starts", "ends"), strict=False):
                if clock.time(slot) != time_text(minute):
                    raise ValueError(
                        f"the times and the widths disagree: by the widths a column {verb} at {clock.time(slot)}, "
                        f"and by the times at {time_text(minute)}; make them agree, or delete one of the two"
                    )
        return columns

    def _by_times(self, lines: list[Line], reading: str, used: set[int], until: int) -> Columns:
        lines = sorted(lines, key=lambda line: bool(ENDS.fullmatch(heading(line))))
        # The parts of a merged heading are one column.
        heads = [
            n
            for n in self.places
            if n == self.places[0]
            or not all(looks(e.cells[n]).merged and e.cells[n] == e.cells[n - 1] for e in lines)
        ]
        times = [
            [
                t
                for line in lines
                if line.cells[n] or n in used
                for t in self._times(line, n, reading)
            ]
            for n in heads
        ]
        if any(len(each) > 2 for each in times):
            raise ValueError("a column has more times than its start and its end")
        times = self._past_noon(times, lines)
        starts = self._elapsed([each[0] for each in times], heads, used)
        if not lines[1:] and ENDS.fullmatch(heading(lines[0])) and all(len(t) == 1 for t in times):
            spans = list(pairwise([min(0, starts[0]), *starts]))
        else:
            last_is_open = len(times[-1]) == 1 and any(n >= heads[-1] for n in used)
            ends = [*starts[1:], self._last_end(starts, last_is_open, until)]
            spans = [
                (start, start + ((each[1] - each[0]) % DAY or DAY) if each[1:] else end)
                for start, end, each in zip(starts, ends, times, strict=True)
            ]
        if not any(max(0, start) < min(end, self.clock.minutes) for start, end in spans):
            raise ValueError(f"none of its times is within the shift, {self._shift()}")
        columns: Columns = {}
        own = dict(zip(heads, spans, strict=True))
        span = spans[0]
        for place in self.places:
            span = own.get(place, span)
            columns[place] = self._slot(span[0]), self._slot(span[1])
        return columns

    def _past_noon(self, times: list[list[int]], lines: list[Line]) -> list[list[int]]:
        """On a twelve-hour clock, which gives itself away where 1:00 follows 12:30."""
        flat = [t for each in times for t in each]
        half = DAY // 2
        texts = (line.cells[n] for line in lines for n in self.places)
        if not (
            all(60 <= t < half + 60 for t in flat)
            and any(
                0 < (b - a) % half < half / 2 and b < a for a, b in pairwise(t[0] for t in times)
            )
            and not any(re.search("[ap]", text, re.IGNORECASE) for text in texts)
        ):
            return times
        now = self.clock.start - half // 4  # a grid may begin a little before the shift
        later = []
        for each in times:
            now += (each[0] - now) % half
            later.append([(now + (t - now) % half) % DAY for t in each])
        self.notes.append("The clock has twelve hours.")
        return later

    def _elapsed(self, minutes: list[int], places: list[int], used: set[int]) -> list[int]:
        """Since the shift's start. A grid may begin before it."""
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
        end = until * self.clock.slot_minutes
        steps = [b - a for a, b in pairwise(starts)]
        first, late = (time_text(self.clock.start + minute) for minute in (starts[-1], end))
        usual = max(set(steps), key=steps.count, default=0)
        # An odd first column, as from 07:30 in a grid of hours, leaves the others even.
        even = steps.count(usual) >= max(2, len(steps) - (len(steps) > 3))
        if is_used and even and end > starts[-1] + usual:
            raise ValueError(
                f"the last column, from {first}, is ambiguous: it may end at "
                f"{time_text(self.clock.start + starts[-1] + usual)} like the others, or at {late}; add that time after it"
            )
        if is_used and end != starts[-1] + usual * even:
            self.notes.append(f"The last column, from {first}, is taken to last until {late}.")
        return max(end, starts[-1])

    def _slot(self, minute: int) -> int:
        if 0 < minute < self.clock.minutes:
            return self.clock.slot_at(self.clock.start + minute)
        return (
            minute // self.clock.slot_minutes
            if minute <= 0
            else -(-minute // self.clock.slot_minutes)
        )
