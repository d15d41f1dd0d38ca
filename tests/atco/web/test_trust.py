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
from atco.running.budget import Budget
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

MOVES = 100_000


class Desk:
    """An editor with no server and no page."""

    def __init__(self, *paths):
        self.minute = 0
        self.paths = [*map(str, paths), None, None][:2]
        self.restart()

    def restart(self):
        self.state = opened(*self.paths, None, None, None, "regex", False)
        self.wait()

    def wait(self):
        while self.state.job:
            time.sleep(0.002)
        assert "failed" not in self.state.notice

    def do(self, name, sure=False, /, **request):
        with self.state.lock:
            print(self.minute, name, request)  # pytest shows the steps that led to a failure
            self.state.minute = self.minute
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


@pytest.fixture(autouse=True)
def budgets_in_moves(monkeypatch):
    """Every search makes the same few moves on any machine, so that a seed repeats."""
    monkeypatch.setattr(Budget, "of", lambda *_: Budget(iterations=MOVES))
    monkeypatch.setattr("atco.running.budget.PROOF_SECONDS", 0.2)
    monkeypatch.setattr("atco.running.budget.LEAST_CHARGE", 0.1)  # few tries at each way out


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
    """By name: the cell of each minute. A search may put the rows in another order."""
    cells = plan.cells.repeat(plan.case.clock.slot_minutes, axis=1)
    return {person.name: row.tolist() for person, row in zip(plan.controllers, cells, strict=True)}


def past_of(desk, minute):
    """By name: what those who have sat did before a minute."""
    rows = by_minute(worked(desk, minute))
    return {name: row[:minute] for name, row in rows.items() if any(row[:minute])}


def findings(result):
    return sorted(
        (each.rule, each.controller or "", each.start, each.end) for each in result.violations
    )


class Supervisor:
    def __init__(self, desk, random):
        self.desk = desk
        self.random = random

    @property
    def minute(self):
        return self.desk.minute

    @property
    def shift(self):
        return self.desk.state.shift

    def some_row(self):
        return self.random.randrange(len(self.shift.plan.controllers))

    def relieves(self):
        board = ShiftViewer(self.desk.state).board(self.minute)
        seat = self.random.choice(board["seats"])
        coming = max(0, self.random.choice([seat["next"], seat["next"], self.some_row()]))
        earlier = {each for each in self.shift.log.reliefs if each.minute < self.minute}
        if self.desk.tries("relieved", cell=seat["cell"], row=coming, minute=self.minute):
            rows = by_minute(worked(self.desk, self.minute))
            assert rows[board["names"][coming]][self.minute] == seat["cell"]
            assert earlier <= set(self.shift.log.reliefs)

    def edits(self):
        slots = self.shift.plan.case.clock.slots
        start, end = sorted(self.random.sample(range(0, slots + 1, slots // 12), 2))
        stretch = {"row": self.some_row(), "start": start, "end": end}
        self.desk.tries("swap", other=self.some_row(), minute=self.minute, **stretch)

    def searches(self):
        self._proposes(self.random.choice(["mend", "solve"]))

    def changes_the_day(self):
        clock = self.shift.plan.case.clock
        now = watch.standing(self.shift.plan, self.shift.log, self.minute)
        name = self.shift.plan.controllers[self.some_row()].name
        event = self.random.choice(
            [
                {"kind": "away", "name": name, "end": clock.time(min(clock.slots, now + 12))},
                {"kind": "joins", "name": self.random.choice(["Eva", "Flo"])},
            ]
        )
        self._proposes("replan", now=clock.time(now), events=[event | {"start": clock.time(now)}])

    def _proposes(self, action, **request):
        desk = self.desk
        old = self.shift
        desk.tries(action, True, minute=self.minute, **request)
        if not desk.state.proposal:
            return
        preview = ShiftViewer(desk.state).view(self.minute)
        if not desk.tries("accept"):
            desk.do("discard")
            return
        after = ShiftViewer(desk.state).view(self.minute)
        assert (after["verdict"], after["marks"]) == (preview["verdict"], preview["marks"])
        assert self.shift.log == old.log
        if self.shift.plan.now:
            names = [person.name for person in old.plan.controllers]
            assert [person["name"] for person in after["people"]][: len(names)] == names
        assert self.shift.by_hand == edits.still_kept(old.plan, old.by_hand)

    def restarts(self):
        before = ShiftViewer(self.desk.state).view(self.minute)
        history = self.desk.state.past
        self.desk.restart()
        after = ShiftViewer(self.desk.state).view(self.minute)
        for key in ("people", "marks", "by_hand"):
            assert after[key] == before[key]
        assert self.desk.state.past == history

    def saves_the_log_and_opens_it(self):
        before = by_minute(worked(self.desk, self.minute))
        if self.shift.log.reliefs:
            log = saving.shift_file(self.desk.state, "log", "people", self.minute)
            self.desk.opens(*log, "plan")
            assert by_minute(worked(self.desk, self.minute)) == before

    def undoes_and_redoes(self):
        before = worked(self.desk, self.minute)
        if len(self.desk.state.past) > 1:
            self.desk.do("undo")
            self.desk.do("redo")
        assert worked(self.desk, self.minute) == before

    def types_the_date(self):
        old = self.shift
        assert self.desk.edits_room(date="2027-03-10")
        new = self.shift
        assert (new.plan, new.log, new.by_hand) == (old.plan, old.log, old.by_hand)

    def edits_the_month(self):
        """A sick call, its taking back, or a cover, on the day of the shift."""
        row = self.random.randrange(6)
        action = self.random.choice(["sick", "well", "type"])
        if action == "type":
            self.desk.tries("type", cells=[[row, 0, "D"]])
        else:
            self.desk.tries(action, row=row, start=0, end=1)

    def works(self, deeds):
        """Take random steps through the watch, and check after each what must always hold."""
        for _ in range(STEPS):
            self.desk.minute = min(355, self.minute + self.random.randint(0, 660 // STEPS))
            past = past_of(self.desk, self.minute)
            deed = self.random.choice(deeds)
            deed()
            # A first relief says that whoever was planned has come only now.
            if deed != self.relieves:
                assert past_of(self.desk, self.minute) == past, deed.__name__
            self._check_the_verdict()
            self._check_the_log()

    def _check_the_verdict(self):
        shown = ShiftViewer(self.desk.state).verdict(self.shift.plan, self.minute)
        afresh = audit(worked(self.desk, self.minute), self.shift.result.rules, "numba")
        assert findings(shown) == findings(afresh)

    def _check_the_log(self):
        plan = worked(self.desk, self.minute)
        rows = by_minute(plan)
        for relief in self.shift.log.reliefs:
            cell = watch.seat_cell(plan.case.airspace, relief.sector, relief.role)
            assert rows[relief.controller][relief.minute] == cell

    @property
    def usual_deeds(self):
        return [
            *[self.relieves] * 5,
            self.edits,
            self.searches,
            self.changes_the_day,
            self.restarts,
            self.saves_the_log_and_opens_it,
            self.undoes_and_redoes,
        ]


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_a_watch(room, seed):
    user = Supervisor(Desk(room), Random(seed))
    user.works([*user.usual_deeds, user.types_the_date])


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS[::3])
def test_a_watch_with_a_trainee_and_handovers(seed):
    user = Supervisor(Desk("tower-training"), Random(seed))
    user.works(user.usual_deeds)


@pytest.fixture
def day_of_a_month(write, room):
    """An editor in which four of six people have the duty D on a Monday, with that shift open."""
    more = '[duties.D];hours = "08:00-14:00";[[need]];duty = "D";days = "mon";case = "case.toml"'
    desk = Desk(write("unit.toml", unit_text(more, ("Ana", "Ben", "Cy", "Di", "Eva", "Flo"), 7)))
    desk.do("type", cells=[[row, 0, "D"] for row in range(4)])
    desk.do("open-shift", day=0, duty="D")
    return desk


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_a_watch_whose_month_changes(day_of_a_month, seed):
    user = Supervisor(day_of_a_month, Random(seed))
    user.works([*user.usual_deeds, user.types_the_date, *[user.edits_the_month] * 3])


def test_one_who_goes_sick_in_mid_shift_stays_on_record(day_of_a_month):
    desk = day_of_a_month
    desk.do("keep-log", minute=0)
    desk.minute = 50
    past = past_of(desk, 50)
    name = next(iter(past))
    desk.do("sick", row=desk.state.month.grid.names.index(name), start=0, end=1)
    case = desk.state.shift.plan.case
    assert past_of(desk, 50) == past
    assert case.controller(name).away == ((50, 360),)
    desk.do("mend", True, minute=50)
    desk.do("accept")
    assert days.rows_of(desk.state.month.grid)[name] == {"2027-03-01": "S"}


def test_what_was_entered_in_the_room_outlasts_an_edit_of_the_month(day_of_a_month):
    desk = day_of_a_month
    staff = room_form(desk.state, "edit")["staff"]
    staff[0]["away"] = ["09:00-10:00"]
    assert desk.edits_room(staff=[*staff, {"name": "Visitor", "hours": "08:00-14:00"}])
    desk.do("type", cells=[[1, 0, ""], [4, 0, "D"]])
    case = desk.state.shift.plan.case
    assert {person.name for person in case.controllers} == {"Ana", "Cy", "Di", "Eva", "Visitor"}
    assert case.controller("Ana").away == ((12, 24),)


def test_a_sick_call_asks_about_an_edit_that_it_would_cost_the_shift(day_of_a_month):
    desk = day_of_a_month
    row = [person.name for person in desk.state.shift.plan.controllers].index("Ana")
    desk.do("pin", row=row, start=0, end=6, pinned=True)
    with pytest.raises(Question, match="of Ana"):
        desk.do("sick", row=0, start=0, end=1)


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

    desk.do("type", cells=[[0, 0, "T"], [0, 1, "M"]])
    desk.do("solve-month", mend=True)
    assert "Ana's" in desk.state.offer.question
    assert days.rows_of(desk.state.month.grid)["Ana"] == {"2027-03-01": "T", "2027-03-02": "M"}
    desk.do("answer-offer", yes=True)
    assert desk.state.month.result.legal


def test_a_month_is_judged_and_mended_with_the_days_that_follow_it(week):
    desk = Desk(week)
    desk.do("next-month")
    desk.do("type", cells=[[row, 0, "M"] for row in range(4)])
    assert desk.edits_unit(**{"from": "2027-03-01", "to": "2027-03-07"})
    desk.do("solve-month")
    assert days.rows_of(desk.state.month.grid)["Eva"]["2027-03-07"] == "T"
    desk.do("type", cells=[[0, 6, "T"]])
    desk.restart()
    broken = [(each.rule, each.controller) for each in desk.state.month.result.violations]
    assert ("daily-rest", "Ana") in broken


def test_a_unit_whose_short_codes_are_taken_gets_the_code_sick(write):
    taken = '[duties.S];hours = "08:00-14:00";[duties.SK];hours = "09:00-15:00"'
    desk = Desk(write("unit.toml", unit_text(taken, ("Ana", "Ben"), 7)))
    desk.do("sick", row=0, start=1, end=2)
    assert days.rows_of(desk.state.month.grid)["Ana"] == {"2027-03-02": "Sick"}


def test_a_sick_call_can_be_taken_back_after_a_rename(week):
    desk = Desk(week)
    desk.do("type", cells=[[0, 1, "M"]])
    desk.do("sick", row=0, start=1, end=2)
    staff = unit_form(desk.state, False)["staff"]
    assert desk.edits_unit(staff=[staff[0] | {"name": "Anabel"}, *staff[1:]])
    desk.do("well", row=0, start=1, end=2)
    assert days.rows_of(desk.state.month.grid)["Anabel"] == {"2027-03-02": "M"}


def test_a_month_that_has_passed_is_not_solved(week):
    desk = Desk(week)
    desk.do("type", cells=[[0, 0, "T"]])
    assert not desk.tries("solve-month", True, now="2027-03-08T09:00")


def test_a_shift_follows_its_month_and_the_month_learns_of_a_call(day_of_a_month):
    desk = day_of_a_month
    desk.do("sick", row=2, rows=2, start=0, end=1)
    assert {person.name for person in desk.state.shift.plan.controllers} == {"Ana", "Ben"}
    desk.do("replan", now="08:00", events=[{"kind": "joins", "name": "Eva", "start": "09:00"}])
    desk.do("accept")
    assert days.rows_of(desk.state.month.grid)["Eva"] == {"2027-03-01": "09:00-14:00"}
    accepted = desk.state.shift.plan
    desk.do("open-shift", day=0, duty="D")
    assert desk.state.shift.plan == accepted
    assert "Eva" in [each["controller"] for each in cover_view(desk.state, 1, "M")["can"]]


def test_a_second_relief_in_the_same_minute_corrects_the_first(room):
    desk = Desk(room)
    seats = ShiftViewer(desk.state).board(10)
    row = seats["resting"][0]["row"]
    for seat in seats["seats"]:
        desk.do("relieved", cell=seat["cell"], row=row, minute=10)
    name = seats["names"][row]
    own = [each.sector for each in desk.state.shift.log.reliefs if each.controller == name]
    assert own == [seats["seats"][-1]["name"]]


def test_a_search_asks_about_a_relief_that_is_not_on_record(room):
    desk = Desk(room)
    desk.do("keep-log", minute=0)
    with pytest.raises(Question, match=r"No relief is on record for (TWR|GND) at \d"):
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
