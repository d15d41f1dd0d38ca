"""atco beside CP-SAT on public rosters, with the same cores and time, and each roster costed by one plain function."""

import multiprocessing
import re
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from tabulate import tabulate

from atco import roster
from atco.bench import cp_sat_rosters
from atco.bench.public_rosters import (
    Published,
    published_cost,
    read_published,
    roster_text,
    rotation_text,
)
from atco.bench.runs import Report, Update
from constraints.errors import InputError
from constraints.jit import usable_cores


def instances_in(folder: Path, only: Sequence[str]) -> list[Path]:
    """In the order of their numbers."""
    found = [*folder.glob("*.txt"), *folder.glob("*.dzn")] if folder.is_dir() else [folder]
    found = [
        path
        for path in found
        if not only or path.stem in only or re.sub(r"\D", "", path.stem) in only
    ]
    if not found:
        raise InputError(f"{folder}: it has no such instance, as a .txt or a .dzn file")
    return sorted(found, key=lambda path: (len(path.stem), path.stem))


def as_unit(text: str, folder: Path) -> roster.Unit:
    (path := folder / "instance.toml").write_text(text, encoding="utf-8")
    return roster.read(path)


def measure(
    paths: Sequence[Path],
    update: Update,
    time_limit: float,
    workers: int | None,
    seed: int,
    peer: bool,
) -> Report:
    workers, lines, rotations = workers or usable_cores(), [], []
    for number, path in enumerate(paths):
        update(number / len(paths), f"atco on {path.stem}")
        with tempfile.TemporaryDirectory() as folder:
            if path.suffix == ".dzn":
                began = time.perf_counter()
                found = roster.rotation(
                    as_unit(rotation_text(path), Path(folder)), time_limit=time_limit, seed=seed
                )
                rotations.append(
                    {
                        "instance": path.stem,
                        "status": found.status,
                        "seconds": time.perf_counter() - began,
                    }
                )
                continue
            published = read_published(path)
            result = roster.solve(
                as_unit(roster_text(published), Path(folder)),
                time_limit=time_limit,
                workers=workers,
                seed=seed,
            )
        assert result.roster is not None
        assert result.search is not None
        rows = {
            n: [result.unit.codes[c] for c in row]
            for n, row in zip(result.roster.names, result.roster.cells, strict=True)
        }
        line = {
            "instance": path.stem,
            "cost": published_cost(published, rows),
            "lower_bound": result.lower_bound,
        }
        line |= {
            "first_legal_seconds": result.search.first_legal_seconds,
            "seconds": result.search.seconds,
        }
        line["best_after_seconds"] = result.search.trace[-1][0] if result.search.trace else None
        if peer:
            update((number + 0.5) / len(paths), f"CP-SAT on {path.stem}")
            line |= _peer(published, time_limit, workers, seed)
        lines.append(line)
    return {
        "workers": workers,
        "seed": seed,
        "time_limit": time_limit,
        "results": lines,
        "rotations": rotations,
    }


def _peer(published: Published, seconds: float, workers: int, seed: int) -> dict[str, Any]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        settings = {workers, max(workers, cp_sat_rosters.ADVISED_WORKERS)}
        runs = [
            pool.submit(cp_sat_rosters.solve, published, seconds, each, seed).result()
            for each in settings
        ]
    costs = [
        cost for rows, _ in runs if rows and (cost := published_cost(published, rows)) is not None
    ]
    return {
        "cp_sat_cost": min(costs, default=None),
        "cp_sat_lower_bound": max(bound for _, bound in runs),
    }


def tables(report: Report) -> Iterator[str]:
    def gap(cost: float | None, bound: float) -> str | None:
        return None if cost is None else f"{(cost - bound) / max(bound, 1):.1%}"

    rows = []
    for line in report["results"]:
        theirs, other = line.get("cp_sat_cost"), line.get("cp_sat_lower_bound")
        bound = max(line["lower_bound"] or 0, other or 0)
        ours = (
            line["cost"],
            line["lower_bound"],
            gap(line["cost"], bound),
            line["best_after_seconds"],
        )
        rows.append([line["instance"], *ours, theirs, other, gap(theirs, bound)])
    if rows:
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
        yield tabulate(
            rows, headers, floatfmt=["", ".0f", ".0f", "", ".1f", ".0f", ".0f", ""], missingval="-"
        )
    if report["rotations"]:
        yield tabulate(report["rotations"], "keys", floatfmt=".2f")
