"""Reading the table `[duties]` of a roster file."""

from collections.abc import Mapping
from dataclasses import replace

from atco.roster.files.unit_tables import DutyTable
from constraints.clock import DAY, parse_duration, parse_hours
from constraints.days.duty import DutyType
from constraints.errors import Faults, quoted, unknown
from constraints.names import folded, printable

LONGEST_CODE = 20
LONGEST_SPELLING = 200


def read_duties(
    tables: Mapping[str, DutyTable], place: str, faults: Faults
) -> tuple[DutyType, ...]:
    """The duties in the file's order. Their faults are noted at `place` and their code."""
    duties: dict[str, DutyType] = {}
    spellings = {code: code for code in tables}
    for code, table in sorted(tables.items(), key=lambda each: each[1].parts is not None):
        with faults.at(f"{place}.{code}"):
            _check_code(code, LONGEST_CODE)
            for spelling in table.also:
                _check_code(spelling, LONGEST_SPELLING)
                if (owner := spellings.setdefault(spelling, code)) != code:
                    raise ValueError(f"{quoted(spelling)} stands for {owner} already")
            if table.parts is None:
                duty = _single(code, table)
            else:
                duty = _pair(code, table, tables, duties)
            tags = tuple(map(printable, table.tags))
            duties[code] = replace(duty, tags=tags, requires=table.requires, also=table.also)
    return tuple(duties[code] for code in tables if code in duties)


def _check_code(code: str, longest: int) -> None:
    reserved = folded(code) in ("rest", "-", "–", "—")
    if len(printable(code)) > longest or code != code.strip() or reserved:
        raise ValueError(
            f"{quoted(code)} cannot be a code: it has up to {longest} letters, and is not 'rest' or a dash"
        )


def _single(code: str, table: DutyTable) -> DutyType:
    if table.rest and table.requires:
        raise ValueError("a day without work can require nothing")
    length = parse_duration(table.length) if table.length else 0
    if length > DAY or length % 1:
        raise ValueError(
            f"its length is no whole number of minutes within a day: {quoted(table.length)}"
        )
    if table.hours:
        start, lasts = parse_hours(table.hours)
        counts_as = int(length) if table.length and length != lasts else None
        return DutyType(code, start, lasts, table.rest, counts_as=counts_as)
    if not (length or table.rest):
        raise ValueError(
            'type its hours, like hours = "07:30-15:00"; or a length; or rest = true, for a day without work'
        )
    return DutyType(code, None, int(length), table.rest)


def _pair(
    code: str, table: DutyTable, tables: Mapping[str, DutyTable], duties: Mapping[str, DutyType]
) -> DutyType:
    if table.hours or table.length or table.rest:
        raise ValueError("it takes its hours from its parts; leave out hours, length and rest")
    if table.parts is None or len(set(table.parts)) != 2 or len(table.parts) != 2:
        raise ValueError('parts are two different duties, like parts = ["M", "N"]')
    for part in table.parts:
        if part not in tables:
            raise ValueError(unknown("part", part, (other for other in tables if other != code)))
        if part not in duties or duties[part].rest or duties[part].parts:
            raise ValueError(f"its part {part} is not a single duty of work")
    pair = DutyType.of_parts(code, *(duties[part] for part in table.parts))
    first, second = pair.parts
    if pair.start is not None and pair.start + first.length > (second.start or 0):
        raise ValueError(f"its parts overlap: {first.code} ends after {second.code} begins")
    return pair
