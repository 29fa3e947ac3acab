"""Samples of ages and lengths in model files and data files, and bad ones."""

import re
from pathlib import Path

import pytest
from sampled import KEY, LENGTHS, YEARS, draw, error_matrix, fishery, readings, small

import fishlab as fl

pytestmark = pytest.mark.filterwarnings("error::fishlab.InputWarning")


def test_the_manual_runs():
    page = (Path(__file__).parents[2] / "docs/lengths-and-ages.md").read_text(encoding="utf-8")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert {"lengths", "keys"} <= set(fl.likelihood(names["drawn"]).terms.source)


def test_samples_survive_saving(tmp_path):
    errors = fl.fit_ageing_error(readings(1)).matrix
    key = {"fleet": "trawl", "years": [2005], "ageing_error": errors, "reader": "Cy"}
    model = fl.simulate_data(
        draw(fishery(2), 1), age_length_keys={"fine": key | {"class_width": 2.5}}
    )
    assert model.age_length_keys["fine"].ageing_error[8][7] == errors.loc["Cy", 8, 7]
    fl.save(model, tmp_path / "model.toml")
    assert fl.load(tmp_path / "model.toml") == model


def from_files(folder, tables, **files):
    fl.save(small(), folder / "model.toml")
    with (folder / "model.toml").open("a", encoding="utf-8") as file:
        file.write(tables)
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return fl.load(folder / "model.toml")


KEY_FILE = '[age_length_keys.x]\nindex = "survey"\nobserved = "key.csv"\nclass_width = 10\n'
LENGTH_FILE = '[length_compositions.x]\nfleet = "boats"\nobserved = "lengths.csv"\n'


@pytest.mark.parametrize(
    "text",
    [
        "year,length (mm),age,count\n2000,350,1,2\n2000,350,2,1\n2001,450,3,1\n",
        "Year;Length;1;2;3+\n2000;35;2;1;\n2001;45;0;;1\n",
        "year,TL,age\n2000,31,1\n2000,38.5,2\n2000,33,1\n2001,40,3\n",
        "year,lower,upper,age,n\n2000,30,40,1,2\n2000,30,40,2,1\n2001,40,50,3,1\n",
    ],
)
def test_the_layouts_of_a_key(tmp_path, text):
    key = from_files(tmp_path, KEY_FILE, key=text).age_length_keys["x"]
    assert key.observed == {2000: {35: {1: 2, 2: 1}}, 2001: {45: {3: 1}}}


def test_one_file_serves_several_samples(tmp_path):
    errors = fl.fit_ageing_error(readings(1)).matrix
    model = from_files(
        tmp_path,
        f'{LENGTH_FILE}sex = "male"\nstock = "b"\n'
        f'{KEY_FILE}reader = "Cy"\nageing_error = "errors.csv"\n',
        lengths="year,fleet,species,sex,length,n\n2000,boats,b,M,22.5,3\n2000,boats,b,M,27.5,4\n"
        "2000,boats,b,F,22.5,9\n2000,boats,a,M,22.5,9\n2001,other,b,M,22.5,9\n",
        key="year,reader,length,age,n\n2000,Ann,35,2,5\n2000,Cy,35,1,4\n",
        errors=errors.to_dataframe().to_csv(),
    )
    lengths, key = model.length_compositions["x"], model.age_length_keys["x"]
    assert (lengths.observed, lengths.class_width) == ({2000: {22.5: 3, 27.5: 4}}, 5)
    assert key.observed == {2000: {35: {1: 4}}}
    assert key.ageing_error[3][2] == pytest.approx(errors.loc["Cy", 3, 2].item())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("length,age,n\n35,1,2\n", "needs a year column"),
        ("year,length,age,n\n2000,35,1,2\n2000,35,2+,2\n", "plus group at 2"),
        ("year,length,age,n\n2000,35,1.5,2\n", "row 2.*not an age in whole years"),
        ("year,length,age,proportion\n2000,35,1,0.2\n", "not their shares"),
        ("year,length,age,n,sex\n2000,35,1,2,F\n", "which `sex`"),
        ("year,length,age,n,reader\n2000,35,1,2,A\n2000,35,1,2,B\n", "which `reader`"),
        ("year,length,age,n,survey\n2000,35,1,2,survey\n2000,35,2,2,survey.\n", "two ways"),
        ("year,length,age,n,survey\n2000,35,1,2,spring\n", "unknown survey 'survey'"),
    ],
)
def test_a_bad_key_file(tmp_path, text, message):
    with pytest.raises(fl.InputError, match=f"age_length_keys.x.observed: .*{message}"):
        from_files(tmp_path, KEY_FILE, key=text)


@pytest.mark.parametrize(
    "text",
    [
        "year,length,n\n2000,20-30,3\n2000,30-40,4\n2000,40+,{}\n",
        "year,lower,upper,n\n2000,20,30,3\n2000,30,40,4\n2000,40,,{}\n",
        "year,<20,20-30,30-40\n2000,{},3,4\n",
    ],
)
def test_an_open_length_class_is_refused_unless_it_is_empty(tmp_path, text):
    with pytest.raises(fl.InputError, match=r"lengths.csv: row \d.*is an open class"):
        from_files(tmp_path, LENGTH_FILE, lengths=text.format(5))
    with pytest.warns(fl.InputWarning, match="open end"):
        model = from_files(tmp_path, LENGTH_FILE, lengths=text.format(0))
    assert model.length_compositions["x"].observed == {2000: {25: 3, 35: 4}}


@pytest.mark.parametrize(
    ("table", "data"),
    [
        ("compositions", "ages = [1, 3]\nobserved.2000.1 = 5"),
        ("length_compositions", "observed.2000.35 = 5"),
        ("age_length_keys", "observed.2000.35.1 = 5"),
    ],
)
@pytest.mark.parametrize(
    ("names", "message"),
    [
        ('fleet = "boat"', "Did you mean 'boats'"),
        ('index = "servey"', "Did you mean 'survey'"),
        ('fleet = "boats"\nstock = "c"', "unknown stock 'c'"),
    ],
)
def test_an_unknown_name_is_refused_on_loading(tmp_path, table, data, names, message):
    with pytest.raises(fl.InputError, match=f"{table}.x: .*{message}"):
        from_files(tmp_path, f"[{table}.x]\n{names}\n{data}\n")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"index": "survey"}, "not both"),
        ({"ages": [0, 3]}, "between 1 and 3"),
        ({"weight": -1}, "weight: should be greater"),
        ({"observed": {2002: KEY[2000]}}, "not all in the history"),
        ({"observed": {2000: {30: {1: 0}}}}, "2000 has no fish"),
        ({"observed": {2000: {300: {1: 3}}}}, "100% of the fish lie outside.*same unit"),
        ({"observed": {2000: {30: {1: 3}, 34: {1: 3}}}}, "30 and 34 are not both midpoints"),
        ({"observed": {2000: {10 + 20 * i: {1: 3} for i in range(6)}}}, "20 apart"),
        ({"class_width": 0.001}, "2 to 1000 classes"),
        ({"ageing_error": {1: {1: 0.5}}}, "true age 1 add up to 0.5"),
        ({"ageing_error": error_matrix("Cy", 2)}, "no row for the true age 3.*oldest=3"),
    ],
)
def test_a_bad_sample(change, message):
    with pytest.raises(fl.InputError, match=f"age_length_keys.x.*{message}"):
        fl.likelihood(small(age_length_keys={"x": {"fleet": "boats", "observed": KEY} | change}))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "no data to replace"),
        ({"years": [1990]}, "history, 2000 to 2019"),
        ({"years": 2005}, "years: should be a.* list"),
        ({"years": YEARS, "seed": -1}, "seed"),
        ({"years": YEARS, "sample_size": 0}, "sample_size"),
        ({"years": YEARS, "indices": {"new": {}}}, "indices.new: give a `cv`"),
        ({"compositions": {"x": {"fleet": "trawl", "ages": [1, 5]}}}, "give the `years`"),
        ({"years": YEARS, "length_compositions": {"x": {"flet": "trawl"}}}, "mean 'fleet'"),
        ({"years": YEARS, "age_length_keys": {"x": {"fleet": "trawl", "sex": "male"}}}, "`male`"),
    ],
)
def test_bad_arguments_to_simulate_data(arguments, message):
    with pytest.raises(fl.InputError, match=message):
        fl.simulate_data(fishery(), **arguments)


def test_a_sample_needs_a_model_that_can_give_it():
    hake = fl.load("hake-2006")
    with pytest.raises(fl.InputError, match="no length classes"):
        fl.simulate_data(hake, years=[2000], length_compositions={"x": {"fleet": "inshore"}})
    ages = {"fleet": "inshore", "stock": "paradoxus", "ages": [1, 5]}
    with pytest.raises(fl.InputError, match="inshore takes none of these fish in 2000"):
        fl.simulate_data(hake, years=[2000], compositions={"x": ages})
    lengths = {"x": {"fleet": "boats", "stock": "b", "observed": LENGTHS}}
    model = small(length_compositions=lengths).replace({"fleets.boats.selectivity.0.stock": "a"})
    with pytest.raises(fl.InputError, match="boats takes none of these fish in 2000"):
        fl.likelihood(model)
