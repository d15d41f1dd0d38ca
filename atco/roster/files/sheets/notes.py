"""Telling people's lines from titles, keys, signatures and totals. A line with duties is never one of those."""

import re
from collections import Counter

from atco.roster.files.sheets.vocabulary import UnitVocabulary, hours_in, is_day_off, is_team
from atco.tables.cells import number_in
from atco.tables.leftovers import Leftovers, phrases_in, words_in
from atco.tables.lines import Line
from atco.tables.notes import (
    POSTS_OF,
    is_key,
    is_name_heading,
    is_particular,
    is_signature,
    is_total,
)

LONGEST_SHORT_CODE = 4
LONGEST_IDLE_NAME = 40
_FIGURE = re.compile(r"[-+−≤]?\d[\d.,:]*%?")

_DATED = re.compile(r"\d\d?(st|nd|rd|th|[/.-]\d\d?.*)?|\d{4}-.*")


class RosterLeftovers(Leftovers):
    table_word = "grid"

    def __init__(self, words: UnitVocabulary) -> None:
        super().__init__()
        self.words = words

    def says_who(self, text: str) -> bool:
        staff = self.words.unit.staff
        first_names = {person.name.split()[0] for person in staff if len(person.name) > 2}
        return any(self.words.person(each) or each in first_names for each in phrases_in(text))

    def says_what(self, text: str) -> bool:
        codes = self.words.unit.codes[1:]
        words = [word for word in words_in(text) if not word.isdigit()]
        return any(word in codes or (":" in word and hours_in(word)) for word in words)

    def says_when(self, text: str) -> bool:
        return any(map(_DATED.fullmatch, words_in(text)))


def is_ours(label: str) -> bool:
    """Whether it is a line that atco writes under the people."""
    return label.startswith(("Cover ", "Need ", POSTS_OF))


def _is_figure(text: str) -> bool:
    return bool(_FIGURE.fullmatch(text)) or number_in(text) is not None


def _explains(text: str) -> bool:
    """Whether a text is long enough, or has the hours, to be the meaning of a code."""
    return len(text) > LONGEST_SHORT_CODE or bool(hours_in(text))


def is_note(label: str, texts: list[str], words: UnitVocabulary) -> bool:
    """Whether a line that names none of the staff, and has these texts under the days, gives no duties."""
    others = [text for text in texts if text != label and not is_day_off(text)]
    if not others or is_ours(label):
        return True
    if words.cell(label) and any(map(words.person, others)):
        return True  # its reader says what is wrong with it
    codes = [text for text in others if words.cell(text)]
    if all(map(_is_figure, others)):
        return not codes or is_total(label) or bool(words.cell(label))
    if not codes:
        is_worded = all(map(_explains, others)) and len(set(others)) < 3
        is_labelled = any(test(label) for test in (is_key, is_signature, is_total, is_particular))
        return is_worded or is_labelled or label.endswith(":") or _is_in_a_key(label, others, words)
    return _is_in_a_key(label, others, words)


def _is_in_a_key(label: str, texts: list[str], words: UnitVocabulary) -> bool:
    """Whether a line is part of a key, which has each code once, with its meaning."""
    if label and not (is_key(label) or words.cell(label) or label.endswith(":")):
        return False
    if words.members(label):
        return False
    texts = list(dict.fromkeys(texts)) if is_key(label) else texts
    codes = [text for text in texts if words.cell(text) and not hours_in(text)]
    meanings = set(filter(_explains, texts)) - set(codes)
    is_each_once = len(set(codes)) == len(codes)
    return is_each_once and (is_key(label) or len(meanings) >= max(1, len(codes)))


def seem_people(lines: list[Line], rows: list[tuple[str, list[str]]]) -> list[bool]:
    """For each line, given its label and its texts under the days: whether it looks like somebody's."""
    used = Counter(text for label, texts in rows for text in set(texts) - {label})
    numbers_are_codes = _are_mostly_numbers([texts for label, texts in rows if not is_total(label)])
    sure = [_has_duties(label, texts, used, numbers_are_codes) for label, texts in rows]
    found = list(sure)
    last_sure = max((number for number, each in enumerate(sure) if each), default=-1)
    for number, (label, texts) in enumerate(rows):
        is_next_row = number > 0 and lines[number].number == lines[number - 1].number + 1
        follows_somebody = is_next_row and found[number - 1]
        if not sure[number] and (number < last_sure or follows_somebody):
            found[number] = _may_be_idle(label, texts, used)
    return found


def _are_mostly_numbers(rows: list[list[str]]) -> bool:
    texts = [text for row in rows for text in row if not is_day_off(text)]
    return 3 * sum(map(_is_figure, texts)) > 2 * len(texts)


def _has_duties(label: str, texts: list[str], used: Counter[str], numbers_are_codes: bool) -> bool:
    """Whether a line is surely somebody's. `used` counts the lines in which each text stands."""
    others = [text for text in texts if text != label]
    if not (label and others) or is_key(label) or is_ours(label) or label.endswith(":"):
        return False
    worked = [text for text in others if not is_day_off(text)]
    if worked and all(map(_is_figure, worked)):
        return numbers_are_codes and not is_total(label)
    if used[label] and any(map(_explains, worked)) and not any(used[text] > 1 for text in worked):
        return False  # a line of a key
    if is_signature(label) or is_total(label) or is_particular(label) or is_name_heading(label):
        return 2 * sum(used[text] > 1 for text in worked) > len(worked)
    return any(used[text] > 1 or not _explains(text) or hours_in(text) for text in others)


def _may_be_idle(label: str, texts: list[str], used: Counter[str]) -> bool:
    """Whether a line with no duty, but perhaps a remark, has a name like the others."""
    if not 0 < len(label) < LONGEST_IDLE_NAME or label in texts or used[label] or is_ours(label):
        return False
    if any(map(_is_figure, texts)) or re.search(r"[:=]|\b20\d\d\b", label):
        return False
    tests = (is_key, is_signature, is_total, is_particular, is_team, is_name_heading)
    return not any(test(label) for test in tests)
