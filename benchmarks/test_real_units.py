"""Posts, a year of months, swaps, the count of people, and a large workbook. All are whole commands."""

import datetime as dt
import json
import re
import shutil
from statistics import median

import openpyxl

from atco import roster
from benchmarks.units import large_centre, large_unit
from tests.centres import real

YEARLY_NIGHTS = """
[roster.nights-in-the-year]
kind = "fair"
of = "night"
within = "2d"
per = "year"
soft = 10
"""


def test_a_centre_with_posts(measure, ours, tmp_path):
    unit = large_centre(tmp_path)
    out = tmp_path / "month.json"
    ours.command("roster", "solve", unit, "--iterations", 1000, exits=(0, 1))

    def experiment():
        seconds, megabytes = ours.command("roster", "solve", unit, "--time-limit", 8, "--out", out)
        return {
            "s to a legal roster": json.loads(out.read_text())["search"]["first_legal_seconds"],
            "solve with a limit of 8 s, s": seconds,
            "MB": megabytes,
            "check, s": median(ours.command("roster", "check", unit, out)[0] for _ in range(3)),
        }

    measure(experiment)


def test_a_swap_among_200(measure, ours, tmp_path):
    asked = ["--controller", "C7", "--days", "2027-03-10..2027-03-11"]
    command = ["roster", "swap", *large_unit(tmp_path, 200), *asked]
    measure(lambda: {"median s": median(ours.command(*command, exits=(0, 1))[0] for _ in range(5))})


def tower_in(folder):
    shutil.copytree(real("..", "rosters"), folder, dirs_exist_ok=True)
    return folder / "tower.toml"


def test_the_tower_with_four_people_fewer(measure, tmp_path):
    from atco.roster.tasks.staffing import without_people

    unit = roster.read(tower_in(tmp_path))
    unit = without_people(unit, list(range(len(unit.staff)))[-4:])

    def experiment():
        began = dt.datetime.now()
        found = roster.staff(unit, unit.staff[-1].name)
        seconds = (dt.datetime.now() - began).total_seconds()
        return {
            "extra": found.extra,
            "bound": found.lower_bound,
            "spare": len(found.spare),
            "s": seconds,
        }

    measure(experiment)


def test_a_year_of_the_tower(measure, tmp_path):
    """Twelve months, each made by `next` and `solve`, and then audited as a whole."""
    first = tower_in(tmp_path)
    # In its zone, the night on which the clocks go back lasts 10 h, and so October is impossible.
    text = re.sub(r"(?m)^(before|zone) = .*\n", "", first.read_text())
    text = re.sub(r"(?m)^from = .*\nto = .*", "from = 2027-01-01\nto = 2027-01-31", text)
    first.write_text(text)
    with open(roster.read(first).rules, "a") as rules:  # noqa: PTH123
        rules.write(YEARLY_NIGHTS)

    def experiment():
        file = first
        rows = {}
        for month in range(1, 13):
            result = roster.solve(file, time_limit=5)
            assert result.legal, month
            roster.write(result, tmp_path / f"{month}.xlsx")
            for name, days in result.roster.rows.items():
                rows.setdefault(name, {}).update({str(date): code for date, code in days.items()})
            file = roster.next(file, tmp_path / f"{month}.xlsx", tmp_path / f"{month + 1}.toml")
        whole = {"rows": [{"controller": name, "days": days} for name, days in rows.items()]}
        (tmp_path / "year.json").write_text(json.dumps(whole))
        first.write_text(text.replace("to = 2027-01-31", "to = 2027-12-31"))
        nights = [list(days.values()).count("N") for days in rows.values()]
        year = roster.check(first, tmp_path / "year.json")
        return {
            "violations in the year": len(year.violations),
            "spread of nights": max(nights) - min(nights),
        }

    measure(experiment)


def test_a_workbook_of_60_sheets(measure, ours, tmp_path):
    book = openpyxl.Workbook(write_only=True)
    for number in range(60):
        first = dt.date(2022 + (number + 3) // 12, (number + 3) % 12 + 1, 1)
        dates = [
            day for day in (first + dt.timedelta(n) for n in range(31)) if day.month == first.month
        ]
        sheet = book.create_sheet(f"{first:%b %Y}")
        sheet.append([f"Roster for {first:%B %Y}"])
        sheet.append(["No", "Name", "Rating", *dates])
        for row in range(200):
            codes = ("MMTTNOOO"[(day.toordinal() + row) % 8] for day in dates)
            sheet.append([row + 1, f"Controller {row}", ["RSR", "TWR"][row % 2], *codes])
    book.save(tmp_path / "years.xlsx")

    def experiment():
        new = ours.command("roster", "new", tmp_path / "ours", "--sheet", tmp_path / "years.xlsx")[
            0
        ]
        unit = tmp_path / "ours.toml"
        unit.write_text(
            unit.read_text()
            .replace('O = { hours = "" }', "O = { rest = true }")
            .replace('hours = ""', 'hours = "08:00-14:00"')
        )
        return {
            "new, s": new,
            "check, s": ours.command(
                "roster", "check", unit, tmp_path / "years.xlsx", exits=(0, 1)
            )[0],
        }

    ours.command("roster", "new", tmp_path / "warm")
    measure(experiment)
