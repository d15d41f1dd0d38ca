"""The kernels' disk cache, on a small package of its own."""

import os
import subprocess
import sys

import pytest

KERNEL = """
from constraints.backends.native.kernel import Kernel
from toy.helpers.numbers import answer

@Kernel
def ask() -> int:
    return answer()
"""
HELPER = "from constraints.backends.native.kernel import inlined\n@inlined\ndef answer():\n    return {}\n"
PROGRAM = "import logging; logging.basicConfig(level='INFO'); from toy.kernels.ask import ask; print(ask())"


@pytest.fixture
def start(tmp_path, write):
    write("toy/kernels/ask.py", KERNEL)
    write("toy/helpers/numbers.py", HELPER.format(1))

    def launch(cache=tmp_path / "cache"):
        environment = os.environ | {
            "ATCO_CACHE_DIR": str(cache),
            "XDG_CACHE_HOME": str(tmp_path / "user"),
        }
        command = [sys.executable, "-B", "-c", PROGRAM]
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
    for file in (tmp_path / "cache").rglob("*.nb?"):
        file.write_bytes(b"damaged")
    assert outcome(start()) == ("2", True)
    assert not list((tmp_path / "toy").rglob("*.nb?")), "the package may be read-only"


def test_a_cache_folder_that_cannot_be_made_is_passed_over(start, write):
    assert outcome(start(write("a-file", "") / "cache"))[0] == "1"
