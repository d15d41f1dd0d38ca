"""`fair` in the kernels. Everybody's amount should lie in a band around their part of one full-time amount.

The local searches put each band where most people are, and then treat it as the limits of a resource.
"""

import math

from atco.roster.search.tables import RosterGrid
from constraints.jit.blocks import Floats
from constraints.jit.kernel import compiled, inlined
from constraints.jit.machine import at

PULL = 0.4  # of a rule's weight, for each person outside its band
PART, LOWEST, HIGHEST, EXTREMES_SIZE = range(4)
HALVINGS = 30


@inlined
def _amount(grid: RosterGrid, member: int) -> float:
    """In the rule's own unit."""
    tables = grid.tables
    resource = tables.member_resource[member]
    used = math.floor(grid.used[resource] * tables.resource_unit[resource] + 0.5)
    return tables.member_fixed[member] + used


@inlined
def outside_band(grid: RosterGrid, resource: int, used: float) -> float:
    """How far an amount lies outside its band, in the rule's own unit."""
    miss = max(0.0, grid.least[resource] - used, used - grid.most[resource])
    return miss * grid.tables.resource_unit[resource]


@compiled
def _list_extremes(grid: RosterGrid, band: int) -> int:
    """Write out the lowest and the highest amount for each part. Returns how many parts there are."""
    tables = grid.tables
    parts = 0
    own = grid.extremes
    for member in range(tables.members_of[band], tables.members_of[band + 1]):
        amount = _amount(grid, member)
        if parts == 0 or own[PART] != tables.member_part[member]:
            own = at(grid.extremes, EXTREMES_SIZE * parts)
            own[PART] = tables.member_part[member]
            own[LOWEST] = amount
            own[HIGHEST] = amount
            parts += 1
        own[LOWEST] = min(own[LOWEST], amount)
        own[HIGHEST] = max(own[HIGHEST], amount)
    return parts


@inlined
def _width_to_hold(high: Floats, low: Floats) -> float:
    """The narrowest band that holds the highest amount of one part and the lowest of another."""
    both = high[PART] + low[PART]
    if not both:
        return 2 * high[HIGHEST]
    return 2 * (high[HIGHEST] * low[PART] - low[LOWEST] * high[PART]) / both


@compiled
def band_miss(grid: RosterGrid, band: int) -> float:
    """By how much the band would have to widen, to hold everybody."""
    parts = _list_extremes(grid, band)
    spread = 0.0
    for one in range(parts):
        high = at(grid.extremes, EXTREMES_SIZE * one)
        for other in range(parts):
            low = at(grid.extremes, EXTREMES_SIZE * other)
            spread = max(spread, _width_to_hold(high, low))
    return max(0.0, math.ceil(spread - grid.tables.band_width[band] - 1e-9))


@compiled
def _level(grid: RosterGrid, band: int) -> float:
    """The full-time amount at which the distances outside the band add up to the least."""
    tables = grid.tables
    half = tables.band_width[band] / 2
    low = -1.0
    high = 1.0
    for member in range(tables.members_of[band], tables.members_of[band + 1]):
        if tables.member_part[member]:
            high = max(high, (_amount(grid, member) + half + 1) / tables.member_part[member])
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        pull = 0.0
        for member in range(tables.members_of[band], tables.members_of[band + 1]):
            part = tables.member_part[member]
            if _amount(grid, member) > part * middle + half:
                pull += part
            elif _amount(grid, member) < part * middle - half:
                pull -= part
        if pull > 0:
            low = middle
        else:
            high = middle
    return high


@compiled
def place_bands(grid: RosterGrid) -> None:
    """Move each band to where its members are, and draw its edges in to whole amounts."""
    tables = grid.tables
    for band in range(tables.bands):
        level = _level(grid, band)
        half = tables.band_width[band] / 2 + 1e-3
        for member in range(tables.members_of[band], tables.members_of[band + 1]):
            resource = tables.member_resource[member]
            middle = tables.member_part[member] * level - tables.member_fixed[member]
            most = math.floor(middle + half)
            least = min(most, math.ceil(middle - half))
            grid.least[resource] = least / tables.resource_unit[resource]
            grid.most[resource] = most / tables.resource_unit[resource]
