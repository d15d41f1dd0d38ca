"""The editor in Chromium, used as a supervisor would use it."""

import json
import re
from itertools import pairwise

import pytest

import atco
from atco.shift.tasks.exporting import PLAN_FORMATS
from tests.centres import DATA

pytestmark = pytest.mark.slow

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=15_000)
LEGAL = re.compile("^Legal")


class Supervisor:
    def __init__(self, case, plan, server, page):
        self.case, self.plan, self.server, self.page = case, plan, server, page
        expect(page.locator("#verdict")).to_have_text(LEGAL)

    def rows(self):
        return {person["name"]: person["runs"] for person in self.server.view()["shift"]["people"]}

    def does(self, deed, *arguments):
        """Waits until the page has drawn the answer."""
        old = self.page.query_selector("#chart .guides")
        deed(*arguments)
        self.page.wait_for_function("old => !old.isConnected", arg=old)

    def a_handover(self):
        """The row, start and end of a long duty that ends in a long break, and its bar."""
        row, (start, end, _) = next(
            (row, run)
            for row, runs in enumerate(self.rows().values())
            for run, rest in pairwise(runs)
            if run[2] and not rest[2] and run[1] - run[0] > 5 and rest[1] - rest[0] > 5
        )
        return row, start, end, self.page.locator(f'.bar[data-row="{row}"][data-start="{start}"]')

    def drags(self, source, x, y):
        source.hover()
        self.page.mouse.down()
        self.page.mouse.move(x, y, steps=3)
        self.does(self.page.mouse.up)

    def saves(self, suffix, folder):
        with self.page.expect_download() as download:
            self.page.click(f"#formats a[href^='save/{suffix[1:]}?']")
        download.value.save_as(folder / f"saved{suffix}")
        return folder / f"saved{suffix}"

    def reports(self, now, *events):
        self.page.click("#change")
        self.page.select_option("#form [name=now]", now)
        for number, (kind, name, start, *end) in enumerate(events):
            if number:
                self.page.click("text=Add a change")
            line = self.page.locator("#lines-events .line").last
            line.locator("[name=kind]").select_option(kind)
            line.locator("[name=name]").fill(name)
            for key, time in zip(("start", "end"), (start, *end), strict=False):
                line.locator(f"[name={key}]").select_option(time)
        self.page.click("text=Preview the replan")


@pytest.fixture(params=["tower-night"])
def user(request, plans, serve, visit):
    server = serve(request.param, plans[request.param])
    return Supervisor(request.param, plans[request.param], server, visit(server))


@pytest.mark.parametrize("user", ["paper-3", "tower-night"], indirect=True)
def test_seeing_and_editing(user):
    page, before = user.page, user.rows()
    assert page.locator(".line .name").all_inner_texts() == list(before)
    assert page.locator(".opening .sector").count() >= 4
    page.fill("#now", "06:40")
    expect(page.locator("#due li").first).to_contain_text(" off ")
    page.click("#follow")

    row, start, end, bar = user.a_handover()
    name, box = list(before)[row], bar.bounding_box()
    slot = box["width"] / (end - start)
    user.drags(bar.locator(".grip.side1"), box["x"] + box["width"] - 2 * slot, box["y"] + 8)
    assert [start, end - 2] in [run[:2] for run in user.rows()[name]]
    user.does(page.keyboard.press, "Control+z")
    assert user.rows() == before
    user.does(page.click, "#redo")
    bar.click()
    for _ in range(2):
        user.does(page.keyboard.press, ".")
    assert user.rows() == before

    other = (row + 1) % len(before)
    target = page.locator(f'.line[data-row="{other}"]').bounding_box()
    user.drags(bar, box["x"] + box["width"] / 2, target["y"] + 10)
    cell = next(run[2] for run in before[name] if run[0] == start)
    assert any(a <= start < end <= b and c == cell for a, b, c in list(user.rows().values())[other])
    user.does(page.click, "#undo")

    page.click("text=By seat")
    assert name in page.locator(".line .bar").all_inner_texts()


def test_the_audit_follows_an_edit_made_with_the_keyboard(user, tmp_path):
    page, (_, _, _, bar) = user.page, user.a_handover()
    bar.focus()
    page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowLeft")
    for key in ("Enter", "Home", "Tab"):  # the first choice is rest
        page.keyboard.press(key)
    user.does(page.keyboard.press, "Enter")
    expect(page.locator("#verdict")).to_contain_text("Illegal")
    expect(page.locator("#findings")).to_contain_text("Nobody is")
    assert page.locator("#chart .mark.new").count()
    page.click("#save")
    checked = atco.check(user.case, user.saves(".csv", tmp_path))
    assert all(v.message in page.inner_text("#findings") for v in checked.violations)
    assert page.locator("#findings .new").count() == len(checked.violations) > 0


def test_solving_around_a_pin(user):
    page, (row, start, end, bar) = user.page, user.a_handover()
    name, runs = list(user.rows().items())[row]
    cell = next(run[2] for run in runs if run[0] == start)
    bar.click()
    user.does(page.keyboard.press, "p")
    expect(page.locator("#chart .pinned")).to_have_count(1)
    page.click("#solve")
    expect(page.locator("#job-title")).to_contain_text("best fitness")
    page.click("#stop")
    expect(page.locator("#job")).to_be_hidden()
    expect(page.locator("#verdict")).to_have_text(LEGAL)
    assert any(a <= start < end <= b and c == cell for a, b, c in user.rows()[name])


def test_changing_the_day(user):
    page, before = user.page, user.rows()
    now, later, sector = "06:00", "06:30", "DELIVERY"
    events = [("leaves", "C2", later), ("joins", "<b>New</b>", now), ("away", "C3", now, later)]
    for verdict in ("#discard", "#accept"):
        user.reports(now, *events, ("closes", sector, later))
        expect(page.locator("#job-title")).to_contain_text("Replanning")
        user.server.finish(early=True)
        expect(page.locator("#proposal")).to_contain_text("Who must move")
        user.does(page.click, verdict)
        assert (user.rows() == before) == (verdict == "#discard")
    assert "<b>New</b>" in page.locator(".line .name").all_inner_texts()
    expect(page.locator("#moves li").first).to_be_visible()


def test_the_ways_out_are_buttons(user):
    page, now = user.page, "04:00"
    user.reports(now, *(("leaves", f"C{n}", now) for n in (1, 2, 3)))
    expect(page.locator(".ways button")).to_have_count(4)
    expect(page.locator("#way-call-in")).to_contain_text(" more for ")
    user.does(page.click, "#way-call-in")
    user.does(page.click, "#accept")
    assert "Extra 1" in user.rows()
    expect(page.locator("#findings")).to_contain_text("The case was changed. Call in Extra 1")
    expect(page.locator("#findings .new")).to_have_count(0)


def test_editing_the_case_and_saving(user, tmp_path):
    page, original = user.page, user.plan.read_bytes()
    page.click("#edit-room")
    page.fill("#form [name=date]", "2027-01-05")
    page.click("text=Add a person")
    page.locator("#lines-staff [name=name]").last.fill("Zoë")
    page.locator("#lines-staff [name=hours]").last.fill("soon")
    page.click("#apply")
    expect(page.locator("#lines-staff .line").last).to_contain_text("soon")
    page.locator("#lines-staff [name=hours]").last.fill("07:00-07:30")
    page.locator("#lines-open button").last.click()
    user.does(page.click, "#apply")
    page.click("#save")
    saved = {suffix: user.saves(suffix, tmp_path) for suffix in (*PLAN_FORMATS, ".toml")}
    case = atco.read(saved[".toml"])
    assert (case.date, case.controllers[-1].name) == ("2027-01-05", "Zoë")
    assert len(case.openings) < len(atco.read(user.case).openings)
    assert (
        atco.check(case, saved[".xlsx"]).status == json.loads(saved[".json"].read_bytes())["status"]
    )
    assert saved[".pdf"].read_bytes().startswith(b"%PDF")
    page.click("#files .close")
    page.click("#print")
    expect(page.frame_locator("#paper").locator("#duties")).to_contain_text("Zoë")
    assert user.plan.read_bytes() == original


def test_nothing_is_lost(user, visit):
    page, before, (_, _, _, bar) = user.page, user.rows(), user.a_handover()
    second = visit(user.server)
    second.route("**/view*", lambda route: route.fulfill(json={}))  # a tab that has been asleep
    bar.click()
    user.does(page.keyboard.press, ",")
    edited = user.rows()
    second.click("#pin")
    expect(second.locator("#message")).to_contain_text("changed in another tab")
    assert (user.rows(), user.server.view()["shift"]["pins"]) == (edited, [])
    second.close()
    drawn = page.locator(".bar").evaluate_all("bars => bars.map(bar => bar.title)")
    page.reload()
    page.wait_for_selector(".bar")
    assert page.locator(".bar").evaluate_all("bars => bars.map(bar => bar.title)") == drawn
    user.server.kill()
    expect(page.locator("#message")).to_contain_text("does not answer")
    page.close()
    user.server.start()
    again = visit(user.server)
    expect(again.locator("#message")).to_contain_text("as you last edited it")
    assert user.rows() == edited != before


def test_there_is_nothing_to_press_before_the_first_answer(user):
    page, first_view = user.page, "**/view?version=undefined*"
    page.route(first_view, lambda route: route.fulfill(json={}))
    with page.expect_response(first_view):
        page.reload()
    expect(page.locator(":is(a, button, input, select):visible")).to_have_count(0)
    page.unroute(first_view)
    page.click("#save")
    expect(page.locator("#formats")).to_be_visible()


def test_starting_with_no_case(serve, visit, write, planned, tmp_path):
    page = visit(serve())
    expect(page.locator("#examples button")).to_have_count(8)
    page.set_input_files("#upload", write("ours.toml", "[[staff]]\nnmae = 'A'"))
    expect(page.locator("#message")).to_contain_text(
        re.compile("^ours.toml.*did you mean 'name'", re.MULTILINE)
    )
    page.set_input_files("#upload", DATA / "awkward.toml")
    expect(page.locator("#verdict")).to_have_text(LEGAL)
    assert "<b>Núñez</b>" in page.locator(".line .name").all_inner_texts()
    page.click("#tabs >> text=Open")
    page.click("#examples >> text=paper-3")
    page.click("#yes")
    expect(page.locator("#job-title")).to_contain_text("best fitness")
    page.click("#stop")
    expect(page.locator("#job")).to_be_hidden()
    atco.write(planned, tmp_path / "sheet.xlsx")
    page.click("#tabs >> text=Open")
    page.set_input_files("#upload", tmp_path / "sheet.xlsx")
    expect(page.locator("#message")).to_contain_text("sheet.xlsx, sheet Plan: read with")
    expect(page.locator("#fitness")).to_have_text(f"Fitness {planned.fitness:.4f}")
