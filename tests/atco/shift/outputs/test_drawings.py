import re
from dataclasses import replace
from itertools import pairwise
from xml.etree import ElementTree

import openpyxl
import pypdf
import pytest
from matplotlib.figure import Figure

import atco
from atco.shift.outputs.colours import palette
from constraints.clock import parse_time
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


@pytest.mark.slow
def test_the_page_in_a_browser(browser, mended, tmp_path):
    atco.write(mended, tmp_path / "plan.html")
    page, events = browser.new_page(offline=True), []
    for kind in ("request", "dialog", "pageerror"):
        page.on(kind, lambda event: events.append(event))
    page.goto((tmp_path / "plan.html").as_uri())
    assert page.inner_text("body").startswith("Illegal")
    assert "<b>Núñez</b>" in page.locator("#by-controller .name").all_inner_texts()
    own = next(violation for violation in mended.violations if violation.controller)
    assert own.message in page.inner_text("#by-controller")
    gap = next(violation for violation in mended.violations if violation.rule == "coverage")
    assert page.locator(f'#by-controller .gap[title^="{gap.message}"]').count() == 1
    assert page.locator("#by-controller .now").count() == 1
    assert page.locator("#by-controller .changed").count() == len(mended.revision.changes)
    page.locator("#by-controller .bar.other").first.hover()
    assert "planner from" in page.inner_text("#tip")
    page.click("text=By sector")
    assert (page.is_visible("#by-sector"), page.is_visible("#by-controller")) == (True, False)
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    size = re.search(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)", page.pdf(prefer_css_page_size=True))
    assert [float(points) for points in size.groups()] == pytest.approx([842, 595], abs=1)
    assert len(events) == 1, "only the page itself is loaded"


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["people", "seats"])
def test_the_pdf_is_real_text_for_the_wall(planned, tmp_path, layout):
    dated = atco.check(replace(planned.case, date="Monday 1 March"), planned)
    atco.write(dated, tmp_path / "plan.pdf", layout)
    pages = pypdf.PdfReader(tmp_path / "plan.pdf").pages
    chart, *lists = (page.extract_text() for page in pages)
    assert pages[0].mediabox.width > pages[0].mediabox.height
    assert [
        w
        for w in ("paper-3, Monday 1 March", "Legal", "spain", "Made by atco, 2", "C14", "W567")
        if w not in chart
    ] == []
    cards = re.findall(r"(C\d+) \(06:20", "".join(lists))
    assert cards == [f"C{n}" for n in range(1, 15)]
    assert re.search(r"C\d+ relieves C\d+ as W\d+ executive", lists[0])
    assert "moves" not in chart + "".join(lists)


def test_the_workbook_is_one_page_with_columns_as_wide_as_they_are_long(planned, tmp_path):
    atco.write(planned, tmp_path / "plan.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Plan"]
    assert (sheet.page_setup.orientation, sheet.page_setup.fitToHeight) == ("landscape", 1)
    assert sheet["A1"].value == "paper-3: Legal"
    assert "111" not in [cell.value for row in sheet for cell in row]
    minutes = [parse_time(cell.value) for cell in sheet[3][1:]]
    widths = [sheet.column_dimensions[cell.column_letter].width for cell in sheet[3][1:-1]]
    scales = [w / (b - a) for w, (a, b) in zip(widths, pairwise(minutes), strict=True) if b - a > 5]
    assert max(scales) == pytest.approx(min(scales))


def test_letters_that_the_font_lacks_get_one_line(planned, tmp_path, caplog, recwarn):
    atco.write(atco.check(replace(planned.case, name="\U00013000"), planned), tmp_path / "plan.png")
    assert ["has \U00013000" in message for message in caplog.messages] == [True]
    assert not recwarn
