"""How soon the editor answers an edit, with the audit and the write to the disk."""

import time
from statistics import median

import pytest

import atco
from tests.centres import multiplied
from tests.editor import Server


@pytest.mark.parametrize("copies", [1, 10], ids=["paper-4", "280 people"])
def test_an_edit(measure, copies, tmp_path):
    result = atco.solve(multiplied(atco.read("paper-4"), copies), iterations=copies * 500_000)
    atco.write(result.case, tmp_path / "case.toml")
    atco.write(result, tmp_path / "plan.json")
    server = Server(tmp_path / "state", tmp_path / "case.toml", tmp_path / "plan.json")

    def experiment():
        times, view = [], server.view()
        for row in range(20):
            began, edit = (
                time.perf_counter(),
                {"row": row, "other": row + 5, "start": 10, "end": 19},
            )
            status, view = server.ask(f"/do/swap?version={view['version']}", edit)
            times.append(1000 * (time.perf_counter() - began))
            assert status == 200
        return {"median ms": median(times), "most ms": max(times)}

    try:
        measure(experiment)
    finally:
        server.kill()
