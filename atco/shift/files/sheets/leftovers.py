"""Telling a plan's own cells from the titles, keys and totals around it."""

import re

from atco.shift.files.sheets.vocabulary import CLOCK, Names, is_plainly_time, may_be_rest, range_in
from atco.shift.model.case import Controller
from atco.tables.cells import number_in
from atco.tables.leftovers import Leftovers, phrases_in
from atco.tables.notes import is_key, is_particular, is_signature, is_total
from constraints.clock import DAY
from constraints.errors import quoted

_TIME = re.compile(r"\b\d\d?[:.h]\d\d\b|\b[0-2]\d[0-5][05]\b|\b\d\d? ?[-–] ?\d\d?\b")


class PlanLeftovers(Leftovers):
    table_word = "plan"

    def __init__(self, names: Names, by_people: bool) -> None:
        super().__init__()
        self.names = names
        self.by_people = by_people

    def says_who(self, text: str) -> bool:
        return any(map(self.names.person, phrases_in(_TIME.sub(" ", text))))

    def says_what(self, text: str) -> bool:
        return any(map(self.names.seats, phrases_in(_TIME.sub(" ", text))))

    def says_when(self, text: str) -> bool:
        return bool(_TIME.search(text))

    def is_entry(self, text: str) -> bool:
        """Whether it is what the body of this table holds: a seat, or else a person."""
        if not text:
            return False
        return bool(self.names.seats(text) if self.by_people else self.names.people(text))

    def is_note(self, label: str, texts: list[str]) -> bool:
        """Whether a line with these filled cells is a title, a key, a signature or totals."""
        others = [text for text in texts if text != label]
        entries = [text for text in others if self.is_entry(text)]
        if not others or is_particular(label):
            return True
        if is_key(label) or is_signature(label):
            return len(set(entries)) == len(entries)  # a key names each entry once
        if entries:
            return False
        if label.endswith(":") or is_total(label):
            return True
        if label:
            return False
        are_figures = all(number_in(text) is not None or may_be_rest(text) for text in others)
        is_one_sentence = len(set(others)) == 1 and " " in others[0]
        return are_figures or is_one_sentence

    def beside(self, title: str, text: str, owner: Controller | None, within: bool) -> None:
        """Refuse a cell that stands under no time, if it may be part of the plan.

        `title` heads its column, and `within` says that the column is next to the times.
        """
        if is_key(title) or is_particular(title):
            return
        is_stray_word = within and not title and _may_be_a_code(text)
        if (
            is_stray_word
            or self._names_a_duty(title, text, owner)
            or self._is_odd_time(title, text, owner)
        ):
            where = f"{quoted(title)}, which is not a time" if title else "no time"
            raise ValueError(f"{quoted(text)} stands under {where}")
        # Its line says who or where, so the note need only say the other.
        self.check_note(text, has_who=True)
        self.check_note(text, has_what=True)

    def _names_a_duty(self, title: str, text: str, owner: Controller | None) -> bool:
        """Whether a cell names a seat, or somebody other than the owner of its line."""
        if self.is_entry(text) or (self.names.seats(text) and self.names.person(title)):
            return True
        is_somebody_else = self.names.person(text) not in (None, owner) and number_in(text) is None
        return is_somebody_else and not is_signature(title)

    def _is_odd_time(self, title: str, text: str, owner: Controller | None) -> bool:
        """Whether a cell holds a time that is no total, and no end of its owner's hours."""
        if not is_plainly_time(text) or is_total(title):
            return False
        case = self.names.case
        hours = case.hours(owner) if owner else (0, case.clock.slots)
        ends = {(case.clock.start + slot * case.clock.slot_minutes) % DAY for slot in hours}
        times = range_in(text, CLOCK)
        return not (times and ends.issuperset(times))


def _may_be_a_code(text: str) -> bool:
    """Whether it is one word that is no number, no time, and no way to write rest."""
    is_one_word = " " not in text and number_in(text) is None
    return is_one_word and not may_be_rest(text) and not is_plainly_time(text)
