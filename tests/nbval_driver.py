"""A pytest plugin that adds to nbval: live controls, moved in the kernel that ran the cells."""

import json
import re

import control_driver
import nbformat
import pytest
from nbval.plugin import IPyNbCell, IPyNbFile

PATIENCE = 900  # seconds for all of a lesson's controls, perhaps on a busy machine

COLLECT = """
import os as _os
_os.environ["FISHLAB_BATCH"] = "0"
from fishlab.widgets import Explorer as _Explorer
_explorers, _display = [], _Explorer._ipython_display_
_Explorer._ipython_display_ = lambda self: (_explorers.append(self), _display(self))[1]
"""
DRIVE = f"""
import runpy as _runpy
_drive = _runpy.run_path({control_driver.__file__!r})["drive"]
_moves = [_drive(_explorer) for _explorer in _explorers]
"""


def count_explorers(path):
    code = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    return len(re.findall(r"\bexplore\(", "\n".join(code)))


def refuse_stderr(outputs):
    if text := "".join(output["text"] for output in outputs if output.get("name") == "stderr"):
        pytest.fail(f"wrote to standard error: {text}", pytrace=False)


class Lesson(IPyNbFile):
    """A notebook's cells, and then its controls."""

    def collect(self):
        for cell in super().collect():
            cell.output_timeout = 120  # nbval's own 5 s is too little on a busy machine
            yield cell
        if count_explorers(self.path):
            yield Controls.from_parent(self, name="every control works at both ends")

    def setup(self):
        super().setup()
        if count_explorers(self.path):
            self.execute(COLLECT)

    def execute(self, code, **expressions):
        """Run code. Unlike nbval, read messages as they come: a flood would overflow the queue."""
        messages = []
        reply = self.kernel.kc.execute_interactive(
            code,
            user_expressions=expressions,
            allow_stdin=False,
            timeout=PATIENCE,
            output_hook=lambda m: m["msg_type"] == "stream" and messages.append(m["content"]),
        )["content"]
        if reply["status"] != "ok":
            pytest.fail("\n".join(reply.get("traceback", [reply["status"]])), pytrace=False)
        refuse_stderr(messages)
        return reply["user_expressions"]


class Controls(pytest.Item):
    """The controls move after the last cell, so a name that a later cell reuses is caught too."""

    def runtest(self):
        found = self.parent.execute(DRIVE, moves="_moves")
        moves = json.loads(found["moves"]["data"]["text/plain"])
        assert len(moves) == count_explorers(self.path) and all(moves), moves

    def reportinfo(self):
        return self.path, 0, self.nodeid


@pytest.hookimpl(wrapper=True)
def pytest_collect_file(file_path, parent):
    return [
        Lesson.from_parent(parent, path=file_path) if isinstance(found, IPyNbFile) else found
        for found in (yield)
    ]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    result = yield
    if isinstance(item, IPyNbCell):
        refuse_stderr(item.test_outputs)
    return result
