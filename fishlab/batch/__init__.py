"""The `fishlab` command: open the course, and run notebooks as reports."""

from fishlab.batch.files import write_csv
from fishlab.batch.reports import report, versions

__all__ = ["report", "versions", "write_csv"]
