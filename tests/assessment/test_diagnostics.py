"""Refits and their plots, against a three-age stock that is worked and fitted here with scipy."""

import holoviews as hv
import numpy as np
import pytest
import scipy
from fisheries import tiny
from numpy.testing import assert_allclose
from pytest import approx

import fishlab as fl

YEARS = np.arange(2000, 2016)
CATCH = np.interp(YEARS, [2000, 2006, 2010, 2015], [20, 190, 60, 150])
NOISE = np.exp(np.random.default_rng(3).normal(0, 0.1, len(YEARS)))
M = np.log(2)


def biomass(k, m=M, catch=CATCH):
    """At the start of each year, with constant recruits and the catch taken at mid-year."""
    shape = np.exp(-m * np.arange(3))
    ages, rows = k * shape / shape.sum(), []
    for taken in catch:
        rows.append(ages.sum())
        left = np.exp(-m) * (1 - taken / (ages.sum() * np.exp(-m / 2)))
        ages = np.array([ages[0], *ages[:2] * left])
    return np.array(rows)


def nll(index, k, m=M):
    e = np.log(index / biomass(k, m)[: len(index)])
    return len(e) * (np.log(e.std()) + 0.5)


def best(index, m=M):
    return scipy.optimize.minimize_scalar(lambda k: nll(index, k, m), bounds=(450, 5000))


def fishery(**indices):
    def by_year(values):
        return dict(zip(YEARS.tolist(), values.tolist(), strict=True))

    return tiny(
        years={"first": 2000, "managed_from": 2016, "last": 2020},
        fleets={"boats": {"catch": by_year(CATCH)}},
        indices={
            name: {
                "observed": by_year(values),
                "timing": 0,
                "fleet": "boats" if name == "rate" else None,
            }
            for name, values in indices.items()
        },
    )


INDEX = biomass(700) * NOISE
CREEPING = INDEX * 1.02 ** (YEARS - 2000)


def sizes(result):
    return [fit.model.stocks["fish"].unfished_biomass for fit in result.fits.values()]


def test_a_profile_refits_the_other_parameters():
    values = [0.9, 0.5, 0.7]
    result = fl.profile(fishery(trawl=INDEX), "natural_mortality", values)
    assert result.table.index.tolist() == sorted(values) and result.converged.all()
    assert_allclose(result.table.nll, [best(INDEX, m).fun for m in sorted(values)], atol=1e-3)
    assert_allclose(sizes(result), [best(INDEX, m).x for m in sorted(values)], rtol=0.01)


def test_a_profile_splits_by_source_and_marks_a_stock_too_small_for_its_catches():
    model = fishery(trawl=INDEX, rate=CREEPING)
    with pytest.warns(fl.InputWarning, match="not converged for unfished_biomass 150"):
        result = fl.profile(model, "unfished_biomass", [150, 600, 900])
    assert result.history.converged.values.tolist() == [False, True, True]
    expected = [[nll(INDEX, k), nll(CREEPING, k)] for k in (600, 900)]
    assert_allclose(result.sources[["survey", "cpue"]].iloc[1:], expected)
    plot = fl.plots.profile(result)
    total = np.sum(expected, axis=1)
    assert_allclose(plot.Contours.I.data[-1]["y"], [np.nan, *(total - total.min())])
    assert plot.Scatter.I["x"].tolist() == [150]
    assert "150.0 (not converged)" in fl.plots.refits(result).Contours.I["name"]


def test_a_profile_holds_one_entry_of_a_free_table():
    recruitment = {"steepness": 1, "residual_sd": 0.3, "residuals": {2005: 0, 2006: 0}}
    model = fishery(trawl=INDEX).replace({"stocks.fish.recruitment": recruitment})
    result = fl.profile(model, "stocks.fish.recruitment.residuals.2005", [0.8], free="residuals")
    after = result.fits[0.8].model.stocks["fish"].recruitment.residuals
    assert after[2005] == 0.8 and after[2006] < 0  # a weak year class makes up for the strong one


def test_each_source_alone_gives_its_own_answer():
    result = fl.fit_by_source(fishery(trawl=biomass(600) * NOISE, rate=biomass(900) * NOISE))
    assert list(result.fits) == ["all", "survey", "cpue"]
    both, *alone = sizes(result)
    assert_allclose(alone, [best(biomass(k) * NOISE).x for k in (600, 900)], rtol=0.01)
    assert alone[0] < both < alone[1]


def test_the_right_drift_undoes_a_creep_in_the_catch_rate_only():
    result = fl.fit_with_drift(fishery(rate=CREEPING), [0, 0.02])
    assert_allclose(sizes(result), [best(CREEPING).x, best(INDEX).x], rtol=0.01)
    model = fishery(rate=CREEPING, trawl=INDEX)
    assert (
        fl.fit_with_drift(model, [0.02]).fits[0.02].model.indices["trawl"] == model.indices["trawl"]
    )


def test_a_retrospective_and_mohns_rho():
    result = fl.retrospective(fishery(trawl=CREEPING), peels=3)
    paths = [biomass(best(CREEPING[: 16 - peel]).x) for peel in range(4)]
    rho = np.mean([paths[peel][-1 - peel] / paths[0][-1 - peel] - 1 for peel in (1, 2, 3)])
    assert abs(rho) > 0.02 and float(result.mohns_rho()) == approx(rho, abs=0.005)
    shortest = result.history.spawning_biomass.sel(case=2012)
    assert_allclose(shortest, [*paths[3][:13], np.nan, np.nan, np.nan], rtol=0.01)
    assert fl.plots.refits(result).Scatter.I["x"].tolist() == [2015, 2014, 2013, 2012]


def test_a_shortened_fit_knows_nothing_of_later_years():
    hake = fl.load("hake-2006")
    later = {"fleets.offshore.catch.capensis.2003": 5, "indices.glm.observed.capensis.2003": 9}
    later["stocks.capensis.recruitment.residuals.2003"] = 1
    one, other = (
        fl.retrospective(m, 7, "k_capensis").fits[1999] for m in (hake, hake.replace(later))
    )
    assert one.nll == approx(other.nll, abs=1e-6)
    assert one.fits.query("source != 'recruitment'").year.max() == 1999
    assert one.model.stocks["capensis"].recruitment.residual_sd == {1994: 0.25, 1999: 0.1}


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda m: fl.profile(m, "steepnes", [0.5]), "Did you mean 'steepness'"),
        (lambda m: fl.profile(m, "growth", [0.5]), "not one number"),
        (lambda m: fl.profile(m, "steepness", [0.5, 2]), "at most 1"),
        (lambda m: fl.profile(m, "steepness", []), "at least one"),
        (lambda m: fl.fit_by_source(m, sources="ages"), "unknown source 'ages'"),
        (lambda m: fl.fit_with_drift(m, [0.02]), "no observed catch rate"),
        (lambda m: fl.fit_with_drift(m, [2], indices="trawl"), "less than 1"),
        (lambda m: fl.retrospective(m, 14), "peels: should be less than or equal to 13"),
        (lambda m: fl.retrospective("hake-2006"), "expected a model"),
        (lambda m: fl.fit_by_source(m).mohns_rho(), "belongs to"),
        (lambda m: fl.plots.profile(fl.fit_by_source(m)), "range of numbers"),
        (lambda m: fl.plots.index_fits(m), "expected the result of fl.fit"),
        (lambda m: fl.plots.residual_bubbles(fl.likelihood(m)), "no samples"),
    ],
)
def test_bad_input(ask, message):
    with pytest.raises(fl.InputError, match=message):
        ask(fishery(trawl=INDEX))


def test_the_plot_of_an_index():
    plot = fl.plots.index_fits(fl.likelihood(fishery(trawl=INDEX)))
    assert_allclose(plot.Scatter.I["y"], INDEX)
    assert_allclose(plot.Curve.I["y"], biomass(700) * scipy.stats.gmean(NOISE))


def test_the_plots_of_hake():
    hake = fl.load("hake-2006")
    result, simple = fl.likelihood(hake), fl.fit_production(hake, form="fox")
    plot = fl.plots.stock_recruitment(result, "capensis")
    curve, dots = plot.Curve.I, plot.Scatter.I
    z = hake.stocks["capensis"].recruitment.residuals[1990]
    on_curve = np.interp(dots["x"][5], curve["x"], curve["y"])
    assert dots["y"][5] / on_curve == approx(np.exp(z - 0.25**2 / 2), rel=1e-4)

    bubbles = fl.plots.residual_bubbles(result, "offshore_ages")
    rows = result.fits.query("term == 'offshore_ages'")
    assert ((bubbles["fill"] != "#FFFFFF") == (rows.observed > rows.expected)).all()
    assert np.mean((bubbles["size"] / 10) ** 4) == approx(1)  # area goes as a residual of SD 1

    both = fl.plots.production_fit(simple)
    assert both.Overlay.II.Curve.I["y"].max() == approx(simple.msy, rel=1e-4)
    assert len(fl.plots.index_fits(result, "glm")) == 2
    for each in (plot, bubbles, both, fl.plots.index_fits(simple, "glm")):
        hv.render(each)
