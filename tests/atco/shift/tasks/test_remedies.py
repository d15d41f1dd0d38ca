"""The ways out for a room that is short of staff."""

import json

import pytest

import atco
from tests.centres import DATA, with_staff
from tests.constraints.invent import loaded

pytestmark = pytest.mark.slow

SHORT = with_staff(atco.read("paper-3"), 11)
BUDGET = {"iterations": 2_000_000, "workers": 1}
SCRAPS = {"min-rest", "min-work", "min-position", "min-stint", "min-break"}


def rules_broken(result):
    return {violation.rule for violation in result.new_violations}


@pytest.fixture(scope="module")
def offered():
    return atco.solve(SHORT, iterations=6_000_000, workers=1)


def test_every_way_out_has_an_audited_plan(offered):
    assert (offered.status, offered.schedule) == ("impossible", None)
    assert {kind: plan.legal for kind, plan in offered.remedied.items()} == {
        "bend": False,
        "call-in": True,
        "single-handed": True,
        "merge": True,
    }
    call_in, single_handed, merge, _ = offered.remedies
    assert (len(call_in.called), call_in.lower_bound) == (1, 1)
    assert single_handed.lower_bound == 120 <= single_handed.minutes
    assert all(gap.role == "planner" and gap.end - gap.start >= 3 for gap in single_handed.empty)
    assert rules_broken(offered.remedied["bend"]) == {"rest-window"}

    def volumes(openings, slot):
        sectors = (SHORT.airspace.sector(o.sector) for o in openings if o.start <= slot < o.end)
        return sorted(volume for sector in sectors for volume in sector.volumes)

    assert all(volumes(merge.openings, slot) == volumes(SHORT.openings, slot) for slot in range(92))


@pytest.mark.parametrize("kind", ["call-in", "single-handed", "merge"])
def test_a_remedys_plan_lives_on(offered, kind, run, tmp_path):
    files = {
        name: tmp_path / name for name in ("short.toml", "changed.toml", "plan.json", "plan.xlsx")
    }
    plan = offered.remedied[kind]
    for what, path in zip((SHORT, plan.case, plan, plan), files.values(), strict=True):
        atco.write(what, path)
    assert json.loads(files["plan.json"].read_text())["remedy"]["kind"] == kind
    assert (
        "Legal for the case as changed"
        in run("check", files["short.toml"], files["plan.json"]).stdout
    )
    assert run("check", files["changed.toml"], files["plan.xlsx"]).exit_code == 0
    assert run("check", files["short.toml"], files["plan.xlsx"]).exit_code != 0
    again = atco.replan(SHORT, files["plan.json"], atco.Incident("13:00"), iterations=1000)
    assert (again.legal, again.schedule.amendments) == (True, plan.schedule.amendments)


def test_single_handed_reaches_its_bound():
    remedy = atco.solve(SHORT, remedy="single-handed", iterations=10_000_000, workers=1).remedy
    assert remedy.minutes == remedy.lower_bound == 120


def test_a_remedy_that_is_not_needed_changes_nothing(planned):
    result = atco.solve("paper-3", remedy="call-in", iterations=200_000, workers=1)
    assert (result.remedy, result.schedule, result.case) == (None, planned.schedule, planned.case)


def test_an_author_says_what_bends():
    rules = loaded('extends = "spain"\n[rule.rest-window]\nbends = false')
    result = atco.solve(SHORT, rules, remedy="bend", iterations=300_000, workers=1)
    assert not result.remedies[0].helps


@pytest.mark.parametrize("leavers", [4, 6])
def test_a_replan_leaves_no_scraps_whatever_else_is_broken(planned, leavers):
    incident = atco.Incident("09:00", leaves=[(f"C{n + 1}", "09:00") for n in range(leavers)])
    result = atco.replan(SHORT.name, planned, incident, iterations=2_000_000, workers=1)
    assert result.new_violations
    for plan in (result, *result.remedied.values()):
        assert not rules_broken(plan) & SCRAPS
    assert not result.remedied["call-in"].new_violations


def test_a_caller_is_described_by_what_they_must_be():
    incident = atco.Incident("10:00", leaves=[("C1", "10:00"), ("C2", "10:00")])
    plan = DATA / "rooms/approach-day.plan.json"
    result = atco.replan("approach-day", plan, incident, remedy="call-in", **BUDGET)
    assert not rules_broken(result)
    assert any(caller.tags == ("senior",) for caller in result.remedy.called)
    assert all(caller.endorsed for caller in result.remedy.called)


def test_a_replan_is_told_person_by_person(planned, tmp_path):
    result = atco.replan(
        "paper-3", planned, atco.Incident("09:00", leaves=[("C1", "09:15")]), **BUDGET
    )
    told = result.revision.briefings
    assert [each.start for each in told] == sorted(each.start for each in told)
    assert {each.controller for each in told} == {c.controller for c in result.revision.changes}
    assert next(each.text for each in told if each.controller == "C1").endswith("off at 09:15")
    atco.write(result, tmp_path / "plan.json")
    assert len(json.loads((tmp_path / "plan.json").read_text())["replan"]["by_controller"]) == len(
        told
    )


def test_a_sector_that_only_changes_its_name_moves_nobody(run, planned, tmp_path):
    atco.write(planned, tmp_path / "plan.json")
    mended = run(
        "replan",
        "paper-3",
        tmp_path / "plan.json",
        "--now",
        "12:20",
        "--open",
        "W1234@12:20",
        "--iterations",
        500_000,
        "--json",
    )
    replan = json.loads(mended.stdout)["replan"]
    assert len(replan["by_controller"]) < len(
        {change["controller"] for change in replan["changes"]}
    )
