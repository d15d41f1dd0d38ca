"""A colour for each sector. Sectors that share volumes sit side by side on one ramp."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from atco.tables.colours import ALARM, INK, RAMP
from constraints.seats import Sector


class Paint(NamedTuple):
    fill: str
    ink: str


ELSEWHERE_PAINT = Paint("#e4e4e4", INK)
GAP_PAINT = Paint("#ffffff", ALARM)


def palette(sectors: Iterable[Sector]) -> dict[tuple[str, str], Paint]:
    """By sector name and role. The one in charge has its colour, and the others tints of it."""
    places = {}
    place = 0.0
    for family in _families(list(sectors)):
        for sector in family:
            places[sector] = place
            place = place + 1
        place += 0.7
    paints = {}
    last = max([1, *places.values()])
    for number, (sector, place) in enumerate(places.items()):
        stops = np.linspace(0, last, len(RAMP))
        colour = np.array([np.interp(place, stops, channel) for channel in RAMP.T])
        if len(places) > len(RAMP) and number % 2:  # neighbours on a crowded ramp differ in depth
            colour *= 0.74
        for rank, role in enumerate(sector.roles):
            depth = 0.42 * 0.7 ** (rank - 1) if rank else 1
            paints[sector.name, role] = _paint(depth * colour + (1 - depth) * 255)
    return paints


def _families(sectors: list[Sector]) -> Iterable[list[Sector]]:
    """Chains in which each sector is followed by its closest relative."""
    left = sorted(sectors, key=lambda sector: (sorted(sector.space), sector.name))
    while left:
        family = [left.pop(0)]
        space = set(family[0].space)
        while kin := [sector for sector in left if sector.space & space]:
            last = family[-1].space
            family.append(max(kin, key=lambda s: len(s.space & last) / len(s.space | last)))
            left.remove(family[-1])
            space |= family[-1].space
        yield family


def _paint(colour: np.ndarray) -> Paint:
    luminance = (colour / 255) ** 2.2 @ (0.2126, 0.7152, 0.0722)
    return Paint(
        "#" + bytes(colour.round().astype(np.uint8)).hex(), INK if luminance > 0.2 else "#ffffff"
    )
