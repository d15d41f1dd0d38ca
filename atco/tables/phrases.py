"""Phrases that every report uses."""

import datetime
from collections import Counter
from collections.abc import Sequence

_IRREGULAR = {"person": "people", "duty": "duties"}


def plural(count: int, noun: str) -> str:
    if count == 1:
        return f"1 {noun}"
    ending = "es" if noun.endswith("sh") else "s"
    return f"{count:,} {_IRREGULAR.get(noun, noun + ending)}"


def listed(names: Sequence[str], joint: str = "and") -> str:
    """Words like "Ana, Ben and Cy"."""
    if len(names) < 2:
        return "".join(names)
    return f"{', '.join(names[:-1])} {joint} {names[-1]}"


def some_of(names: Sequence[str], most: int = 8) -> str:
    """The first few names, and how many more there are."""
    shown = ", ".join(names[:most])
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown


def shortened(names: Sequence[str], most: int) -> list[str]:
    """Names cut to so many letters. Those that would look alike keep the part in which they differ."""
    found = []
    for name in names:
        if len(name) <= most:
            found.append(name)
            continue
        shared = max((_shared_start(name, other) for other in names if other != name), default=0)
        if shared < most - 1:
            found.append(f"{name[: most - 1]}…")
            continue
        head = most // 2
        start = min(shared, len(name) - (most - head - 1))
        found.append(f"{name[:head]}…{name[start:]}"[:most])
    alike = Counter(found)
    return [cut if alike[cut] == 1 else name for cut, name in zip(found, names, strict=True)]


def _shared_start(one: str, other: str) -> int:
    differences = (place for place, (a, b) in enumerate(zip(one, other, strict=False)) if a != b)
    return next(differences, min(len(one), len(other)))


def made() -> str:
    return f"Made by atco, {datetime.datetime.now().astimezone():%Y-%m-%d %H:%M %Z}"
