"""The page: one HTML file that needs no network. The template escapes everything."""

from typing import Any

import jinja2

from atco.shift.model.result import Result
from atco.shift.outputs import lists, words
from atco.shift.outputs.layout import PlanLayout

COURSE_WIDTH = 400
COURSE_HEIGHT = 140


def page(result: Result, lines: str = "people") -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("atco.shift.outputs", "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html").render(
        result=result,
        clock=result.case.clock,
        layout=PlanLayout(result) if result.schedule else None,
        lines=lines,
        marks=words.marks_of(result),
        words=words,
        lists=lists,
        course=_course(result),
    )


def _course(result: Result) -> dict[str, Any] | None:
    """The best fitness against time, as a line of steps."""
    search = result.search
    if not search or not search.trace:
        return None
    low = search.trace[0][2]
    high = search.trace[-1][2]
    points = []
    y = float(COURSE_HEIGHT)
    for seconds, _, fitness in search.trace:
        x = COURSE_WIDTH * seconds / max(search.seconds, 1e-9)
        points.append(f"{x:.1f},{y:.1f}")
        y = COURSE_HEIGHT * (high - fitness) / max(high - low, 1e-9)
        points.append(f"{x:.1f},{y:.1f}")
    return {"points": " ".join([*points, f"{COURSE_WIDTH},{y:.1f}"]), "low": low, "high": high}
