"""Scenario files: what they stand for, what is refused, and what counts as a change."""

import shutil
from pathlib import Path

import pytest
from batch_driver import write_notebook
from click.testing import CliRunner

import fishlab as fl
from fishlab.batch.plan import folder_name, plan
from fishlab.cli import main
from fishlab.course.copies import LESSONS
from fishlab.errors import InputError, InputWarning

STORED = Path(__file__).parents[1] / "stored"
START = "format: 1\nnotebook: mine.ipynb\n"
PARAMETERS = "size = 1\nlabel = ''\nsettings = {}\nmodel = ''\noutput_dir = None"


@pytest.fixture
def write(tmp_path):
    """Writes a scenario file, beside a notebook and a model."""
    write_notebook(tmp_path / "mine.ipynb", PARAMETERS, "print(size)")
    shutil.copy(STORED / "model-1.toml", tmp_path / "pond.toml")

    def write(text, encoding="utf-8"):
        (tmp_path / "study.yaml").write_bytes(text.encode(encoding))
        return tmp_path / "study.yaml"

    return write


def given(path):
    return {task.name: task.given for task in plan(path)[1]}


def fingerprints(path):
    return {task.name: task.fingerprint for task in plan(path)[1]}


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_a_file_of_format_1_still_opens():
    path, shared = STORED / "scenarios-1.yaml", {"model": "model-1.toml", "replicates": 30}
    expected = {
        "everything": shared,
        "2030": shared | {"strategies": ["status quo", "size limit"], "seed": 7},
    }
    for effort in (0.75, 0.5):
        strategies = {"today": {}, "proposal": {"min_size": 30, "effort": effort}}
        for label, count in {"few": 10, "many": 100}.items():
            name = f"cuts (effort={effort}, replicates={label})"
            expected[name] = shared | {"strategies": strategies, "replicates": count}
    assert list(given(path).items()) == list(expected.items())
    title, (first, *_) = plan(path)
    assert title == "Stored: every key"
    assert set(first.job.inputs) == {"model-1.toml", "results-1.nc"}


@pytest.mark.parametrize(("name", "count"), [("geelbek", 12), ("carpenter", 10), ("hake", 8)])
def test_the_examples_pass_the_check(name, count):
    assert len(given(LESSONS / "scenarios" / f"{name}.yaml")) == count


def test_a_grid_is_every_combination_over_the_defaults(write):
    text = """defaults: {size: 5, settings: {net: {mesh: 9, depth: 3}}}
scenarios:
  plain:
  grid:
    grid: {settings.net.mesh: [1, 2], label: [no, 010]}
  replaced: {parameters: {settings: {line: 1}}}"""
    grid = {
        f"grid (mesh={mesh}, label={label})": {
            "size": 5,
            "settings": {"net": {"mesh": mesh, "depth": 3}},
            "label": label,
        }
        for mesh in (1, 2)
        for label in ("no", "010")
    }
    assert given(write(START + text)) == grid | {
        "plain": {"size": 5, "settings": {"net": {"mesh": 9, "depth": 3}}},
        "replaced": {"size": 5, "settings": {"line": 1}},
    }


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_reads_the_same_however_it_was_saved(encoding, write, recwarn):
    text = (START + "scenarios:\n  Kaboué:  \n\n    parameters: {size: 2}").replace("\n", "\r\n")
    assert given(write(text, encoding)) == {"Kaboué": {"size": 2}}
    assert [w.category for w in recwarn].count(InputWarning) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "starts with `format: 1`"),
        ("scenarios: {a: {}}", "format version is missing"),
        ("format: 2\nnew key: 1", "has format 2, and this fishlab reads up to 1. Upgrade"),
        ("format: 1", "there are no scenarios"),
        ("format: 1\nscenarios: [a, b]", "scenarios: should be a mapping"),
        ("format: 1\nscenarios:\n\ta: {}", "line 3: this is not valid YAML"),
        ("format: 1\ntitle: !!python/name:len", "line 2: YAML tags are not allowed"),
        ("format: 1\ndefaults: &a {b: *a}", "an alias contains itself"),
        ("format: 1\ntitle: \u201cHake\u201d", "line 2: .* curly quotes"),
    ],
)
def test_a_file_that_is_not_a_scenario_file_is_refused(text, message, write):
    with pytest.raises(InputError, match=f"study.yaml: .*{message}"):
        plan(write(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: {}\n  a: {}", "line 5: the key 'a' is repeated"),
        ("a: {grid: {size: [1, 1]}}", r"two scenarios are called 'a \(size=1\)'"),
        ("a: {grid: {size: 1}}", "size: should be a list"),
        ("a: {grid: {size: []}}", "size: should be a list"),
        ("a: {grid: {size: [1]}, parameters: {size: 2}}", "under both"),
        (f"a: {{grid: {{size: &many {list(range(101))}, label: *many}}}}", "at most 10,000"),
        ("a: {parameters: {size: [1, 2]}}", "put it under `grid:`"),
        ("a: {parameters: {size: '0,5'}}", "with a point for decimals"),
        ("a: {parameters: {size: }}", "'size' has no value"),
        ("a: {parameters: {settings: {net: {}}, settings.nett.mesh: 1}}", "Did you mean 'net'"),
        ("a: {parameters: {output_dir: here}}", "is set by the batch"),
        ("a: {seed: 2}", "Put it under `parameters:`"),
        ("a: {files: lost.csv}", "files: lost.csv: cannot read"),
        ("a: {notebook: lost/mine.ipynb}", "there is no notebook at"),
        ('"a\\nb": {}', "cannot name a scenario"),
    ],
    ids=lambda text: text[:40],
)
def test_a_faulty_scenario_is_refused(text, message, write):
    with pytest.raises(InputError, match=message):
        plan(write(f"{START}scenarios:\n  {text}"))


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("natural_mortality: {distribution: lognorm, s: 0.1, scale: 0.38}", None),
        ("natural_mortality: [0.3, 0.35, 0.4]", None),
        ("natural_mortality: [0.3, 0.35]", "3 replicates"),
        ("natural_mortality: [0.3, -0.35, 0.4]", "replicate 1"),
        ("natural_mortalty: [0.3, 0.35, 0.4]", "Did you mean 'natural_mortality'"),
        ("natural_mortality: {distribution: lognrom, s: 0.1}", "Did you mean 'lognorm'"),
    ],
)
def test_what_varies_is_checked_before_anything_runs(vary, message, write):
    parameters = f"{{replicates: 3, vary: {{stocks.geelbek.{vary}}}}}"
    path = write(f"format: 1\nscenarios:\n  a: {{parameters: {parameters}}}")
    if message is None:
        assert list(given(path)["a"]["vary"]) == ["stocks.geelbek.natural_mortality"]
    else:
        with pytest.raises(InputError, match=message):
            plan(path)


def test_every_fault_is_listed_before_anything_starts(write, tmp_path):
    text = """format: 1
titel: Ponds
defaults: {model: pond.toml, sead: 1}
scenarios:
  sound: {parameters: {strategies: [status quo]}}
  two faults: {parameters: {replicats: 5, strategies: [size limt]}}
  none: {parameters: {replicates: 0}}
  vast: {parameters: {replicates: 1e10}}
  stock: {parameters: {model: geelbeck}}
  lost: {parameters: {model: lost.toml}}
  rule: {parameters: {strategies: {mine: {rule: SlopRule}}}}
  grid: {grid: {strategies.cut.effort: [1, -1], seed: [1, 2, 3]}}"""
    result = CliRunner().invoke(main, ["batch", str(write(text)), "-o", str(tmp_path / "out")])
    assert result.exit_code == 1
    expected = [
        ("titel", "Did you mean 'title'?"),
        ("'two faults'", "Did you mean 'replicates'?"),
        ("'two faults'", "Did you mean 'size limit'?"),
        ("'none'", "replicates"),
        ("'vast'", "Use fewer replicates"),
        ("'stock'", "Did you mean 'geelbek'?"),
        ("'lost'", "cannot read"),
        ("'rule'", "Did you mean 'SlopeRule'?"),
        ("'grid (effort=-1, seed=1)' and 2 more", "effort"),
        ("defaults", "Did you mean 'seed'?"),
    ]
    for line, (place, cause) in zip(result.stderr.splitlines(), expected, strict=True):
        assert place in line and cause in line.split(place, 1)[1]
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("name", "old", "new", "changed"),
    [
        ("study.yaml", "size: 2", "size: 3", ["sized"]),
        ("study.yaml", "label: carp", "label: bream", ["sized", "modelled", "listed"]),
        ("study.yaml", "scenarios:", "title: New  # a note\nscenarios:\n  added:", []),
        ("mine.ipynb", "print(size)", "print(-size)", ["sized", "modelled", "listed"]),
        ("mine.ipynb", '"execution_count": null', '"execution_count": 4', []),
        ("pond.toml", "steepness = 0.75", "steepness = 0.7", ["modelled"]),
        ("data/prices.csv", "12", "13", ["listed"]),
    ],
)
def test_an_edit_changes_only_the_scenarios_that_depend_on_it(name, old, new, changed, write):
    text = """defaults: {label: carp}
scenarios:
  sized: {parameters: {size: 2}}
  modelled: {parameters: {model: pond.toml}}
  listed: {files: data}"""
    path = write(START + text)
    (path.parent / "data").mkdir()
    (path.parent / "data" / "prices.csv").write_text("12")
    before = fingerprints(path)
    edit(path.parent / name, old, new)
    after = fingerprints(path)
    assert [name for name in before if before[name] != after[name]] == changed


def test_a_model_travels_with_the_data_files_that_it_names(write, tmp_path):
    path = write(START + "scenarios: {a: {parameters: {model: pond.toml}}}")
    edit(tmp_path / "pond.toml", "rate = 0.35", 'catch = "landings.csv"')
    edit(tmp_path / "pond.toml", ', start = "fished"', "")
    landings = tmp_path / "landings.csv"
    landings.write_text("year,catch\n" + "".join(f"{year},33\n" for year in range(2015, 2025)))
    before = fingerprints(path)
    edit(landings, "2020,33", "2020,44")
    assert fingerprints(path) != before
    (tmp_path / "away").mkdir()
    (tmp_path / "away" / "pond.toml").write_bytes(plan(path)[1][0].job.inputs["pond.toml"])
    assert fl.load(tmp_path / "away" / "pond.toml") == fl.load(tmp_path / "pond.toml")


def test_names_that_look_alike_get_plain_folders_of_their_own():
    names = ["a b", "a-b", "A B", "..", ".", "/", "CON", "鱈", "鮭", "x" * 300, "x" * 301]
    folders = set(map(folder_name, names))
    assert len(folders) == len(names)
    assert set("".join(folders)) <= set("abcdefghijklmnopqrstuvwxyz0123456789-")
    assert max(map(len, folders)) < 64
