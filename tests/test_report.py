"""`fishlab report`: parameters, failures, and the page in a real browser."""

import csv
import json
import os
import sys

import nbformat
import pandas as pd
import pytest
from click.testing import CliRunner
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from fishlab.batch import report, write_csv
from fishlab.batch.cli import main
from fishlab.batch.files import staged
from fishlab.batch.page import mathml
from fishlab.batch.parameters import Expression, declared, resolve
from fishlab.errors import InputError, InputWarning

AWKWARD = "=1+1 </script><b id='bold'>\"Kabeljou\" é {x} \\n"


def write_notebook(path, parameters, *cells):
    first = new_code_cell(parameters, metadata={"tags": ["parameters"]})
    rest = [new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    nbformat.write(new_notebook(cells=[first, *rest]), path)
    return path


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("text", "default", "value"),
    [
        ("2020", "geelbek", "2020"),
        ("no", "", "no"),
        ("[a], b", "", "[a], b"),
        ("500", 1000, 500),
        ("1e3", 10, 1000),
        ("-1e-3", 0.5, -0.001),
        ("650.5", 600, 650.5),
        ("12345678901234567890", 1, 12345678901234567890),
        ("False", True, False),
        ("status quo, harvest -10%", [], ["status quo", "harvest -10%"]),
        ("2020", [], ["2020"]),
        ('["a, b", "c"]', [], ["a, b", "c"]),
        ("[no, 010, 1:2, 5]", [], ["no", "010", "1:2", 5]),
        ("[1.50, true]", ["a"], ["1.50", "true"]),
        ("5,10", (1, 2), [5, 10]),
        ("[[P1, E]]", [("P3", "SE")], [["P1", "E"]]),
        ("{half: {effort: 0.5}}", [], {"half": {"effort": 0.5}}),
        ("my data.csv", None, "my data.csv"),
        ("0.5", None, 0.5),
        ("None", None, None),
        ("3", Expression("1 + 1"), 3),
    ],
)
def test_text_is_read_as_the_kind_of_its_default(text, default, value):
    assert repr(resolve({"x": text}, {"x": default})) == repr({"x": value})


@pytest.mark.parametrize(
    ("text", "default", "advice"),
    [
        ("many", 1000, "write a number"),
        ("1,000", 1000, "no separators"),
        ("nan", 0.5, "write a number"),
        ("maybe", True, "true or false"),
        ("[a, b", [], "not valid JSON or YAML"),
        ("{a: 1, a: 2}", {}, "repeated"),
        ("a", {}, "mapping"),
        ("P1,E", [("P3", "SE")], "brackets"),
        ("[[1]]", [1], "flat list"),
    ],
)
def test_a_value_of_the_wrong_kind_is_refused_by_name(text, default, advice):
    with pytest.raises(InputError, match=f"parameter 'x'.*{advice}"):
        resolve({"x": text}, {"x": default})


def test_parameters_are_found_however_the_cell_is_written():
    cell = "a = 'x=1'  # b = 2\nc: list = [\n    1,\n]\nd = dict(e=1)"
    assert declared(cell) == {"a": "x=1", "c": [1], "d": "dict(e=1)"}
    with pytest.raises(InputError, match="line 2 of the parameters cell"):
        declared("a = 1\n%time b = 2")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["mine.ipynb", "-p", "replicats", "5"], "Did you mean 'replicates'?"),
        (["mine.ipynb", "-p", "replicates", "-x"], "write a number"),
        (["mine.ipynb", "-p", "replicates", "5", "-p", "replicates", "6"], "more than once"),
        (["mine.ipynb", "-p", "output_dir", "elsewhere"], "with -o"),
        (["scenario_reprot"], "Did you mean 'scenario_report'?"),
        (["lost/scenario_report.ipynb"], "there is no notebook at"),
        (["notes.txt"], "not a Jupyter notebook"),
        (["mine.ipynb", "-o", "notes.txt"], "as the output folder"),
    ],
)
def test_bad_arguments_get_one_line_and_write_nothing(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_notebook("mine.ipynb", "replicates = 10\noutput_dir = None")
    (tmp_path / "notes.txt").write_text("notes")
    before = contents(tmp_path)
    result = CliRunner().invoke(main, ["report", "-o", "out", *arguments])
    assert result.exit_code == 1
    assert message in result.stderr
    assert len(result.stderr.splitlines()) == 1
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("1 / 0", "in cell 3, which starts `1 / 0`\nZeroDivisionError"),
        ("import ipywidgets\nwith ipywidgets.Output():\n    1 / 0", "widget\nZeroDivisionError"),
        ("import os; os._exit(1)", "its Python stopped"),
    ],
)
def test_a_failed_cell_leaves_earlier_output_intact(code, message, tmp_path):
    writes = "import pathlib; pathlib.Path(output_dir, 'table.csv').write_text('new')"
    notebook = write_notebook(tmp_path / "mine.ipynb", "output_dir = None", writes, code)
    out = tmp_path / "out"
    out.mkdir()
    for name in ["mine.html", "table.csv"]:
        (out / name).write_text("earlier")
    before = contents(out)
    result = CliRunner().invoke(main, ["report", str(notebook), "-o", str(out)])
    assert result.exit_code == 1
    assert message in result.stderr
    assert len(result.stderr.splitlines()) <= 2
    assert contents(out) == before


def test_a_file_that_cannot_be_replaced_brings_the_others_back(tmp_path):
    (tmp_path / "a.csv").write_text("earlier")
    (tmp_path / "c.html").mkdir()
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"cannot write .*c\.html"), staged(tmp_path) as stage:
        for name in ["a.csv", "b.nc", "c.html"]:
            (stage / name).write_text("new")
    assert contents(tmp_path) == before


def test_a_failure_leaves_no_new_folder(tmp_path):
    with pytest.raises(ZeroDivisionError), staged(tmp_path / "new" / "out"):
        raise ZeroDivisionError
    assert contents(tmp_path) == {}


def test_the_notebook_runs_in_this_python_and_the_users_folder(tmp_path, monkeypatch):
    rival = tmp_path / "jupyter" / "kernels" / "python3"
    rival.mkdir(parents=True)
    (rival / "kernel.json").write_text('{"argv": ["no-such-python"], "display_name": "Other"}')
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data.txt").write_text("beside the user")
    (tmp_path / "{drafts}").mkdir()
    notebook = write_notebook(
        tmp_path / "{drafts}" / "my notes.ipynb",
        "name = ''\nseed = 7\noutput_dir = None",
        "import json, os, pathlib, sys\n"
        "seen = [name, sys.executable, os.environ['FISHLAB_BATCH'], open('data.txt').read()]\n"
        "pathlib.Path(output_dir, 'seen.json').write_text(json.dumps(seen))",
    )
    page, record, seen = report(notebook, {"name": AWKWARD}, output="out")
    assert json.loads(seen.read_text()) == [AWKWARD, sys.executable, "1", "beside the user"]
    assert "FISHLAB_BATCH" not in os.environ
    record = json.loads(record.read_text("utf-8"))
    assert record["parameters"] == {"name": AWKWARD, "seed": 7}
    assert record["versions"]["pandas"] == pd.__version__
    assert page.name == "my notes.html"
    assert ".fishlab-" not in page.read_text("utf-8")


def test_csv_text_is_never_a_formula_and_numbers_are_untouched(tmp_path):
    names = ["=1+1", "+5%", "-10%", "@sum", "\t=2", 'a, "b"\nc', "é"]
    table = pd.DataFrame({"=change": -0.1}, index=pd.Index(names, name="strategy"))
    write_csv(table, tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    with open(tmp_path / "table.csv", encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["strategy", "'=change"]
    expected = ["'=1+1", "'+5%", "'-10%", "'@sum", "'\t=2", 'a, "b"\nc', "é"]
    assert rows == [[name, "-0.1"] for name in expected]


def test_a_formula_that_cannot_be_converted_is_kept_with_a_warning():
    with pytest.warns(InputWarning, match="shown as TeX"):
        assert mathml("a < x^1^2", "inline") == "<code>a &lt; x^1^2</code>"


def test_the_page_shows_maths_and_folds_solutions(tmp_path, open_offline):
    prose = r"""# Growth & death
If $a < 5$: $$\begin{aligned} x &= \frac{1}{2} \\ y &= 2 \end{aligned}$$ See ![dot](dot.svg)"""
    (tmp_path / "dot.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg" width="9"/>')
    solution = new_code_cell("print(6 * 7, 'fish')", metadata={"tags": ["solution"]})
    notebook = write_notebook(
        tmp_path / "mine.ipynb", "name = ''", new_markdown_cell(prose), "print(name)", solution
    )
    page = open_offline(report(notebook, {"name": AWKWARD}, output=tmp_path / "out")[0])
    assert page.title() == "Growth & death"
    assert page.locator("math").first.text_content() == "a<5"
    assert "&" not in page.locator("math").last.text_content()
    top, bottom = (digit.bounding_box() for digit in page.locator("mfrac mn").all())
    assert top["y"] + top["height"] <= bottom["y"]
    assert page.locator("img").evaluate("image => image.naturalWidth") == 9
    assert page.locator("pre.stdout").first.inner_text().strip() == AWKWARD
    assert page.locator("#bold").count() == 0
    assert not page.get_by_text("42 fish").is_visible()
    page.get_by_text("Solution", exact=True).click()
    assert page.get_by_text("42 fish").is_visible()


@pytest.fixture
def open_offline(browser):
    """Opens a page, and fails the test if it logs an error or asks for anything but itself."""
    context = browser.new_context(offline=True, viewport={"width": 1366, "height": 768})
    page = context.new_page()
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("console", lambda line: line.type == "error" and errors.append(line.text))

    def visit(path):
        page.goto(path.as_uri(), wait_until="networkidle")
        return page

    yield visit
    address = page.url
    context.close()
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == [address]
    assert errors == []
