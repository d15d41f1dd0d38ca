"""Planning every case under a folder, on the local cores or on a Dask cluster.

Only this process touches the disk: a job carries its case and its rules, and brings back JSON.
"""

import hashlib
import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from atco.running.budget import Budget
from atco.running.workers import run_all
from atco.shift.files.airspace import SECTORS_FILE
from atco.shift.files.case_text import case_text
from atco.shift.files.centre import HOURS_FILE
from atco.shift.files.centre_tables import find_table
from atco.shift.files.reading import Source, read, rules_for
from atco.shift.files.result_json import as_json, staffing_json
from atco.shift.model.case import Case
from atco.shift.model.idle_rules import warn_of_idle_rules
from atco.shift.search import rounds
from atco.shift.solver.problem import Problem
from atco.shift.tasks.solving import METHODS, plan_shift
from atco.shift.tasks.staffing import fewest_controllers
from atco.tables.cells import as_text
from atco.tables.lines import csv_bytes
from atco.tables.toml_kind import kind_of
from atco.tables.writing import json_text, write_whole
from constraints.backends.choice import BACKENDS
from constraints.errors import InputError, unknown
from constraints.jit.kernel import load
from constraints.language.documents import read_toml
from constraints.ruleset import DEFAULT, RuleSet, load_rules

SUMMARY = "summary.csv"


@dataclass(frozen=True)
class Entry:
    """A line of the summary."""

    case: str
    rules: str
    status: str
    """legal, illegal, impossible, bad input, or failed."""
    fitness: float | None = None
    violations: int | None = None
    controllers: int | None = None
    lower_bound: int | None = None
    seconds: float | None = None
    note: str = ""
    reused: bool = False


@dataclass(frozen=True)
class BatchJob:
    name: str
    label: str
    case: Case
    rules: RuleSet
    budget: Budget
    checker: str
    method: str
    staff: bool

    @cached_property
    def fingerprint(self) -> str:
        rules = (self.rules.name, self.rules.rules, self.rules.objective)
        asked = (case_text(self.case), rules, self.budget, self.checker, self.method, self.staff)
        return hashlib.sha256(repr(asked).encode()).hexdigest()

    def __call__(self) -> dict[str, Any]:
        problem = Problem(self.case, self.rules, self.checker)
        if self.staff:
            return staffing_json(fewest_controllers(problem, self.budget))
        return as_json(plan_shift(problem, self.budget, self.method))


def batch(
    folder: Source,
    out: Source,
    rules: Sequence[RuleSet | Source] | RuleSet | Source | None = None,
    *,
    airspace: Source | None = None,
    staff: bool = False,
    checker: str = "numba",
    method: str = "anneal",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[Entry]:
    """Plan or staff every case under a folder, into `out`/RULES/CASE.json and `out`/summary.csv.

    Without `rules`, each case is held to its own. It gets one core and the whole budget.
    `progress` hears how many are done, of how many.
    """
    folder = Path(folder)
    out = Path(out)
    for what, name, known in (("checker", checker, BACKENDS), ("method", method, METHODS)):
        if name not in known:
            raise InputError(unknown(what, name, known))
    budget = Budget.of(time_limit, iterations, seed, workers)
    sets = _labelled([rules] if isinstance(rules, str | os.PathLike | RuleSet) else rules or ())
    paths = _find_cases(folder)
    ledger = Ledger(out, len(paths) * max(1, len(sets)), progress)

    def jobs() -> Iterator[BatchJob]:
        for name, case, own in _readable(paths, folder, airspace, sets, ledger):
            for label, rule_set in own.items():
                warn_of_idle_rules(case, rule_set)
                job = BatchJob(
                    name, label, case, rule_set, replace(budget, workers=1), checker, method, staff
                )
                if not ledger.reuse(job):
                    yield job

    if not scheduler:  # or else every process would compile the same kernels
        load(*BACKENDS[checker].kernels, *rounds.KERNELS)
    try:
        for job, outcome in run_all(jobs(), budget.workers, scheduler):
            _enter_outcome(ledger, job, outcome)
    finally:
        entries = ledger.close()
    return entries


def _enter_outcome(ledger: "Ledger", job: BatchJob, outcome: Any) -> None:
    """Note what a job returned or raised. One that was interrupted is left for a rerun."""
    if isinstance(outcome, BaseException):
        status = "bad input" if isinstance(outcome, InputError) else "failed"
        ledger.enter(job.name, job.label, {"status": status, "reason": str(outcome)})
    elif not (outcome.get("search") or {}).get("interrupted"):
        ledger.enter(job.name, job.label, outcome | {"fingerprint": job.fingerprint})


def _readable(
    paths: dict[str, Path],
    folder: Path,
    airspace: Source | None,
    sets: dict[str, RuleSet],
    ledger: "Ledger",
) -> Iterator[tuple[str, Case, dict[str, RuleSet]]]:
    """Each case with its name and its rule sets. One that cannot be read goes into the ledger as bad input."""
    for name, path in paths.items():
        try:
            own_airspace = (airspace or _airspace_of(path, folder)) if path.is_dir() else None
            case = read(path.absolute(), own_airspace)
            own_sets = sets or _labelled([rules_for(case)])
        except InputError as error:
            for label in sets or [DEFAULT]:
                ledger.enter(name, label, {"status": "bad input", "reason": str(error)})
        else:
            yield name, case, own_sets


def _labelled(sources: Iterable[RuleSet | Source]) -> dict[str, RuleSet]:
    """Rule sets, each by a name that is safe for a folder."""
    sets: dict[str, RuleSet] = {}
    for rules in map(load_rules, sources):
        label = re.sub(r"[^\w-]+", "-", rules.name).strip("-")[:60] or "rules"
        sets[f"{label}-{len(sets) + 1}" if label.lower() in map(str.lower, sets) else label] = rules
    return sets


def _find_cases(folder: Path) -> dict[str, Path]:
    """Every case under a folder, by its path from there. A file loses its .toml, unless a folder has that name."""
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder")
    found: dict[str, Path] = {}
    for root, folders, files in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        here = Path(root)
        if any(map(_is_of_a_centres_shift, files)):
            name = folder.resolve().name if here == folder else here.relative_to(folder).as_posix()
            found[name] = here
        for file in sorted(files):
            path = here / file
            if file.lower().endswith(".toml") and _may_be_a_case(path):
                name = path.relative_to(folder).as_posix()
                short = name[: -len(".toml")]
                found[name if (folder / short).exists() else short] = path
    if not found:
        raise InputError(f"{folder}: there is no case under this folder")
    return found


def _is_of_a_centres_shift(file: str) -> bool:
    name = file.lower()
    return name.startswith((HOURS_FILE.lower(), "aperturasect")) and not name.endswith(".toml")


def _may_be_a_case(path: Path) -> bool:
    try:
        return kind_of(read_toml(path)) in ("case", None)
    except InputError:
        return True  # it gets its line in the summary


def _airspace_of(shift: Path, top: Path) -> Path | None:
    """The nearest folder, from the shift's own up to the top, with an airspace or one in `airspace`."""
    for folder in (shift, *shift.parents):
        for place in (folder, folder / "airspace"):
            if place.is_dir() and find_table(place, SECTORS_FILE):
                return place
        if folder == top:
            break
    return None


class Ledger:
    """The results on disk, and the summary."""

    def __init__(self, out: Path, total: int, progress: Callable[[int, int], None] | None) -> None:
        self.out = out
        self.total = total
        self.progress = progress or (lambda *_: None)
        self.entries: list[Entry] = []
        _make_folder(out)
        self.progress(0, total)

    def _path(self, name: str, label: str) -> Path:
        return self.out / label / f"{name}.json"

    def reuse(self, job: BatchJob) -> bool:
        """Take an earlier result of the same job from the disk, and say whether there was one."""
        try:
            document = json.loads(self._path(job.name, job.label).read_bytes())
            if document["fingerprint"] != job.fingerprint:
                return False
            self._note(replace(_entry(job.name, job.label, document), reused=True))
        except (OSError, ValueError, LookupError, TypeError):
            return False
        return True

    def enter(self, name: str, label: str, document: dict[str, Any]) -> None:
        path = self._path(name, label)
        _make_folder(path.parent)
        write_whole(path, json_text(document).encode())
        self._note(_entry(name, label, document))

    def _note(self, entry: Entry) -> None:
        self.entries.append(entry)
        self.progress(len(self.entries), self.total)

    def close(self) -> list[Entry]:
        self.entries.sort(key=lambda entry: (entry.case, entry.rules))
        if self.entries:
            columns = [name for name in asdict(self.entries[0]) if name != "reused"]
            rows = [[_cell(getattr(entry, name)) for name in columns] for entry in self.entries]
            write_whole(self.out / SUMMARY, csv_bytes([columns, *rows], ","))
        return self.entries


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made: {error.strerror}") from None


def _cell(value: object) -> str:
    if isinstance(value, str):
        return as_text(value)
    return "" if value is None else str(value)


def _entry(name: str, label: str, document: dict[str, Any]) -> Entry:
    """The summary's line for the JSON of a plan, or of a staffing."""
    plan = document.get("schedule", document)
    entry = Entry(
        name,
        label,
        plan["status"],
        controllers=document.get("controllers"),
        lower_bound=document.get("lower_bound"),
        note=plan.get("reason", "").replace("\n", " "),
    )
    if not plan.get("rows"):
        return entry
    return replace(
        entry,
        fitness=round(plan["fitness"], 6),
        violations=len(plan["violations"]),
        controllers=document.get("controllers", len(plan["rows"])),
        seconds=round(plan["search"]["seconds"], 2),
    )
