"""From an empty page to the watch and the month, in Chromium. ATCO_SCREENSHOTS names a folder for pictures."""

import os
import re
import shutil
import zipfile
from itertools import pairwise
from pathlib import Path

import openpyxl
import pytest

import atco
from tests.atco.roster.test_workbooks import teams_in_blocks
from tests.atco.roster.units import grid_text, unit_text
from tests.atco.shift.towers import MAX_WORK, rule, tower

pytestmark = pytest.mark.slow

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=15_000)
LEGAL = re.compile("^Legal")
PHONE = {"size": (375, 740), "has_touch": True, "is_mobile": True}
BREAKS = rule("min-break", "run", 'of = "rest";min = "30min";except = "ends"')
OURS = rule("ana", "never", 'of = "sector:GND & time:08:00-09:00";who = { name = "Ana" }')
LOG = """who,seat,on,off
Ana,TWR,08:00,10:00\nBen,GND,08:00,09:00\nCy,GND,09:00,11:00\nBen,TWR,10:00,12:00
Di,GND,11:00,13:00\nAna,TWR,12:00,14:00\nCy,GND,13:00,14:00"""


def look(page, name):
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    if folder := os.environ.get("ATCO_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"))


def fill(page, table, line=-1, **values):
    for key, value in values.items():
        page.locator(f"#lines-{table} > .line").nth(line).locator(f"[name={key}]").fill(value)


def search(page, server, button, early=True, asks=False):
    """Start a search, and wait until the page shows its end. If it `asks`, say yes."""
    if asks:
        page.click(button)
    with page.expect_response(re.compile("/do/.*sure" if asks else "/do/")) as answer:
        page.click("#yes" if asks else button)
    assert answer.value.json()["job"]
    server.finish(early)
    # A short search can come and go between two looks at the page.
    page.evaluate("import('./server.js').then(server => server.refresh())")
    expect(page.locator("#job")).to_be_hidden()


def saved(page, format, folder, name=None):
    page.click("#save")
    with page.expect_download() as download:
        page.click(f"#formats a[href^='save/{format}?']")
    page.click("#files .close")
    download.value.save_as(path := folder / (name or download.value.suggested_filename))
    return path


def rows(server):
    return {person["name"]: person["runs"] for person in server.view()["shift"]["people"]}


@pytest.fixture
def day(write, serve):
    """A small tower with comments in its files, and a legal plan."""
    staff = dict.fromkeys(["Ana", "Ben", "Cy", "Di"], "")
    case = tower(
        write,
        staff,
        f"# As agreed in May.\n{MAX_WORK}{BREAKS}{OURS}",
        seats=("TWR", "GND"),
        slot="5min",
    )
    case = write(
        "case.toml",
        "# Our tower.\n" + case.read_text().replace('name = "Ben"', 'name = "Ben"  # part time'),
    )
    return case, serve(case, write("plan.csv", LOG))


def test_a_new_room_from_nothing(serve, visit, tmp_path):
    page = visit(server := serve())
    page.click("#new-room")
    page.fill("#form .top [name=name]", "Isla <i>Tower</i>")
    page.select_option("#form [name=base]", "uk")
    page.click("text=Add a position")
    fill(page, "sectors", name="GROUND")
    fill(page, "open", sectors="TOWER, GRUND")
    fill(page, "staff", 0, name="María de los Ángeles Núñez", tags="instructor")
    for name, keys in {
        "C3": {},
        "C4": {"endorsed": "GROUND"},
        "T1": {"trains": "TOWER", "tags": "trainee"},
    }.items():
        page.click("text=Add a person")
        fill(page, "staff", name=name, **keys)
    page.keyboard.press("Escape")
    page.click("#keep")
    page.click("#apply")
    expect(page.locator("#lines-open .fault")).to_contain_text("did you mean 'GROUND'")
    expect(page.locator("#lines-open [name=sectors]")).to_be_focused()
    look(page, "room")
    fill(page, "open", sectors="TOWER, GROUND")
    search(page, server, "#apply")

    page.click("#edit-rules")
    first = page.locator("#lines-rules .line", has=page.locator("b:text-is('max-work')"))
    expect(first).to_contain_text("Every unbroken run")
    first.locator("[name=max]").fill("soon")
    page.get_by_label("min-position").uncheck()
    for common in ("hours-of-training", "meal"):
        page.select_option("#common", common)
        page.click("#add-rule")
    page.select_option("#form [name=base]", "spain")
    page.click("#no")
    expect(page.locator("#form [name=base]")).to_have_value("uk")
    page.click("#apply")
    expect(first.locator(".fault")).to_contain_text("soon")
    look(page, "rules")
    first.locator("[name=max]").fill("100min")
    page.click("#apply")
    expect(page.locator("#form")).to_be_hidden()
    search(page, server, "#solve")
    expect(page.locator("#verdict")).to_have_text(LEGAL)
    look(page, "plan")

    (elsewhere := tmp_path / "elsewhere").mkdir()
    case, plan = (
        saved(page, "toml", elsewhere, "room.toml"),
        saved(page, "xlsx", elsewhere, "plan.xlsx"),
    )
    server.kill()
    shutil.rmtree(tmp_path / "state")
    result = atco.check(case, plan)
    assert (result.legal, result.case.name, result.rules.rules["max-work"].max) == (
        True,
        "Isla <i>Tower</i>",
        100,
    )
    assert set(atco.load_rules("uk").rules) - set(result.rules.rules) == {"min-position"}
    assert result.schedule.training([c.name for c in result.schedule.controllers].index("T1"))


def test_a_rename_is_a_rename_and_comments_stay(day, visit, tmp_path):
    page, before = visit(server := day[1]), rows(day[1])
    other = visit(server)
    other.click("#edit-room")
    page.click("#edit-room")
    fill(page, "staff", 0, name="Anabel")
    fill(page, "shifts", name="morning")
    fill(page, "sectors", name="APRON 2")
    page.click("#apply")
    expect(page.locator(".line .name").first).to_have_text("Anabel")
    assert list(rows(server).values()) == list(before.values())
    other.wait_for_selector("text=Anabel")
    other.click("#apply")
    expect(other.locator("#form footer")).to_contain_text("changed in another tab")

    (folder := tmp_path / "elsewhere").mkdir()
    text = (path := saved(page, "toml", folder)).read_text()
    assert [
        c for c in ("# Our tower.", '"Ben"  # part time', "# As agreed in May.") if c not in text
    ] == []
    ours = atco.load_rules(path).rules["ana"]
    assert (ours.who.name, str(ours.of)) == (("Anabel",), "sector:APRON 2 & time:08:00-09:00")
    assert list(atco.read(path).shifts) == ["morning"]


def test_the_past_stands_and_a_new_day_is_clean(day, visit):
    page, before = visit(server := day[1], "2026-12-24T11:32"), rows(day[1])
    expect(page.locator("#due li")).to_have_count(2)
    page.click('.bar[data-row="0"][data-start="0"]')
    page.keyboard.press(",")
    expect(page.locator("#message")).to_contain_text("that time has passed")
    page.fill("#now", "08:30")
    search(page, server, "#solve")
    page.click("#accept")
    expect(page.locator("#proposal")).to_be_hidden()

    def past(runs):
        return [cell for start, end, cell in runs for slot in range(start, end) if slot < 43]

    assert {n: past(runs) for n, runs in rows(server).items()} == {
        n: past(runs) for n, runs in before.items()
    }
    page.click("#follow")
    expect(page.locator("#now")).to_have_value("11:32")
    page.click("#change")
    expect(page.locator("#lines-events [name=start]")).to_have_value("11:35")
    page.select_option("#form [name=now]", "12:00")
    expect(page.locator("#lines-events [name=start]")).to_have_value("12:00")
    page.keyboard.press("Escape")
    page.click("#drop")

    page.click("#new-day")
    page.fill("#form [name=date]", "2026-12-25")
    search(page, server, "#apply")
    expect(page.locator("#clock-note")).to_contain_text("not under way")
    assert (server.view()["shift"]["now"], server.view()["shift"]["legal"]) == (None, True)


def test_a_mend_keeps_the_edit(day, visit):
    page = visit(server := day[1])
    page.click('.bar[data-row="2"][data-start="60"]')
    page.select_option("#seat", "0")
    page.click("#put")
    expect(page.locator("#verdict")).to_contain_text("Illegal")
    search(page, server, "#mend-plan", early=False)
    page.click("#accept")
    expect(page.locator("#verdict")).to_have_text(LEGAL)
    assert (
        rows(server)["Cy"][-1][0] <= 60,
        rows(server)["Cy"][-1][2],
        server.view()["shift"]["pins"],
    ) == (True, 0, [])


def test_the_watch(day, visit, tmp_path):
    case, server = day
    page = visit(server, "2026-12-24T08:58")
    page.click("#tabs >> text=Watch")
    tower_, ground = (page.locator(f"[data-seat={name}]") for name in ("TWR", "GND"))
    expect(tower_).to_contain_text(
        re.compile("Ana.*Since 08:00.*1 h 02 left under max-work.*Next: Ben at 10:00")
    )
    ground.locator("text=Relieved now").click()
    expect(ground).to_contain_text(re.compile("Cy.*Since 08:58"))
    expect(page.locator("#resting")).to_contain_text("Ben since 08:58: may sit from 09:28")
    expect(page.locator("#verdict")).to_contain_text("Illegal: 1 violation")
    search(page, server, "#mend-plan", early=False)
    page.click("#accept")
    expect(page.locator("#verdict")).to_have_text(LEGAL)
    expect(ground).to_contain_text(re.compile("Cy.*Since 08:58.*Next: .* at 10:55"))

    page.clock.set_fixed_time("2026-12-24T10:07:00Z")
    expect(tower_.locator(".alarm")).to_have_text("Overdue by 7 min")
    expect(tower_.locator(".holder")).to_have_text("Ana")
    for name, options in {
        "wall": {"size": (1920, 1080), "color_scheme": "dark"},
        "phone": PHONE,
    }.items():
        screen = visit(server, "2026-12-24T10:07", **options)
        look(screen, f"{name}-plan")
        screen.click("#tabs >> text=Watch")
        expect(screen.locator(".alarm")).to_be_in_viewport()
        look(screen, f"{name}-watch")
    screen.click("#change")
    look(screen, "phone-form")
    tower_.locator("text=Relieved now").press("Enter")
    expect(tower_).to_contain_text(re.compile("Ben.*Since 10:07"))
    assert rows(server)["Ana"][0][:2] == [0, 127]
    expect(page.locator("#watch-findings")).to_contain_text("max-work (from the past)")

    server.kill()
    server.start()
    page = visit(server, "2026-12-24T10:20")
    log = saved(page, "log", tmp_path)
    assert "Ana;TWR;08:00;10:07;" in log.read_text("utf-8")
    assert [(v.rule, v.controller, v.amount) for v in atco.check(case, log).violations] == [
        ("max-work", "Ana", 7)
    ]


def test_a_watch_that_has_ended_is_judged_and_saved_to_its_end(day, visit, tmp_path):
    server = day[1]
    server.do("keep-log", {"minute": 310})
    server.do("relieved", {"cell": 2, "row": 1, "minute": 320})
    page = visit(server, "2026-12-24T14:10")
    expect(page.locator("#clock-note")).to_have_text("This shift is over.")
    assert "Ben;TWR;13:20;14:00;" in saved(page, "log", tmp_path).read_text("utf-8")
    page.click("#undo")
    expect(page.locator("#message")).to_contain_text("took back 1 recorded relief by Ben")


def test_changed_files_ask_about_the_old_day(day, visit):
    case, server = day
    assert server.do("swap", {"row": 2, "other": 3, "start": 0, "end": 72})[0] == 200
    edited = rows(server)
    server.kill()
    case.write_text(case.read_text() + '[[staff]]\nname = "Eva"\n')
    server.start()
    page = visit(server)
    page.click("text=Carry it over")
    expect(page.locator("#earlier")).to_be_hidden()
    assert rows(server) == edited | {"Eva": [[0, 72, 0]]}
    page.click("#tabs >> text=Open")
    page.click("#restore")
    expect(page.locator(".line .name")).to_have_count(4)


def test_the_month(day, visit, tmp_path):
    page = visit(server := day[1])
    page.click("#tabs >> text=Open")
    page.click("#new-roster")
    page.fill("#form [name=from]", "2027-03-01")
    page.fill("#form [name=to]", "2027-03-14")
    fill(page, "duties", 0, hours="08:00-14:00")
    fill(page, "staff", 0, name="<b>Zoë</b>")
    look(page, "unit")
    page.click("#apply")

    def cell(row, day):
        return page.locator("#grid tbody tr").nth(row).locator("td").nth(day)

    cell(0, 0).click()
    page.keyboard.type("am")
    expect(page.locator("#month-findings")).to_contain_text("<b>Zoë</b> ")
    expect(page.locator("#month-findings")).to_contain_text("daily-rest")
    expect(page.locator("#grid tfoot .missed").first).to_contain_text("of 3")
    page.keyboard.press("ArrowLeft")
    page.keyboard.type("n")
    page.keyboard.type("x")
    page.keyboard.press("Enter")
    expect(page.locator("#message")).to_contain_text("unknown duty 'x'")
    cell(0, 0).click()
    cell(0, 1).click(modifiers=["Shift"])
    page.click("#pin-days")
    expect(page.locator("#grid .fixed")).to_have_count(2)
    # Whatever the search finds, one person then has M on the 10th, and another is free to cover it.
    sick = 8
    server.do("type", {"cells": [[sick, 9, "M"], *([12, day, ""] for day in range(5, 14))]})
    expect(cell(sick, 9)).to_contain_text("M")
    search(page, server, "#solve-month")
    expect(page.locator("#verdict")).to_have_text(LEGAL)
    month = server.view()["month"]
    assert [month["codes"][n] for n in month["cells"][0][:2]] == ["A", "N"]

    cell(sick, 9).click()
    page.click("#sick")
    expect(page.locator("#cover-title")).to_have_text("Who can cover M on Wed 10 Mar")
    expect(page.locator("#verdict")).to_contain_text("Illegal")
    look(page, "month")
    phone = visit(server, **PHONE)
    phone.click("#tabs >> text=Month")
    look(phone, "phone-month")
    page.locator("#can button").first.click()
    expect(page.locator("#verdict")).to_have_text(LEGAL)
    with zipfile.ZipFile(saved(page, "zip", tmp_path)) as files:
        files.extractall(tmp_path / "month")
    assert atco.roster.check(tmp_path / "month/roster.toml", tmp_path / "month/roster.xlsx").legal

    page.select_option("#duty", "M")
    page.click("#open-shift")
    expect(page.locator("#title")).to_contain_text("2027-03-10")
    month = server.view()["month"]
    assert set(rows(server)) == {
        name for name, cells in zip(month["names"], month["cells"], strict=True) if cells[9] == 1
    }


def test_a_roster_and_its_grid_are_opened_and_outlive_the_server(write, serve, visit):
    unit = write("unit.toml", "# Ours.\n" + unit_text(names=("Ana", "Ben"), days=7))
    server = serve(unit, grid := write("grid.csv", grid_text({"Ana": "MM.T", "Ben": "T"}, days=7)))
    assert (
        server.do("type", {"cells": [[1, 1, "m"]]})[1]["month"]["marks"][0]["rule"] == "daily-rest"
    )
    assert server.do("sick", {"row": 0, "start": 3, "end": 5})[0] == 200
    month = server.view()["month"]
    server.kill()
    server.start()
    assert server.view()["month"] == month
    text = server.ask("/save/toml?month")[1].decode()
    assert (text.startswith("# Ours."), 'off = ["2027-03-04..2027-03-05"]' in text) == (True, True)
    page = visit(serve())
    page.set_input_files("#upload", [grid, unit])
    expect(page.locator("#grid tbody tr").first).to_contain_text("AnaMMT")


def test_from_a_workbook_to_the_next_month(serve, visit, tmp_path):
    book = openpyxl.Workbook()
    teams_in_blocks(book)
    book.save(sheet := tmp_path / "rota.xlsx")
    page = visit(server := serve(), size=(1280, 800))
    page.set_input_files("#own-workbook", sheet)
    expect(page.locator("#picture td.name")).to_have_count(8)
    expect(page.locator("#lines-duties [name=hours]").first).to_have_value(
        re.compile(r"\d\d:\d\d-")
    )
    look(page, "workbook")
    page.click("#apply")
    expect(page.locator("#verdict")).to_have_text(LEGAL)
    expect(page.locator("#grid th.total").last).to_be_in_viewport(ratio=1)

    def cell(row, day):
        return page.locator("#grid tbody tr").nth(row).locator("td").nth(day)

    def codes(row):
        month = server.view()["month"]
        return [month["codes"][n] for n in month["cells"][row]]

    page.click("#edit-unit")
    page.click("text=Add a post")
    fill(page, "posts", name="RSR", tag="RSR")
    page.click("text=Add a need")
    fill(page, "need", duty="M", post="RSR", min="1")
    for code in "TN":
        page.click("text=Add a need")
        fill(page, "need", duty=code, min="0")
    fill(page, "staff", 0, until="RSR 2027-04-10", share="80%")
    look(page, "unit-with-posts")
    page.click("#apply")
    expect(page.locator("#lapses")).to_contain_text("Ana Ruiz holds RSR until Sat 10 Apr")
    expect(page.locator("#grid tbody small", has_text="RSR").last).to_be_visible()

    day = codes(1).index("T")
    cell(1, day).click()
    page.click("#who-swaps")
    expect(page.locator("#cover-title")).to_contain_text("Who can trade")
    look(page, "swap")
    page.locator("#can button").first.dblclick()
    expect(page.locator("#message")).to_contain_text("have traded")
    cell(3, 9).hover()
    page.mouse.down()
    cell(3, 11).hover()
    page.mouse.up()
    before = codes(3)
    page.click("#sick")
    expect(cell(3, 9)).to_contain_text("S")
    page.click("#show-changes")
    expect(page.locator("#changed")).to_contain_text("Made Wirawan: S on Wed 10 Mar")
    with page.expect_download() as download:
        page.click("#calendars >> text=Everybody")
    assert "Made Wirawan: S" in download.value.path().read_text()
    page.click("#changes .close")
    page.click("#well")
    expect(page.locator("#well")).to_be_hidden()
    assert codes(3) == before
    phone = visit(server, **PHONE)
    look(phone, "phone-posts")

    own = openpyxl.load_workbook(saved(page, "workbook", tmp_path, "copy.xlsx")).active
    assert (own["A1"].value, own.cell(8, 7 + day).value) == (
        book.active["A1"].value,
        codes(1)[day] or "OFF",
    )
    page.click("#how-many")
    search(page, server, "#apply", early=False)
    expect(page.locator("#message")).to_contain_text("No extra person is needed")
    page.click("#next-month")
    expect(page.locator("#particulars")).to_contain_text("Thu 1 Apr")
    search(page, server, "#solve-month")
    expect(page.locator("#verdict")).to_have_text(LEGAL)
    page.click("#tabs >> text=Open")
    page.click("#new-roster")
    page.click("#apply")
    expect(page.locator("#question")).to_contain_text(
        re.compile("This would discard .* days in the roster of Ana Ruiz")
    )
    page.click("#no")
    assert server.view()["month"]["title"] == "rota"


def test_the_board_of_24_seats_fits_a_wall_screen_with_the_alarms_first(serve, visit, write):
    seats = [f"SECTOR{number}" for number in range(24)]
    names = [f"Controller Number-{number}" for number in range(48)]
    case = tower(write, dict.fromkeys(names, ""), MAX_WORK, seats=seats, slot="5min")
    # Two people share each seat. In the first two seats, nobody is due by 10:05.
    lines = ["who,seat,on,off"]
    for number, seat in enumerate(seats):
        times = (
            ["08:00", "09:00", "11:00", "13:00", "14:00"]
            if number < 2
            else ["08:00", "10:00", "12:00", "14:00"]
        )
        for turn, (on, off) in enumerate(pairwise(times)):
            lines.append(f"{names[2 * number + turn % 2]},{seat},{on},{off}")
    server = serve(case, write("plan.csv", "\n".join(lines)))
    server.do("keep-log", {"minute": 70})
    page = visit(server, "2026-12-24T10:05", size=(1920, 1080))
    page.click("#tabs >> text=Watch")
    expect(page.locator(".seat")).to_have_count(24)
    alarms = page.locator(".seat").evaluate_all(
        "seats => seats.map(seat => seat.matches('.overdue'))"
    )
    assert alarms == [True] * 22 + [False] * 2
    look(page, "wall-of-a-centre")
    for last in (page.locator(".seat").last, page.locator("#watch-due"), page.locator("#resting")):
        expect(last).to_be_in_viewport(ratio=0.99)


def test_a_draft_of_the_first_editor_opens_whole(serve, tmp_path):
    released = Path(__file__).parents[2] / "released/ad99d6f/drafts"
    shutil.copytree(released, tmp_path / "state")
    view = serve("paper-3", forked=False).view()
    assert (view["notice"], view["shift"]["now"]) == ("This is the plan as you last edited it.", 44)
    assert {"Zoë", "C14"} <= {person["name"] for person in view["shift"]["people"]}
    assert (len(view["shift"]["pins"]), bool(view["shift"]["changes"])) == (1, True)
