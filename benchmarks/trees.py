"""Running this tree and a released one side by side, each in processes of its own."""

import inspect
import io
import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
RELEASE = "edff0a9"
# A child's peak memory starts from its parent's, so a small process stands between.
TIMER = """
import resource, subprocess, sys, time
began = time.perf_counter()
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
print([status, time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss])
"""


class Tree:
    def __init__(self, folder, scratch):
        self.scratch = scratch
        self.environment = os.environ | {
            "PYTHONPATH": str(folder),
            "ATCO_CACHE_DIR": str(scratch / "kernels"),
            "PYTHONDONTWRITEBYTECODE": "",  # as after an install
        }

    @classmethod
    def released(cls, scratch):
        archive = subprocess.run(
            ["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=False
        )
        if archive.returncode:
            pytest.skip(f"this clone lacks the commit {RELEASE}")
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(scratch / "tree", filter="data")
        return cls(scratch / "tree", scratch)

    def command(self, *arguments, cache=None, exits=(0,)):
        """Seconds, and peak megabytes."""
        program = [sys.executable, "-c", TIMER, sys.executable, "-m", "atco", *map(str, arguments)]
        environment = self.environment | ({"ATCO_CACHE_DIR": str(cache)} if cache else {})
        status, seconds, kilobytes = json.loads(
            subprocess.check_output(program, env=environment, cwd=self.scratch)
        )
        assert status in exits
        return seconds, kilobytes / 1024

    def call(self, function, *arguments):
        """A function that needs only `atco`, with arguments and a result that JSON can carry."""
        call = f"{function.__name__}(*{json.loads(json.dumps(arguments, default=str))!r})"
        program = f"import atco, json\n{inspect.getsource(function)}\nprint(json.dumps({call}))"
        command = [sys.executable, "-c", program]
        return json.loads(subprocess.check_output(command, env=self.environment, cwd=self.scratch))
