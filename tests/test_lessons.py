"""Every notebook of the course: its plan, and its controls, which nbval never moves."""

import re
from pathlib import Path

import control_driver
import nbformat
import pytest
from nbclient import NotebookClient

import fishlab as fl

NOTEBOOKS = sorted((Path(__file__).resolve().parents[1] / "notebooks").glob("*.ipynb"))
# 00 is the map of the course, and the notebooks without a number are report templates.
LESSONS = [path for path in NOTEBOOKS if re.match(r"(?!00)\d\d_", path.name)]

COLLECT = """
from fishlab.widgets import Explorer as _Explorer
_explorers, _display = [], _Explorer._ipython_display_
_Explorer._ipython_display_ = lambda self: (_explorers.append(self), _display(self))[1]
"""
DRIVE = f"""
import runpy as _runpy
_drive = _runpy.run_path({control_driver.__file__!r})["drive"]
print([_drive(_explorer) for _explorer in _explorers])
"""


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.stem)


def cells(path, kind):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == kind]


def tagged(path, tag):
    return [cell for cell in cells(path, "code") if tag in cell.metadata.get("tags", ())]


def count_explorers(path):
    return sum(len(re.findall(r"\bexplore\(", cell.source)) for cell in cells(path, "code"))


def test_the_course_is_found():
    assert "06_strategy_comparison" in [path.stem for path in LESSONS]


@each(NOTEBOOKS)
def test_a_notebook_is_clean_and_takes_parameters(path):
    notebook, code = nbformat.read(path, 4), cells(path, "code")
    nbformat.validate(notebook)
    assert notebook.metadata.kernelspec.name == "python3"
    assert set(notebook.metadata) <= {"kernelspec", "language_info"}
    assert not any(cell.outputs or cell.execution_count for cell in code)
    assert tagged(path, "parameters") == code[:1]
    assert [cell.source for cell in code if len(cell.source.splitlines()) >= 30] == []


@each(NOTEBOOKS)
def test_links_between_notebooks_lead_somewhere(path):
    prose = "\n".join(cell.source for cell in cells(path, "markdown"))
    links = re.findall(r"\]\(([^):#]+)(?:#[^)]*)?\)", prose)
    assert [link for link in links if not (path.parent / link).exists()] == []


@each(LESSONS)
def test_a_lesson_follows_the_plan(path):
    prose = "\n".join(cell.source for cell in cells(path, "markdown"))
    code = "\n".join(cell.source for cell in cells(path, "code"))
    assert prose.startswith("# ") and "$$" in prose
    assert re.search(r"(?ims)^#+ [^\n]*exercises.*^#+ [^\n]*take-aways.*sources?\b", prose)
    assert prose.lower().count("predict first") >= count_explorers(path) >= 1
    assert "assert " in code
    assert len(prose.split()) > len(code.split()), "a lesson is mostly prose"
    solutions = tagged(path, "solution")
    assert len(solutions) >= 3
    assert all(cell.metadata.get("jupyter", {}).get("source_hidden") for cell in solutions)


@each([path for path in NOTEBOOKS if count_explorers(path)])
def test_every_control_works_at_both_ends(path, monkeypatch):
    # The controls move after the last cell, so a name that a later cell reuses is caught too.
    monkeypatch.setenv("FISHLAB_BATCH", "0")
    notebook, new = nbformat.read(path, 4), nbformat.v4.new_code_cell
    notebook.cells = [new(COLLECT), *notebook.cells, new(DRIVE)]
    client = NotebookClient(notebook, timeout=300, resources={"metadata": {"path": path.parent}})
    client.comm_open_handlers.clear()  # nbclient can stall while it imitates an Output widget
    client.execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    moves = [int(number) for number in re.findall(r"\d+", notebook.cells[-1].outputs[-1].text)]
    assert len(moves) == count_explorers(path) and all(moves)


@pytest.mark.parametrize("bad", [0, 10])
@pytest.mark.parametrize("slow", [False, True])
def test_the_driver_finds_an_error_at_either_end(bad, slow):
    controls = {"x": fl.widgets.slider("X", 0, 10, 5)}
    controls |= {"go": fl.widgets.button()} if slow else {}
    explorer = fl.explore(lambda x: str(1 / (x - bad)), **controls)
    with pytest.raises(AssertionError, match=f"x at {bad}"):
        control_driver.drive(explorer)
