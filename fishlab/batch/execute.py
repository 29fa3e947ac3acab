"""Run a notebook with papermill, in this Python."""

import os
import sys
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from threading import Event
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from papermill.iorw import load_notebook_node
from papermill.parameterize import parameterize_notebook

from fishlab.batch.notebook_parameters import declared
from fishlab.errors import InputError

KERNEL = {"kernel_name": "python3", "language": "python"}
WIDGET_STATE = "application/vnd.jupyter.widget-state+json"


class ThisPython(AsyncKernelManager):
    """Starts the running interpreter in batch mode, whichever kernels the user has installed."""

    @cached_property
    def kernel_spec(self) -> KernelSpec:
        launch = [sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        quiet = ["--HistoryManager.enabled=False", "--IPKernelApp.log_level=ERROR"]
        return KernelSpec(argv=launch + quiet, language="python", env={"FISHLAB_BATCH": "1"})

    async def _async_interrupt_kernel(self) -> None:
        # Shutdown begins with an interrupt. A kernel still tidying up after its last cell would
        # print that as an error; one that is truly busy is terminated a moment later anyway.
        if not self.shutting_down:
            await super()._async_interrupt_kernel()


def _manager(sockets: Path | None, stop: Event | None) -> type[ThisPython]:
    """A manager whose kernel is reached through files in `sockets`, and ends once `stop` is set."""

    class Manager(ThisPython):
        def __init__(self, **options: Any) -> None:
            # Kernels that start together can pick the same free port. A socket file cannot
            # clash, but its path must be short, and Windows has none.
            if sockets and os.name != "nt" and len(bytes(sockets)) < 85:
                options |= {"transport": "ipc", "connection_file": str(sockets / "kernel.json")}
            super().__init__(**options)

        async def _async_is_alive(self) -> bool:
            if stop and stop.is_set() and self.provisioner:
                # Not the manager's own kill, which calls this method while it waits.
                await self.provisioner.kill()
            return await super()._async_is_alive()

    return Manager


def read_notebook(path: Path) -> NotebookNode:
    """The notebook in a file."""
    try:
        notebook = nbformat.read(path, as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError):
        raise InputError(
            f"{path} is not a Jupyter notebook. Give an .ipynb file, or a lesson's name."
        ) from None
    return nbformat.v4.upgrade(notebook)


def tagged(notebook: NotebookNode, tag: str) -> list[NotebookNode]:
    """The cells that carry a tag."""
    return [cell for cell in notebook.cells if tag in cell.metadata.get("tags", [])]


def defaults_of(notebook: NotebookNode) -> dict[str, Any]:
    """The names in a notebook's parameters cell, with their defaults."""
    return declared(next((cell.source for cell in tagged(notebook, "parameters")), ""))


def show_parameters(done: NotebookNode, source: NotebookNode, values: Mapping[str, Any]) -> None:
    """Make a finished notebook show the user's values, and not the temporary paths it ran with."""
    shown = tagged(with_parameters(source, values), "injected-parameters")
    for cell in tagged(done, "injected-parameters"):
        cell.source = shown[0].source if shown else ""


def with_parameters(notebook: NotebookNode, values: Mapping[str, Any]) -> NotebookNode:
    """A copy of the notebook, with a cell that sets `values` after its parameters cell."""
    copy = load_notebook_node(notebook)
    copy.cells = [cell for cell in copy.cells if "injected-parameters" not in cell.metadata.tags]
    if not values:
        return copy
    return parameterize_notebook(copy, dict(values), comment="Set for this report", **KERNEL)


def execute(
    notebook: NotebookNode,
    name: str,
    cwd: Path | None = None,
    sockets: Path | None = None,
    stop: Event | None = None,
) -> NotebookNode:
    """The notebook with its outputs. `name` is for the message if it fails."""
    try:
        done = papermill.execute_notebook(
            notebook,
            None,
            progress_bar=False,
            kernel_manager_class=_manager(sockets, stop),
            # Papermill's own `cwd` would move every thread of this process.
            resources={"metadata": {"path": cwd and str(cwd)}},
            **KERNEL,
        )
    except papermill.PapermillExecutionError as error:
        first_line = error.source.strip().splitlines()[0][:60]
        injected = [cell.id for cell in tagged(notebook, "injected-parameters")]
        number = sum(cell.id not in injected for cell in notebook.cells[: error.cell_index + 1])
        raise InputError(
            f"{name} failed in cell {number}, which starts `{first_line}`\n"
            f"{error.ename}: {error.evalue}"
        ) from error
    except DeadKernelError:
        raise InputError(
            f"{name} failed because its Python stopped. If memory ran out, try fewer replicates."
        ) from None
    # An Output widget swallows exceptions, and papermill would call the run a success.
    for widget in done.metadata.get("widgets", {}).get(WIDGET_STATE, {}).get("state", {}).values():
        for output in widget["state"].get("outputs", []):
            if output["output_type"] == "error":
                cause = f"{output['ename']}: {output['evalue']}"
                raise InputError(f"{name} failed inside a widget\n{cause}")
    return done
