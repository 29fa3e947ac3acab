"""Install the project as its users do, into one clean environment outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[1]
SCRIPTS = "Scripts" if os.name == "nt" else "bin"
OURS = ("PYTHONPATH", "VIRTUAL_ENV", "PYTEST_")


def call(*command, cwd, status=0):
    clean = {name: value for name, value in os.environ.items() if not name.startswith(OURS)}
    done = subprocess.run(command, cwd=cwd, env=clean, capture_output=True, text=True)
    assert done.returncode == status, done.stdout + done.stderr
    return done


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """A repository that holds the working tree as it is now, committed or not."""
    if not shutil.which("git") or not (ROOT / ".git").exists():
        pytest.skip("needs git and a git checkout")
    folder = tmp_path_factory.mktemp("install") / "a clone"
    listing = call("git", "ls-files", "-z", "-co", "--exclude-standard", cwd=ROOT).stdout
    for name in listing.split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    settings = ["-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for words in [["init"], ["add", "."], [*settings, "commit", "-m", "Snapshot"]]:
        call("git", *words, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def scripts(clone):
    """The programs of the environment that run.py makes: no test tools, only what is declared."""
    probe = ["download", "--no-deps", "--retries=0", "--timeout=20", "hatchling"]
    reply = subprocess.run(
        [sys.executable, "-m", "pip", *probe], cwd=clone.parent, capture_output=True
    )
    if reply.returncode:
        pytest.skip("needs pip and the package index")
    call(sys.executable, clone / "run.py", "--version", cwd=clone.parent)
    return clone / ".venv" / SCRIPTS


def test_run_py_hands_over_its_arguments_and_exit_status(clone, scripts, tmp_path):
    words = ["report", "scenario_report", "-p", "sead", "2", "-o", "out"]
    done = call(sys.executable, clone / "run.py", *words, cwd=tmp_path, status=1)
    assert done.stderr.startswith("Error: unknown parameter 'sead'. Did you mean 'seed'?")


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_has_the_course_and_makes_a_report(source, clone, scripts, tmp_path):
    python, fishlab = scripts / "python", scripts / "fishlab"
    if source == "wheel":  # By way of the source archive, which this checks too.
        call(sys.executable, "-m", "build", "--outdir", tmp_path, cwd=clone)
        (package,) = tmp_path.glob("*.whl")
    else:
        package = f"git+{clone.as_uri()}"
    call(python, "-m", "pip", "uninstall", "--yes", "fishlab", cwd=tmp_path)
    call(python, "-m", "pip", "install", package, cwd=tmp_path)
    where = call(python, "-c", "import fishlab; print(fishlab.__file__)", cwd=tmp_path).stdout
    assert "site-packages" in where

    call(fishlab, "report", "scenario_report", "-p", "model", "geelbek", "-o", "out", cwd=tmp_path)
    out = tmp_path / "out"
    assert "moratorium" in (out / "scenario_report.html").read_text("utf-8")
    assert pd.read_csv(out / "performance.csv").strategy.nunique() == 11
    assert json.loads((out / "scenario_report.run.json").read_text())["parameters"]["seed"] == 1

    call(fishlab, "lab", "--version", cwd=tmp_path)  # JupyterLab prints its version and stops.
    copied = {path.name for path in (tmp_path / "fishlab-course").glob("*.ipynb")}
    assert copied == {path.name for path in (ROOT / "notebooks").glob("*.ipynb")}
