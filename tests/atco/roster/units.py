"""Small units, and grids for them."""

import datetime as dt

MARCH = [dt.date(2027, 3, day) for day in range(1, 32)]
DUTIES = """
[duties]
M = { hours = "07:30-15:00" }
T = { hours = "15:00-22:30" }
N = { hours = "22:30-07:30" }
V = { rest = true, tags = ["leave"] }
"""


def unit_text(more="", names=("Ana García", "Ben"), days=31, head=""):
    last = MARCH[0] + dt.timedelta(days - 1)
    return f"{head}\nfrom = 2027-03-01\nto = {last}\n{DUTIES}[[staff]]\nnames = {list(names)}\n{more.replace(';', chr(10))}"


def grid_text(rows, first=MARCH[0], days=31):
    """Each row is a letter for each day, with a dot for a day off."""
    dates = [str(first + dt.timedelta(day)) for day in range(days)]
    lines = [
        ["Name", *dates],
        *([name, *(c.strip(".") for c in row.ljust(days, "."))] for name, row in rows.items()),
    ]
    return "\n".join(map(",".join, lines)) + "\n"
