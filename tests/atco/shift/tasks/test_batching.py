import csv
import json
import logging
import os
import shutil
import threading
from dataclasses import replace
from functools import partial

import pytest

import atco
from atco.running.workers import run_all
from tests.centres import DATA, with_staff

pytestmark = pytest.mark.slow


@pytest.fixture
def season(tmp_path, write):
    folder = shutil.copytree(DATA, tmp_path / "season")
    write("season/june/broken.toml", "[shifts")
    write("season/ours.toml", 'extends = "spain"')
    atco.write(with_staff(atco.read("paper-3"), 9), folder / "june/=short.toml")
    return folder


def plans(out):
    return {
        path.relative_to(out): json.loads(path.read_text()).get("rows")
        for path in out.rglob("*.json")
    }


def test_a_season_and_its_rerun(season, tmp_path):
    def go(iterations=30_000):
        return atco.batch(
            season, tmp_path / "out", ["spain", "ifatca"], iterations=iterations, workers=2
        )

    entries = go()
    statuses = {
        "awkward": "legal",
        "day": "legal",
        "june/=short": "impossible",
        "june/broken": "bad input",
        "night": "legal",
    }
    assert {entry.case: entry.status for entry in entries if entry.rules == "spain"} == statuses
    with (tmp_path / "out/summary.csv").open(encoding="utf-8-sig") as file:
        assert [row["status"] for row in csv.DictReader(file)] == [
            entry.status for entry in entries
        ]
    assert atco.check(season / "awkward.toml", tmp_path / "out/spain/awkward.json").legal
    atco.write(with_staff(atco.read("paper-3"), 8), season / "june/=short.toml")
    again = go()
    assert {entry.case for entry in again if entry.reused} == {"awkward", "day", "night"}
    assert replace(again[0], reused=False) == entries[0]


def test_staffing_a_season(season, tmp_path):
    entries = atco.batch(
        season / "june", tmp_path / "out", staff=True, iterations=3_000_000, workers=1
    )
    assert (entries[0].lower_bound, entries[0].controllers) == (12, 12)


def test_a_dead_process_loses_only_its_own_job():
    jobs = [
        partial(abs, -1),
        partial(os._exit, 1),
        partial(abs, -2),
        partial(int, "x"),
        partial(abs, -3),
    ]
    outcomes = dict(run_all(iter(jobs), 2, None))
    assert [outcomes[job] for job in jobs[::2]] == [1, 2, 3]
    assert all(isinstance(outcomes[job], Exception) for job in jobs[1::2])


def test_a_dask_cluster_gives_the_same_plans_though_a_worker_dies(season, tmp_path):
    distributed = pytest.importorskip("distributed")
    atco.batch(season, tmp_path / "local", iterations=30_000, workers=1)
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "local_directory": str(tmp_path / "dask"),
    }
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, silence_logs=50, **options
    ) as cluster:
        victim = cluster.workers[0].pid

        def kill_one(done, _):
            if done == 2:
                os.kill(victim, 9)

        atco.batch(
            season,
            tmp_path / "cluster",
            iterations=30_000,
            scheduler=cluster.scheduler_address,
            progress=kill_one,
        )
    assert plans(tmp_path / "cluster") == plans(tmp_path / "local")


def test_a_dask_cluster_without_workers_and_then_without_a_scheduler(season, tmp_path, caplog):
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        dashboard_address=None,
        local_directory=str(tmp_path / "dask"),
    )

    class Closer(logging.Handler):
        def emit(self, record):
            threading.Thread(target=cluster.close).start()

    logging.getLogger("atco.running.workers").addHandler(closer := Closer())
    try:
        with pytest.raises(atco.InputError, match="scheduler has gone"):
            atco.batch(
                season, tmp_path / "out", scheduler=cluster.scheduler_address, iterations=1000
            )
    finally:
        logging.getLogger("atco.running.workers").removeHandler(closer)
    assert "has no workers; waiting" in caplog.text
