"""Names as people type them."""

import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from constraints.errors import unknown

LONGEST_NAME = 200
# Persian and the scripts of India spell names with these marks of joining and direction.
_JOINERS = dict.fromkeys(map(ord, "\u200c\u200d\u200e\u200f\u061c"))


@lru_cache(1 << 14)
def folded(name: str) -> str:
    """The form in which names are compared. Letter case and spacing never tell two names apart."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def among(name: str, names: Iterable[str]) -> bool:
    return folded(name) in map(folded, names)


def spelt(what: str, name: str, known: Iterable[str]) -> str:
    """A name in its known spelling."""
    spellings = {folded(each): each for each in known}
    if folded(name) not in spellings:
        raise ValueError(unknown(what, name, spellings.values()))
    return spellings[folded(name)]


def printable(name: str) -> str:
    """Refuse a name that some file could not carry."""
    letters = name.translate(_JOINERS)
    if not letters.strip() or len(name) > LONGEST_NAME or not letters.isprintable():
        raise ValueError(
            f"{name[:40]!r} is no name: it takes 1 to {LONGEST_NAME} printable characters"
        )
    return name
