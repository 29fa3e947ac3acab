"""Find the lessons, copy them for a student, and start JupyterLab on them."""

import os
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Sequence
from pathlib import Path

from fishlab.errors import InputError, require_known

PACKAGE = Path(__file__).resolve().parents[1]
IN_CHECKOUT = not (PACKAGE / "notebooks").is_dir()  # A wheel carries them inside the package.
LESSONS = (PACKAGE.parent if IN_CHECKOUT else PACKAGE) / "notebooks"
FIRST_LESSON = "00_start_here.ipynb"


def find_notebook(name: str | Path) -> Path:
    """The notebook at a path, or else the course's lesson of that name."""
    path = Path(name).expanduser()
    if path.is_file():
        return path
    lessons = {lesson.stem: lesson for lesson in sorted(LESSONS.glob("*.ipynb"))}
    if str(name) != path.name or (path.suffix and path.stem not in lessons):
        raise InputError(
            f"there is no notebook at {str(name)!r}. "
            f"Give a path to an .ipynb file, or one of: {', '.join(lessons)}."
        )
    require_known("lesson", path.stem, lessons)
    return lessons[path.stem]


def copy_lessons(folder: Path) -> list[str]:
    """Copy the course's files that `folder` lacks. Return the names of those that differ there."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the lessons.")
    kept = []
    for source in sorted(LESSONS.rglob("*")):
        name = source.relative_to(LESSONS)
        if source.is_dir() or any(part.startswith((".", "__")) for part in name.parts):
            continue
        target = folder / name
        if not os.path.lexists(target):
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)  # Not its mode: an install may be read-only.
        elif not target.is_file() or target.read_bytes() != source.read_bytes():
            kept.append(name.as_posix())
    return kept


def start_jupyterlab(folder: Path, options: Sequence[str]) -> None:
    """Hand this process over to JupyterLab, at the first lesson, with this Python as kernel."""
    command = [sys.executable, "-P", "-m", "jupyterlab", f"--ServerApp.root_dir={folder}"]
    command += [f"--LabApp.default_url=/lab/tree/{FIRST_LESSON}", *options]
    # Root is the only user of many containers, and JupyterLab would refuse to start there.
    if hasattr(os, "geteuid") and os.geteuid() == 0 and "--allow-root" not in options:
        command.append("--allow-root")
    environment = os.environ | {
        "JUPYTER_PREFER_ENV_PATH": "1",
        "PATH": os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()]),
    }
    if os.name == "nt":  # Windows has no true exec.
        sys.exit(subprocess.call(command, env=environment))
    os.execve(sys.executable, command, environment)
