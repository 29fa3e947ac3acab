"""Each lesson's running time and memory on one core, and how fast its explorers repaint.

    python benchmarks/lessons.py [LESSON ...] [--cold] [--no-browser]

A lesson is the start of a notebook's name, such as 06. It runs top to bottom in a new kernel, with
its solutions and live controls, and the clock includes the kernel's start. Needs Linux. Exits
with 1 if a goal is missed.
"""

import argparse
import os
import re
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

import nbformat
import repaint
from nbclient import NotebookClient

NOTEBOOKS = Path(__file__).resolve().parents[1] / "notebooks"
SECONDS, MEGABYTES = 25, 450
QUIET = ["--IPKernelApp.log_level=CRITICAL"]


def run(notebook, cache):
    """Seconds, and the kernel's peak resident memory in MB, with numba's cache in this folder."""
    notebook.cells.append(nbformat.v4.new_code_cell("print(open('/proc/self/status').read())"))
    environment = os.environ | {"FISHLAB_BATCH": "0", "NUMBA_CACHE_DIR": cache}
    environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), environment["PATH"]])
    client = NotebookClient(notebook, timeout=10 * SECONDS, extra_arguments=QUIET)
    client.widget_registry = {}  # It would answer for output widgets, and a run can hang on that.
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})  # The kernel inherits this.
    try:
        began = perf_counter()
        client.execute(cwd=NOTEBOOKS, env=environment)
        seconds = perf_counter() - began
    finally:
        os.sched_setaffinity(0, cores)
    status = "".join(output.text for output in notebook.cells[-1].outputs)
    return seconds, int(re.search(r"VmHWM:\s*(\d+)", status)[1]) * 1024 / 1e6


def marked(value, limit, form):
    return f"{value:{form}}{'' if value < limit else ' MISSED'}"


def row(path, warm, given):
    cells = [path.stem]
    with TemporaryDirectory() as empty:
        for cache in [warm, empty] if given.cold else [warm]:
            seconds, peak = run(nbformat.read(path, 4), cache)
            cells += [marked(seconds, SECONDS, ".0f"), marked(peak, MEGABYTES, ".0f")]
    if not given.no_browser:
        timed = [
            marked(median(times), repaint.LIMIT, ".2f") if times else "button"
            for times in repaint.measure(path)
        ]
        cells.append(", ".join(timed))
    return f"| {' | '.join(cells)} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("lessons", nargs="*", default=["0", "1"])
    parser.add_argument("--cold", action="store_true", help="also run with nothing compiled")
    parser.add_argument("--no-browser", action="store_true", help="leave out the repaints")
    given = parser.parse_args()
    paths = repaint.find(given.lessons, parser)
    heads = ["lesson", "time, s", "peak, MB"] + ["first time, s", "first peak, MB"] * given.cold
    heads += ["median repaint of each explorer, s"] * (not given.no_browser)
    print(f"| {' | '.join(heads)} |\n{'|---' * len(heads)}|", flush=True)
    missed = False
    with TemporaryDirectory() as warm:
        compiling = [sys.executable, "-m", "fishlab", "compile"]
        subprocess.run(compiling, env=os.environ | {"NUMBA_CACHE_DIR": warm}, check=True)
        for path in paths:
            print(line := row(path, warm, given), flush=True)
            missed |= "MISSED" in line
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
