"""The numbers in the paper's methods. Times are in minutes, so that any slot length will do."""

from dataclasses import dataclass

from constraints.errors import InputError


@dataclass(frozen=True)
class Parameters:
    # Phase 1
    units: tuple[int, ...] = (15, 20, 25, 30, 35, 40, 45, 50, 55, 60)
    """The template's unit in each start."""
    # Phase 2
    drain_weight: float = 0.4
    """The weight of h. That of g is the remainder."""
    day_conditions: int = 18
    night_conditions: int = 20
    further_breach: float = 0.05
    stall_price: float = 0.05
    """Our addition to r at each stall, for each slot by which a rule is missed. The paper has 0."""
    most_stalls: int = 500
    # VNS
    longest_interval: int = 90
    walks: int = 4
    walk_patience: float = 0.25
    """The share of the list that a walk covers without gain before it leaves its place."""
    laps: int = 4
    # SA
    shortest_piece: int = 10
    longest_piece: int = 60
    temperature: float = 0.075
    cooling: float = 0.925
    moves_per_temperature: int = 3000
    moves_per_review: int = 50_000
    least_gain_phase_2: float = 0.00035
    least_gain_phase_3: float = 0.001
    least_improving: float = 0.02

    def __post_init__(self) -> None:
        shares = ("drain_weight", "cooling", "walk_patience", "least_improving")
        for name, value in vars(self).items():
            numbers = value if name == "units" else [value]
            may_be_zero = name in ("further_breach", "stall_price", "drain_weight")
            if not numbers or not all(0 < n < 1e9 or (may_be_zero and n == 0) for n in numbers):
                raise InputError(f"parameter {name}: {value!r} is not above 0")
            if name in shares and value > 1:
                raise InputError(f"parameter {name}: {value!r} is not a share from 0 to 1")
        if self.cooling == 1:
            raise InputError("parameter cooling: at 1 the search would never stop")
        if self.shortest_piece > self.longest_piece:
            raise InputError("parameter shortest_piece: it is above longest_piece")
