"""Running many jobs on local processes or on a Dask cluster, so that one failure loses no other."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import suppress
from itertools import islice
from operator import call
from typing import Any, TypeVar

from atco.running.extras import require
from constraints.errors import InputError

Job = TypeVar("Job", bound=Callable[[], Any])
CONNECT_SECONDS = 10

log = logging.getLogger(__name__)


def run_all(jobs: Iterator[Job], workers: int, scheduler: str | None) -> Iterator[tuple[Job, Any]]:
    """Each job with what it returned or raised, in the order in which they finish."""
    return _on_cluster(jobs, scheduler) if scheduler else _on_processes(jobs, workers)


def _drain(
    jobs: Iterator[Job], submit: Callable[[Job], "Future[Any]"], window: Callable[[], int]
) -> Iterator[tuple[Job, Any]]:
    """Few jobs are under way at once, so that a season of them never sits in memory."""
    running: dict[Future[Any], Job] = {}
    while True:
        room = max(0, window() - len(running))
        running |= {submit(job): job for job in islice(jobs, room)}
        if not running:
            return
        for future in wait(running, 1, FIRST_COMPLETED).done:
            yield running.pop(future), future.exception() or future.result()


def _on_processes(jobs: Iterator[Job], workers: int) -> Iterator[tuple[Job, Any]]:
    import loky

    pool = loky.ProcessPoolExecutor(workers)
    suspects = []

    def submit(job: Job) -> "Future[Any]":
        nonlocal pool
        try:
            return pool.submit(call, job)
        except BrokenExecutor:
            pool = loky.ProcessPoolExecutor(workers)
            return pool.submit(call, job)

    try:
        # A worker that dies takes down all that are under way. Those run again, one at a time.
        for job, outcome in _drain(jobs, submit, lambda: 2 * workers):
            if isinstance(outcome, BrokenExecutor):
                suspects.append(job)
            else:
                yield job, outcome
        yield from _drain(iter(suspects), submit, lambda: 1)
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    pool.shutdown()


def _connect(address: str) -> Any:
    distributed = require("distributed", "dask", "--scheduler")
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there: {error}"
        ) from None


def _on_cluster(jobs: Iterator[Job], address: str) -> Iterator[tuple[Job, Any]]:
    """Dask itself hands a dead worker's jobs to another."""
    client = _connect(address)
    alone = False

    def window() -> int:
        nonlocal alone
        if client.status != "running":
            raise CancelledError
        threads = sum(client.nthreads().values())
        if not (threads or alone):
            log.warning("the Dask scheduler at %s has no workers; waiting for one to join", address)
        alone = not threads
        return 2 + 2 * int(threads)

    try:
        executor = client.get_executor(pure=False)
        yield from _drain(jobs, lambda job: executor.submit(call, job), window)
    except Exception as error:
        has_gone = client.status != "running" or isinstance(error, CancelledError | OSError)
        if isinstance(error, InputError) or not has_gone:
            raise
        raise InputError(
            f"--scheduler {address}: the Dask scheduler has gone. The finished cases are kept; "
            "run the same command again for the others"
        ) from None
    finally:
        with suppress(OSError):
            client.close(timeout=1)
