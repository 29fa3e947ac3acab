"""Performance statistics on runs small enough to read, and results on disk."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from fisheries import tiny

import fishlab as fl
from fishlab import statistics


@pytest.fixture
def runs():
    depletion = [[0.5, 0.1, 0.3, 0.5], [0.5, 0.1, 0.2, 0.3], [0.5, 0.1, 0.1, 0.1]]
    catch = [[9, 1, 2, 3], [9, 4, 4, 4], [9, 0, 0, 3]]
    dims = ("strategy", "replicate", "year")
    return xr.Dataset(
        {"depletion": (dims, [depletion]), "catch": (dims, [catch], {"units": "t"})},
        {"strategy": ["a"], "replicate": range(3), "year": range(2000, 2004)},
        {"managed_from": 2001, "target": 0.4, "limit": 0.25},
    )


@pytest.mark.parametrize(
    ("statistic", "expected", "years"),
    [
        (statistics.depletion(after=2), (0.2, 0.1, 0.3), (2002, 2002)),
        (statistics.depletion(), (0.3, 0.1, 0.5), (2003, 2003)),
        (statistics.chance_above(0.3), (2 / 3, np.nan, np.nan), (2003, 2003)),
        (statistics.recovery_year(0.25), (2003, 2002, np.inf), (2001, 2003)),
        (statistics.recovery_year(0.4), (np.inf, 2003, np.inf), (2001, 2003)),
        (statistics.mean_catch(), (2, 1, 4), (2001, 2003)),
        (statistics.mean_catch(years=2), (1.5, 0, 4), (2001, 2002)),
    ],
)
def test_statistics_by_hand(runs, statistic, expected, years):
    row = fl.performance(runs, statistic, interval=1).iloc[0]
    np.testing.assert_allclose([row.value, row.lower, row.upper], expected)
    assert (row.first_year, row.last_year) == years


def test_years_beyond_the_runs_are_refused(runs):
    with pytest.raises(fl.InputError, match=r"needs the years 2010 to 2010.*2000 to 2003"):
        fl.performance(runs, statistics.depletion(after=10))


def test_each_stock_gets_its_rows():
    fish = tiny().stocks["fish"]
    model = tiny({"fleets.boats.selectivity": {"stock": "a"}}, stocks={"a": fish, "b": fish})
    table = fl.performance(fl.simulate(model)).set_index(["statistic", "stock"]).value
    assert table["depletion at the end", "a"] == pytest.approx((400 + 160 + 64) / 700)
    assert table["depletion at the end", "b"] == pytest.approx(1)


def test_results_come_back_whole(tmp_path):
    names = {"=1+1 <b>é</b>": fl.Regulation(), "none": fl.Regulation(effort=0)}
    runs = fl.simulate(fl.load("geelbek"), names, 3, seed=2**40, numbers=True)
    fl.save_results(runs, tmp_path / "new" / "runs.nc")
    back = fl.load_results(tmp_path / "new" / "runs.nc")
    xr.testing.assert_identical(back.drop_attrs(deep=False), runs.drop_attrs(deep=False))
    assert back.attrs.items() >= runs.attrs.items()
    pd.testing.assert_frame_equal(fl.performance(back), fl.performance(runs))


def test_results_of_format_1_still_open():
    runs = fl.load_results(Path(__file__).parents[1] / "stored" / "results-1.nc")
    row = fl.performance(runs, statistics.depletion()).iloc[0]
    assert row.value == pytest.approx((400 + 160 + 64) / 700)


def test_unreadable_results_are_refused(tmp_path, runs):
    path = tmp_path / "runs.nc"
    with pytest.raises(fl.InputError, match="no such file"):
        fl.load_results(path)
    runs.assign_attrs(fishlab_format=99).to_netcdf(path, engine="h5netcdf")
    with pytest.raises(fl.InputError, match=r"format 99.*Upgrade"):
        fl.load_results(path)
    path.write_text("year,catch")
    with pytest.raises(fl.InputError, match="not a netCDF"):
        fl.load_results(path)
