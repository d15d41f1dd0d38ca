"""What the readers and the searches say, in words that suit the page."""

import logging
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager

LONGEST_NOTICE = 900
_FOLDERS = re.compile(r"(?<![\w/])(?:[A-Za-z]:)?(?:[/\\][^/\\\s:,;]+){2,}[/\\]")
_FLAGS = re.compile(
    r"--(?:leaves|joins|away|opens|closes|off|from|day|duty|days|controller|with|like) "
)
_PAST = "none of its days is in the roster"


def for_the_page(text: str) -> str:
    """Without the server's folders and the command line's flags, and no longer than can be read."""
    text = _FLAGS.sub("", _FOLDERS.sub("", text))
    return text if len(text) <= LONGEST_NOTICE else f"{text[:LONGEST_NOTICE]}…"


@contextmanager
def heard() -> Iterator[list[str]]:
    """What the readers say in this thread, which the command line would print.

    The months are one line of days here, so an entry for another month is no cause for a warning.
    """
    said: list[str] = []
    thread = threading.get_ident()

    class Listener(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            message = record.getMessage()
            if record.thread == thread and _PAST not in message and message not in said:
                said.append(message)

    listener = Listener()
    loggers = [logging.getLogger(name) for name in ("atco", "constraints")]
    for logger in loggers:
        logger.addHandler(listener)
    try:
        yield said
    finally:
        for logger in loggers:
            logger.removeHandler(listener)
