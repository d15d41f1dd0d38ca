"""Random sequences of the editor's actions, with restarts. ATCO_STEPS makes them longer."""

import os
import shutil
import time
from dataclasses import replace
from pathlib import Path
from random import Random

import pytest

import atco
from atco import roster
from atco.shift.files.case_file import BUNDLED
from atco.shift.model.audit import audit
from atco.web import days, edits, files, saving, watch
from atco.web.actions import perform
from atco.web.losses import Question
from atco.web.month.unit import unit_form
from atco.web.month.view import cover_view, month_view, swap_view
from atco.web.opening import opened
from atco.web.shift.room import room_form
from atco.web.shift.view import ShiftViewer
from tests.atco.roster.units import unit_text
from tests.atco.shift.towers import MAX_WORK, rule, tower

STEPS = int(os.environ.get("ATCO_STEPS", "25"))
SEEDS = range(int(os.environ.get("ATCO_SEEDS", "3")))


class Desk:
    """An editor with no server and no page."""

    def __init__(self, *paths):
        self.patience = 1
        self.paths = [*map(str, paths), None, None][:2]
        self.restart()

    def restart(self):
        self.state = opened(*self.paths, None, None, None, "regex", False)
        self.wait()

    def wait(self):
        """Stop a search at its first legal result, or soon after if it has none."""
        patience = time.monotonic() + self.patience
        while job := self.state.job:
            if job.progress and (job.progress.legal or time.monotonic() > patience):
                job.stopping = True
            time.sleep(0.01)
        assert "failed" not in self.state.notice

    def do(self, name, sure=False, /, **request):
        with self.state.lock:
            perform(self.state, name, request, sure)
        self.wait()

    def tries(self, name, sure=False, /, **request):
        """Whether it is done. One that is refused, or waits for a yes, changes nothing."""
        before = self.state.work
        try:
            self.do(name, sure, **request)
        except (ValueError, Question):
            assert self.state.work is before
            return False
        return True

    def opens(self, name, data, tab):
        with self.state.lock, self.state.sure():
            files.upload(self.state, name, data, tab)
        self.wait()

    def edits_unit(self, sure=False, **changes):
        form = {key: value for key, value in unit_form(self.state, False).items() if key != "cases"}
        return self.tries("unit", sure, **form | {"holidays": []} | changes)

    def edits_room(self, sure=False, purpose="edit", **changes):
        form = {
            key: value for key, value in room_form(self.state, purpose).items() if key != "cores"
        }
        return self.tries("room", sure, purpose=purpose, **form | changes)


@pytest.fixture(autouse=True)
def state_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("ATCO_STATE_DIR", str(tmp_path / "state"))


@pytest.fixture
def room(write):
    rules = MAX_WORK + rule("min-break", "run", 'of = "rest";min = "30min";except = "ends"')
    return tower(
        write,
        dict.fromkeys(["Ana", "Ben", "Cy", "Di"], ""),
        rules,
        seats=("TWR", "GND"),
        slot="5min",
    )


def worked(desk, minute):
    shift = desk.state.shift
    return watch.as_worked(shift.plan, shift.log, minute)


def by_minute(plan):
    return plan.cells.repeat(plan.case.clock.slot_minutes, axis=1)[:4]


def findings(result):
    return sorted(
        (each.rule, each.controller or "", each.start, each.end) for each in result.violations
    )


class Supervisor:
    def __init__(self, desk, random):
        self.desk = desk
        self.random = random
        self.minute = 0

    def relieves(self):
        seat = self.random.choice(ShiftViewer(self.desk.state).board(self.minute)["seats"])
        coming = self.random.choice([seat["next"], seat["next"], self.random.randrange(4)])
        old = self.desk.state.shift.log.reliefs
        if self.desk.tries("relieved", cell=seat["cell"], row=max(0, coming), minute=self.minute):
            assert (
                by_minute(worked(self.desk, self.minute))[max(0, coming), self.minute]
                == seat["cell"]
            )
            assert {each for each in old if each.minute < self.minute} <= set(
                self.desk.state.shift.log.reliefs
            )

    def edits(self):
        plan = self.desk.state.shift.plan
        start, end = sorted(
            self.random.sample(range(0, plan.case.clock.slots + 1, plan.case.clock.slots // 12), 2)
        )
        row, other = self.random.sample(range(4), 2)
        before = by_minute(worked(self.desk, self.minute))
        self.desk.tries("swap", row=row, other=other, start=start, end=end, minute=self.minute)
        assert (by_minute(worked(self.desk, self.minute)) == before)[:, : self.minute].all()

    def searches(self):
        desk = self.desk
        old = desk.state.shift
        before = by_minute(worked(desk, self.minute))
        desk.tries(self.random.choice(["mend", "solve"]), True, minute=self.minute)
        if not desk.state.proposal:
            return
        preview = ShiftViewer(desk.state).view(self.minute)
        if not desk.tries("accept"):
            desk.do("discard")
            return
        after = ShiftViewer(desk.state).view(self.minute)
        assert (after["verdict"], after["marks"]) == (preview["verdict"], preview["marks"])
        # A search may put the rows in another order.
        plan = worked(desk, self.minute)
        cells = plan.rows_for(old.plan.controllers).repeat(plan.case.clock.slot_minutes, axis=1)
        assert (cells[:4] == before)[:, : self.minute].all()
        assert desk.state.shift.log == old.log
        assert desk.state.shift.by_hand == edits.still_kept(old.plan, old.by_hand)

    def restarts(self):
        before = ShiftViewer(self.desk.state).view(self.minute)
        history = self.desk.state.past
        self.desk.restart()
        after = ShiftViewer(self.desk.state).view(self.minute)
        assert [after[key] for key in ("people", "marks", "by_hand")] == [
            before[key] for key in ("people", "marks", "by_hand")
        ]
        assert self.desk.state.past == history

    def saves_the_log_and_opens_it(self):
        before = by_minute(worked(self.desk, self.minute))
        if self.desk.state.shift.log.reliefs:
            self.desk.opens(
                *saving.shift_file(self.desk.state, "log", "people", self.minute), "plan"
            )
            assert (by_minute(worked(self.desk, self.minute)) == before).all()

    def undoes_and_redoes(self):
        before = worked(self.desk, self.minute)
        if len(self.desk.state.past) > 1:
            self.desk.do("undo")
            self.desk.do("redo")
        assert worked(self.desk, self.minute) == before

    def types_the_date(self):
        old = self.desk.state.shift
        assert self.desk.edits_room(date="2027-03-10")
        new = self.desk.state.shift
        assert (new.plan, new.log, new.by_hand) == (old.plan, old.log, old.by_hand)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_a_watch(room, seed):
    random = Random(seed)
    desk = Desk(room)
    user = Supervisor(desk, random)
    deeds = [user.relieves] * 5 + [
        user.edits,
        user.searches,
        user.restarts,
        user.saves_the_log_and_opens_it,
    ]
    deeds += [user.undoes_and_redoes, user.types_the_date]
    for _ in range(STEPS):
        user.minute = min(355, user.minute + random.randint(1, 1 + 600 // STEPS))
        random.choice(deeds)()
        shift = desk.state.shift
        plan = worked(desk, user.minute)
        assert findings(ShiftViewer(desk.state).verdict(shift.plan, user.minute)) == findings(
            audit(plan, shift.result.rules, "numba")
        )
        for relief in {(each.sector, each.minute): each for each in shift.log.reliefs}.values():
            row = [person.name for person in plan.controllers].index(relief.controller)
            assert any(
                d.sector == relief.sector and d.start <= relief.minute < d.end
                for d in plan.stints(row)
            )


def filled(month):
    return {
        (name, date): code
        for name, own in days.all_days(month).items()
        for date, code in own.items()
        if code
    }


class Planner:
    def __init__(self, desk, random):
        self.desk = desk
        self.random = random

    def some_days(self):
        start = self.random.randrange(5)
        return {
            "row": self.random.randrange(5),
            "start": start,
            "end": start + self.random.randint(1, 2),
        }

    def types(self):
        cell = [
            self.random.randrange(5),
            self.random.randrange(7),
            self.random.choice(["M", "T", "N", "V", "", "M+N"]),
        ]
        self.desk.do("type", cells=[cell])

    def marks(self):
        name = self.random.choice(["sick", "well", "pin-days", "publish"])
        more = {"pin-days": {"pinned": self.random.random() < 0.5}}.get(name, {})
        self.desk.tries(name, **({} if name == "publish" else self.some_days()), **more)

    def trades(self):
        chosen = self.some_days()
        month = self.desk.state.month
        found = swap_view(
            self.desk.state, month.grid.names[chosen["row"]], chosen["start"], chosen["end"]
        )
        for each in found["can"][:1]:
            self.desk.do("trade", partner=each["controller"], **chosen)
            assert len(self.desk.state.month.result.violations) <= len(month.result.violations) + 1

    def searches(self):
        old = self.desk.state.month
        unit = old.grid.unit
        today = self.random.randint(-1, 3)
        self.desk.tries(
            "solve-month", True, mend=self.random.random() < 0.5, now=f"{unit.date(today)}T00:00"
        )
        if self.desk.state.offer:
            self.desk.do("answer-offer", yes=False)
        has_begun = unit.working[old.grid.cells[:, : max(0, today)]].any()
        for change in old.grid.changes_to(self.desk.state.month.grid):
            assert (change.controller, str(change.date)) not in old.by_hand
            assert change.before not in ("V", "S")
            assert not has_begun or change.date >= unit.date(today)

    def moves_in_time(self):
        old = self.desk.state.month
        if self.random.random() < 0.5:
            assert self.desk.tries("next-month")
        else:
            assert self.desk.edits_unit(**{"from": "2027-03-01", "to": "2027-03-07"})
        assert filled(old).items() <= filled(self.desk.state.month).items()

    def removes_a_code(self):
        old = self.desk.state.month
        duties = [
            each for each in unit_form(self.desk.state, False)["duties"] if each["name"] != "V"
        ]
        if "V" in filled(old).values():
            assert not self.desk.edits_unit(duties=duties)

    def restarts(self):
        before = month_view(self.desk.state.month)
        self.desk.restart()
        assert month_view(self.desk.state.month) == before

    def saves_and_opens(self):
        old = self.desk.state.month
        self.desk.opens(*saving.month_file(self.desk.state, "zip", None), "month")
        new = self.desk.state.month
        assert (filled(new), new.by_hand, findings(new.result)) == (
            filled(old),
            old.by_hand,
            findings(old.result),
        )


@pytest.fixture
def week(write):
    needs = '[[need]];duty = "M";min = 1;[[need]];duty = "T";min = 1;[[need]];duty = "N";min = 0'
    return write("unit.toml", unit_text(needs, ("Ana", "Ben", "Cy", "Di", "Eva"), 7))


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_some_weeks(week, seed):
    random = Random(seed)
    desk = Desk(week)
    user = Planner(desk, random)
    deeds = [user.types] * 4 + [
        user.marks,
        user.marks,
        user.trades,
        user.searches,
        user.moves_in_time,
    ]
    deeds += [user.removes_a_code, user.restarts, user.saves_and_opens]
    for _ in range(STEPS):
        random.choice(deeds)()
        month = desk.state.month
        assert findings(month.result) == findings(
            roster.check(month.grid.unit, month.grid, checker="numba")
        )


def test_a_pin_stays_with_its_month_and_raises_no_question(week):
    desk = Desk(week)
    desk.do("type", cells=[[0, 1, "M"]])
    desk.do("pin-days", row=0, start=1, end=2, pinned=True)
    pinned = month_view(desk.state.month)["pinned"]
    assert desk.tries("next-month")
    assert desk.edits_unit(**{"from": "2027-03-01", "to": "2027-03-07"})
    assert month_view(desk.state.month)["pinned"] == pinned != [[]] * 5


def test_what_was_typed_is_changed_only_after_a_yes(week):
    desk = Desk(week)
    desk.patience = 60
    desk.do("type", cells=[[0, 0, "T"], [0, 1, "M"]])
    desk.do("solve-month", mend=True)
    assert "Ana's" in desk.state.offer.question
    assert days.rows_of(desk.state.month.grid)["Ana"] == {"2027-03-01": "T", "2027-03-02": "M"}
    desk.do("answer-offer", yes=True)
    assert desk.state.month.result.legal


def test_a_month_that_has_passed_is_not_solved(week):
    desk = Desk(week)
    desk.do("type", cells=[[0, 0, "T"]])
    assert not desk.tries("solve-month", True, now="2027-03-08T09:00")


def test_a_shift_follows_its_month_and_the_month_learns_of_a_call(write, room):
    more = '[duties.D];hours = "08:00-14:00";[[need]];duty = "D";days = "mon";case = "case.toml"'
    desk = Desk(write("unit.toml", unit_text(more, ("Ana", "Ben", "Cy", "Di", "Eva"), 7)))
    desk.do("type", cells=[[row, 0, "D"] for row in range(3)])
    desk.do("open-shift", day=0, duty="D")
    desk.do("sick", row=2, start=0, end=1)
    assert [person.name for person in desk.state.shift.plan.controllers] == ["Ana", "Ben"]
    desk.do("replan", now="08:00", events=[{"kind": "joins", "name": "Eva", "start": "09:00"}])
    desk.do("accept")
    assert days.rows_of(desk.state.month.grid)["Eva"] == {"2027-03-01": "09:00-14:00"}
    accepted = desk.state.shift.plan
    desk.do("open-shift", day=0, duty="D")
    assert desk.state.shift.plan == accepted
    assert "Eva" in [each["controller"] for each in cover_view(desk.state, 1, "M")["can"]]


def test_a_search_asks_about_a_relief_that_is_not_on_record(room):
    desk = Desk(room)
    desk.do("keep-log", minute=0)
    with pytest.raises(Question, match="No relief is on record for"):
        desk.do("mend", minute=200)
    assert not ShiftViewer(desk.state).view(200)["legal"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["approach-day", "tower-night", "centre-three-seats"])
def test_a_log_of_a_legal_plan_is_legal_as_far_as_it_goes(name, tmp_path):
    plan = atco.solve(name, iterations=500_000, workers=1)
    atco.write(plan, tmp_path / "plan.json")
    desk = Desk(name, tmp_path / "plan.json")
    for minute in (137, 200, 340):
        (tmp_path / "log.csv").write_bytes(
            saving.shift_file(desk.state, "log", "people", minute)[1]
        )
        assert atco.check(name, tmp_path / "log.csv").violations == ()
    viewer = ShiftViewer(desk.state)
    for minute in range(0, plan.case.clock.minutes, 20):
        assert all(seat.get("limit", minute) >= minute for seat in viewer.board(minute)["seats"])


def test_a_new_day_has_none_of_todays_changes(room):
    desk = Desk(room)
    desk.do("keep-log", minute=3)
    desk.do(
        "replan",
        True,
        now="08:10",
        minute=4,
        events=[{"kind": "leaves", "name": "Di", "start": "09:07"}],
    )
    desk.do("accept")
    assert not desk.edits_room(True, "day", date="")
    assert desk.edits_room(True, "day")
    assert replace(desk.state.shift.plan.case, date="", rules="") == replace(
        atco.read(room), rules=""
    )


def test_the_drafts_of_the_last_release_open_whole(tmp_path):
    shutil.copytree(Path(__file__).parents[2] / "released/edff0a9/drafts", tmp_path / "state")
    (draft,) = (tmp_path / "state").glob("*/draft.json")
    text = draft.read_text().replace("@STATE@", (tmp_path / "state").as_posix())
    draft.write_text(text.replace("@CASES@", BUNDLED.as_posix()))
    state = Desk().state
    assert [each[::2] for each in state.shift.log.reliefs] == [("TOWER", "C1"), ("GROUND", "C2")]
    assert state.shift.log.reliefs[0].minute == 38
    assert filled(state.month) == {
        ("C1", "2027-02-27"): "M",
        ("C1", "2027-02-28"): "A",
        ("C1", "2027-03-01"): "M",
        ("C2", "2027-03-01"): "N",
        ("C3", "2027-03-03"): "V",
    }
    view = month_view(state.month)
    assert (view["pinned"][2], view["off"][3], view["gaps"]) == ([2], [3, 4], [(3, "A")])
