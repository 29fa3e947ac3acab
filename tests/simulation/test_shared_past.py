"""Results whose past is put together only when it is read behave as plain arrays do."""

import pickle

import numpy as np
import pytest
import xarray as xr

import fishlab as fl
from fishlab import lazy


@pytest.fixture(params=["one model", "a set"])
def both(monkeypatch, request):
    """The same runs, with every array made at once and with none."""
    pair = []
    for small in (np.inf, 0):
        monkeypatch.setattr(lazy, "SMALL", small)
        model = fl.load("geelbek").replace({"years.random_from": 2000})
        if request.param == "a set":
            model = [model, model.replace({"stocks.geelbek.natural_mortality": 0.3})]
        pair.append(fl.simulate(model, ["status quo", "moratorium"], 5))
    return pair


@pytest.mark.parametrize(
    "where",
    [
        {},
        {"year": -1},
        {"year": 49, "strategy": 1, "replicate": -2, "period": 0, "region": 2},
        {"year": slice(45, 80, 7)},
        {"year": slice(None, None, -3), "replicate": [4, 0]},
        {"year": [99, 0, 50, 70], "strategy": [1]},
        {"year": slice(3, 3)},
        {"year": xr.DataArray([0, 100], dims="z"), "replicate": xr.DataArray([3, 1], dims="z")},
    ],
)
def test_any_selection(both, where):
    plain, unread = both
    xr.testing.assert_identical(unread.isel(where), plain.isel(where))


def test_they_can_be_changed_and_sent_elsewhere(both):
    plain, unread = both
    xr.testing.assert_identical(pickle.loads(pickle.dumps(unread)), plain)
    for runs in both:
        runs.catch[0, 0, 0] = -1
        runs.depletion.values[1, 2, 3] = -1
    xr.testing.assert_identical(unread, plain)
    assert (unread.catch[1] >= 0).all()
