"""`fishlab lab`: the lessons are copied without loss, and JupyterLab serves them."""

import json
import os
import re
import subprocess
import sys
import threading
import time
from contextlib import suppress
from urllib.error import URLError
from urllib.request import ProxyHandler, build_opener

import pytest
from click.testing import CliRunner

from fishlab.batch import course
from fishlab.batch.cli import main


@pytest.fixture
def lab(monkeypatch, tmp_path):
    """Runs the command up to the start of JupyterLab; returns its result and what it started."""
    started = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(course, "start_jupyterlab", lambda *call: started.extend(call))
    return lambda *words: (CliRunner().invoke(main, ["lab", *words]), started)


def test_edits_are_kept_and_missing_lessons_are_restored(lab, tmp_path):
    lab("mine")
    edited, deleted = tmp_path / "mine/00_start_here.ipynb", tmp_path / "mine/05_migration.ipynb"
    edited.write_text("my answers")
    deleted.unlink()
    result, _ = lab("mine")
    assert edited.read_text() == "my answers"
    assert deleted.read_bytes() == (course.LESSONS / deleted.name).read_bytes()
    assert re.findall(r"Kept your (\S+)\. ", result.stdout) == [edited.name]


def test_a_checkout_opens_its_own_notebooks(lab, tmp_path):
    _, started = lab("--port", "8890", "--no-browser")
    assert started == [course.LESSONS, ["--no-browser", "--port", "8890"]]
    assert list(tmp_path.iterdir()) == []


def test_an_installed_copy_makes_a_course_folder(lab, tmp_path, monkeypatch):
    monkeypatch.setattr(course, "IN_CHECKOUT", False)
    _, started = lab()
    assert started == [tmp_path / "fishlab-course", []]
    assert (tmp_path / "fishlab-course" / course.FIRST_LESSON).is_file()


def test_a_file_is_refused_as_the_folder(lab, tmp_path):
    (tmp_path / "notes").write_text("notes")
    result, started = lab("notes")
    assert (result.exit_code, started) == (1, [])
    assert "is a file" in result.stderr


def fetch(url):
    for _ in range(600):  # The server prints its address a moment before it listens.
        with suppress(URLError):
            return json.load(build_opener(ProxyHandler({})).open(f"{url}?token=test", timeout=60))
        time.sleep(0.1)
    pytest.fail(f"no answer from {url}")


def test_jupyterlab_starts_at_the_first_lesson(tmp_path):
    private = {f"JUPYTER_{kind}_DIR": str(tmp_path / kind) for kind in ["CONFIG", "RUNTIME"]}
    command = [sys.executable, "-m", "fishlab", "lab", "my course", "--no-browser"]
    with subprocess.Popen(
        [*command, "--ip=127.0.0.1", "--port=0", "--IdentityProvider.token=test"],
        cwd=tmp_path,
        env=os.environ | private,
        stderr=subprocess.PIPE,
        text=True,
    ) as server:
        watchdog = threading.Timer(120, server.kill)
        watchdog.start()
        try:
            found = (re.search(r"(http://127.0.0.1:[1-9]\d*)(\S*)", line) for line in server.stderr)
            address = next(filter(None, found))
            assert address[2].startswith("/lab/tree/00_start_here.ipynb")
            served = {entry["name"] for entry in fetch(f"{address[1]}/api/contents")["content"]}
        finally:
            watchdog.cancel()
            server.terminate()
    assert served == {path.name for path in (tmp_path / "my course").iterdir()}
    assert {"00_start_here.ipynb", "scenario_report.ipynb"} <= served
