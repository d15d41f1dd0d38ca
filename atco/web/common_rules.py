"""The rules that the editor offers in plain words."""

import re
from typing import NamedTuple

from atco.web.forms import FormRow
from constraints.clock import parse_duration, parse_range

NIGHT = "time:01:30-05:30"
_MEAL = re.compile(r"\[rest & on-shift & time:(?P<between>[^\]]*)\]\{(?P<length>[^}]*)\}")


class Common(NamedTuple):
    title: str
    keys: FormRow
    figures: FormRow
    """Those to ask for, with the usual ones. `for` and `with` are tags."""


COMMON: dict[str, dict[str, Common]] = {
    "rule": {
        "max-work": Common(
            "The longest work without a break", {"kind": "run", "of": "work"}, {"max": "2h"}
        ),
        "min-break": Common(
            "The shortest break", {"kind": "run", "of": "rest", "except": "ends"}, {"min": "30min"}
        ),
        "stint": Common(
            "The time in one seat",
            {"kind": "run", "of": "work", "per": "position", "except": "ends"},
            {"min": "30min", "max": "2h"},
        ),
        "work-in-all": Common(
            "The most work in a shift", {"kind": "total", "of": "work"}, {"max": "75%"}
        ),
        "meal": Common(
            "A meal break", {"kind": "pattern"}, {"length": "45min", "between": "11:00-14:00"}
        ),
        "hours-of-training": Common(
            "Hours of training, for those with a tag",
            {"kind": "total", "of": "training"},
            {"for": "trainee", "min": "3h"},
        ),
        "no-long-wait": Common(
            "The longest wait for a seat",
            {"kind": "run", "of": "rest & on-shift"},
            {"max": "90min", "soft": 1},
        ),
        "even-work": Common(
            "Work shared evenly", {"kind": "fair", "of": "seated"}, {"within": "15%", "soft": 1}
        ),
    },
    "roster": {
        "rest-between": Common(
            "The rest between two duties", {"kind": "gap", "after": "work"}, {"min": "12h"}
        ),
        "days-in-a-row": Common(
            "The most days in a row", {"kind": "run", "of": "work"}, {"max": "6d"}
        ),
        "hours-in-a-week": Common(
            "The most hours in any week",
            {"kind": "window", "of": "work", "clock": True},
            {"length": "7d", "max": "48h"},
        ),
        "nights-in-a-row": Common(
            "The most nights in a row", {"kind": "run", "of": NIGHT}, {"max": "2d"}
        ),
        "days-off-together": Common(
            "Days off together",
            {"kind": "run", "of": "rest", "except": "ends"},
            {"min": "2d", "soft": 1},
        ),
        "weekly-rest": Common(
            "A long rest in each week",
            {"kind": "rests", "per": "week"},
            {"each": "36h", "count": 1},
        ),
        "free-weekend": Common(
            "A whole free weekend, which a Friday night spoils",
            {
                "kind": "pattern",
                "require": f"[day:fri & !{NIGHT}] [day:sat & rest] [day:sun & rest]",
            },
            {"soft": 5},
        ),
        "no-night-into-leave": Common(
            "No night ends on a day of leave",
            {"kind": "pattern", "forbid": f"{NIGHT} tag:leave"},
            {"soft": 5},
        ),
        "part-time": Common(
            "The most hours, less for part-timers and for leave",
            {"kind": "total", "of": "work", "prorate": True},
            {"max": "160h"},
        ),
        "even-work": Common(
            "Days shared evenly, by each person's part",
            {"kind": "fair", "of": "work", "prorate": True},
            {"within": "2d", "soft": 1},
        ),
        "even-nights": Common(
            "Nights shared evenly over the year",
            {"kind": "fair", "of": NIGHT, "per": "year", "prorate": True},
            {"within": "2d", "soft": 1},
        ),
        "with-an-instructor": Common(
            "A trainee works only with an instructor",
            {"kind": "together"},
            {"for": "trainee", "with": "instructor", "min": 1},
        ),
        "kept-apart": Common(
            "People with a tag do not work the same duty",
            {"kind": "together", "max": 0},
            {"for": "couple", "with": "couple"},
        ),
    },
}
SOLO_OBJECTIVE = """
# Few handovers and even work, which suits solo seats.
[objective]
weights = { conditions = 0.5, changes = 0.2, balance = 0.3 }
stint = "75min"
work-period = "75min"
shortest = "30min"
"""


def common_rule(common: Common, figures: FormRow) -> FormRow:
    """The keys of a common rule with these figures."""
    given = {key: figures[key] for key in (*common.figures, "soft") if figures.get(key) is not None}
    if "between" in common.figures:
        return common.keys | meal_keys(given)
    for figure, key in (("for", "who"), ("with", "with")):
        if figure in given:
            given[key] = {"tag": str(given.pop(figure))}
    return {"text": f"{common.title}."} | common.keys | given


def meal_figures(table: FormRow) -> FormRow:
    """The length and the hours of a rule, if it is a meal break."""
    found = _MEAL.fullmatch(str(table.get("require", "")))
    return {"length": found["length"], "between": found["between"]} if found else {}


def meal_keys(figures: FormRow) -> FormRow:
    """The figures are read first, so that nothing but a length and a range gets into the pattern."""
    length = str(figures.get("length") or "")
    between = str(figures.get("between") or "").replace(" ", "")
    parse_duration(length)
    parse_range(between)
    return {
        "text": f"Everybody has a meal break of {length} within {between}, if their hours reach it.",
        "require": f"[rest & on-shift & time:{between}]{{{length}}}",
        "soft": figures.get("soft"),
    }
