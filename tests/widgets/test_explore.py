"""explore(), its controls and the basket, without a browser."""

import warnings
from datetime import datetime

import holoviews as hv
import nbformat
import pandas as pd
import papermill
import pytest
from bokeh.models import ColumnDataSource, Plot

import fishlab as fl
from fishlab.widgets import basket, button, checkbox, choice, several, slider, upload
from fishlab.widgets.controls import setting

MARKUP = "<img src=x onerror=alert(1)>"


def line(slope):
    return hv.Curve(([0, 1], [0, slope]))


def figures(explorer):
    return list(explorer._live.figures.children)


def test_a_plot_follows_its_slider_in_place_and_rescales():
    explorer = fl.explore(line, slope=slider("Slope", 1, 100))
    (figure,) = figures(explorer)
    explorer.controls["slope"].value = 80
    assert figures(explorer) == [figure]
    assert list(figure.select_one(ColumnDataSource).data["y"]) == [0, 80]
    assert figure.y_range.end >= 80


def test_a_plot_made_once_is_not_drawn_again():
    drawn = []
    fixed = line(1).opts(hooks=[lambda *_: drawn.append(1)])
    explorer = fl.explore(lambda a: [fixed, line(a)], a=slider("A", 1, 9))
    explorer.controls["a"].value = 4
    assert len(drawn) == 1
    assert list(figures(explorer)[1].select_one(ColumnDataSource).data["y"]) == [0, 4]


def test_plots_inside_a_layout_follow_too():
    explorer = fl.explore(lambda a: line(a) + line(2 * a), a=slider("A", 1, 9))
    explorer.controls["a"].value = 4
    sources = figures(explorer)[0].select({"type": ColumnDataSource})
    assert sorted(source.data["y"][1] for source in sources) == [4, 8]


def test_the_number_of_lines_and_plots_may_change():
    def draw(n):
        return [hv.NdOverlay({k: line(k) for k in range(n)}) for _ in range(n)] or "nothing"

    explorer = fl.explore(draw, n=slider("Lines", 0, 3))
    for n in (3, 1, 0, 2):
        explorer.controls["n"].value = n
        assert [len(figure.renderers) for figure in figures(explorer)] == [n] * n
        assert ("nothing" in explorer._live.above.value) == (n == 0)


def test_row_names_and_height_follow_the_strategies():
    runs = fl.simulate(fl.load("geelbek"), replicates=5, since=2050)
    explorer = fl.explore(
        lambda n: fl.plots.distributions(runs.isel(strategy=slice(-n, None))),
        n=slider("Strategies", 2, 11),
    )
    (figure,) = figures(explorer)
    height = figure.height
    explorer.controls["n"].value = 11
    assert isinstance(figure, Plot) and figures(explorer) == [figure]
    assert list(figure.yaxis.major_label_overrides.values()) == list(runs.strategy.values)
    assert figure.height > height and figure.y_range.start < -10


def test_text_and_tables_are_escaped():
    explorer = fl.explore(lambda: [MARKUP, line(1), pd.DataFrame({MARKUP: [MARKUP]}), None])
    for html in (explorer._live.above.value, explorer._live.below.value):
        assert "&lt;img" in html and "<img" not in html


def test_an_error_is_shown_until_a_setting_works():
    def draw(x):
        if x == 2:
            raise fl.InputError(MARKUP)
        return str(1 / x)

    explorer = fl.explore(draw, x=slider("X", 0, 4, 1))
    explorer.controls["x"].value = 0
    assert "ZeroDivisionError" in explorer.message.value and "1.0" in explorer.panels[0]
    explorer.controls["x"].value = 2
    assert isinstance(explorer.error, fl.InputError) and "&lt;img" in explorer.message.value
    explorer.controls["x"].value = 4
    assert (explorer.error, explorer.message.value) == (None, "")
    assert "0.25" in explorer.panels[0]


def test_an_error_in_the_first_frame_stops_the_cell():
    with pytest.raises(ZeroDivisionError):
        fl.explore(lambda x: str(1 / x), x=slider("X", 0, 4))


def test_a_warning_is_shown_each_time_that_it_applies():
    def draw(risky):
        if risky:
            warnings.warn("look again", fl.InputWarning, stacklevel=1)

    explorer = fl.explore(draw, risky=checkbox("Risky"))
    for risky in (True, False, True):
        explorer.controls["risky"].value = risky
        assert ("look again" in explorer.message.value) == risky


def test_with_a_button_nothing_runs_until_it_is_pressed():
    calls = []
    explorer = fl.explore(lambda x: calls.append(x), x=slider("X", 0, 4), go=button())
    explorer.controls["x"].value = 3
    assert calls == [0] and "press the button" in explorer.message.value
    explorer.controls["go"].click()
    assert calls == [0, 3] and explorer.message.value == ""


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fl.explore(line, slope=(0, 1)), "not a control"),
        (lambda: fl.explore(line, slop=slider("S", 0, 1)), "slope"),
        (lambda: fl.explore(lambda: 3), "cannot be shown"),
        (lambda: slider("S", 2, 1), "low below high"),
        (lambda: slider("S", 0, 1, float("nan")), "finite"),
        (lambda: slider("S", 0, 1, step=0), "positive step"),
        (lambda: choice("Coast", ["east", "west"], "eastt"), "Did you mean 'east'"),
        (lambda: choice("Coast", []), "no options"),
        (lambda: several("Coast", ["east"], ["north"]), "unknown coast"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(fl.InputError, match=message):
        make()


def test_a_slider_never_clips_or_rounds_its_starting_value():
    assert slider("Limit", 400, 1000, 1050, step=25).value == 1050
    assert slider("Limit", 400, 1000, 612.5, step=25).value == 612.5
    assert slider("Ages", 1, 10, (0, 4)).value == (0, 4)


@pytest.mark.parametrize(
    ("control", "text"),
    [
        (slider("Range", 0.0, 9.0, (1.5, 4.0)), "1.5 to 4"),
        (choice("Coast", {"east": "E", "south-east": "SE"}, "SE"), "south-east"),
        (several("Coast", {"east": "E", "south-east": "SE"}, ["E"]), "east"),
        (several("Coast", ["E"]), "none"),
        (checkbox("Noise", True), "yes"),
        (upload("File", "data/ages.csv"), "ages.csv"),
    ],
)
def test_settings_read_as_they_do_on_screen(control, text):
    assert setting(control) == text


def test_tick_boxes_and_their_value_follow_each_other():
    control, seen = several("Coast", ["E", "SSW", "SE"], ["SE"]), []
    control.observe(lambda change: seen.append(change.new), "value")
    boxes = control.children[1:]
    boxes[0].value = True
    control.value = ("SSW",)
    assert seen == [("E", "SE"), ("SSW",)]
    assert [box.value for box in boxes] == [False, True, False]


def test_a_corrected_upload_of_the_same_name_is_read_again():
    control = upload("Your file")
    explorer = fl.explore(lambda file: file and f"{file.name}: {file.read_text()}", file=control)
    for text in ("first", "second"):
        file = {"name": "../a.csv", "type": "", "size": 6, "content": memoryview(text.encode())}
        control.chooser.value = (file | {"last_modified": datetime.now()},)
        assert f">a.csv: {text}" in explorer.panels[0]


def test_the_basket_keeps_each_strategy_as_it_was_when_kept():
    effort = slider("Effort", 0, 1, 0.5)
    mine = basket({"today": fl.Regulation()}, fl.Regulation, {"effort": effort}, ticked=[])
    mine.button.click()
    effort.value, mine.name.value = 0.2, " deep cut "
    mine.button.click()
    assert {name: s.effort for name, s in mine.value.items()} == {"mine 1": 0.5, "deep cut": 0.2}
    mine.ticks.children[1].value = False
    assert list(mine.value) == ["deep cut"] and len(mine.kept) == 3

    mine.name.value = "today"
    mine.button.click()
    assert "already holds" in mine.message.value and mine.kept["today"] == fl.Regulation()


def test_plain_papermill_gets_the_plots_and_their_settings(tmp_path, monkeypatch):
    monkeypatch.delenv("FISHLAB_BATCH", raising=False)
    source = (
        "import holoviews as hv, fishlab as fl\n"
        "fl.explore(lambda a: [hv.Curve([0, a]), 'a remark'],"
        " a=fl.widgets.slider('Slope', 0, 9, 7, unit='m'))"
    )
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    nbformat.write(notebook, tmp_path / "in.ipynb")
    done = papermill.execute_notebook(
        tmp_path / "in.ipynb", None, kernel_name="python3", language="python", progress_bar=False
    )
    shown = [output.data for output in done.cells[0].outputs if "data" in output]
    html = "".join(data.get("text/html", "") for data in shown)
    assert "Slope (m): 7" in html and "a remark" in html and '"name":"Line"' in html
    assert not any("application/vnd.jupyter.widget-view+json" in data for data in shown)
