"""Names as people type them."""

import unicodedata
from collections.abc import Iterable

from constraints.errors import unknown


def folded(name: str) -> str:
    """Letter case and spacing never tell two names apart."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def among(name: str, names: Iterable[str]) -> bool:
    return folded(name) in map(folded, names)


def spelt(what: str, name: str, known: Iterable[str]) -> str:
    """A name in its known spelling."""
    spellings = {folded(each): each for each in known}
    if folded(name) not in spellings:
        raise ValueError(unknown(what, name, spellings.values()))
    return spellings[folded(name)]
