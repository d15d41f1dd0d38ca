"""The second nurse rostering competition (Ceschia et al., 2019), read as it is published.

An instance is solved as one problem over all its weeks. Its name, like `n030w4_1_6-2-9-1`, gives the
scenario, the history and the weeks.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from atco.bench.unit_text import date_text, grid_text, unit_text
from constraints.days.calendar import SATURDAY, weekday_named
from constraints.errors import InputError
from constraints.language.documents import read_text

NAME = re.compile(r"(n\d+w\d+)_(\d+)_(\d+(?:-\d+)*)")
STUDIED = (
    "n005w4_0_1-2-3-3",
    "n030w4_1_6-2-9-1",
    "n050w4_0_0-4-8-7",
    "n080w4_2_4-3-3-3",
    "n120w4_1_4-6-2-6",
    "n030w8_1_2-7-0-9-3-6-0-6",
)
# The competition's weights.
SHORT_COST = 30
SHIFT_RUN_COST = 15
RUN_COST = 30
REQUEST_COST = 10
WEEKEND_COST = 30
TOTAL_COST = 20


class Bounds(NamedTuple):
    least: int
    most: int

    def miss(self, amount: int) -> int:
        return max(0, self.least - amount) + max(0, amount - self.most)


class Contract(NamedTuple):
    name: str
    duties: Bounds
    work_run: Bounds
    rest_run: Bounds
    weekends: int
    whole_weekends: bool


class Nurse(NamedTuple):
    name: str
    contract: Contract
    skills: tuple[str, ...]
    last_shift: str
    """The shift that the history ends with, or "" for a day off."""
    shift_run: int
    work_run: int
    rest_run: int


Day = tuple[str, str] | None
"""A shift and a skill, or a day off."""


@dataclass(frozen=True)
class Competition:
    days: int
    shift_runs: dict[str, Bounds]
    cannot_follow: dict[str, list[str]]
    nurses: list[Nurse]
    cover: dict[tuple[int, str, str], Bounds]
    """By day, shift and skill: the least cover, and the optimal."""
    requests: list[tuple[str, int, str]]
    """Who asks to be off, on which day, and from which shift or "Any"."""

    def cost(self, rows: Mapping[str, Sequence[Day]]) -> int | None:
        return competition_cost(self, rows)


def _sections(path: Path) -> dict[str, list[list[str]]]:
    """The lines under each heading, as words."""
    sections: dict[str, list[list[str]]] = defaultdict(list)
    heading = ""
    for line in read_text(path).splitlines():
        if found := re.fullmatch(r"([A-Z][A-Z_]{4,})( *=.*)?", line.strip()):
            heading = found[1]
        elif line.strip():
            sections[heading].append(re.findall(r"\w+", line))
    return sections


def instances_in(folder: Path) -> list[Path]:
    """One for each scenario in a folder, or in those under it: the one that is best studied, or else the first."""
    found = []
    for file in sorted([*folder.glob("Sc-n*.txt"), *folder.glob("*/Sc-n*.txt")]):
        scenario = file.stem.removeprefix("Sc-")
        weeks = "-".join(map(str, range(int(scenario.partition("w")[2]))))
        studied = (name for name in STUDIED if name.startswith(f"{scenario}_"))
        found.append(file.parent / next(studied, f"{scenario}_0_{weeks}"))
    return found


def read_competition(path: Path) -> Competition:
    """From the instance's name, in the folder of its scenario or in the one above."""
    named = NAME.fullmatch(path.name)
    if not named:
        raise InputError(f"{path}: this is no name like n030w4_1_6-2-9-1")
    scenario, history, weeks = named.groups()
    folder = path.parent / scenario if (path.parent / scenario).is_dir() else path.parent
    try:
        return _competition(
            _sections(folder / f"Sc-{scenario}.txt"),
            _sections(folder / f"H0-{scenario}-{history}.txt"),
            [_sections(folder / f"WD-{scenario}-{week}.txt") for week in weeks.split("-")],
        )
    except InputError:
        raise
    except (ValueError, KeyError, IndexError) as error:
        raise InputError(f"{path}: its files are not as the competition's: {error!r}") from None


def _nurses(scenario: Mapping[str, Any], history: Mapping[str, Any]) -> list[Nurse]:
    contracts = {}
    for name, *words in scenario["CONTRACTS"]:
        numbers = [*map(int, words)]
        duties, work_run, rest_run = (Bounds(*numbers[place : place + 2]) for place in (0, 2, 4))
        contracts[name] = Contract(name, duties, work_run, rest_run, numbers[6], bool(numbers[7]))
    pasts = {name: words[2:] for name, *words in history["NURSE_HISTORY"]}
    nurses = []
    for name, contract, _, *skills in scenario["NURSES"]:
        shift, *runs = pasts[name]
        last_shift = "" if shift == "None" else shift
        nurses.append(Nurse(name, contracts[contract], tuple(skills), last_shift, *map(int, runs)))
    return nurses


def _competition(
    scenario: Mapping[str, Any], history: Mapping[str, Any], weeks: Sequence[Mapping[str, Any]]
) -> Competition:
    cover = {}
    requests = []
    for number, week in enumerate(weeks):
        for shift, skill, *heads in week["REQUIREMENTS"]:
            for day in range(7):
                least, best = heads[2 * day : 2 * day + 2]
                cover[7 * number + day, shift, skill] = Bounds(int(least), int(best))
        for name, shift, weekday in week["SHIFT_OFF_REQUESTS"]:
            requests.append((name, 7 * number + (weekday_named(weekday) or 0), shift))
    return Competition(
        days=7 * len(weeks),
        shift_runs={name: Bounds(int(a), int(b)) for name, a, b in scenario["SHIFT_TYPES"]},
        cannot_follow={
            name: later for name, _, *later in scenario["FORBIDDEN_SHIFT_TYPES_SUCCESSIONS"]
        },
        nurses=_nurses(scenario, history),
        cover=cover,
        requests=requests,
    )


def competition_cost(instance: Competition, rows: Mapping[str, Sequence[Day]]) -> int | None:
    """The cost by the competition's own definition, with none of atco's rules. None if it is not legal."""
    cost = 0
    for nurse in instance.nurses:
        shifts = [day[0] if day else "" for day in rows[nurse.name]]
        successions = pairwise([nurse.last_shift, *shifts])
        if any(later in instance.cannot_follow.get(first, ()) for first, later in successions):
            return None
        if any(day and day[1] and day[1] not in nurse.skills for day in rows[nurse.name]):
            return None
        cost += sum(_own_costs(instance, nurse, shifts))
    heads = Counter(
        (number, *day) for row in rows.values() for number, day in enumerate(row) if day
    )
    if any(heads[key] < least for key, (least, _) in instance.cover.items()):
        return None
    cost += SHORT_COST * sum(max(0, best - heads[key]) for key, (_, best) in instance.cover.items())
    for name, number, shift in instance.requests:
        day = rows[name][number]
        if day and shift in ("Any", day[0]):
            cost += REQUEST_COST
    return cost


def _own_costs(instance: Competition, nurse: Nurse, shifts: Sequence[str]) -> Iterator[int]:
    contract = nurse.contract
    works = [bool(shift) for shift in shifts]
    yield RUN_COST * _run_misses(works, nurse.work_run, contract.work_run)
    yield RUN_COST * _run_misses([not day for day in works], nurse.rest_run, contract.rest_run)
    for shift, bounds in instance.shift_runs.items():
        before = nurse.shift_run if nurse.last_shift == shift else 0
        yield SHIFT_RUN_COST * _run_misses([day == shift for day in shifts], before, bounds)
    weekends = [works[day : day + 2] for day in range(SATURDAY, len(works), 7)]
    if contract.whole_weekends:
        yield WEEKEND_COST * sum(saturday != sunday for saturday, sunday in weekends)
    yield WEEKEND_COST * max(0, sum(map(any, weekends)) - contract.weekends)
    yield TOTAL_COST * contract.duties.miss(sum(works))


def _run_misses(days: Sequence[bool], before: int, bounds: Bounds) -> int:
    """A run that the last day cuts is not short, and only days within the horizon count as over."""
    row = [True] * min(before, bounds.most) + list(days)
    runs = [(picked, len(list(run))) for picked, run in groupby(row)]
    misses = sum(bounds.miss(length) for picked, length in runs[:-1] if picked)
    last_is_picked, last_length = runs[-1]
    if last_is_picked:
        misses += max(0, last_length - bounds.most)
    return misses


def competition_files(instance: Competition, posts: bool = True) -> dict[str, str]:
    """The instance as a roster file and its earlier days. Without `posts`, each shift and skill is a code."""
    skills = list(dict.fromkeys(skill for _, _, skill in instance.cover))

    def codes(shift: str, own_skills: Sequence[str]) -> list[str]:
        return [shift] if posts else [f"{shift}_{skill}" for skill in own_skills]

    duties = {
        code: {"length": "8h", "tags": [shift]}
        for shift in instance.shift_runs
        for code in codes(shift, skills)
    }
    staff = [
        {
            "name": nurse.name,
            "tags": [nurse.contract.name, *nurse.skills],
            "duties": [
                code for shift in instance.shift_runs for code in codes(shift, nurse.skills)
            ],
        }
        for nurse in instance.nurses
    ]
    requests = []
    for name, day, shift in instance.requests:
        wish = {"wants": "rest"} if shift == "Any" else {"avoids": codes(shift, skills)}
        requests.append({"controller": name, "days": date_text(day), "weight": REQUEST_COST} | wish)
    head: dict[str, Any] = {"before": "before.csv", "duties": duties}
    if posts:
        head["posts"] = {skill: {"tag": skill} for skill in skills}
    pasts = {
        nurse.name: [shift and codes(shift, nurse.skills)[0] for shift in _history(instance, nurse)]
        for nurse in instance.nurses
    }
    lists = {"staff": staff, "need": list(_needs(instance, posts)), "request": requests}
    return {
        "instance.toml": unit_text(instance.days, head, list(_rules(instance)), lists),
        "before.csv": grid_text(pasts),
    }


def _history(instance: Competition, nurse: Nurse) -> list[str]:
    """Earlier days that end with the nurse's runs, each cut to its longest."""
    contract = nurse.contract
    shifts = list(instance.shift_runs)
    if not nurse.last_shift:
        return [shifts[0]] + [""] * min(nurse.rest_run, contract.rest_run.most)
    last = [nurse.last_shift] * min(nurse.shift_run, instance.shift_runs[nurse.last_shift].most)
    other = next(shift for shift in shifts if shift != nurse.last_shift)
    return [other] * (min(nurse.work_run, contract.work_run.most) - len(last)) + last


def _needs(instance: Competition, posts: bool) -> Iterator[dict[str, Any]]:
    days = defaultdict(list)
    for (day, shift, skill), bounds in instance.cover.items():
        days[shift, skill, bounds].append(date_text(day))
    for (shift, skill, (least, best)), own in days.items():
        need = {"duty": shift, "post": skill} if posts else {"duty": f"{shift}_{skill}"}
        yield need | {"days": own, "min": least}
        if best > least:
            yield need | {"days": own, "min": best, "short": SHORT_COST}


def _rules(instance: Competition) -> Iterator[dict[str, Any]]:
    def within(bounds: Bounds) -> dict[str, str]:
        return {"min": f"{bounds.least}d", "max": f"{bounds.most}d"}

    def run(of: str, bounds: Bounds, cost: int) -> dict[str, Any]:
        return {"kind": "run", "of": of, **within(bounds), "except": "end", "soft": cost}

    for shift, bounds in instance.shift_runs.items():
        yield run(f"tag:{shift}", bounds, SHIFT_RUN_COST)
    for shift, barred in instance.cannot_follow.items():
        if barred:
            later = " | ".join(f"tag:{each}" for each in barred)
            yield {"kind": "pattern", "forbid": f"tag:{shift} [{later}]"}
    for contract in dict.fromkeys(nurse.contract for nurse in instance.nurses):
        own: list[dict[str, Any]] = [
            run("work", contract.work_run, RUN_COST),
            run("rest", contract.rest_run, RUN_COST),
            {"kind": "total", "of": "work", **within(contract.duties), "soft": TOTAL_COST},
            {
                "kind": "total",
                "of": "work",
                "max": f"{contract.weekends} weekends",
                "soft": WEEKEND_COST,
            },
        ]
        if contract.whole_weekends:
            halves = "[work & day:sat] rest | [rest & day:sat] work"
            own.append({"kind": "pattern", "forbid": halves, "soft": WEEKEND_COST})
        yield from (rule | {"who": {"tag": contract.name}} for rule in own)
