"""Accounting for the cells that are no part of the plan. One that could be a duty or a time is refused."""

import re
from collections.abc import Iterable

from atco.shift.files.sheets.vocabulary import CLOCK, Names, is_plainly_time, may_be_rest, range_in
from atco.shift.model.case import Controller
from atco.tables.cells import number_in
from atco.tables.lines import Line
from atco.tables.notes import is_key, is_particular, is_signature, is_total
from constraints.errors import quoted

_TIME = re.compile(r"\b\d\d?[:.h]\d\d\b|\b[0-2]\d[0-5][05]\b|\b\d\d? ?[-–] ?\d\d?\b")


class Leftovers:
    def __init__(self, names: Names, by_people: bool) -> None:
        self.names = names
        self.by_people = by_people
        self.named: list[str] = []

    def is_entry(self, text: str) -> bool:
        """Whether it is what the body of this table holds: a seat, or else a person."""
        return bool(text and (self.names.seats if self.by_people else self.names.people)(text))

    def is_note(self, label: str, texts: list[str]) -> bool:
        """Whether a line with these filled cells is a title, a key, a signature or totals."""
        others = [text for text in texts if text != label]
        entries = [text for text in others if self.is_entry(text)]
        if not others or is_key(label) or is_signature(label):
            return not entries[1:] or len(set(entries)) == len(entries) or is_particular(label)
        if is_particular(label) or (label.endswith(":") and not entries):
            return True
        if is_total(label) or not label:
            figures = all(number_in(text) is not None or may_be_rest(text) for text in others)
            return not entries and (
                figures or bool(label) or (len(set(others)) == 1 and " " in others[0])
            )
        return False

    def leave_out(self, line: Line, trusted: bool = False) -> None:
        """A `trusted` line is of atco's own making."""
        if not trusted:
            self.check_sentence(" ".join(dict.fromkeys(filter(None, line.cells))))
        self.named.append(str(line))

    def beside(self, title: str, text: str, owner: Controller | None, within: bool) -> None:
        """A cell of a line of the plan, under no time. `within` says that it is next to the times."""
        if is_key(title) or is_particular(title):
            return
        stray = within and not title and " " not in text and number_in(text) is None
        timed = (
            is_plainly_time(text) and not is_total(title) and not self._is_their_hours(text, owner)
        )
        other = self.names.person(text) not in (None, owner) and number_in(text) is None
        if (
            self.is_entry(text)
            or (self.names.seats(text) and self.names.person(title))
            or (other and not is_signature(title))
            or timed
            or (stray and not may_be_rest(text) and not is_plainly_time(text))
        ):
            where = f"{quoted(title)}, which is not a time" if title else "no time"
            raise ValueError(f"{quoted(text)} stands under {where}")
        self.check_sentence(text, known=1)

    def _is_their_hours(self, text: str, owner: Controller | None) -> bool:
        case = self.names.case
        hours = case.hours(owner) if owner else (0, case.clock.slots)
        own = {(case.clock.start + slot * case.clock.slot_minutes) % 1440 for slot in hours}
        return own.issuperset(range_in(text, CLOCK) or [-1])

    def check_sentence(self, text: str, known: int = 0) -> None:
        """A note such as "Ana takes TOWER from 9:30" changes the plan. The line may say who, or where."""
        if not _TIME.search(text):
            return
        words = list(_phrases(text))
        if any(map(self.names.person, words)) + any(map(self.names.seats, words)) + known > 1:
            raise ValueError(
                f"the note {quoted(text)} may be a duty; enter it in the plan, or delete it"
            )


def _phrases(text: str) -> Iterable[str]:
    words = [word.strip(".,;:()") for word in _TIME.sub(" ", text[:400]).split()]
    return (
        " ".join(words[n : n + size]) for size in (1, 2, 3) for n in range(len(words)) if words[n]
    )
