"""The first release, running in a process of its own, to time beside today's code."""

import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path

COMMIT = "986ced8"
ROOT = Path(__file__).resolve().parents[1]
SERVER = """
import sys, warnings
import fishlab as fl
assert fl.__file__.startswith(sys.argv[1]), fl.__file__
warnings.simplefilter("ignore")
answer = None
for line in sys.stdin:
    exec(line)
    print(answer, flush=True)
"""


@contextmanager
def first_release() -> Iterator[Callable[[str], str]]:
    """A function that runs one line there, and returns its variable `answer` as text."""
    archive = subprocess.check_output(["git", "archive", COMMIT, "fishlab"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        with subprocess.Popen(
            [sys.executable, "-P", "-c", SERVER, folder],
            env=os.environ | {"PYTHONPATH": folder},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        ) as server:

            def run(line: str) -> str:
                print(line, file=server.stdin, flush=True)
                answer = server.stdout.readline()
                if not answer:
                    raise RuntimeError(f"commit {COMMIT} failed on: {line}")
                return answer.strip()

            yield run
