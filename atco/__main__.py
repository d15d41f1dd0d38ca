"""The `atco` program: the command line, in a process that is set up to start and end quickly."""

import gc
import os


def launch() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads would only ever be started
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    gc.set_threshold(200_000)  # imports make many objects, and little garbage
    try:
        from atco.cli import main

        main(prog_name="atco")
    finally:
        gc.freeze()


if __name__ == "__main__":
    launch()
