import re
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure

import atco
from atco.report.colours import palette
from tests.centres import DATA


@pytest.fixture(scope="module")
def mended():
    """Awkward names, a time now, changes, and violations."""
    result = atco.solve(DATA / "awkward.toml", iterations=100_000, workers=1)
    incident = atco.Incident("09:00", leaves=[(name, "09:10") for name in ("=1+1", "-7", "007")])
    return atco.replan(result.case, result, incident, iterations=100_000, workers=1)


def test_the_chart_keeps_names_as_text(mended, tmp_path):
    atco.write(mended, tmp_path / "chart.svg")
    texts = {element.text for element in ElementTree.parse(tmp_path / "chart.svg").iter()}
    assert texts >= {"now", "changed", "violation", *(c.name for c in mended.case.controllers)}


def test_the_chart_as_png_and_on_an_axes(planned, tmp_path):
    atco.write(planned, tmp_path / "chart.png")
    assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")
    ax = Figure((14, 7)).add_subplot()
    assert atco.plot(planned, ax) is ax
    assert {"W567", "w567"} <= {text.get_text() for text in ax.texts}


def test_every_position_has_its_own_colour_and_relatives_are_neighbours():
    paints = palette(atco.read("paper-4").airspace.sectors)
    names = list(dict.fromkeys(name for name, _ in paints))
    assert len({paint.fill for paint in paints.values()} - {"#ffffff"}) == len(paints)
    assert abs(names.index("E12") - names.index("E123")) == 1


def test_the_page_in_a_browser(browser, mended, tmp_path):
    atco.write(mended, tmp_path / "plan.html")
    page, events = browser.new_page(offline=True), []
    for kind in ("request", "dialog", "pageerror"):
        page.on(kind, lambda event: events.append(event))
    page.goto((tmp_path / "plan.html").as_uri())
    assert page.inner_text("body").startswith("Illegal")
    assert "<b>Núñez</b>" in page.locator("#by-controller .name").all_inner_texts()
    assert mended.violations[0].message in page.inner_text("#by-controller")
    assert page.locator("#by-controller .now").count() == 1
    assert page.locator("#by-controller .changed").count() == len(mended.revision.changes)
    page.locator("#by-controller .bar.planner").first.hover()
    assert "planner from" in page.inner_text("#tip")
    page.click("text=By sector")
    assert (page.is_visible("#by-sector"), page.is_visible("#by-controller")) == (True, False)
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    size = re.search(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)", page.pdf(prefer_css_page_size=True))
    assert [float(points) for points in size.groups()] == pytest.approx([842, 595], abs=1)
    assert len(events) == 1, "only the page itself is loaded"
