"""The course as a student meets it: in JupyterLab, in a real browser, with no network."""

import json
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

import jupyterlab_driver as lab
import pytest
from nbval_driver import count_explorers
from playwright.sync_api import TimeoutError as Late
from playwright.sync_api import expect
from report_driver import EMPTY

MARKUP = "</script><img src=x> $$1$$ {a}"
LESSONS = sorted(lab.NOTEBOOKS.glob("[0-9][0-9]_*.ipynb"))
ERRORS = ".fishlab-error, [data-mime-type$='jupyter.stderr'], [data-mime-type$='jupyter.error']"
CONTROLS = ".noUi-handle, select, .widget-upload, [type=checkbox], [type=radio]"
# The button that starts a slow explorer, or plays a turn of a game.
RUN = (
    ".fishlab-controls > button:not(.widget-upload), .fishlab-wide:has(.noUi-handle) > .mod-primary"
)

ASK_KERNEL = """async answer => {
    const kernel = jupyterapp.shell.currentWidget.sessionContext.session.kernel;
    const request = kernel.requestExecute({code: "", silent: true, user_expressions: {answer}});
    return (await request.done).content.user_expressions.answer;
}"""
PLOTS_OF_EXPLORERS = """[
    len(list(shown._live.figures.select({"type": __import__("bokeh").models.Plot})))
    for shown in get_ipython().history_manager.output_hist.values()
    if type(shown).__name__ == "Explorer"
]"""


def wait_for_plots(explorer, count, unlike=()):
    """Wait until `count` plots are drawn, none looking as it did, and return their checksums."""
    drawn = f"""([explorer, count, old]) => {{
        const now = ({lab.PIXELS})(explorer);
        return now.length == count && now.every(sum => !old.includes(sum)) && now;
    }}"""
    given = [explorer.element_handle(), count, list(unlike)]
    return explorer.page.wait_for_function(
        drawn, arg=given, timeout=120_000, polling=250
    ).json_value()


@contextmanager
def lesson(browser, path):
    """A page on which the notebook has run. It must show no error and ask nothing of the web."""
    errors, outside = [], []
    with lab.serve(path) as address, browser.new_context(viewport=lab.LAPTOP) as context:
        page = context.new_page()
        page.on("console", lambda line: line.type == "error" and errors.append(line.text))
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.route(
            lambda url: urlsplit(url).hostname != "127.0.0.1",
            lambda route: (outside.append(route.request.url), route.abort()),
        )
        lab.run_all(page, address)
        assert page.locator(ERRORS).all_text_contents() == []
        yield page
        lab.wait_for_kernel(page)
        assert page.locator(ERRORS).all_text_contents() == []
        assert (errors, outside) == ([], [])


def plots_expected(page):
    """How many plots each explorer has, according to the kernel."""
    reply = page.evaluate(ASK_KERNEL, PLOTS_OF_EXPLORERS)
    assert reply["status"] == "ok", reply
    return json.loads(reply["data"]["text/plain"])


def move(control, scratch):
    """Do to a control what a student would."""
    classes = control.get_attribute("class") or ""
    if "noUi-handle" in classes:
        now, top = (float(control.get_attribute(f"aria-value{end}")) for end in ["now", "max"])
        control.press("ArrowRight" if now < top else "ArrowLeft")
    elif "widget-upload" in classes:  # most of the example file that the label asks for
        label = control.inner_text().lower()
        kind = "lengths" if "age" not in label else "length_at_age" if "length" in label else "ages"
        rows = (lab.NOTEBOOKS / "data" / f"{kind}_simulated.csv").read_text().splitlines()
        (scratch / "mine.csv").write_text("\n".join(rows[: len(rows) * 4 // 5]))
        with control.page.expect_file_chooser() as chooser:
            control.click()
        chooser.value.set_files(scratch / "mine.csv")
        expect(control.locator("..")).to_contain_text("mine.csv", timeout=lab.PATIENCE)
    elif count := control.locator("option").count():
        control.select_option(index=(control.evaluate("e => e.selectedIndex") + 1) % count)
    else:
        control.click()


def repaints(explorer, scratch):
    """Whether some control changes the explorer's plots or, if it has none, its tables."""
    look = f"""explorer => String(({lab.PIXELS})(explorer))
        || [...explorer.children].at(-1).textContent"""
    changed = f"([explorer, old]) => ({look})(explorer) != old"
    for control in explorer.locator(".fishlab-controls").locator(CONTROLS).all():
        before = explorer.evaluate(look)
        move(control, scratch)
        for button in explorer.locator(RUN).all():
            button.click()
        for _ in range(2):  # The second wait starts once the kernel has nothing left to do.
            with suppress(Late):
                given = [explorer.element_handle(), before]
                explorer.page.wait_for_function(changed, arg=given, timeout=15_000, polling=250)
                return True
            lab.wait_for_kernel(explorer.page)
    return False


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_draws_its_plots_and_they_follow_the_controls(path, browser, tmp_path):
    with lesson(browser, path) as page:
        explorers, counts = page.locator(".fishlab-explorer"), plots_expected(page)
        assert len(counts) == count_explorers(path)
        expect(explorers).to_have_count(len(counts), timeout=lab.PATIENCE)
        for explorer, count in zip(explorers.all(), counts, strict=True):
            explorer.scroll_into_view_if_needed()
            expect(explorer.locator(".bk-Figure")).to_have_count(count, timeout=lab.PATIENCE)
            wait_for_plots(explorer, count)
        for figure in page.locator(".bk-Figure").all():  # A cell is laid out once it is seen.
            figure.scroll_into_view_if_needed()
        with suppress(Late):
            page.wait_for_function(f"({EMPTY})().every(p => p[1])", timeout=60_000, polling=500)
        assert [title for title, drawn in page.evaluate(EMPTY) if not drawn] == []
        for number, explorer in enumerate(explorers.all(), 1):
            explorer.scroll_into_view_if_needed()
            assert repaints(explorer, tmp_path), f"no control changes explorer {number}"


def test_a_student_builds_a_strategy_and_keeps_it(browser):
    with lesson(browser, lab.NOTEBOOKS / "06_strategy_comparison.ipynb") as page:
        expect(page.locator(".fishlab-explorer")).to_have_count(3, timeout=60_000)
        builder, basket, _ = page.locator(".fishlab-explorer").all()

        builder.scroll_into_view_if_needed()
        before = wait_for_plots(builder, 2)
        mine = builder.locator("tbody tr").last.locator("td")
        expect(mine.last).not_to_have_text("0")
        handle = builder.locator(".noUi-handle").first
        handle.hover()
        page.mouse.down()
        page.mouse.move(0, handle.bounding_box()["y"], steps=5)
        page.mouse.up()
        expect(mine.last).to_have_text("0", timeout=60_000)  # no effort, so no catch
        wait_for_plots(builder, 2, unlike=before)

        basket.scroll_into_view_if_needed()
        before = wait_for_plots(basket, 2)
        basket.locator("input[type=text]").fill(MARKUP)
        basket.get_by_role("button", name="Keep it").click()
        rows = basket.locator("tbody tr")
        expect(rows).to_have_count(12, timeout=60_000)
        wait_for_plots(basket, 2, unlike=before)
        assert rows.last.locator("th").inner_text() == MARKUP
        assert basket.locator("img").count() == 0
        moratorium = rows.filter(has_text="moratorium").locator("td").all_inner_texts()
        assert rows.last.locator("td").all_inner_texts() == moratorium
