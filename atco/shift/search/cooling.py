"""The annealer's settings. An evolution strategy over eight shifts at once guided them."""

from dataclasses import dataclass

from atco.shift.search.moves import Mix


@dataclass(frozen=True)
class Cooling:
    """One geometric cooling.

    Temperatures and prices are in the fitness times the number of rows, and prices are for five
    minutes.
    """

    hot: float
    cold: float
    lightest: float
    """The price of missing a bound, until the row keeps missing it."""
    heaviest: float
    mix: Mix
    wish: float = 0.05
    """The price that the lightest wish has by the end. It starts at that of a rule."""
    focus: int = 0
    """How often, in per cent, a move is aimed at a place where a rule is broken."""
    deviation_counts: bool = True
    """In a replan: whether changes cost anything."""

    def temperature(self, progress: float) -> float:
        return float(self.hot * (self.cold / self.hot) ** progress)

    def wish_price(self, progress: float) -> float:
        return float(self.lightest * (self.wish / self.lightest) ** progress)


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

CREWS = Cooling(0.014, 0.002, 0.0036, 0.2, _CREW_MOVES)
AFTER_CREWS = Cooling(0.0045, 0.0007, 0.0024, 0.2, _MOVES)
REHEATED = Cooling(0.0035, 0.0007, 0.0024, 0.2, _MOVES)
WITHOUT_CREWS = Cooling(0.010, 0.001, 0.003, 0.5, _MOVES)
# At these prices the fitness hardly counts.
REPAIR = Cooling(0.05, 0.025, 0.5, 15, _MOVES, wish=0.5, focus=85)
WISHES_ALONE = Cooling(0.125, 0.05, 0.25, 15, _MOVES, wish=0.5)
POLISH = Cooling(0.003, 0.0002, 0.0024, 0.2, _MOVES)

FREE_TO_DEVIATE = Cooling(0.006, 0.001, 0.003, 0.5, _MOVES, deviation_counts=False)
MENDING = Cooling(0.22, 0.04, 0.2, 150, _MOVES, wish=3)
MENDING_BOLDLY = Cooling(0.4, 0.04, 0.6, 150, _MOVES, wish=3)
MENDING_FIRMLY = Cooling(0.35, 0.08, 2, 150, _MOVES, wish=3, focus=60)
MENDED = Cooling(0.1, 0.001, 0.3, 150, _MOVES, wish=3)
