"""A table's time axis: from its rows of clock times and of widths, to the slots of each column."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from atco.shift.files.sheets.words import CLOCK, HOURS, READINGS, is_time, range_in
from atco.tables.lines import Line, number_in, whole_number
from constraints.clock import DAY, Clock, Span, time_text
from constraints.errors import InputError, quoted

Columns = dict[int, Span]
"""By the place of a column: its slots. One that lies outside the shift has none."""
OUTSIDE = (0, 0)


class Axis:
    """The header of a block of lines."""

    def __init__(
        self, clock: Clock, times: Sequence[Line], widths: Line | None, first: int
    ) -> None:
        """`first` is the place of the first column that is not a label."""
        self.clock, self.times, self.widths = clock, times, widths
        header = widths or times[0]
        fits = (lambda text: number_in(text) is not None) if widths else is_time
        last = max(n for n, cell in enumerate(header.cells) if cell and fits(cell))
        self.places = [n for n in range(first, last + 1) if header.cells[n]]
        self.place = header.place

    def how(self) -> str:
        return " and ".join(["clock times"] * bool(self.times) + ["widths"] * bool(self.widths))

    def starts(self) -> int | None:
        """The slot at which it begins, if that is plain."""
        times = range_in(self.times[0].cells[self.places[0]], CLOCK) if self.times else None
        return (times and (times[0] - self.clock.start) % DAY // self.clock.slot_minutes) or None

    def columns(self, last_is_used: bool, until: int) -> Columns:
        """`until` is where a last column ends that does not say so itself."""
        found: dict[str, Columns] = {}
        faults = []
        for reading in self._readings():
            try:
                columns = (
                    self._by_widths(self.widths, reading)
                    if self.widths
                    else self._by_times(reading, last_is_used, until)
                )
                found |= {} if columns in found.values() else {reading: columns}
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
                f"{self.clock.time(columns[place][0])} (in {name})"
                for name, columns in (one, other)
            )
            raise InputError(
                f"{self.place}: {quoted(self.times[0].cells[place])} is ambiguous: "
                f"it may be {both}; write times like 7:30"
            )
        return next(iter(found.values()))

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

    def _by_widths(self, widths: Line, reading: str) -> Columns:
        clock = self.clock
        minutes = [
            whole_number(widths.cells[n], f"the width of column {n + 1}") for n in self.places
        ]
        if odd := next((width for width in minutes if width % clock.slot_minutes), None):
            raise ValueError(
                f"a width of {odd} minutes is off the grid of {clock.slot_minutes}-minute slots"
            )
        typed = self.times and self.times[0].cells[self.places[0]]
        first = (
            clock.slot_at(self._times(self.times[0], self.places[0], reading)[0]) if typed else 0
        )
        cuts = list(accumulate((width // clock.slot_minutes for width in minutes), initial=first))
        if cuts[-1] > clock.slots or (cuts[-1] < clock.slots and not typed):
            raise ValueError(
                f"the widths add up to {sum(minutes)} minutes from {clock.time(first)}, "
                f"and the shift has {clock.minutes} from {clock.time(0)}"
            )
        columns = dict(zip(self.places, pairwise(cuts), strict=True))
        for place, span in columns.items():
            said = [
                t
                for line in self.times
                if line.cells[place]
                for t in self._times(line, place, reading)
            ]
            for slot, minute, verb in zip(span, said, ("starts", "ends"), strict=False):
                if clock.time(slot) != time_text(minute):
                    raise ValueError(
                        f"the times and the widths disagree: "
                        f"by the widths a column {verb} at {clock.time(slot)}, "
                        f"and by the times at {time_text(minute)}; make them agree, or delete one of the two"
                    )
        return columns

    def _by_times(self, reading: str, last_is_used: bool, until: int) -> Columns:
        clock = self.clock
        times = [
            [t for line in self.times for t in self._times(line, place, reading)]
            for place in self.places
        ]
        if any(len(each) > 2 for each in times):
            raise ValueError("a column has more times than its start and its end")
        starts = self._elapsed([each[0] for each in times])
        if starts[0] > 0 and starts[-1] == clock.minutes and last_is_used and len(times[-1]) == 1:
            spans = list(pairwise([0, *starts]))  # each is headed by its end
        else:
            ends = [
                *(
                    next((s for s in starts[n:] if s > start), None)
                    for n, start in enumerate(starts)
                )
            ]
            spans = [
                (
                    start,
                    start + ((each[1] - each[0]) % DAY or DAY)
                    if each[1:]
                    else end or self._last_end(starts, last_is_used, until),
                )
                for start, end, each in zip(starts, ends, times, strict=True)
            ]
        for (start, end), following in pairwise(spans):
            if following[0] < end and following != (start, end):
                raise ValueError(f"two columns overlap at {time_text(clock.start + following[0])}")
        if not any(start >= 0 and end <= clock.minutes and start < end for start, end in spans):
            raise ValueError(
                f"none of its times is within the shift, {clock.between(0, clock.slots)}"
            )
        return {place: self._slots(*span) for place, span in zip(self.places, spans, strict=True)}

    def _elapsed(self, minutes: list[int]) -> list[int]:
        """Since the shift's start. A grid may begin before it."""
        first = (minutes[0] - self.clock.start) % DAY
        steps = ((later - earlier) % DAY for earlier, later in pairwise(minutes))
        elapsed = list(accumulate(steps, initial=first - DAY * (first > self.clock.minutes)))
        if elapsed[-1] - elapsed[0] > DAY:
            earlier, later = max(pairwise(minutes), key=lambda pair: (pair[1] - pair[0]) % DAY)
            raise ValueError(
                f"the times are out of order: {time_text(later)} comes after {time_text(earlier)}"
            )
        return elapsed

    def _last_end(self, starts: list[int], is_used: bool, until: int) -> int:
        end, steps = until * self.clock.slot_minutes, {b - a for a, b in pairwise(starts)} - {0}
        if (
            is_used
            and len(starts) > 3
            and len(steps) == 1
            and end >= starts[-1] + 2 * (step := steps.pop())
        ):
            first, soon, late = (
                time_text(self.clock.start + m) for m in (starts[-1], starts[-1] + step, end)
            )
            raise ValueError(
                f"the last column, from {first}, is ambiguous: it may end at {soon} like the others, "
                f"or at {late}; add that time after it"
            )
        return max(end, starts[-1])

    def _slots(self, start: int, end: int) -> Span:
        clock = self.clock
        if end <= 0 or start >= clock.minutes:
            return OUTSIDE
        first, last = (clock.start + minute for minute in (max(0, start), min(end, clock.minutes)))
        return clock.span(first, last) if first < last else OUTSIDE
