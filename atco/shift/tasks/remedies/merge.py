"""`merge`: cover the same volumes with fewer of the sectors that the case knows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import groupby, islice, pairwise

from atco.running.budget import SharedBudget
from atco.shift.model.case import Case, Opening
from atco.shift.model.remedy import Remedy
from atco.shift.model.validation import edited
from atco.shift.solver.problem import Problem
from atco.shift.tasks.remedies.attempts import (
    FIRST_SHARE,
    NOT_FOUND,
    Outcome,
    attempt,
    polished,
    shrink,
)
from constraints.clock import Span
from constraints.seats import Sector

KIND = "merge"
MOST_STEPS = 20_000  # in the search for other ways to cover some volumes

OpenSectors = dict[str, Opening]
"""What is open at one time, by sector."""


def way_out(problem: Problem, shared: SharedBudget) -> Outcome:
    """Merge sectors in every core until there is a plan, and then undo as much of that as can be."""
    case = problem.case
    whole = (problem.now, problem.case.clock.slots)
    mergers = Mergers(case)
    cores = list[str]()
    plan = None

    def merged(spans: Sequence[Span]) -> Case:
        return edited(case, openings=mergers.openings(list(zip(cores, spans, strict=True))))

    def slots_lost(merging: list[str]) -> int:
        return _slots(case.openings) - _slots(mergers.openings([(core, whole) for core in merging]))

    while plan is None:
        more = [
            core
            for core in case.airspace.cores.values()
            if slots_lost([*cores, core]) > slots_lost(cores)
        ]
        if not more:
            why = "Even with the sectors merged as far as the case allows, no plan was found."
            return Remedy(KIND, summary=why) if cores else _no_merger(problem), None
        if not shared.left:
            return Remedy(KIND, summary=NOT_FOUND), None
        cores += more
        plan = attempt(problem, merged([whole] * len(cores)), shared, FIRST_SHARE)
    _, plan = shrink(problem, shared, [whole] * len(cores), plan, merged)
    openings = plan.case.openings
    minutes = case.clock.slot_minutes * (_slots(case.openings) - _slots(openings))
    summary = f"Open {'; '.join(_differences(case, openings))}."
    remedy = Remedy(KIND, minutes, summary=summary, openings=openings)
    return remedy, polished(problem, shared, plan)


def _no_merger(problem: Problem) -> Remedy:
    """Why no two sectors can be merged: endorsements, pins, or the airspace itself."""
    case = problem.case
    whole = (problem.now, problem.case.clock.slots)
    everywhere = [(core, whole) for core in case.airspace.cores.values()]
    able = tuple(replace(person, endorsed=None) for person in case.controllers)
    for changed, why in (
        (
            replace(case, controllers=able),
            "Nobody is endorsed for {}, which would take in open sectors.",
        ),
        (replace(case, controllers=able, pins=()), "Pins hold the sectors that {} would take in."),
    ):
        merged = Mergers(changed).openings(everywhere)
        if new := sorted({o.sector for o in merged} - {o.sector for o in case.openings}):
            return Remedy(KIND, summary=why.format(", ".join(new)), hopeless=True)
    why = "The case knows no sector that takes in two of the open ones, within one core and night team."
    return Remedy(KIND, summary=why, hopeless=True)


def _slots(openings: Sequence[Opening]) -> int:
    return sum(opening.end - opening.start for opening in openings)


def _open_at(openings: Sequence[Opening], slot: int) -> OpenSectors:
    return {opening.sector: opening for opening in openings if opening.start <= slot < opening.end}


def _cuts(*stretches: Sequence[Span]) -> list[Span]:
    return list(pairwise(sorted({cut for spans in stretches for span in spans for cut in span})))


def _differences(case: Case, openings: Sequence[Opening]) -> Iterator[str]:
    """Words for each stretch in which new openings differ from the case's."""

    def difference(span: Span) -> tuple[list[str], list[str]]:
        old, new = (_open_at(each, span[0]).keys() for each in (case.openings, openings))
        return sorted(new - old), sorted(old - new)

    stretches = _cuts([(opening.start, opening.end) for opening in (*case.openings, *openings)])
    for (new, old), same in groupby(stretches, difference):
        if new:
            spans = list(same)
            when = case.clock.between(spans[0][0], spans[-1][1])
            yield f"{', '.join(new)} in place of {', '.join(old)} {when}"


class Mergers:
    def __init__(self, case: Case) -> None:
        self.case = case
        self._covers = cache(self._find_covers)
        endorsed = [case.endorsed(person) for person in case.controllers]
        held = None if None in endorsed else frozenset[int]().union(*filter(None, endorsed))
        self._known = [
            sector
            for sector, cells in zip(
                case.airspace.sectors, case.airspace.seats.of_sector, strict=True
            )
            if held is None or held.issuperset(cells)
        ]

    def openings(self, wanted: Sequence[tuple[str, Span]]) -> tuple[Opening, ...]:
        """The case's openings, with one sector fewer in each of these cores and spans, wherever
        that can be done.
        """
        case = self.case
        done = list[Opening]()
        ongoing: dict[tuple[str, int, tuple[str, ...]], int] = {}
        pins = [pin.duty for pin in case.pins]
        stretches = [(o.start, o.end) for o in case.openings] + [(d.start, d.end) for d in pins]
        for start, end in _cuts(stretches, [span for _, span in wanted]):
            line = _open_at(case.openings, start)
            pinned = {duty.sector for duty in pins if duty.start <= start < duty.end}
            before = {opening.sector for opening in done if opening.end == start}
            for core, (first, last) in wanted:
                if first <= start < last:
                    line = self._one_fewer(line, core, pinned, before)
            for opening in line.values():
                key = (opening.sector, opening.team, opening.roles)
                if key in ongoing and done[ongoing[key]].end == start:
                    done[ongoing[key]] = replace(done[ongoing[key]], end=end)
                else:
                    ongoing[key] = len(done)
                    done.append(replace(opening, start=start, end=end))
        return tuple(done)

    def _one_fewer(
        self, line: OpenSectors, core: str, pinned: set[str | None], before: set[str]
    ) -> OpenSectors:
        """What is open after one merger in a core. It keeps most of what is open, and of what was a moment ago."""
        airspace = self.case.airspace
        free = {
            airspace.sector(name): opening for name, opening in line.items() if name not in pinned
        }
        for team in sorted({opening.team for opening in free.values()}):
            own = frozenset(
                sector for sector in free if free[sector].team == team and core in sector.cores
            )
            covers = self._covers(own, core)
            if not covers:
                continue
            merits = {
                cover: (
                    len(cover),
                    len(cover & own),
                    sum(sector.name in before for sector in cover),
                )
                for cover in covers
            }
            cover = max(merits, key=merits.__getitem__)
            replaced = [free[sector] for sector in own - cover]
            merged = {name: opening for name, opening in line.items() if opening not in replaced}
            for sector in sorted(cover - own, key=lambda sector: sector.name):
                merged[sector.name] = Opening(
                    sector.name, 0, 0, team, roles=_roles(sector, replaced)
                )
            return merged
        return line

    def _find_covers(self, sectors: frozenset[Sector], core: str) -> list[frozenset[Sector]]:
        """Ways to cover the same volumes with fewer sectors."""
        volumes = frozenset[str]().union(*(sector.space for sector in sectors))
        known = [
            sector
            for sector in self._known
            if core in sector.cores and sector.space <= volumes and sector not in sectors
        ]

        # A sector that is just some open ones put together is found, however many others there are.
        unions = []
        for sector in known:
            parts = frozenset(part for part in sectors if part.space <= sector.space)
            if len(parts) > 1 and sum(len(part.space) for part in parts) == len(sector.space):
                unions.append((sectors - parts) | {sector})
        if any(len(cover) == len(sectors) - 1 for cover in unions):
            return unions
        options = [*sorted(sectors, key=lambda sector: sector.name), *known]
        steps = _exact_covers(volumes, options, frozenset(), most=len(sectors) - 1)
        return unions + [cover for cover in islice(steps, MOST_STEPS) if cover]


def _roles(sector: Sector, replaced: list[Opening]) -> tuple[str, ...]:
    """The roles to staff in a merged sector: all, unless those that it replaces were short-handed."""
    if not all(opening.roles for opening in replaced):
        return ()
    staffed = {role for opening in replaced for role in opening.roles}
    return sector.staffed({sector.roles[0], *staffed})  # somebody is always in charge


def _exact_covers(
    left: frozenset[str], options: list[Sector], chosen: frozenset[Sector], most: int
) -> Iterator[frozenset[Sector]]:
    """Ways to add sectors to the `chosen`, up to the `most`, that cover each volume that is `left` once.

    It is Algorithm X (Knuth, 2000). A step that finds no cover yields an empty set, so that it can be counted.
    """
    yield frozenset() if left else chosen
    if not left or len(chosen) >= most:
        return
    holders = [[each for each in options if volume in each.space] for volume in sorted(left)]
    for sector in min(holders, key=len):
        apart = [other for other in options if other.space.isdisjoint(sector.space)]
        yield from _exact_covers(left - sector.space, apart, chosen | {sector}, most)
