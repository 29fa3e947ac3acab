"""Time from moving a control to new pixels on a plot, in JupyterLab and headless Chromium.

    python benchmarks/repaint.py [LESSON ...] [--moves 10] [--screenshot FILE]

A lesson is the start of a notebook's name, such as 06, or a path. In each explorer, the first
slider (or else tick box) is moved back and forth from the keyboard. The clock runs in the page,
from the key press to the first animation frame in which a plot differs. Exits with 1 if a median
is over half a second.
"""

import argparse
import os
import shutil
import statistics
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
import jupyterlab_driver as lab

LIMIT = 0.5
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]

STOPWATCH = f"""explorer => {{
    const pixels = () => String(({lab.PIXELS})(explorer)), before = pixels();
    window.stopwatch = new Promise(resolve => addEventListener("keydown", press => {{
        const look = () => {{
            const seconds = (performance.now() - press.timeStamp) / 1000;
            if (pixels() != before) resolve(seconds);
            else if (seconds > 10) resolve(null);
            else setTimeout(() => requestAnimationFrame(look), 10);
        }};
        look();
    }}, {{once: true, capture: true}}));
}}"""


def time_moves(page, explorer, moves):
    """Seconds for each move, or nothing if this explorer has no plot that follows a control."""
    sliders, boxes = explorer.locator(".noUi-handle"), explorer.locator("input[type=checkbox]")
    if not (sliders.count() or boxes.count()) or not explorer.evaluate(lab.PIXELS):
        return []
    if explorer.locator(".fishlab-controls > button").count():
        return []
    control, keys = (boxes.last, ["Space"] * 2)
    if sliders.count():
        control, keys = sliders.first, ["ArrowRight", "ArrowLeft"]
        if control.get_attribute("aria-valuenow") == control.get_attribute("aria-valuemax"):
            keys.reverse()
    control.focus()
    times = []
    for move in range(moves):
        explorer.evaluate(STOPWATCH)
        page.keyboard.press(keys[move % 2])
        seconds = page.evaluate("window.stopwatch")
        times.append(float("inf") if seconds is None else seconds)
        lab.wait_for_kernel(page)
        page.wait_for_timeout(300)
    return times


def measure(page, notebook, moves, screenshot):
    """Print a line for each explorer, and return their medians."""
    medians = []
    with lab.serve(notebook) as address:
        lab.run_all(page, address)
        for number, explorer in enumerate(page.locator(".fishlab-explorer").all(), 1):
            explorer.evaluate("element => element.scrollIntoView({block: 'center'})")
            page.wait_for_timeout(2000)
            if screenshot and number == 1:
                explorer.screenshot(path=screenshot)
            name = f"{notebook.stem}, explorer {number}"
            if times := time_moves(page, explorer, moves):
                medians.append(statistics.median(times))
                print(f"{name}: median {medians[-1]:.2f} s, slowest {max(times):.2f} s")
            else:
                print(f"{name}: not timed (it needs a plot, a slider or tick box, and no button)")
        page.goto("about:blank")
    return medians


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("lessons", nargs="*", default=["06"])
    parser.add_argument("--moves", type=int, default=10)
    parser.add_argument("--screenshot", help="save a picture of the first explorer here")
    given = parser.parse_args()
    notebooks = []
    for name in given.lessons:
        found = [n for n in sorted(lab.NOTEBOOKS.glob("*.ipynb")) if n.name.startswith(name)]
        notebooks += [Path(name)] if Path(name).is_file() else found
        if not found and not Path(name).is_file():
            parser.error(f"no lesson starts with {name!r}")
    program = shutil.which(os.environ.get("FISHLAB_BROWSER", "chromium"))
    if program is None:
        parser.error("needs Chromium: put it on PATH, or its path in FISHLAB_BROWSER")
    medians = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        for notebook in notebooks:
            page = browser.new_page(viewport=lab.LAPTOP)
            medians += measure(page, notebook, given.moves, given.screenshot)
    return int(not medians or max(medians) > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
