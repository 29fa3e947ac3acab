"""The shape of the library: what may import what."""

import ast
import subprocess
import sys
from pathlib import Path

import fishlab

LAYERS = "biology tables datalimited population management assessment cases plots widgets batch"


def test_a_folder_imports_only_from_those_before_it():
    order, root = LAYERS.split(), Path(fishlab.__file__).parent
    for path in root.glob("*/*.py"):
        later = {f"fishlab.{name}" for name in order[order.index(path.parent.name) + 1 :]}
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert ".".join(node.module.split(".")[:2]) not in later, path


def test_importing_fishlab_loads_no_plotting():
    code = "import sys, fishlab; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"holoviews", "ipywidgets", "bokeh", "scipy.stats"} & set(loaded)


def test_plots_leave_out_the_notebook_archive_but_do_not_bar_its_imports():
    code = """
import sys, IPython
IPython.InteractiveShell.instance().run_cell("import fishlab.plots").raise_error()
print(*sys.modules)
import nbformat
"""
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "holoviews.ipython" in loaded and not {"nbformat", "nbconvert"} & loaded
