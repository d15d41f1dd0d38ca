"""The annealer's settings. An evolution strategy over eight shifts at once guided them."""

from dataclasses import dataclass

from atco.search.moves import Mix


@dataclass(frozen=True)
class Climate:
    """One cooling. Temperatures and weights are in N times the fitness."""

    hot: float
    cold: float
    lightest: float
    """The price of missing a bound by one slot, until the row keeps missing it."""
    heaviest: float
    mix: Mix
    excuses: bool = False
    """Whether some rows are let off, to keep the violations that must stay in few places."""
    surcharge: int = 0
    """In slots for each violation, to prefer few violations to small ones."""


_CREW_MOVES = Mix(
    reorders=9,
    nudges=14,
    double_nudges=45,
    with_relief=12,
    paybacks=13,
    nudge_reach=2,
    trade_reach=8,
)
_MOVES = Mix(
    reorders=5,
    nudges=25,
    double_nudges=23,
    with_relief=27,
    with_partner=20,
    paybacks=25,
    nudge_reach=2,
    trade_reach=18,
)

CREWS = Climate(0.014, 0.002, 0.0036, 0.2, _CREW_MOVES)
AFTER_CREWS = Climate(0.0045, 0.0007, 0.0024, 0.2, _MOVES)
WITHOUT_CREWS = Climate(0.010, 0.001, 0.003, 0.5, _MOVES)
POLISH = Climate(0.003, 0.0002, 0.0024, 0.2, _MOVES)
FEWEST_VIOLATIONS = Climate(0.012, 0.002, 0.0005, 0.2, _MOVES, excuses=True, surcharge=30)

# In a replan, each slot that differs from the plan in hand costs more than any move gains in fitness.
CHANGE_PRICE, URGENT_PRICE = 0.1, 0.9
MENDING = Climate(0.17, 0.035, 0.2, 150, _MOVES)
MENDING_BOLDLY = Climate(0.4, 0.04, 0.6, 150, _MOVES)
MENDED = Climate(0.1, 0.001, 0.3, 150, _MOVES)
