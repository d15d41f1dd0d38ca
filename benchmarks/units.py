"""Large units under Spain's decree, with requests and the month before."""

import datetime as dt
from random import Random

from tests.atco.roster.units import MARCH, grid_text, unit_text

CYCLE = "MMTTN..."


def large_unit(folder, people, days=31):
    """The roster file, and a grid in which everybody works one cycle."""
    random, names = Random(1), [f"C{n}" for n in range(1, people + 1)]
    needs = "".join(
        f'[[need]];duty = "{code}";min = {people * share // 19};'
        for code, share in (("M", 4), ("T", 4), ("N", 2))
    )
    requests = "".join(
        f'[[request]];controller = "{name}";days = {MARCH[0] + dt.timedelta(day)};'
        f'wants = "{random.choice(["rest", "rest", *"MTN"])}";'
        for name in names
        for day in random.sample(range(2, days), 3 * days // 31)
    )

    def grid(first, count):
        rows = {
            name: "".join(CYCLE[(day + n) % 8] for day in range(first, first + count))
            for n, name in enumerate(names)
        }
        return grid_text(rows, MARCH[0] + dt.timedelta(first), count)

    folder.mkdir(exist_ok=True)
    (folder / "before.csv").write_text(grid(-30, 30))
    (folder / "grid.csv").write_text(grid(0, days))
    (folder / "unit.toml").write_text(
        unit_text(needs + requests, names, days, 'before = "before.csv"')
    )
    return folder / "unit.toml", folder / "grid.csv"
