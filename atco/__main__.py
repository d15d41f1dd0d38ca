"""The `atco` program: the command line, in a process that is set up to start and end quickly."""

import gc
import os
import signal
import sys
import threading
from types import FrameType
from typing import Any

INTERRUPTED = 130
RETRY_SECONDS = 0.02


def _interrupt_soon() -> None:
    timer = threading.Timer(RETRY_SECONDS, signal.raise_signal, [signal.SIGINT])
    timer.daemon = True
    timer.start()


def _on_ctrl_c(_: int, frame: FrameType | None) -> None:
    """Ctrl-C waits for any import to end. A library that is loading may lose it, or fail in another way."""
    while frame is not None:
        if frame.f_code.co_name == "_find_and_load":
            _interrupt_soon()
            return
        frame = frame.f_back
    raise KeyboardInterrupt


def _on_lost_error(lost: Any) -> None:
    """Python drops an exception that is raised in a callback or a destructor."""
    if isinstance(lost.exc_value, KeyboardInterrupt):
        _interrupt_soon()
    else:
        sys.__unraisablehook__(lost)


def launch() -> None:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _on_ctrl_c)
        sys.unraisablehook = _on_lost_error
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads would only ever be started
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    gc.set_threshold(200_000)  # imports make many objects, and little garbage
    try:
        from atco.cli import main

        main(prog_name="atco")
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        sys.exit(INTERRUPTED)
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        gc.freeze()


if __name__ == "__main__":
    launch()
