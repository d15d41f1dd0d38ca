"""The paper's comparison of regular expressions with code, on one search and one set of rules."""

import io
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from tabulate import tabulate

from atco.bench.runs import Report, Update, timed
from atco.running.budget import Budget
from atco.shift.model.case import Case
from atco.shift.model.room import Room
from atco.shift.search.board import Board
from atco.shift.search.grid import row_of
from atco.shift.search.instance import Instance, put_plan
from atco.shift.search.start import rotation
from constraints.backends.choice import compile_rules
from constraints.backends.regex_checker import RegexChecker
from constraints.forms.probe import NO_LIMIT, inspect_row
from constraints.jit import usable_cores
from constraints.jit.kernel import Kernel, load
from constraints.ruleset import RuleSet

CHECKERS = ("regex", "numba")
THREADS = (1, 2, 4, 8, 12)
LONGER = 400
SECONDS_A_RULE = 0.02
NO_RULE = "(no rule)"
ALL_RULES = "(all rules)"

STYLES = {
    "regex": {"label": "regular expressions", "color": "#D55E00", "marker": "s"},
    "numba": {"label": "code (Numba)", "color": "#0072B2", "marker": "o"},
}


def measure(
    case: Case,
    rules: RuleSet,
    update: Update,
    method: str,
    iterations: int,
    time_limit: float | None,
    seed: int,
) -> Report:
    """One search under both checkers: at several lengths, and on several numbers of threads."""

    def both(moves: int, threads: int) -> Report:
        update(None, f"{moves:,} moves, threads: {threads}")
        return _under_both(case, rules, method, Budget(None, moves, seed, threads))

    compiling = _compile_seconds(case, rules, method)
    if time_limit:
        _, search = timed(case, rules, Budget(time_limit, None, seed), "regex", method)
        iterations = max(1, search.moves)
    runs = [both(moves, 1) for moves in sorted({max(1, iterations // n) for n in (8, 4, 2, 1)})]
    threads = [both(max(1, iterations // 4), count) for count in THREADS]
    for run in threads:  # Numba is done with those before its threads have had much to do
        longer = Budget(None, LONGER * run["moves"], seed, run["threads"])
        _, search = timed(case, rules, longer, "numba", method)
        run |= {"long_numba_seconds": search.seconds, "long_numba_moves": search.moves}
    update(None, "each rule by itself")
    return {
        "case": case.name,
        "rules": rules.name,
        "method": method,
        "seed": seed,
        "cores": usable_cores(),
        "compile_seconds": compiling,
        "runs": runs,
        "threads": threads,
        "rule_costs": list(_rule_costs(case, rules, seed)),
        "same_moves": all(run["same_moves"] for run in runs + threads),
    }


def _under_both(case: Case, rules: RuleSet, method: str, budget: Budget) -> Report:
    """The time of one search under each checker, and whether the two made the same moves."""
    by_regex, regex = timed(case, rules, budget, "regex", method)
    by_numba, numba = timed(case, rules, budget, "numba", method)
    same_moves = regex.digest == numba.digest and regex.moves == numba.moves
    return {
        "moves": numba.moves,
        "threads": budget.workers,
        "regex_seconds": regex.seconds,
        "numba_seconds": numba.seconds,
        "ratio": regex.seconds / numba.seconds,
        "regex_digest": regex.digest,
        "numba_digest": numba.digest,
        "same_moves": same_moves and by_regex.schedule == by_numba.schedule,
    }


def _compile_seconds(case: Case, rules: RuleSet, method: str) -> dict[str, float]:
    """By checker: how long it takes to be ready."""
    began = time.perf_counter()
    _, warm_up = timed(case, rules, Budget(iterations=0), "numba", method)
    compiled = time.perf_counter()
    _ = RegexChecker(rules, Room(case).setting).finders
    return {"numba": compiled - began - warm_up.seconds, "regex": time.perf_counter() - compiled}


@Kernel
def _check_rows(board: Board, laps: int) -> None:
    for _ in range(laps):
        for row in range(board.grid.rows):
            inspect_row(
                board.penalties.probe,
                board.penalties.worker[row],
                row_of(board.grid, row),
                board.penalties.weights,
                NO_LIMIT,
            )


def _rule_costs(case: Case, rules: RuleSet, seed: int) -> Iterator[Report]:
    """The time to check a row against each rule. The rows are a rotation's, and only some keep the rule."""
    room = Room(case)
    random = np.random.default_rng(seed)
    plan = rotation(Instance.of(room, compile_rules(rules, room.setting)), random)
    load(_check_rows)
    choices = {NO_RULE: [], **{id: [id] for id in rules.rules}, ALL_RULES: list(rules.rules)}
    for name, ids in choices.items():
        chosen = rules.only(*ids)
        finders = RegexChecker(chosen, room.setting).finders.values()
        patterns = {pattern for finder in finders for pattern in finder.patterns}
        cost: Report = {"rule": name, "patterns": len(patterns)}
        for checker in CHECKERS:
            instance = Instance.of(room, compile_rules(chosen, room.setting, checker))
            board = instance.board(random)
            put_plan(board, plan)
            cost[f"{checker}_microseconds"] = _microseconds_a_row(board)
        yield cost


def _microseconds_a_row(board: Board) -> float:
    """It checks all rows ever more often, until that takes long enough to time."""
    laps = 1
    seconds = 0.0
    while seconds < SECONDS_A_RULE:
        laps *= 4
        began = time.perf_counter()
        _check_rows(board, laps)
        seconds = time.perf_counter() - began
    return 1e6 * seconds / laps / board.grid.rows


def tables(report: Report) -> Iterator[str]:
    yield "Regex against code: {method} on {case}, rules {rules}, seed {seed}".format(**report)
    yield from _table_of_runs(report)
    yield from _table_of_threads(report)
    yield from _table_of_rules(report)
    yield _verdict(report)


def _table_of_runs(report: Report) -> Iterator[str]:
    keys = ("moves", "regex_seconds", "numba_seconds", "ratio", "regex_digest", "numba_digest")
    rows = []
    for run in report["runs"]:
        same = "yes" if run["same_moves"] else "NO"
        rows.append([*(run[key] for key in keys), same])
    yield tabulate(
        rows,
        ("iterations", "regex s", "numba s", "ratio", "regex digest", "numba digest", "same moves"),
        floatfmt=("", ".3f", ".4f", ".1f"),
        disable_numparse=[4, 5],
    )
    compiling = report["compile_seconds"]
    yield (
        "A digest is a checksum of every move kept. Compiling is set apart: "
        f"{compiling['numba']:.2f} s to compile or load Numba's kernels, "
        f"{compiling['regex']:.3f} s for the patterns."
    )


def _table_of_threads(report: Report) -> Iterator[str]:
    runs = report["threads"]
    yield (
        f"Threads, at {runs[0]['moves']:,} iterations. Cores here: {report['cores']}. "
        "A speed-up under 1 is a loss."
    )
    if report["method"] in ("sa", "multistart-sa"):
        yield "This method makes one check at a time, so it only ever uses one thread."
    rows = []
    for run in runs:
        row = [run["threads"]]
        for checker in (*CHECKERS, "long_numba"):
            row += [run[f"{checker}_seconds"], _speed_up(runs, run, checker)]
        rows.append(row)
    long_run = f"numba s for {runs[0]['long_numba_moves']:,}"
    headers = ("threads", "regex s", "speed-up", "numba s", "speed-up", long_run, "speed-up")
    yield tabulate(rows, headers, floatfmt=("", ".3f", ".2f", ".4f", ".2f", ".3f", ".2f"))


def _table_of_rules(report: Report) -> Iterator[str]:
    yield "The cost of checking one row, in microseconds. Each line includes the first: reading the row."
    rows = []
    for cost in report["rule_costs"]:
        regex = cost["regex_microseconds"]
        numba = cost["numba_microseconds"]
        rows.append([cost["rule"], cost["patterns"], regex, numba, regex / numba])
    headers = ("rule", "patterns", "regex", "numba", "ratio")
    yield tabulate(rows, headers, floatfmt=("", "", ".2f", ".3f", ".0f"), disable_numparse=[0])


def _speed_up(threads: list[Report], run: Report, checker: str) -> float:
    return float(threads[0][f"{checker}_seconds"] / run[f"{checker}_seconds"])


def _verdict(report: Report) -> str:
    ratio = report["runs"][-1]["ratio"]
    threads = report["threads"]
    if ratio > 1:
        said = [f"code is {ratio:.0f} times as fast as regex."]
    else:
        said = [f"regex is {1 / ratio:.1f} times as fast as code."]
    if singles := report["rule_costs"][1:-1]:
        worst = max(singles, key=lambda cost: cost["regex_microseconds"])
        said.append(
            f"The dearest rule for regex is {worst['rule']} (patterns: {worst['patterns']})."
        )
    for checker, name in (("regex", "regex"), ("long_numba", "numba, in a long run")):
        best = min(threads, key=lambda run: run[f"{checker}_seconds"])
        gain = _speed_up(threads, best, checker)
        if gain > 1.05:
            said.append(
                f"Under {name}, {best['threads']} threads are best, at {gain:.2f} times one."
            )
        else:
            said.append(f"Under {name}, threads do not help.")
    if not report["same_moves"]:
        said.append("BUT THE TWO MADE DIFFERENT MOVES, so these times cannot be compared.")
    return (
        "The paper's verdict: code wins as iterations grow, since some rules take many patterns, "
        f"and threads help up to the number of cores.\nOur verdict: {' '.join(said)}"
    )


def figure(report: Report, format: str) -> bytes:
    from matplotlib.figure import Figure

    drawing = Figure((10, 4), layout="constrained")
    data = io.BytesIO()
    left, right = drawing.subplots(1, 2)
    _plot_seconds(left, report["runs"], "moves")
    _plot_seconds(right, report["threads"], "threads")
    right.axvline(report["cores"], color="#888888", linestyle=":", label="cores here")
    left.set(xlabel="iterations", title="One thread")
    right.set(
        xlabel="threads", xticks=THREADS, title=f"{report['threads'][0]['moves']:,} iterations"
    )
    for ax in (left, right):
        ax.set(yscale="log", ylabel="seconds")
        ax.grid(color="#e5e5e5")
        ax.legend(frameon=False, loc="center right")
    drawing.suptitle(
        f"{report['method']} on {report['case']}, rules {report['rules']}", parse_math=False
    )
    drawing.savefig(data, format=format, dpi=100)
    return data.getvalue()


def _plot_seconds(ax: Any, runs: list[Report], against: str) -> None:
    """A curve for each checker."""
    places = [run[against] for run in runs]
    for checker, style in STYLES.items():
        ax.plot(places, [run[f"{checker}_seconds"] for run in runs], **style)
