"""The tables of a roster file, key by key."""

from typing import Annotated, Any

from pydantic import Field

from atco.roster.files.days import DateText, Days
from atco.roster.model.unit import MOST_PEOPLE
from constraints.kinds.base import Credential, Who
from constraints.language.documents import LISTED, Table

FORMAT = 1

Names = Annotated[tuple[str, ...], LISTED]
Heads = Annotated[int, Field(ge=0, le=MOST_PEOPLE, strict=True)]
Price = Annotated[float, Field(ge=0, le=1e9, strict=True)]


class DutyTable(Table):
    hours: str = ""
    length: str = ""
    rest: bool = Field(False, strict=True)
    tags: Names = ()
    requires: Names = ()
    parts: Names | None = None
    also: Names = ()


class UnitStaffTable(Table):
    name: str | None = None
    names: Names = ()
    count: int = Field(0, ge=0, strict=True)
    tags: Names = ()
    core: str = ""
    credential: Credential = "PTD"
    endorsed: Names | None = None
    trains: Names | None = None
    instructors: Names | None = None
    duties: Names | None = None
    off: Days = ()
    from_: DateText = ""
    to: DateText = ""
    since: dict[str, DateText] = Field(default_factory=dict)
    until: dict[str, DateText] = Field(default_factory=dict)
    share: str | float = "100%"


class UnitPinTable(Table):
    controller: Names
    days: Days
    duty: str


class RequestTable(Table):
    controller: Names
    days: Days | None = None
    weight: Price = 1
    wants: Names = ()
    avoids: Names = ()
    cycle: str = ""
    start: DateText = ""


class NeedTable(Table):
    duty: Names = Field(min_length=1)
    days: Days | None = None
    except_: Days = ()
    who: Who | None = None
    post: str = ""
    min: Heads | None = None
    max: Heads | None = None
    short: Price | None = None
    over: Price | None = None
    case: str = ""


class UnitFile(Table):
    format: int = Field(FORMAT, ge=1, le=FORMAT)
    name: str = ""
    rules: str | dict[str, Any] = ""
    from_: DateText
    to: DateText
    zone: str = ""
    holidays: Days = ()
    before: Names = ()
    names: str = ""
    duties: dict[str, DutyTable]
    posts: dict[str, Who] = Field(default_factory=dict)
    staff: tuple[UnitStaffTable, ...]
    pin: tuple[UnitPinTable, ...] = ()
    request: tuple[RequestTable, ...] = ()
    need: tuple[NeedTable, ...] = ()
