"""How soon the editor answers an edit, with the audit and the write to the disk."""

import time
from statistics import median

import pytest

import atco
from benchmarks.units import large_unit
from tests.centres import multiplied
from tests.editor import Server


@pytest.mark.parametrize("copies", [1, 10], ids=["paper-4", "280 people"])
def test_an_edit(measure, copies, tmp_path):
    result = atco.solve(multiplied(atco.read("paper-4"), copies), iterations=copies * 500_000)
    atco.write(result.case, tmp_path / "case.toml")
    atco.write(result, tmp_path / "plan.json")
    server = Server(tmp_path / "state", tmp_path / "case.toml", tmp_path / "plan.json")
    edits = [{"row": row, "other": row + 5, "start": 10, "end": 19} for row in range(20)]
    measure(lambda: answered(server, "swap", edits))


def test_an_edit_of_a_roster_of_200(measure, tmp_path):
    server = Server(tmp_path / "state", *large_unit(tmp_path, 200))
    measure(lambda: answered(server, "type", [{"cells": [[row, row, "N"]]} for row in range(20)]))


def answered(server, action, edits):
    times, view = [], server.view()
    try:
        for edit in edits:
            began = time.perf_counter()
            status, view = server.ask(f"/do/{action}?version={view['version']}", edit)
            times.append(1000 * (time.perf_counter() - began))
            assert status == 200
    finally:
        server.kill()
    return {"median ms": median(times), "most ms": max(times)}
