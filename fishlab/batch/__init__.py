"""Notebooks run as reports, one at a time or in batches."""

from typing import Any

from fishlab.batch.files import write_csv
from fishlab.batch.reports import report, versions

__all__ = ["report", "run_batch", "versions", "write_csv"]


def __getattr__(name: str) -> Any:
    if name == "run_batch":  # It takes seconds to import, which `write_csv` should not pay.
        from fishlab.batch.batches import run_batch

        return run_batch
    raise AttributeError(f"module 'fishlab.batch' has no attribute {name!r}")
