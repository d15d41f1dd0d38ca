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


RATINGS = ["area", "radar", "approach", "tower", "ground"]
POSTS = {"area": 4, "radar": 4, "approach": 5, "tower": 6, "ground": 5}


def large_centre(folder):
    """150 people in five teams, with five nested ratings and 24 posts on each of three shifts."""
    random = Random(1)
    text = unit_text(names=["nobody"]).partition("[[staff]]")[0] + "[posts]\n"
    text += "".join(f"{name} = {{ tag = {RATINGS[: n + 1]} }}\n" for n, name in enumerate(RATINGS))
    lapsing = random.sample([n for n in range(150) if n // 5 % 30 < 25], 20)
    for number in range(150):
        rank = [0] * 7 + [1] * 6 + [2] * 6 + [3] * 6 + [4] * 5
        own = RATINGS[rank[number // 5] :][:2]
        text += f'[[staff]]\nname = "C{number}"\ntags = {[*own, f"team-{number % 5}"]}\n'
        if number in lapsing:
            text += f"until = {{ {own[0]} = {random.choice(MARCH)} }}\n"
    for number in range(0, 150, 10):
        first = random.randrange(17)
        text += f'[[pin]]\ncontroller = "C{number + number // 10 % 5}"\nduty = "V"\n'
        text += f'days = "{MARCH[first]}..{MARCH[first + 13]}"\n'
    for code in "MTN":
        text += "".join(
            f'[[need]]\nduty = "{code}"\npost = "{post}"\nmin = {heads}\n'
            for post, heads in POSTS.items()
        )
    for team in range(5):
        names = [f"C{number}" for number in range(team, 150, 5)]
        text += f'[[request]]\ncontroller = {names}\ncycle = "M T N - -"\nstart = {MARCH[team]}\n'
    (folder / "centre.toml").write_text(text)
    return folder / "centre.toml"
