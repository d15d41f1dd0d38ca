import numpy as np
import pytest

import atco
from atco.running.budget import Budget
from atco.running.monitor import Monitor
from atco.shift.model.room import Room
from atco.shift.paper.templates import template_start
from atco.shift.paper.trajectory import Trajectory
from atco.shift.paper.vns import vns
from atco.shift.search.instance import Instance
from constraints.backends.choice import compile_rules
from tests.centres import DATA, real_shift

METHODS = ["vns", "basic-vns", "sa", "multistart-sa"]
BRISK = atco.Parameters(
    units=(30, 45), temperature=0.002, moves_per_temperature=300, moves_per_review=3000, laps=1
)
NIGHT, DAY = (atco.read(DATA / shift, DATA / "airspace") for shift in ("night", "day"))


def instance_for(name):
    room = Room(atco.read(name))
    return Instance.of(room, compile_rules(atco.load_rules(), room.setting))


@pytest.mark.parametrize("unit", range(3, 13))
def test_a_template_start_covers_the_shift(unit):
    instance = instance_for("paper-4")
    cells = template_start(instance, unit).cells
    held = np.array([np.bincount(column, minlength=instance.open.shape[1]) for column in cells.T])
    assert (held[:, 2:] == instance.open[:, 2:]).all()
    assert len(cells) == 43 or unit < 5  # as in the paper


@pytest.mark.slow
@pytest.mark.parametrize("case", [NIGHT, DAY], ids=["night", "long and short"])
@pytest.mark.parametrize("method", METHODS)
def test_three_phases_end_legal(case, method):
    result = atco.solve(case, method=method, parameters=BRISK, workers=1)
    start, legal, best = result.phases
    assert result.legal
    assert (
        len(start.schedule.controllers) >= len(legal.schedule.controllers) == len(case.controllers)
    )
    assert atco.check(case, legal.schedule).legal
    assert best.schedule == result.schedule
    assert max(value for *_, value in best.trace) <= result.fitness + 1e-5
    assert sum(phase.moves for phase in result.phases) == result.search.moves


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_neither_the_checker_nor_the_threads_change_the_moves(method):
    numba, regex = (
        atco.solve(
            DAY, method=method, checker=checker, iterations=6000, workers=workers, parameters=BRISK
        )
        for checker, workers in (("numba", 1), ("regex", 3))
    )
    assert (numba.schedule, numba.search.digest) == (regex.schedule, regex.search.digest)
    assert len(numba.phases) == 3


def test_vns_is_as_good_as_published():
    assert atco.solve("paper-3", method="vns", workers=1).fitness > 0.876


@pytest.mark.usefixtures("brief_proofs")
def test_a_run_cut_short_still_covers_the_shift():
    result = atco.solve("paper-4", method="vns", iterations=500)
    assert (result.status, result.search.moves, len(result.schedule.controllers)) == (
        "illegal",
        500,
        28,
    )
    assert "coverage" not in {violation.rule for violation in result.violations}


def test_phase_2_keeps_the_published_objective():
    instance, monitor = instance_for("paper-1"), Monitor(Budget(iterations=20_000))
    trajectory = Trajectory(
        instance, monitor, atco.Parameters(stall_price=0), np.random.default_rng(0), 1
    )
    trajectory.begin(template_start(instance, 6), legal_only=False)
    vns(trajectory)
    draft, r = trajectory.draft(), 0
    for worker, row in zip(draft.workers, draft.cells, strict=True):
        rules = [breach.rule for breach in instance.checker.inspect(worker, row)[0]]
        r += len(set(rules)) + 0.05 * (len(rules) - len(set(rules)))
    c, work = len(draft.cells), np.sort((draft.cells > 0).mean(axis=1))
    h, g = (np.arange(1, c + 1) * work).sum() / c**2, 1 - r / (18 * c)
    assert c > 16
    assert trajectory.goal.value == pytest.approx(0.4 * h + 0.6 * g)


def test_parameters_check_themselves():
    with pytest.raises(atco.InputError, match="cooling"):
        atco.Parameters(cooling=1.5)


def test_a_night_team_that_is_too_large_lets_one_go():
    assert atco.solve(real_shift(2), method="vns", iterations=20_000_000, workers=1).legal
