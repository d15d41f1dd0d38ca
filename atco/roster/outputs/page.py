"""The page: one HTML file that needs no network. The template escapes everything."""

import jinja2

from atco.roster.model.roster import Result
from atco.roster.outputs import words
from atco.roster.outputs.layout import TOTALS, RosterLayout
from atco.tables.phrases import made


def page(result: Result) -> str:
    loader = jinja2.PackageLoader("atco.roster.outputs", "templates")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    layout = RosterLayout(result) if result.roster else None
    return environment.get_template("page.html").render(
        result=result, layout=layout, words=words, totals=TOTALS, made=made()
    )
