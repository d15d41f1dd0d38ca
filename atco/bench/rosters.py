"""atco beside CP-SAT on public rosters, with the same cores and time, and each roster costed by one plain function."""

import multiprocessing
import re
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from tabulate import tabulate

from atco import roster
from atco.bench import cp_sat_rosters, inrc2
from atco.bench.public_rosters import (
    Published,
    read_published,
    roster_text,
    rotation_text,
)
from atco.bench.runs import Report, Update
from constraints.errors import InputError
from constraints.jit import usable_cores

UNIT_FILE = "instance.toml"


def instances_in(folder: Path, only: Sequence[str]) -> list[Path]:
    """In the order of their numbers. Those of INRC-II are named, or else each scenario gives one."""
    named = [folder / name for name in only if inrc2.NAME.fullmatch(name)]
    if named:
        return named
    files = [*folder.glob("*.txt"), *folder.glob("*.dzn")] if folder.is_dir() else [folder]
    found = inrc2.instances_in(folder) or files
    if only:
        found = [
            path
            for path in found
            if {path.stem, path.name.split("_")[0], re.sub(r"\D", "", path.stem)} & {*only}
        ]
    if not found:
        raise InputError(
            f"{folder}: it has no such instance, as a .txt file, a .dzn file or a scenario of INRC-II"
        )
    return sorted(found, key=lambda path: (len(path.stem), path.stem))


def as_unit(files: str | Mapping[str, str], folder: Path) -> roster.Unit:
    """The unit in the text of a roster file, or in several files by name."""
    if isinstance(files, str):
        files = {UNIT_FILE: files}
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return roster.read(folder / UNIT_FILE)


def measure(
    paths: Sequence[Path],
    update: Update,
    time_limit: float,
    workers: int | None,
    seed: int,
    peer: bool,
) -> Report:
    workers = workers or usable_cores()
    lines = []
    rotations = []
    for number, path in enumerate(paths):
        update(number / len(paths), f"atco on {path.stem}")
        if path.suffix == ".dzn":
            rotations.append(_rotation(path, time_limit, seed))
            continue
        instance = _read(path)
        line = {"instance": path.stem} | _ours(instance, time_limit, workers, seed)
        if peer:
            update((number + 0.5) / len(paths), f"CP-SAT on {path.stem}")
            line |= _peer(instance, time_limit, workers, seed)
        lines.append(line)
    return {
        "workers": workers,
        "seed": seed,
        "time_limit": time_limit,
        "results": lines,
        "rotations": rotations,
    }


def _read(path: Path) -> Published | inrc2.Competition:
    if inrc2.NAME.fullmatch(path.name):
        return inrc2.read_competition(path)
    return read_published(path)


def _rotation(path: Path, seconds: float, seed: int) -> dict[str, Any]:
    began = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        unit = as_unit(rotation_text(path), Path(folder))
        found = roster.rotation(unit, time_limit=seconds, seed=seed)
    return {"instance": path.stem, "status": found.status, "seconds": time.perf_counter() - began}


def _ours(
    instance: Published | inrc2.Competition, seconds: float, workers: int, seed: int
) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(instance, Published):
            unit = as_unit(roster_text(instance), Path(folder))
        else:
            unit = as_unit(inrc2.competition_files(instance), Path(folder))
        result = roster.solve(unit, time_limit=seconds, workers=workers, seed=seed)
    search = result.search
    assert search is not None
    return {
        "cost": plain_cost(instance, result),
        "lower_bound": result.lower_bound,
        "first_legal_seconds": search.first_legal_seconds,
        "seconds": search.seconds,
        "best_after_seconds": search.trace[-1][0] if search.trace else None,
    }


def plain_cost(instance: Published | inrc2.Competition, result: roster.Result) -> int | None:
    """The cost of our roster by the benchmark's own definition."""
    assert result.roster is not None
    dates = [result.unit.date(day) for day in range(result.unit.days)]
    rows = result.roster.rows
    if isinstance(instance, Published):
        return instance.cost(
            {name: [row.get(date) for date in dates] for name, row in rows.items()}
        )
    posts = result.posts
    days = {
        name: [(row[date], posts[name].get(date, "")) if date in row else None for date in dates]
        for name, row in rows.items()
    }
    return instance.cost(days)


def _peer(
    instance: Published | inrc2.Competition, seconds: float, workers: int, seed: int
) -> dict[str, Any]:
    settings = {workers, max(workers, cp_sat_rosters.ADVISED_WORKERS)}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        answers = [
            pool.submit(cp_sat_rosters.solve, instance, seconds, each, seed).result()
            for each in settings
        ]
    return {
        "cp_sat_cost": min((each.cost for each in answers if each.cost is not None), default=None),
        "cp_sat_lower_bound": max(each.bound for each in answers),
    }


def tables(report: Report) -> Iterator[str]:
    if report["results"]:
        yield (
            f"{report['time_limit']:g} s each, with {report['workers']} workers. CP-SAT also runs with at least "
            f"{cp_sat_rosters.ADVISED_WORKERS}, and its better figure stands. A gap is to the higher of the two bounds. "
            "A dash is no legal roster, or no run."
        )
        headers = [
            "instance",
            "atco cost",
            "bound",
            "gap",
            "after s",
            "CP-SAT cost",
            "bound",
            "gap",
        ]
        formats = ["", ".0f", ".0f", "", ".1f", ".0f", ".0f", ""]
        yield tabulate(map(_row, report["results"]), headers, floatfmt=formats, missingval="-")
    if report["rotations"]:
        yield tabulate(report["rotations"], "keys", floatfmt=".2f")


def _row(line: dict[str, Any]) -> list[Any]:
    their_cost = line.get("cp_sat_cost")
    their_bound = line.get("cp_sat_lower_bound")
    bound = max(line["lower_bound"] or 0, their_bound or 0)

    def gap(cost: float | None) -> str | None:
        return None if cost is None else f"{(cost - bound) / max(bound, 1):.1%}"

    ours = [line["cost"], line["lower_bound"], gap(line["cost"]), line["best_after_seconds"]]
    return [line["instance"], *ours, their_cost, their_bound, gap(their_cost)]
