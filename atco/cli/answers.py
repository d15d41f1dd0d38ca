"""The answers of `cover`, `swap` and `staff`, in words and as JSON."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from rich.text import Text

from atco.roster.files.days import texts_for
from atco.roster.files.json_grid import FORMAT
from atco.roster.files.result_json import as_json
from atco.roster.tasks.covering import Candidate, Cover, Swaps

if TYPE_CHECKING:
    from atco.roster.tasks.staffing import ExtraStaff


def cover_json(found: Cover) -> dict[str, Any]:
    return {"format": FORMAT} | asdict(found) | {"date": str(found.date)}


def swaps_json(found: Swaps) -> dict[str, Any]:
    document = {
        "format": FORMAT,
        "controller": found.controller,
        "days": list(map(str, found.dates)),
        "can": list(map(asdict, found.can)),
        "cannot": list(map(asdict, found.cannot)),
        "caveats": found.caveats,
    }
    if found.result:
        document["changes"] = as_json(found.result)["replan"]["changes"]
    return document


def cover_lines(found: Cover) -> Iterator[Text]:
    what = f"take {found.duty} on {found.date}"
    yield Text(f"Can {what}:" if found.can else f"Nobody can {what}.", "bold")
    for each in found.can:
        if each.gets != found.duty:
            yield _offer(each, f"as {each.gets}, beside {each.has}")
        else:
            yield _offer(each, f"in place of {each.has}" if each.has else "on a day off")
    yield from _refusals(found)


def swap_lines(found: Swaps) -> Iterator[Text]:
    what = f"trade {', '.join(texts_for(found.dates))} with {found.controller}"
    if found.can:
        yield Text(f"Can {what}:", "bold")
    elif len(found.cannot) == 1:
        yield Text(f"{found.cannot[0].controller} cannot {what}.", "bold")
    else:
        yield Text(f"Nobody can {what}.", "bold")
    for each in found.can:
        yield _offer(each, f"gives {each.has or 'time off'} for {each.gets or 'time off'}")
    yield from _refusals(found)


def _offer(candidate: Candidate, how: str) -> Text:
    wishes = f" ({candidate.message})" if candidate.message else ""
    return Text(f"{candidate.controller}: {how}, cost {candidate.cost:+g}{wishes}")


def _refusals(found: Cover | Swaps) -> Iterator[Text]:
    if found.cannot:
        yield Text("\nCannot:", "bold")
    yield from (Text(f"{each.controller}: {each.rule}: {each.message}") for each in found.cannot)
    yield from (Text(caveat, "dim") for caveat in found.caveats)


def staffing_json(found: "ExtraStaff") -> dict[str, Any]:
    document = as_json(found.result) | {
        "like": found.like,
        "extra": found.extra,
        "lower_bound": found.lower_bound,
        "spare": len(found.spare),
        "spared": found.spare,
        "reason": found.reason,
        "conflict": found.conflict,
    }
    return document if found.extra is not None else document | {"rows": []}


def staffing_lines(found: "ExtraStaff") -> Iterator[Text]:
    verdict, *reasons = found.sentences()
    yield Text(f"\n{verdict}", "bold")
    yield from map(Text, reasons)
