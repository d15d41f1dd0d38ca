"""The paper's comparison of regular expressions with code, on one search and one set of rules."""

import io
import time
from collections.abc import Iterator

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


def measure(
    case: Case,
    rules: RuleSet,
    update: Update,
    method: str,
    iterations: int,
    time_limit: float | None,
    seed: int,
) -> Report:
    def both(moves: int, threads: int) -> Report:
        update(None, f"{moves:,} moves, threads: {threads}")
        (by_regex, regex), (by_numba, numba) = (
            timed(case, rules, Budget(None, moves, seed, threads), checker, method)
            for checker in CHECKERS
        )
        return {
            "moves": numba.moves,
            "threads": threads,
            "regex_seconds": regex.seconds,
            "numba_seconds": numba.seconds,
            "ratio": regex.seconds / numba.seconds,
            "regex_digest": regex.digest,
            "numba_digest": numba.digest,
            "same_moves": (regex.digest, regex.moves, by_regex.schedule)
            == (numba.digest, numba.moves, by_numba.schedule),
        }

    began = time.perf_counter()
    warm_up = timed(case, rules, Budget(iterations=0), "numba", method)[1]
    compiled = time.perf_counter()
    _ = RegexChecker(rules, Room(case).setting).finders
    compiling = {
        "numba": compiled - began - warm_up.seconds,
        "regex": time.perf_counter() - compiled,
    }
    if time_limit:
        iterations = max(
            1, timed(case, rules, Budget(time_limit, None, seed), "regex", method)[1].moves
        )
    runs = [both(moves, 1) for moves in sorted({max(1, iterations // n) for n in (8, 4, 2, 1)})]
    threads = [both(max(1, iterations // 4), count) for count in THREADS]
    for run in threads:  # Numba is done with those before its threads have had much to do
        search = timed(
            case, rules, Budget(None, LONGER * run["moves"], seed, run["threads"]), "numba", method
        )[1]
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
    """On the rows of a rotation, some of which keep each rule and some not."""
    room = Room(case)
    random = np.random.default_rng(seed)
    plan = rotation(
        Instance.of(room, compile_rules(rules, room.setting)),
        random,
    )
    load(_check_rows)
    for name, ids in [
        (NO_RULE, []),
        *((id, [id]) for id in rules.rules),
        (ALL_RULES, list(rules.rules)),
    ]:
        finders = RegexChecker(rules.only(*ids), room.setting).finders.values()
        cost: Report = {
            "rule": name,
            "patterns": len({pattern for finder in finders for pattern in finder.patterns}),
        }
        for checker in CHECKERS:
            board = Instance.of(room, compile_rules(rules.only(*ids), room.setting, checker)).board(
                random
            )
            put_plan(board, plan)
            laps = 1
            seconds = 0.0
            while seconds < SECONDS_A_RULE:
                laps = 4 * laps
                began = time.perf_counter()
                _check_rows(board, laps)
                seconds = time.perf_counter() - began
            cost[f"{checker}_microseconds"] = 1e6 * seconds / laps / board.grid.rows
        yield cost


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
    said = []
    said.append(
        f"code is {ratio:.0f} times as fast as regex."
        if ratio > 1
        else f"regex is {1 / ratio:.1f} times as fast as code."
    )
    if singles := report["rule_costs"][1:-1]:
        worst = max(singles, key=lambda cost: cost["regex_microseconds"])
        said.append(
            f"The dearest rule for regex is {worst['rule']} (patterns: {worst['patterns']})."
        )
    for checker, name in (("regex", "regex"), ("long_numba", "numba, in a long run")):
        best = min(threads, key=lambda run: run[f"{checker}_seconds"])
        gain = _speed_up(threads, best, checker)
        said.append(
            f"Under {name}, "
            + (
                f"{best['threads']} threads are best, at {gain:.2f} times one."
                if gain > 1.05
                else "threads do not help."
            )
        )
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
    for checker, style in zip(
        CHECKERS,
        ({"color": "#D55E00", "marker": "s"}, {"color": "#0072B2", "marker": "o"}),
        strict=True,
    ):
        for ax, runs, key in (
            (left, report["runs"], "moves"),
            (right, report["threads"], "threads"),
        ):
            label = "regular expressions" if checker == "regex" else "code (Numba)"
            ax.plot(
                [run[key] for run in runs],
                [run[f"{checker}_seconds"] for run in runs],
                label=label,
                **style,
            )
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
