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
    """The paint of each seat, by sector name and role.

    The one in charge has the sector's colour, and the others tints.
    """
    places = {}
    place = 0.0
    for family in _families(list(sectors)):
        for sector in family:
            places[sector] = place
            place += 1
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
    """Groups of sectors that share volumes. Within one, each sector is followed by the most alike."""
    left = sorted(sectors, key=lambda sector: (sorted(sector.space), sector.name))
    while left:
        family = [left.pop(0)]
        space = set(family[0].space)
        while overlapping := [sector for sector in left if sector.space & space]:
            last = family[-1].space
            family.append(max(overlapping, key=lambda s: len(s.space & last) / len(s.space | last)))
            left.remove(family[-1])
            space |= family[-1].space
        yield family


def _paint(colour: np.ndarray) -> Paint:
    """A fill, with the ink that can be read on it."""
    fill = "#" + bytes(colour.round().astype(np.uint8)).hex()
    luminance = (colour / 255) ** 2.2 @ (0.2126, 0.7152, 0.0722)
    return Paint(fill, INK if luminance > 0.2 else "#ffffff")
