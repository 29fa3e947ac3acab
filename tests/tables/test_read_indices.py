"""The forms that a table of indices can take, and its faults."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fishlab as fl

nan = np.nan
LONG = "year,index,value\n2001,acoustic,1.5\n2003,acoustic,1200.25\n2001,cpue,4\n2002,cpue,5\n"
FORMS = {
    "long": LONG.encode(),
    "utf-16": LONG.upper().replace("ACOUSTIC", "acoustic").replace("CPUE", "cpue").encode("utf-16"),
    "wide": b"Year,acoustic,cpue\n2003,1200.25,NA\n2001,1.5,4\n2002,-,5\n",
    "years across": b"series,2001,2002,2003\nacoustic,1.5,,1200.25\ncpue,4,5,\n",
    "semicolons": b"Our surveys\n\nYear;acoustic;cpue\n2001;1,5;4\n\n2002;; 5 \n2003;1.200,25;\n",
    "named measure": LONG.replace("index,value", "Survey,Biomass (kt)").encode(),
    "index as measure": LONG.replace("index,value", "series,index").encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_array(form):
    indices = fl.read_indices(FORMS[form])
    assert indices.dims == ("index", "year")
    assert list(indices["index"]) == ["acoustic", "cpue"]
    assert list(indices.year) == [2001, 2002, 2003]
    assert_array_equal(indices, [[1.5, nan, 1200.25], [4, 5, nan]])
    assert not indices.new_gear.any() and "se" not in indices.coords


def test_a_workbook_reads_like_its_csv(tmp_path):
    path = fl.data_file("hake/omp2011_inputs.csv")
    pd.read_csv(path).to_excel(tmp_path / "indices.xlsx", index=False)
    indices = fl.read_indices(tmp_path / "indices.xlsx")
    assert indices.equals(fl.read_indices(path))
    assert indices.sizes == {"stock": 2, "index": 4, "year": 7} and indices.count() == 48


def test_species_gear_and_standard_errors():
    indices = fl.read_indices(
        b"year,species,survey,biomass_kt,se_kt,gear\n"
        b"2001,cod,spring,10,2,old\n2002,Cod,spring,12,3,New\n2002,ling,spring,7,,\n"
    )
    assert indices.dims == ("stock", "index", "year") and indices.units == "kt"
    assert_array_equal(indices[:, 0], [[10, 12], [nan, 7]])
    assert_array_equal(indices.se[:, 0], [[2, 3], [nan, nan]])
    assert_array_equal(indices.new_gear[:, 0], [[False, True], [False, False]])


@pytest.mark.parametrize("heading", ["index", "survey", "CPUE"])
def test_a_lone_index_goes_by_its_heading(heading):
    indices = fl.read_indices(f"year,{heading},cv\n2001,3,0.2\n2002,4,0.2\n".encode())
    assert_array_equal(indices.sel(index=heading), [3, 4])


def test_two_values_for_a_year_are_never_pooled():
    table = b"year,series,coast,cpue\n2001,glm,west,1\n2001,glm,south,2\n"
    with pytest.raises(fl.InputError, match=r"rows 2, 3 each give glm in 2001.*by="):
        fl.read_indices(table)
    indices = fl.read_indices(table, by=["series", "coast"])
    assert indices.sel(year=2001).to_series().to_dict() == {"glm_west": 1, "glm_south": 2}


def test_a_zero_is_kept_apart_from_a_gap():
    with pytest.warns(fl.InputWarning, match="zero for cpue in 2002"):
        indices = fl.read_indices(b"year,cpue\n2001,3\n2002,0\n2003,\n2004,2\n")
    assert_array_equal(indices, [[3, 0, nan, 2]])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (b"year,value\n2001,3\n2002,4\nTotal,7\n", "Left out row 4"),
        (b"year,value,gear\n2001,3,nansen\n2002,4,new\n", "'nansen' for old"),
        (b"year,a,b,gear\n2001,3,1,old\n2002,4,2,new\n", "every index in that row"),
    ],
)
def test_doubts_are_warned_of(table, message):
    with pytest.warns(fl.InputWarning, match=message):
        assert_array_equal(fl.read_indices(table)[0], [3, 4])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (b"year,cpue\n2001,3\n2002,-99\n", "row 3: cpue in 2002 is negative"),
        (b"year,cpue\n2001,3\n2002,2\n203,1\n", "row 4.*is not a year"),
        (b"year,cpue\n2001.5,3\n", "is not a year"),
        (b"year,value\n2001,3\n2002,lots\n", "row 3.*lots"),
        (b"year,a,b\n2001,3,1\n2002,4,lots\n", "row 3.*lots"),
        (b"year,value\n2001,NA\n", "every value is missing"),
        (b"year,series\n2001,glm\n", "holds the values"),
        (b"index,value\nglm,3\n", "no year column"),
        (b"year,a,b,se\n2001,1,2,3\n", "any of several indices"),
    ],
)
def test_faults_are_named(table, message):
    with pytest.raises(fl.InputError, match=message):
        fl.read_indices(table)


def test_a_misspelt_data_file_gets_a_suggestion():
    with pytest.raises(fl.InputError, match="Did you mean 'hake/omp2011_inputs"):
        fl.data_file("omp2011_inputs")


def test_names_that_differ_only_in_punctuation_are_warned_of():
    with pytest.warns(fl.InputWarning, match="'cod.' and 'cod' apart"):
        fl.read_indices(b"year,species,value\n2001,cod.,3\n2002,cod,4\n")
