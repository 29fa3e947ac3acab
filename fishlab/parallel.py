"""Doing many jobs, here or on an executor, with a progress bar."""

import os
import sys
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from multiprocessing import get_context
from typing import Any, TypeVar

from tqdm import tqdm

from fishlab.errors import InputError, within

K = TypeVar("K")
T = TypeVar("T")


def progress_bar(shown: bool, look: str, total: int | None = None) -> tqdm:
    """A line of text that appears after a second and is wiped at the end. Reports have none."""
    hidden = not shown or os.environ.get("FISHLAB_BATCH") == "1"
    return tqdm(total=total, bar_format=look, file=sys.stdout, delay=1, leave=False, disable=hidden)


def each(
    work: Callable[[Any], T],
    jobs: Mapping[K, Any],
    executor: Executor | None = None,
    title: str | None = None,
) -> dict[K, T]:
    """`work(job)` for every job, in the jobs' order. A `title` shows progress.

    The executor is a `concurrent.futures` one, or a Dask client.
    """
    look = f"{title}: {{n}} of {{total}}, {{elapsed}}"
    results: dict[K, T] = {}
    with progress_bar(title is not None, look, len(jobs)) as bar:
        for name, result in _finishing(work, jobs, executor):
            with within(str(name)):
                results[name] = result()
            bar.update()
    return {name: results[name] for name in jobs}


def _finishing(
    work: Callable[[Any], T], jobs: Mapping[K, Any], executor: Any
) -> Iterator[tuple[K, Callable[[], T]]]:
    if executor is None:
        for name, job in jobs.items():
            yield name, lambda job=job: work(job)  # type: ignore[misc]
        return
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    if not isinstance(executor, Executor):
        raise InputError(
            f"executor should be a Dask client or a concurrent.futures one, not {executor!r:.60}"
        )
    futures = {executor.submit(work, job): name for name, job in jobs.items()}
    try:
        for future in as_completed(futures):
            yield futures[future], future.result
    finally:
        for future in futures:
            future.cancel()


def cores() -> int:
    """The number of cores that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@contextmanager
def processes(count: int | None = None) -> Iterator[Executor]:
    """A pool of fresh processes: one for each core, unless a count is given."""
    with ProcessPoolExecutor(count or cores(), get_context("spawn")) as pool:
        yield pool
