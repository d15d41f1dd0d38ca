"""Why a shift has no legal plan: the fewest rules and pins that cannot all be had, in plain words."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from atco.columns.conflicts import Conflict as Conflict
from atco.columns.conflicts import smallest
from atco.shift.model.case import Case
from atco.shift.model.room import Room
from atco.shift.model.schedule import Matrix
from atco.shift.model.spelling import seat_words
from atco.shift.proofs import paths
from atco.shift.proofs.counting.reasons import listed, reasons, sectors_take
from atco.shift.proofs.counting.shortages import CountingBounds
from atco.shift.proofs.shortfall import Shortfall, shortfall
from constraints.backends.lowering import Lowering
from constraints.clock import Span
from constraints.jit.kernel import load
from constraints.kinds.handover import HANDOVER

MOST_QUOTED = 5
PLAIN_KINDS = ("never", "run", "total")
PIN = "pin:"
STRUCTURE = "staff"


class Prover:
    """Proves a shift impossible.

    Each proof is then tried without each rule and pin, while there is time.
    """

    def __init__(self, room: Room, rules: Lowering, past: Matrix | None = None) -> None:
        self.room = room
        self.rules = rules
        self.past = past

    def by_counting(self) -> str:
        """The reasons that counting alone gives, a line each, or ""."""
        return "\n".join(reasons(CountingBounds(self.room, self.rules, self.past)))

    def quick_conflict(self, seconds: float) -> Conflict | None:
        """A conflict that counting proves, made as small as it can be in this time."""
        if not (reason := self.by_counting()):
            return None
        named = {id for line in reason.splitlines() for id in line.partition(":")[0].split(" and ")}
        ids = self._smallest(lambda p: bool(p.by_counting()), time.monotonic() + seconds, named)
        if unsaid := [id for id in ids if id not in named]:
            told = _meanings(self.room.case, self.rules, unsaid)
            reason = "\n".join([reason, f"That is together with {', '.join(unsaid)}.", *told])
        return Conflict(_public(ids), reason)

    def proof(self, seconds: float) -> Shortfall | None:
        load(*paths.KERNELS)
        return shortfall(self.room, self.rules, time.monotonic() + seconds, self.past)

    def conflict(self, seconds: float) -> Conflict | None:
        """A conflict by column generation.

        Finding the proof may take this long, and so may making it small.
        """
        proof = self.proof(seconds)
        return None if proof is None else self.explained(proof, seconds)

    def explained(self, proof: Shortfall, seconds: float) -> Conflict:
        """The fewest rules and pins for which a proof still holds, with the reason in words."""
        deadline = time.monotonic() + seconds
        only = next(iter(proof.with_no_row), None)
        span = None if proof.with_no_row else proof.narrow(deadline - 0.75 * seconds)

        def holds(prover: Prover, span: Span | None) -> bool:
            found = shortfall(
                prover.room, prover.rules, deadline, self.past, [proof.detail], only, span
            )
            return found is not None

        # Within the hours of the first proof, each trial is quick. Then the few that are left get all hours.
        prover = self if only is None else self._of(only)
        ids = prover._smallest(lambda prover: holds(prover, span), deadline, set())
        if span and len(ids) > 1:
            fewer = self._keeping(ids)._smallest(
                lambda prover: holds(prover, None), deadline, set()
            )
            prover = self._keeping(fewer)
            if fewer != ids and (wider := prover.proof(seconds / 4)):
                ids = fewer
                proof = wider
                span = wider.narrow(time.monotonic() + seconds / 4)
        lines = [
            _words(proof, _public(ids), span),
            *_meanings(self.room.case, self.rules, ids),
        ]
        return Conflict(_public(ids), "\n".join(lines))

    def _of(self, row: int) -> "Prover":
        """A prover for the same shift, with only one person's pins."""
        name = self.room.controllers[row].name
        pins = tuple(pin for pin in self.room.case.pins if pin.controller == name)
        return Prover(self.room.with_pins(pins), self.rules, self.past)

    def _keeping(self, ids: list[str]) -> "Prover":
        """A prover for the same shift, with only these rules and pins."""
        room = self.room
        rules = self.rules.rules
        pins = tuple(pin for pin in room.case.pins if PIN + pin.controller in ids)
        room = room if pins == room.case.pins else room.with_pins(pins)
        kept = rules.only(*(id for id in rules.rules if id in ids or id == STRUCTURE))
        setting = self.rules.setting if HANDOVER in ids else replace(room.setting, handover=0)
        return Prover(room, Lowering(kept, setting), self.past)

    def _ids_in_force(self) -> list[str]:
        """The ids of the rules that bind anybody, then of the pins, and then of the handover."""
        rules = self.rules
        binding = {id for profile in range(len(rules.programs)) for id, _ in rules.firm(profile)}
        binding |= {rules.ids[count.rule] for count in rules.counts}
        ids = [id for id in rules.rules.firm.rules if id in binding and id != STRUCTURE]
        ids += dict.fromkeys(PIN + pin.controller for pin in self.room.case.pins)
        if HANDOVER in binding and HANDOVER not in ids:
            ids.append(HANDOVER)
        return ids

    def _smallest(
        self, holds: Callable[["Prover"], bool], deadline: float, likely: set[str]
    ) -> list[str]:
        """Few ids with which a proof still `holds`. The `likely` ones are the last to be dropped."""
        ids = self._ids_in_force()
        pins = {PIN + pin.controller for pin in self.room.case.pins}
        kinds = {id: rule.kind for id, rule in self.rules.rules.rules.items()}

        def claim_to_stay(id: str) -> tuple[bool, bool, bool, int]:
            # Of two rules that would each do, the plainer kind and then the earlier one stays.
            return id in likely, id in pins, kinds.get(id) in PLAIN_KINDS, -ids.index(id)

        unlikely = len(set(ids) - likely) if likely else 0
        candidates = sorted(ids, key=claim_to_stay)
        kept = smallest(candidates, lambda fewer: holds(self._keeping(fewer)), deadline, unlikely)
        return [id for id in ids if id in kept]


def _public(ids: list[str]) -> tuple[str, ...]:
    """The ids that a result gives. With no rule left, it is the cover itself that fails."""
    return tuple(ids or ["coverage"])


def _words(proof: Shortfall, ids: tuple[str, ...], span: Span | None) -> str:
    """A proof as a sentence: who has no legal row, or which sectors lack people."""
    room = proof.cover.room
    claim = " and ".join(filter(None, [", ".join(ids[:-1]), ids[-1]]))
    if proof.with_no_row or span is None:
        names = listed(room.controllers[row].name for row in proof.with_no_row)
        keep = "all of these" if len(ids) > 1 else "this"
        when = room.clock.between(proof.cover.now, room.clock.slots)
        return f"{claim}: whatever the others do, there is no row for {names} {when} that keeps {keep}."
    start, end = span
    prices = proof.master.prices
    scarce = prices[proof.cover.line_of] > 0
    if not scarce.any() or (prices[proof.cover.seat_lines :] != 0).any():
        names = listed(person.name for person in room.controllers)
        when = room.clock.between(start, end)
        return f"{claim}: {when}, the open seats cannot be shared out among {names} so that this is kept."
    sectors = sectors_take(
        room.seats.sector(cell).name for cell in np.flatnonzero(scarce.any(axis=0)).tolist()
    )
    rows = sorted(
        row
        for worker_class, rows in proof.cover.kinds
        if (worker_class.allowed & scarce).any()
        for row in rows
    )
    return (
        f"{claim}: {room.clock.between(start, end)}, {sectors} more than the "
        f"{len(rows)} who may work them can give ({listed(room.controllers[r].name for r in rows)})."
    )


def _meanings(case: Case, rules: Lowering, ids: list[str]) -> Iterator[str]:
    """A line for each pin in a conflict, and for each rule if those are few."""
    listed = dict(zip(rules.ids, rules.listed, strict=True))
    for id in ids:
        rule = listed.get(id)
        if rule and len(ids) <= MOST_QUOTED:
            yield f"{id}: {rule.text or rule.in_words()}"
    for pin in case.pins:
        if PIN + pin.controller in ids:
            when = case.clock.between(pin.duty.start, pin.duty.end)
            name = pin.controller
            seat = seat_words(case.airspace, pin.duty)
            yield f"{PIN}{name}: {name} is pinned to {seat} {when}."
