"""Time zones. The tzdata package comes before the system's data, which may be stale."""

import datetime
import zoneinfo
from functools import cache
from importlib import resources
from typing import Any

from constraints.errors import unknown


class _PackagedZone(zoneinfo.ZoneInfo):
    def __reduce__(self) -> Any:
        """A zone that was read from a file cannot be copied or pickled, unless it says how."""
        return zone_named, (self.key,)


@cache
def zone_named(name: str) -> datetime.tzinfo:
    package = resources.files("tzdata")
    known = package.joinpath("zones").read_text("utf-8").split()
    if name in known:
        with package.joinpath("zoneinfo", *name.split("/")).open("rb") as file:
            return _PackagedZone.from_file(file, key=name)
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(unknown("zone", name, known)) from None
