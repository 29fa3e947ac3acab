"""A notebook that is quick to run and can be held part-way, and ways to look at a batch."""

import csv
import json
import time

import nbformat
from nbformat.v4 import new_code_cell, new_notebook

PATIENCE = 300  # seconds, which only a broken run waits out
PARAMETERS = "size = 1\nlabel = 'carp'\nmodel = ''\nsignals = ''\noutput_dir = None"
# It says which process started it, and waits with half its table written for as long as it is held.
CODE = f"""import csv, os, pathlib, time
with open(pathlib.Path(output_dir, "performance.csv"), "w", newline="") as file:
    rows = csv.writer(file)
    rows.writerow(["strategy", "statistic", "value", "unit"])
    rows.writerow([label, "share", 1 / size, "1"])
    file.flush()
    pathlib.Path(signals, f"started {{size}} {{os.getppid()}} {{os.getpid()}}").touch()
    end = time.monotonic() + {PATIENCE}
    while pathlib.Path(signals, f"hold {{size}}").exists() and time.monotonic() < end:
        time.sleep(0.05)
    rows.writerow([label, "model", len(open(model).read()) if model else 0, "letters"])"""


def write_notebook(path, parameters, *cells):
    first = new_code_cell(parameters, metadata={"tags": ["parameters"]})
    rest = [new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    nbformat.write(new_notebook(cells=[first, *rest]), path)
    return path


class Study:
    """A folder with the quick notebook and a scenario file for it."""

    def __init__(self, folder):
        self.folder, self.file, self.out = folder, folder / "study.yaml", folder / "out"
        self.signals = folder / "signals"
        self.signals.mkdir(parents=True)
        write_notebook(folder / "quick.ipynb", PARAMETERS, CODE)

    def write(self, scenarios, **top):
        """`scenarios` gives each name its parameters."""
        top = {"format": 1, "notebook": "quick.ipynb"} | top
        top["defaults"] = {"signals": str(self.signals)}
        top["scenarios"] = {name: {"parameters": own} for name, own in scenarios.items()}
        self.file.write_text(json.dumps(top))
        return self.file

    def hold(self, size):
        (self.signals / f"hold {size}").touch()

    def release(self, size):
        (self.signals / f"hold {size}").unlink(missing_ok=True)

    def starts(self, size="*"):
        """The size, parent process and process of every kernel that has started."""
        names = (path.name.split()[1:] for path in self.signals.glob(f"started {size} *"))
        return sorted(tuple(map(int, name)) for name in names)


def until(happened):
    """Wait for `happened()` to give something, and return that."""
    end = time.monotonic() + PATIENCE
    while not (result := happened()):
        assert time.monotonic() < end, "it never happened"
        time.sleep(0.05)
    return result


def rows_of(folder):
    with open(folder / "scenarios.csv", encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def statuses(table):
    return dict(zip(table.scenario, table.status, strict=True))
