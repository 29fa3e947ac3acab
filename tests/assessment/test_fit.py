"""Fitting: the 2006 hake assessment, and a stock of the user's own."""

import numpy as np
import pandas as pd
import pytest
import scipy
from printed import agrees

import fishlab as fl

HAKE = fl.load("hake-2006")
STOCKS = ["paradoxus", "capensis"]
pytestmark = pytest.mark.filterwarnings("error::fishlab.InputWarning")


@pytest.fixture(scope="module")
def figures():
    """The rows of the acceptance table, from a fit that starts cold."""
    fitted = fl.fit(HAKE, progress=False)
    estimate, nll = fitted.estimates.estimate, fitted.terms.set_index("term").nll
    points, last = fl.reference_points(fitted.model), fitted.history.sel(year=2006)
    surveys = fitted.terms.query("source == 'survey'")
    return {
        "fit": fitted,
        **{name: [estimate[f"{name}_{s}"] for s in STOCKS] for name in ("k", "h", "m2", "m5")},
        "msy": points.msy.values,
        "b_msy/k": points.depletion_msy.values,
        "b": last.spawning_biomass.values,
        "b/k": last.depletion.values,
        "q west": fitted.catchability.loc["west_summer"].values,
        "q south": fitted.catchability.loc["south_autumn"].values,
        "icseaf": nll[["icseaf_west", "icseaf_south"]].values,
        "glm": nll[[f"glm, {stock}" for stock in STOCKS]].values,
        "surveys": [surveys.nll[surveys.term.str.endswith(stock)].sum() for stock in STOCKS],
    }


# An independent re-implementation's values for Rademeyer (2012), Tables 4.1, 4.2 and 4.4.
ACCEPTANCE = [
    ("k", [1139, 615]),
    ("h", [0.95, 0.95]),
    ("msy", [113.7, 71.3]),
    ("b", [90, 333]),
    ("b/k", [0.079, 0.541]),
    ("b_msy/k", [0.18, 0.18]),
    ("m2", [0.62, 1.0]),
    ("m5", [0.38, 0.41]),
    ("q west", [1.65, 0.45]),
    ("q south", [0.51, 0.73]),
    ("icseaf", [-28.9, -10.4]),
    ("glm", [-46.4, -44.4]),
    ("surveys", [-13.2, -16.6]),
]


def test_the_cold_fit_meets_the_acceptance_table(figures):
    for name, independent in ACCEPTANCE:
        ours = np.array(figures[name])
        assert agrees("hake-2006", name, ours), (name, ours)
        # The re-implementation's figures are rounded, the smallest of them to two decimals.
        close = 0.3 if ours[0] < 0 else np.maximum(0.01 * ours, 0.005)
        assert (abs(ours - independent) <= close).all(), (name, ours)

    fitted = figures["fit"]
    assert len(fitted.estimates) == 116 and fitted.converged and not fitted.unidentified
    assert fitted.nll == pytest.approx(-215.853, abs=0.01)
    assert fl.likelihood(fitted.model).nll == pytest.approx(fitted.nll)
    bound = fitted.estimates.query("at_bound")
    assert {"h_paradoxus", "h_capensis", "m2_capensis", "offshore_decline"} == set(bound.index)
    assert bound.se.isna().all() and (fitted.estimates.se.drop(bound.index) > 0).all()


def test_the_start_is_cold_and_a_fit_that_is_cut_short_says_so():
    with pytest.warns(fl.InputWarning) as warnings:
        start = fl.fit(HAKE, max_steps=0, progress=False)
    assert "has not converged" in str(warnings[0].message)
    assert not start.converged and start.nll > 0 and "converged: no" in repr(start)
    # At 1400, paradoxus cannot supply its catches, so the search first makes it larger.
    names = ["k_paradoxus", "h_capensis", "z_capensis.1990", "late_a50"]
    np.testing.assert_allclose(start.estimates.estimate[names], [1.5 * 1400, 0.9, 0, 2.8])


def test_the_terms_at_the_independent_optimum():
    nll = fl.likelihood(HAKE).terms.set_index("term").nll
    ages = ["offshore_ages", "west_summer_ages_paradoxus", "south_autumn_ages_paradoxus"]
    np.testing.assert_allclose(nll[ages], [-56.7, -21.2, 15.2], atol=0.06)
    assert nll.sum() == pytest.approx(-215.853, abs=0.01)
    lighter = fl.likelihood(HAKE, {"ages": 0, "offshore_ages": 0.5})
    dropped = nll.filter(like="_ages").sum() - 0.5 * nll.offshore_ages
    assert lighter.nll == pytest.approx(nll.sum() - dropped)


OWN = """
format = 1
units = { length = "cm" }
years = { first = 1990, managed_from = 2020, last = 2030 }
ages = { first = 1, last = 12 }
catch_equation = "pope"
fleets.boats = { catch = "catch.csv", selectivity = { a50 = 3 } }
indices.cpue = { fleet = "boats", observed = "cpue.csv" }

[stocks.bream]
unfished_biomass = 300
natural_mortality = 0.3
growth = { linf = 50, k = 0.3 }
weight = { a = 0.01, b = 3, unit = "g" }
maturity = { a50 = 3 }
recruitment = { steepness = 0.7 }
"""
FREE = ["unfished_biomass", "steepness"]
YEARS = np.arange(1990, 2020)
HEAVY = np.interp(YEARS, [1990, 2000, 2008, 2012], [30, 130, 100, 40])
NOISE = np.exp(0.08 * np.random.default_rng(1).normal(size=30))


def exploitable(k, h, catches):
    """The mid-year biomass of that file's stock, worked out without the library."""
    age = np.arange(1, 13)
    start, middle = (
        1e-8 * (50 * (1 - np.exp(-0.3 * t))) ** 3 * (age >= 3) for t in (age, age + 0.5)
    )
    alive = np.exp(-0.3 * (age - 1))
    alive[-1] /= 1 - np.exp(-0.3)
    r0, biomass = k / (alive @ start), []
    n = r0 * alive
    for catch in catches:
        d, before = n @ start / k, n @ middle * np.exp(-0.15)
        biomass.append(before - catch / 2)
        left = n * np.exp(-0.3) * (1 - (age >= 3) * catch / before)
        n = np.array([r0 * 4 * h * d / (1 - h + (5 * h - 1) * d), *left[:-2], left[-2:].sum()])
    return np.array(biomass)


def own_stock(folder, catches):
    cpue = 0.01 * exploitable(1000, 0.7, catches) * NOISE
    pd.DataFrame({"year": YEARS, "catch": catches}).to_csv(folder / "catch.csv", index=False)
    pd.DataFrame({"year": YEARS, "cpue": cpue}).to_csv(folder / "cpue.csv", index=False)
    (folder / "bream.toml").write_text(OWN)
    return fl.load(folder / "bream.toml"), cpue


@pytest.mark.parametrize(("hessian", "close"), [("observed", 0.02), ("expected", 0.25)])
def test_a_users_stock_agrees_with_an_independent_fit(tmp_path, hessian, close):
    model, cpue = own_stock(tmp_path, HEAVY)  # its unfished biomass is too small for the catches
    fitted = fl.fit(model, FREE, hessian=hessian)

    def nll(x):
        return 30 * np.log(np.log(cpue / exploitable(1000 * x[0], x[1], HEAVY)).std()) + 15

    best = scipy.optimize.minimize(nll, [1, 0.7], method="Nelder-Mead", tol=1e-9)
    steps = 1e-5 * np.eye(2)
    bend = [
        [nll(best.x + a + b) - nll(best.x + a - b) - nll(best.x - a + b) + nll(best.x - a - b)]
        for a in steps
        for b in steps
    ]
    se = np.sqrt(np.diag(np.linalg.inv(np.reshape(bend, (2, 2)) / 4e-10))) * [1000, 1]
    assert fitted.converged and fitted.nll == pytest.approx(best.fun, abs=1e-3)
    assert (abs(fitted.estimates.estimate - best.x * [1000, 1]) < 0.05 * se).all()
    np.testing.assert_allclose(fitted.estimates.se, se, rtol=close)
    assert (abs(fitted.estimates.estimate - [1000, 0.7]) < 3 * se).all()
    assert fitted.catchability.loc["cpue", "bream"] == pytest.approx(0.01, rel=0.25)
    assert fl.simulate(fitted.model, fl.SlopeRule(), 3).depletion.min() > 0


def test_a_stock_that_fishing_never_moved_is_not_identified(tmp_path):
    model, _ = own_stock(tmp_path, np.full(30, 0.5))
    with pytest.warns(fl.InputWarning, match="cannot identify .*steepness"):
        fitted = fl.fit(model.replace({"stocks.bream.unfished_biomass": 1000}), FREE)
    assert "not identified" in repr(fitted)


def test_a_stock_held_too_small_for_its_catches_has_not_converged(tmp_path):
    with pytest.warns(fl.InputWarning, match="cannot supply its recorded catches"):
        assert not fl.fit(own_stock(tmp_path, HEAVY)[0], "steepness").converged


def test_many_fits_are_named_in_their_warnings(tmp_path):
    small = own_stock(tmp_path, HEAVY)[0]
    models = {"large": fl.set_parameters(small, {"unfished_biomass": 1000}), "small": small}
    with pytest.warns(fl.InputWarning, match="^small: the"):
        fits = fl.fit_all(models, "steepness")
    assert [fitted.converged for fitted in fits.values()] == [True, False]
    with pytest.raises(fl.InputError, match=r"^large: unknown parameter"):
        fl.fit_all(models, "stepness")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"free": "stepness"}, "Did you mean 'steepness'"),
        ({"free": []}, "at least one"),
        ({"free": "growth"}, "not a rate or a size"),
        ({"free": "fleets.handline.selectivity.0.a50"}, "is tied to"),
        ({"weights": {"cpeu": 0}}, "Did you mean 'cpue'"),
        ({"weights": {"cpue": -1}}, "weights: cpue"),
        ({"weights": {"cpue": 0, "survey": 0, "ages": 0}}, "no data to fit"),
        ({"start": "cold"}, "unknown start"),
        ({"model": "hake-2006"}, "expected a model"),
        ({"model": fl.load("geelbek")}, "no data to fit"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(fl.InputError, match=message):
        fl.fit(**{"model": HAKE} | arguments)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fit.free.k_capensis.key": "stocks.capenses.unfished_biomass"}, "mean 'capensis'"),
        ({"fit.tied": {"catch_timing": "abs(late_a50)"}}, "unknown parameter 'abs'"),
        ({"fit.tied": {"catch_timing": "late_a50 ** 2"}}, "only names, numbers"),
        ({"fit.free.k_capensis.bounds": [900, 800]}, r"\[lower, upper\]"),
    ],
)
def test_a_bad_plan_is_refused(change, message):
    with pytest.raises(fl.InputError, match=message):
        fl.likelihood(HAKE.replace(change))
