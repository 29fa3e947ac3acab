"""Production models and the f0.n rule, against plain Python with scipy, and simulated stocks."""

import numpy as np
import pandas as pd
import pytest
import scipy
import xarray as xr
from numpy.testing import assert_allclose
from pytest import approx

import fishlab as fl
from fishlab.assessment.production_model import f0n

YEARS = np.arange(1980, 2020)
CATCH = pd.Series(np.interp(YEARS, [1980, 1990, 1996, 2002, 2019], [20, 150, 130, 45, 70]), YEARS)
TRUE = {"schaefer": (0.4, 1000), "fox": (0.25, 1000)}
FORMS = pytest.mark.parametrize("form", TRUE)


def grown(form, r, k, b):
    return r * b * (np.log(k / b) if form == "fox" else 1 - b / k)


def biomass(form, r, k, catch=CATCH, initial=1):
    b = [initial * k]
    for c in catch:
        b.append(max(b[-1] + grown(form, r, k, b[-1]) - c, 1e-6))
    return np.array(b)


def middle(*args, **kwargs):
    b = biomass(*args, **kwargs)
    return pd.Series((b[1:] + b[:-1]) / 2, YEARS)


def observed(form, seed, sd=(0.15, 0.25)):
    rng, mid = np.random.default_rng(seed), middle(form, *TRUE[form])
    noise = np.exp(rng.normal(0, sd, (len(YEARS), 2)))
    return pd.DataFrame({"cpue": 0.01 * mid * noise[:, 0], "survey": (mid * noise[:, 1])[10::2]})


def as_array(table):
    return xr.DataArray(table, dims=["year", "index"])


def by_scipy(form, table):
    """Every parameter is searched for, with none of them in closed form."""

    def nll(p):
        mid = middle(form, *np.exp(p[:2]))
        return -sum(
            scipy.stats.norm.logpdf(np.log(table[name] / mid).dropna(), q, np.exp(s)).sum()
            for name, q, s in zip(table, p[2:4], p[4:], strict=True)
        )

    found = scipy.optimize.minimize(
        nll,
        np.log([*TRUE[form], 0.01, 1, 0.2, 0.2]),
        method="SLSQP",
        tol=1e-10,
        bounds=[(-2, 0), (6.5, 8)] + [(-6, 1)] * 4,
    )
    return np.exp(found.x), found.fun - table.count().sum() * np.log(2 * np.pi) / 2


@FORMS
def test_the_fit_agrees_with_scipy(form):
    table = observed(form, 1)
    fit, (best, nll) = fl.fit_production(CATCH, table, form=form), by_scipy(form, table)
    assert fit.converged and not fit.unidentified
    assert_allclose([fit.r, fit.k, *fit.indices.q, *fit.indices.sd], best, rtol=1e-3)
    assert (fit.nll, fit.indices.nll.sum()) == (approx(nll, abs=1e-5), approx(nll, abs=1e-5))
    assert_allclose(fit.history.biomass, biomass(form, fit.r, fit.k))
    sizes = np.linspace(1, fit.k, 100_001)
    surplus = grown(form, fit.r, fit.k, sizes)
    assert_allclose([fit.msy, fit.b_msy], [surplus.max(), sizes[surplus.argmax()]], rtol=1e-4)
    assert fit.f_msy == approx(fit.msy / fit.b_msy)
    cpue = fit.fits[fit.fits.term == "cpue"]
    assert_allclose(cpue.expected, best[2] * middle(form, *best[:2]), rtol=1e-3)


@FORMS
def test_it_recovers_a_simulated_stock_and_its_standard_errors_are_the_scatter(form):
    fits = [fl.fit_production(CATCH, observed(form, seed), form=form) for seed in range(40)]
    r, k = TRUE[form]
    truth = {"r": r, "k": k, "depletion": biomass(form, r, k)[-1] / k}
    for name, value in (truth | {"msy": r * k / (np.e if form == "fox" else 4)}).items():
        estimate, se = np.array([fit.estimates.loc[name] for fit in fits]).T
        assert abs(estimate.mean() - value) < 3 * estimate.std() / 40**0.5
        assert se.mean() == approx(estimate.std(), rel=0.35)  # 3 SE of an SD from 40 values


def test_a_stock_that_starts_depleted():
    index = middle("schaefer", 0.5, 1200, initial=0.6)
    fit = fl.fit_production(CATCH.to_dict(), index.to_dict(), initial=0.6)
    assert_allclose([fit.r, fit.k], [0.5, 1200], rtol=1e-4)


@pytest.mark.parametrize("slope", [0, 0.02])
def test_an_index_that_ignores_the_catches_identifies_nothing(slope):
    catch, index = pd.Series(YEARS - 1970, YEARS), pd.Series(np.exp(slope * (YEARS - 1980)), YEARS)
    with pytest.warns(fl.InputWarning, match="cannot identify.*k"):
        assert "not identified" in repr(fl.fit_production(catch, index))
    with pytest.raises(fl.InputError, match="cannot tell the stock's size"):
        fl.ProductionRule().advise(as_array(index.to_frame("cpue")), 2020, 50, catch=catch)


def test_a_model_gives_its_own_data():
    catch = pd.read_csv(fl.data_file("hake/catch_2006.csv"))
    catch = catch[catch.species == "paradoxus"].groupby("year").sum(numeric_only=True).iloc[:, 0]
    hake = fl.load("hake-2006")
    survey = hake.indices["west_summer"]
    ratio = survey.gear_ratio["paradoxus"]
    index = {
        y: v / ratio ** (y in survey.new_gear) for y, v in survey.observed["paradoxus"].items()
    }
    indices = {"glm": hake.indices["glm"].observed["paradoxus"], "west_summer": index}
    own = fl.fit_production(hake, stock="paradoxus", use=list(indices))
    assert_allclose(own.estimates, fl.fit_production(catch, indices).estimates, rtol=1e-3)
    assert "icseaf_west" in fl.fit_production(hake).indices.index


@pytest.mark.parametrize(
    ("catch", "index", "options", "message"),
    [
        (CATCH.drop(1990), CATCH, {}, "1990 is missing"),
        (-CATCH, CATCH, {}, "1980 is missing or negative"),
        (CATCH * 0, CATCH, {}, "every catch is 0"),
        (CATCH[5:], CATCH, {}, "1980 is outside the years"),
        (CATCH, CATCH * 0, {}, "no logarithm"),
        (CATCH, CATCH[:2], {}, "at least 3 years"),
        (CATCH, None, {}, "expected a dict of year"),
        ([1, 2, 3], CATCH, {}, "catch: expected"),
        (CATCH, CATCH, {"form": "Fox"}, "Did you mean 'fox'"),
        (CATCH, CATCH, {"use": "cpue"}, "unknown index"),
        (CATCH, CATCH, {"stock": "cod"}, "do not name any stocks"),
        (CATCH, CATCH, {"initial": 2}, "initial"),
    ],
)
def test_bad_input(catch, index, options, message):
    with pytest.raises(fl.InputError, match=message):
        fl.fit_production(catch, index, **options)


@FORMS
def test_f0n_is_where_the_slope_of_equilibrium_catch_has_fallen_to_n(form):
    def catch(f):
        return f * scipy.optimize.brentq(
            lambda b: grown(form, 1, 1, b) - f * b, 1e-6, 1, xtol=1e-15
        )

    for n in (0, 0.075, 0.3):
        f = f0n(form, n)
        assert (catch(f + 1e-5) - catch(f - 1e-5)) / 2e-5 == approx(n, abs=1e-6)


@FORMS
def test_advice_is_f0n_of_the_predicted_mid_year_biomass(form):
    exact = as_array(middle(form, *TRUE[form]).to_frame("survey"))
    rule = fl.ProductionRule(form=form, n=0.2)
    # The last catch is not known yet, so the last TAC stands for it.
    advice = rule.advise(exact, 2020, last_tac=CATCH[2019], catch=CATCH[:-1])
    b, rate = biomass(form, *TRUE[form])[-1], TRUE[form][0] * f0n(form, 0.2)
    after = b + grown(form, *TRUE[form], b) - advice.tac
    assert advice.tac == approx(rate * (b + after) / 2, rel=2e-3)
    assert "Unfished biomass, K" in repr(advice)
    assert fl.Limited(rule).advise(exact, 2020, 50, catch=CATCH).tac == approx(55)
    with pytest.raises(fl.InputError, match="needs the catch of every year"):
        rule.advise(exact, 2020, 50)
    with pytest.raises(fl.InputError, match="begins in 1985"):
        rule.advise(exact, 2020, 50, catch=CATCH[5:])


def test_a_simulation_gives_the_advice_that_its_data_would():
    hake = fl.load("hake-2006").replace({"strategies.f": {"rule": "ProductionRule", "form": "fox"}})
    runs = fl.simulate(hake, ["f"], replicates=3).isel(strategy=0)
    assert_allclose(fl.simulate(hake, ["f"], replicates=1).tac[0, 0], runs.tac[0])
    for year, replicate in [(2007, 1), (2012, 0), (2020, 2)]:
        run = runs.isel(replicate=replicate)
        catch = run.catch.sum("fleet").sel(year=slice(year - 2))
        last = float(run.tac.sel(year=year - 1))
        advice = hake.strategies["f"].advise(run.indices, year, last, lags={"glm": 2}, catch=catch)
        assert float(run.tac.sel(year=year)) == approx(advice.tac, rel=5e-3)


def test_following_one_stock_scales_its_catch_up_to_a_tac():
    exact = as_array(middle("schaefer", 0.4, 1000).to_frame("survey"))
    scale = xr.DataArray([1, 3], {"stock": ["small", "large"]})
    catch = xr.DataArray(CATCH, dims="year") * scale
    both, small = (
        fl.ProductionRule(stock=stock).advise(exact * scale, 2020, 280, catch=catch)
        for stock in (None, "small")
    )
    assert_allclose(both.k, [1000, 3000], rtol=2e-3)
    assert small.tac == approx(4 * float(both.catch[0]))


def test_tuning_n_reaches_a_goal():
    hake, goal = fl.load("hake-2006"), fl.statistics.depletion()

    def rule(n):
        return fl.Limited(fl.ProductionRule(form="fox")).replace(n=n)

    tuned = fl.tune(
        hake, rule, goal, 0.2, (0, 0.9), stock="paradoxus", replicates=5, tolerance=0.003
    )
    assert tuned.achieved == approx(0.2, abs=0.01)
