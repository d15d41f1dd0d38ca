"""How a seat is written, in a sheet's cell and in a sentence."""

from atco.model.case import Airspace, Duty
from constraints.seats import EXECUTIVE, PAIR, REST, REST_CODE, Seats

NOW, TIMES, WIDTHS = "Momento Actual", "Hora", "-"
"""What the control room's sheet has at the start of its header rows."""


def seat_words(airspace: Airspace, duty: Duty) -> str:
    if duty.sector is None:
        return "rest"
    return f"{duty.sector} {duty.role}" if airspace.sector(duty.sector).roles[1:] else duty.sector


def cell_text(seats: Seats, cell: int, name: str = "") -> str:
    """`name` is a shorter one for its sector."""
    if cell == REST:
        return REST_CODE
    sector, role = seats.sector(cell), seats.role_of[cell]
    name = name or sector.name
    if not sector.roles[1:]:
        return name
    if role not in PAIR:
        return f"{name}/{role}"
    upper, lower = name.upper(), name.lower()
    if upper == lower or upper.casefold() != lower.casefold():  # its case cannot carry the role
        return f"{name} ({role[0].upper()})"
    return upper if role == EXECUTIVE else lower
