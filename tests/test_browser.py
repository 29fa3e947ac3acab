"""The course as a student meets it: in JupyterLab, in a real browser, with no network."""

from urllib.parse import urlsplit

import jupyterlab_driver as lab
from playwright.sync_api import expect

MARKUP = "</script><img src=x> $$1$$ {a}"


def wait_for_plots(explorer, count, unlike=()):
    """Wait until `count` plots are drawn, none looking as it did, and return their checksums."""
    drawn = f"""([explorer, count, old]) => {{
        const now = ({lab.PIXELS})(explorer);
        return now.length == count && now.every(sum => !old.includes(sum)) && now;
    }}"""
    given = [explorer.element_handle(), count, list(unlike)]
    return explorer.page.wait_for_function(drawn, arg=given, timeout=60_000).json_value()


def test_a_student_builds_a_strategy_and_keeps_it(browser):
    page = browser.new_page(viewport=lab.LAPTOP)
    errors, outside = [], []
    page.on("console", lambda line: line.type == "error" and errors.append(line.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.route(
        lambda url: urlsplit(url).hostname != "127.0.0.1",
        lambda route: (outside.append(route.request.url), route.abort()),
    )
    with lab.serve(lab.NOTEBOOKS / "06_strategy_comparison.ipynb") as address:
        lab.run_all(page, address)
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

        assert page.locator(".fishlab-error, [data-mime-type$='jupyter.stderr']").count() == 0
        assert (errors, outside) == ([], [])
        page.close()
