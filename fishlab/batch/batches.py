"""Run every scenario in a file, and resume where an earlier run stopped."""

import sys
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any

import pandas as pd
from tqdm import tqdm

from fishlab.batch.comparison import Result, combined, figures_in
from fishlab.batch.execute import show_parameters
from fishlab.batch.files import csv_bytes
from fishlab.batch.index import render_index
from fishlab.batch.job import Outcome, run_job
from fishlab.batch.ledger import Ledger, opened
from fishlab.batch.page import render
from fishlab.batch.plan import Task, plan
from fishlab.batch.reports import json_bytes
from fishlab.errors import InputError
from fishlab.parallel import cluster, cores, finishing
from fishlab.spec import Count, check

INDEX, TABLE = "index.html", "scenarios.csv"
REFRESH_SECONDS = 10


def run_batch(
    scenarios: str | Path,
    *,
    output: str | Path,
    jobs: int | None = None,
    scheduler: str | None = None,
    executor: Any = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Make a report of each scenario in a file, an index page, and one CSV file of them all.

    They run here, `jobs` at a time (one per core by default); or on the Dask `scheduler` at an
    address; or on an `executor`, which is a Dask client or a `concurrent.futures` one. A report
    in the folder `output` that is whole and up to date is kept.

    Returns a row for each scenario, with its `status` (done, kept or failed), the path of its
    `report` and the `cause` of a failure. Faults in the file raise one InputError that lists
    them all, before anything is written. docs/batch.md describes the file.
    """
    if sum(choice is not None for choice in (jobs, scheduler, executor)) > 1:
        raise InputError(
            "give only one of jobs (-j), scheduler and executor: "
            "a cluster's workers decide how many scenarios run at once"
        )
    jobs = cores() if jobs is None else check("jobs", jobs, Count)
    title, tasks = plan(scenarios)
    folder = Path(output).expanduser()
    with ExitStack() as stack:
        work: Callable[[Any], Outcome] = run_job
        if scheduler is not None:
            executor = stack.enter_context(cluster(scheduler))
        ledger = stack.enter_context(opened(folder, [INDEX, TABLE]))
        if executor is None:  # Threads are enough: each only waits for its notebook's kernel.
            executor = stack.enter_context(ThreadPoolExecutor(jobs))
            work = partial(run_job, stop=(stop := Event()))
            stack.callback(stop.set)
        results = _run(title, tasks, ledger, work, executor, progress)
    rows = [
        [r.task.name, r.status, folder / r.report if r.report else None, r.cause] for r in results
    ]
    return pd.DataFrame(rows, columns=["scenario", "status", "report", "cause"])


def _run(
    title: str,
    tasks: list[Task],
    ledger: Ledger,
    work: Callable[[Any], Outcome],
    executor: Any,
    progress: bool,
) -> list[Result]:
    results = {task.folder: Result(task) for task in tasks}
    for key, result in results.items():
        if ledger.holds(key, name=result.task.name, fingerprint=result.task.fingerprint):
            _finish(result, "kept", ledger)
    waiting = {key: r.task.job for key, r in results.items() if r.status == "waiting"}
    others = {
        key: entry["notes"]["name"]
        for key, entry in ledger.entries().items()
        if key not in results and "name" in entry["notes"] and (ledger.folder / key).is_dir()
    }

    def write_index() -> float:
        """Returns the time of the next refresh, so that a large index cannot hold up the work."""
        start = time.monotonic()
        page = render_index(title, list(results.values()), others, TABLE)
        ledger.publish("index", {INDEX: page.encode()})
        return start + max(REFRESH_SECONDS, 10 * (time.monotonic() - start))

    # Whatever is out of date goes before anything runs, in case this run is cut short too.
    ledger.withdraw("table")
    due = write_index()
    for key in waiting:
        ledger.withdraw(key)
    bar = tqdm(
        total=len(tasks),
        initial=len(tasks) - len(waiting),
        unit="scenario",
        smoothing=0,
        file=sys.stderr,
        disable=not progress,
    )
    try:
        with bar, closing(finishing(work, waiting, executor)) as ends:
            for key, outcome in ends:
                try:
                    _publish(results[key].task, outcome(), ledger)
                    _finish(results[key], "done", ledger)
                except Exception as error:  # Whatever it was, the others go on.
                    results[key].status, results[key].cause = "failed", _cause(error)
                    failed = sum(result.status == "failed" for result in results.values())
                    bar.set_postfix(failed=failed, refresh=False)
                bar.update()
                if time.monotonic() > due:
                    due = write_index()
        ledger.publish("table", {TABLE: csv_bytes(combined(list(results.values())))})
    finally:
        write_index()
    return list(results.values())


def _publish(task: Task, outcome: Outcome, ledger: Ledger) -> None:
    """Save a scenario's files. The page is last, so that where there is a page there is all."""
    files = outcome.files | {f"{task.notebook.stem}.run.json": json_bytes(outcome.record)}
    files.pop(task.page, None)
    show_parameters(outcome.notebook, task.job.notebook, task.given)
    record = outcome.record | {"scenario": task.name}
    page = render(outcome.notebook, task.notebook, record, sorted(map(Path, files)))
    placed = {f"{task.folder}/{name}": data for name, data in files.items()}
    placed[f"{task.folder}/{task.page}"] = page.encode(errors="replace")
    ledger.publish(task.folder, placed, name=task.name, fingerprint=task.fingerprint)


def _finish(result: Result, status: str, ledger: Ledger) -> None:
    result.status, key = status, result.task.folder
    if (name := f"{key}/performance.csv") in ledger.entry(key)["files"]:
        try:
            result.figures = figures_in(ledger.folder / name)
        except InputError as error:
            result.cause = f"performance.csv is not compared: {error}"


def _cause(error: Exception) -> str:
    if isinstance(error, CancelledError):
        return "it was cancelled, or the scheduler was lost. Run the batch again"
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
