"""What all commands share: errors, warnings, progress and printing."""

import io
import logging
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NoReturn

import click
from rich.console import Console
from rich.text import Text

if TYPE_CHECKING:
    from atco.running.monitor import Progress

BAD_INPUT = 2
INTERRUPTED = 130
PIPE_WIDTH = 120
SECONDS_BETWEEN_LINES = 2


class MainGroup(click.Group):
    """A group of commands that turns bad input into messages, and the log into notices."""

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="replace")  # a narrow code page must not lose the plan
        notices = _Notices()
        loggers = [logging.getLogger(name) for name in ("atco", "constraints")]
        for logger in loggers:
            logger.addHandler(notices)
            logger.setLevel(logging.INFO)
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(INTERRUPTED)
        except ValueError as error:
            from constraints.errors import InputError

            if not isinstance(error, InputError):
                raise
            for line in str(error).splitlines():
                click.echo(f"error: {line}", err=True)
            ctx.exit(BAD_INPUT)
        finally:
            for logger in loggers:
                logger.removeHandler(notices)


class _Notices(logging.Handler):
    """Says each thing once."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._said:
            self._said.add(message)
            prefix = "warning: " if record.levelno > logging.INFO else ""
            print(prefix + message, file=sys.stderr, flush=True)


def finish(is_good: bool) -> NoReturn:
    """End the command with the exit status 0, or 1 if its answer is not the good one."""
    raise click.exceptions.Exit(0 if is_good else 1)


def say(text: str) -> None:
    """Print a line. If the reader of a pipe has gone, the command carries on in silence."""
    try:
        click.echo(text, color=True)
    except OSError as error:
        from constraints.errors import InputError

        # What is left in the buffer would fail again when the program ends.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"the standard output cannot be written: {error.strerror}") from None


def print_json(document: object) -> None:
    from atco.tables.writing import json_text

    say(json_text(document).removesuffix("\n"))


def show(lines: Callable[[int], Iterable[Text]]) -> None:
    """Print text that is laid out for a width."""
    screen = Console()
    width = screen.width
    if not screen.is_terminal:
        width = shutil.get_terminal_size((PIPE_WIDTH, 0)).columns
    text = io.StringIO()
    console = Console(file=text, force_terminal=screen.is_terminal, highlight=False, soft_wrap=True)
    console.print(Text("\n").join(lines(width)), end="")
    say(text.getvalue())


@contextmanager
def meter() -> Iterator[Callable[[float | None, str], None]]:
    """A progress bar on a terminal, and otherwise a line now and then."""
    console = Console(stderr=True)
    if not console.is_terminal:
        due = time.monotonic() + SECONDS_BETWEEN_LINES

        def note(_: float | None, text: str) -> None:
            nonlocal due
            if time.monotonic() >= due:
                due = time.monotonic() + SECONDS_BETWEEN_LINES
                click.echo(text, err=True)

        yield note
        return
    from rich import progress

    columns = progress.SpinnerColumn(), progress.BarColumn(20), "{task.description}"
    with progress.Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda share, text: bar.update(
            task, total=None if share is None else 1, completed=share, description=text
        )


@contextmanager
def search_meter() -> Iterator[Callable[["Progress"], None]]:
    with meter() as update:

        def report(progress: "Progress") -> None:
            parts = [f"{progress.seconds:.1f} s", f"{progress.moves:,} moves"]
            if progress.fitness is not None:
                parts.append(f"best fitness {progress.fitness:.4f}")
            if progress.cost is not None:
                parts.append(f"best cost {progress.cost:g}")
            if progress.bound:
                parts.append(f"bound {progress.bound:g}")
            update(progress.share, ", ".join(parts))

        yield report
