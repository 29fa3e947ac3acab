"""The 24 hake models of 2006, the refitted robustness tests, and their stored fits."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from printed import agrees

import fishlab as fl
from fishlab.cases import reference_sets
from fishlab.cli import main

TESTS = ["no taper", "past fall in capacity", "discards", "Ricker", "noisier recruitment"]
TOTALS = pd.read_csv(fl.data_file("hake/offshore_by_coast.csv"), index_col="year")


@pytest.fixture(scope="module")
def models():
    return fl.reference_set("hake-2006")


@pytest.mark.parametrize(
    ("table", "midpoint", "final"),
    [
        (2006, 1950, {"west": 0.24149, "south": 0.60096}),
        (2016, 1958, {"west": 0.20588, "south": 0.49923}),
    ],
)
def test_the_split_gives_both_published_catch_tables(table, midpoint, final):
    rows = pd.read_csv(fl.data_file(f"hake/catch_{table}.csv"))
    rows = rows[rows.fleet.str.startswith("offshore") & (rows.species == "capensis")]
    published = rows.groupby("year").catch_kt.sum().loc[:1977]
    np.testing.assert_allclose(fl.species_split(TOTALS, midpoint, final), published, atol=0.002)


def test_the_medians_agree_with_the_published_set(models):
    assert len(models) == 24
    runs = fl.simulate(models, fl.ZeroCatch(), replicates=1, since=2006).sel(year=2006).squeeze()
    k = np.median([[s.unfished_biomass for s in m.stocks.values()] for m in models.values()], 0)
    msy, depletion = runs.msy.median("replicate"), runs.depletion.median("replicate")
    for key, ours in {"k": k, "msy": msy, "b/k": depletion}.items():
        assert agrees("reference set", key, ours), key
    # An independent re-implementation.
    np.testing.assert_allclose([k, msy], [[1450, 721], [113.4, 61.5]], rtol=0.01)
    np.testing.assert_allclose(depletion, [0.106, 0.457], rtol=0.01)
    ends = runs.depletion.quantile([0, 1], "replicate")
    np.testing.assert_allclose(ends, [[0.07, 0.20], [0.16, 0.56]], atol=0.006)


def test_each_factor_is_applied(models):
    assert fl.likelihood(models["M2-C1-H1"]).nll == pytest.approx(-215.853, abs=0.01)
    model, base = models["M1-C2-H4"], fl.load("hake-2006")
    assert [stock.recruitment.steepness for stock in model.stocks.values()] == [0.8, 0.7]
    for stock in model.stocks.values():
        assert stock.natural_mortality[2] <= 0.5 and stock.natural_mortality[5] <= 0.3
    ours, theirs = (pd.DataFrame(dict(m.fleets["offshore"].catch)) for m in (model, base))
    np.testing.assert_allclose(ours.sum(axis=1), theirs.sum(axis=1), atol=0.003)
    assert ours.capensis[1940] == pytest.approx(TOTALS.west[1940] * (1 + 0.24149) / 2)


@pytest.mark.filterwarnings("ignore::fishlab.InputWarning")
@pytest.mark.parametrize("test", [None, *TESTS])
def test_each_stored_fit_is_an_optimum_today(test):
    """If this fails, run the `fishlab refit` command in docs/fitting.md."""
    for name, model in fl.reference_set("hake-2006", test).items():
        fitted = fl.fit(model, start="model", max_steps=0)
        if not fitted.converged:  # a kink shows only when the search stalls at it
            fitted = fl.fit(model, start="model", max_steps=10)
        assert fitted.converged and fitted.nll > fl.likelihood(model).nll - 0.01, name


def test_a_fit_just_off_its_optimum_is_caught(models):
    model = models["M2-C1-H4"]
    off = fl.set_parameters(model, {"k_capensis": 1.01 * model.stocks["capensis"].unfished_biomass})
    assert 0.01 < fl.likelihood(off).nll - fl.likelihood(model).nll < 0.5
    with pytest.warns(fl.InputWarning) as warned:
        assert not fl.fit(off, start="model", max_steps=0).converged
    assert "might yet fall" in str(warned[0].message)


def test_the_ricker_curves_peak_at_45_percent():
    depletion = np.linspace(0, 1, 1001)
    for stock in fl.reference_set(test="Ricker")["M1-C1-H4"].stocks.values():
        assert stock.recruitment.relative(depletion).argmax() == 450


def test_the_command_writes_what_is_stored(tmp_path, monkeypatch):
    """On a design cut down to one model with one free parameter."""
    baseline = fl.load("hake-2006")
    design = {"factors": {"only": {"A": {}}}, "tests": {"B": {}}, "tested": ["A"]}
    design["set"] = {"fit": {"free": {"k": baseline.fit.free["k_capensis"].to_dict()}}}
    design["set"]["stocks.capensis.unfished_biomass"] = 900
    monkeypatch.setattr(reference_sets, "_design", lambda name: design)
    result = CliRunner().invoke(main, ["refit", "hake-2006", "-j", "1", "-o", tmp_path / "a.csv"])
    assert result.exit_code == 0, result.output
    table = pd.read_csv(tmp_path / "a.csv", index_col="key")
    assert list(table) == ["A", "B: A"]
    np.testing.assert_allclose(table.loc["stocks.capensis.unfished_biomass"], 614.89, rtol=1e-3)


def test_unknown_names_are_refused():
    with pytest.raises(fl.InputError, match="Did you mean 'hake-2006'"):
        fl.reference_set("hake")
    with pytest.raises(fl.InputError, match="Did you mean 'Ricker'"):
        fl.reference_set(test="ricker")
    with pytest.raises(fl.InputError, match="unknown area 'south'"):
        fl.species_split(TOTALS, 1950, {"west": 0.2})
