"""The kernels' disk cache, on a small package of its own."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

KERNEL = """
from constraints.jit.kernel import Kernel
from toy.helpers.numbers import answer

@Kernel
def ask() -> int:
    return answer()
"""
HELPER = """
from constraints.jit.kernel import inlined

@inlined
def answer() -> int:
    return {}
"""
PROGRAM = "import logging; logging.basicConfig(level='INFO'); from toy.kernels.ask import ask; print(ask())"


@pytest.fixture
def start(tmp_path, write):
    write("toy/kernels/ask.py", KERNEL)
    write("toy/helpers/numbers.py", HELPER.format(1))

    def launch(cache=tmp_path / "cache", program=PROGRAM, **variables):
        environment = (
            os.environ
            | variables
            | {
                "ATCO_CACHE_DIR": str(cache),
                "PYTHONDONTWRITEBYTECODE": "1",  # Python's own cache misses a change within a second
                "XDG_CACHE_HOME": str(tmp_path / "user"),
            }
        )
        command = [sys.executable, "-c", program]
        return subprocess.Popen(
            command,
            cwd=tmp_path,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    return launch


def outcome(process):
    answer, log = process.communicate()
    return answer.strip(), "Compiling" in log


def test_the_cache_is_shared_never_stale_and_mends_itself(start, write, tmp_path):
    assert [outcome(process)[0] for process in (start(), start())] == ["1", "1"]
    assert outcome(start()) == ("1", False)
    write("toy/helpers/numbers.py", HELPER.format(2))
    assert outcome(start()) == ("2", True)
    for file in (tmp_path / "cache").rglob("*.kernel"):
        file.write_bytes(b"damaged")
    assert outcome(start()) == ("2", True)
    assert not list((tmp_path / "toy").rglob("*.kernel")), "the package may be read-only"


def test_a_cache_folder_that_cannot_be_made_is_passed_over(start, write):
    assert outcome(start(write("a-file", "") / "cache"))[0] == "1"


def test_numbas_switch_for_debugging_does_not_stop_the_kernels(start):
    assert outcome(start(NUMBA_DISABLE_JIT="1")) == ("1", True)


def test_an_upgrade_under_a_running_program_does_not_poison_the_cache(start):
    upgrade = f"open('toy/helpers/numbers.py', 'w').write({HELPER.format(2)!r})"
    assert outcome(start(program=PROGRAM.replace("print", f"{upgrade}; print")))[0] == "1"
    assert outcome(start())[0] == "2"


def test_unused_kernels_go_and_other_files_stay(start, write):
    unused, other = write(f"cache/{'0' * 24}.kernel", ""), write("cache/notes.txt", "")
    for path in (unused, other):
        os.utime(path, (0, 0))
    outcome(start())
    assert (unused.exists(), other.exists()) == (False, True)
