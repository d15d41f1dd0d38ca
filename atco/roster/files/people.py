"""Reading an entry of `[[staff]]` in a roster file."""

from fractions import Fraction

from atco.roster.files.days import days_named, parse_date
from atco.roster.files.unit_tables import UnitStaffTable
from atco.roster.model.person import Dates, Person
from atco.roster.model.unit import Unit
from constraints.clock import parse_share
from constraints.errors import quoted
from constraints.names import spelt


def person_like(table: UnitStaffTable, unit: Unit) -> Person:
    """Somebody with an entry's keys, and as yet no name."""
    seat_keys = {
        key: [*getattr(table, key)]
        for key in ("endorsed", "trains", "instructors")
        if getattr(table, key) is not None
    }
    return Person(
        name="",
        tags=table.tags,
        core=table.core,
        credential=table.credential,
        duties=None if table.duties is None else frozenset(map(unit.cell, table.duties)),
        off=frozenset(days_named(table.off, unit.start, unit.days, unit.holidays)),
        seat_keys=seat_keys,
        employed=_dates(table.from_, table.to, "to", "from"),
        held=_held(table),
        share=_share(table.share),
    )


def _dates(first: str, last: str, last_key: str, first_key: str) -> Dates:
    dates = Dates(parse_date(first) if first else None, parse_date(last) if last else None)
    if dates.first and dates.last and dates.last < dates.first:
        raise ValueError(f"{last_key} ({dates.last}) is before {first_key} ({dates.first})")
    return dates


def _held(table: UnitStaffTable) -> tuple[tuple[str, Dates], ...]:
    """The dates between which somebody holds each tag that has `since` or `until`."""
    own = [*table.tags, *(table.endorsed or ())]

    def by_tag(key: str, dates: dict[str, str]) -> dict[str, str]:
        try:
            return {spelt("tag", tag, own): date for tag, date in dates.items()}
        except ValueError as error:
            raise ValueError(
                f"{key} is for their own tags and endorsements, so list it there too: {error}"
            ) from None

    since = by_tag("since", table.since)
    until = by_tag("until", table.until)
    return tuple(
        (tag, _dates(since.get(tag, ""), until.get(tag, ""), f"until.{tag}", f"since.{tag}"))
        for tag in since | until
    )


def _share(text: str | float) -> Fraction:
    share = parse_share(text) if isinstance(text, str) else Fraction(0)
    if not share or (share * 10_000).denominator > 1:
        raise ValueError(
            f'share is {quoted(text)}; it is a percentage above 0, like "50%", with two decimals at most'
        )
    return share
