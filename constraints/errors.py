"""Bad input, told so that its author can mend it."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

MOST_FAULTS_SHOWN = 50


class InputError(ValueError):
    """One or more faults, each naming its file, its place and its cause."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = tuple(dict.fromkeys(faults))

    def __str__(self) -> str:
        hidden = len(self.faults) - MOST_FAULTS_SHOWN
        tail = [f"... and {hidden} more faults"] if hidden > 0 else []
        return "\n".join([*self.faults[:MOST_FAULTS_SHOWN], *tail])


class Faults:
    """Collects faults, so that a file's author sees them all at once."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, place: str, cause: str) -> None:
        self.extend([f"{place}: {cause}"])

    def extend(self, faults: Iterable[str]) -> None:
        self.found.extend(faults)
        if len(self.found) > 10 * MOST_FAULTS_SHOWN:  # plainly the wrong file: stop reading it
            self.raise_any()

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Note a ValueError raised in the block as a fault at this place, and carry on."""
        try:
            yield
        except InputError as error:
            self.extend(error.faults)
        except ValueError as error:
            self.add(place, str(error))

    def raise_any(self) -> None:
        if self.found:
            raise InputError(*self.found)


@contextmanager
def raised_at(place: str) -> Iterator[None]:
    """Raise a ValueError of the block as a fault at this place."""
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None


def quoted(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 120 else f"{text[:117]}..."


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """Say that a name is unknown, with the nearest names, or all of them if they are few."""
    spelling = {option.casefold(): option for option in known}
    near = difflib.get_close_matches(name.casefold()[:100], spelling, n=3, cutoff=0.55)
    cause = f"unknown {what} {quoted(name)}" if name else f"the {what} is missing"
    if near:
        return f"{cause}; did you mean {' or '.join(repr(spelling[n]) for n in near)}?"
    if 0 < len(spelling) <= 16:
        return f"{cause}; did you mean one of {', '.join(spelling.values())}?"
    return cause
