"""Time from moving a control to new pixels on a plot, in JupyterLab and headless Chromium.

    python benchmarks/repaint.py [LESSON ...] [--moves 10] [--screenshot FILE]

A lesson is the start of a notebook's name, such as 06, or a path. In each explorer, the first
slider (or else menu or tick box) is moved back and forth. The clock runs in the
page, from the key press or the choice to the first animation frame in which a plot differs or,
if there is no plot, the text. Exits with 1 if a median is over half a second.
"""

import argparse
import os
import shutil
import statistics
import sys
from functools import partial
from pathlib import Path

from playwright.sync_api import sync_playwright

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
import jupyterlab_driver as lab

LIMIT = 0.5
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
RUN = (
    ".fishlab-controls > button:not(.widget-upload), .fishlab-wide:has(.noUi-handle) > .mod-primary"
)

STOPWATCH = f"""(explorer, event) => {{
    const pixels = () => String(({lab.PIXELS})(explorer)) || explorer.lastChild.textContent;
    const before = pixels();
    window.stopwatch = new Promise(resolve => addEventListener(event, press => {{
        const look = () => {{
            const seconds = (performance.now() - press.timeStamp) / 1000;
            if (pixels() != before) resolve(seconds);
            else if (seconds > 10) resolve(null);
            else setTimeout(() => requestAnimationFrame(look), 10);
        }};
        look();
    }}, {{once: true, capture: true}}));
}}"""


def moves_of(explorer):
    """The event that starts the clock, and two functions that move a control there and back."""
    if (slider := explorer.locator(".noUi-handle").first).count():
        at_end = slider.get_attribute("aria-valuenow") == slider.get_attribute("aria-valuemax")
        keys = ["ArrowRight", "ArrowLeft"][:: -1 if at_end else 1]
        return "keydown", [partial(slider.press, key) for key in keys]
    if (menu := explorer.locator("select").first).count():
        now = menu.evaluate("menu => menu.selectedIndex")
        return "change", [partial(menu.select_option, index=i) for i in (abs(now - 1), now)]
    return "keydown", [partial(explorer.locator("input[type=checkbox]").last.press, "Space")] * 2


def time_moves(page, explorer, moves):
    """Seconds for each move, or nothing if this explorer runs from a button."""
    if explorer.locator(RUN).count():
        return []
    (event, there_and_back), times = moves_of(explorer), []
    for move in range(moves):
        explorer.evaluate(STOPWATCH, event)
        there_and_back[move % 2]()
        seconds = page.evaluate("window.stopwatch")
        times.append(float("inf") if seconds is None else seconds)
        lab.wait_for_kernel(page)
        page.wait_for_timeout(300)
    return times


def measure(notebook, moves=10, screenshot=None):
    """The times of each explorer's moves."""
    program = shutil.which(os.environ.get("FISHLAB_BROWSER", "chromium"))
    if program is None:
        sys.exit("needs Chromium: put it on PATH, or its path in FISHLAB_BROWSER")
    times = []
    with lab.serve(notebook) as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        page = browser.new_page(viewport=lab.LAPTOP)
        lab.run_all(page, address)
        for explorer in page.locator(".fishlab-explorer").all():
            explorer.evaluate("element => element.scrollIntoView({block: 'center'})")
            page.wait_for_timeout(2000)
            if screenshot and not times:
                explorer.screenshot(path=screenshot)
            times.append(time_moves(page, explorer, moves))
    return times


def find(names, parser):
    """The notebooks that these paths, or starts of lessons' names, stand for."""
    notebooks = []
    for name in names:
        found = [n for n in sorted(lab.NOTEBOOKS.glob("*.ipynb")) if n.name.startswith(name)]
        notebooks += [Path(name)] if Path(name).is_file() else found
        if not found and not Path(name).is_file():
            parser.error(f"no lesson starts with {name!r}")
    return notebooks


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("lessons", nargs="*", default=["06"])
    parser.add_argument("--moves", type=int, default=10)
    parser.add_argument("--screenshot", help="save a picture of the first explorer here")
    given = parser.parse_args()
    missed = False
    for notebook in find(given.lessons, parser):
        for number, times in enumerate(measure(notebook, given.moves, given.screenshot), 1):
            result = "runs from a button"
            if times:
                result = f"median {statistics.median(times):.2f} s, slowest {max(times):.2f} s"
                missed |= statistics.median(times) > LIMIT
            print(f"{notebook.stem}, explorer {number}: {result}", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
