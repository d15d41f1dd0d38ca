"""Accounting for the cells of a sheet that are no part of its table.

Each is named to the user as left out, or refused if it may be a duty. None is skipped in silence.
"""

from abc import ABC, abstractmethod
from typing import ClassVar

from atco.tables.lines import Line
from constraints.errors import quoted

LONGEST_NOTE = 400
MOST_WORDS_IN_A_NAME = 3


class Leftovers(ABC):
    """A note may be a duty if it says who, what and when. A subclass knows the words for those."""

    table_word: ClassVar[str]
    """What the user calls the table."""

    def __init__(self) -> None:
        self.named: list[str] = []
        """All that is left out, in words."""

    @abstractmethod
    def says_who(self, text: str) -> bool: ...

    @abstractmethod
    def says_what(self, text: str) -> bool: ...

    @abstractmethod
    def says_when(self, text: str) -> bool: ...

    def leave_out(self, line: Line, trusted: bool = False) -> None:
        """Name a line as left out, unless it may be a duty. A `trusted` line is of atco's own making."""
        if not trusted:
            self.check_note(" ".join(line.distinct_texts))
        self.named.append(str(line))

    def check_note(
        self, text: str, *, has_who: bool = False, has_what: bool = False, has_when: bool = False
    ) -> None:
        """Refuse a note like "Ana takes N on the 12th". Its place may tell who, what or when."""
        if (
            (has_when or self.says_when(text))
            and (has_what or self.says_what(text))
            and (has_who or self.says_who(text))
        ):
            raise ValueError(
                f"the note {quoted(text)} may be a duty; "
                f"enter it in the {self.table_word}, or delete it"
            )


def words_in(text: str) -> list[str]:
    """The words of a note, without the punctuation around them."""
    words = (word.strip(".,;:()") for word in text[:LONGEST_NOTE].split())
    return [word for word in words if word]


def phrases_in(text: str) -> list[str]:
    """Every run of a few words in a note, any of which may be a name."""
    words = words_in(text)
    sizes = range(1, MOST_WORDS_IN_A_NAME + 1)
    return [" ".join(words[first : first + size]) for size in sizes for first in range(len(words))]
