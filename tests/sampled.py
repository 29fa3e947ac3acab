"""Made-up fisheries with simulated samples, whose true parameters are known."""

import numpy as np
import pandas as pd
import scipy

import fishlab as fl
from fishlab.assessment.free_parameters import get

YEARS = range(2000, 2020)
CATCH = np.interp(YEARS, [2000, 2010, 2013, 2019], [60, 330, 140, 120]).round().tolist()
BIAS = {"Ann": (0, 0), "Ben": (0.3, 0), "Cy": (0, -0.15)}  # at age 0, and the gain for each year
SD = {"Ann": (0.25, 0.06), "Ben": (0.3, 0.1), "Cy": (0.4, 0.03)}


def fishery(sexes=1):
    """Twenty years of catches, which take the stock well down and then let it recover."""
    stock = {
        "unfished_biomass": 2000 if sexes == 1 else 1300,
        "natural_mortality": 0.3,
        "growth": {"linf": 70, "k": 0.25, "t0": -0.5},
        "length_sd": 4,
        "weight": {"a": 0.01},
        "maturity": {"l50": 38},
        "recruitment": {"steepness": 0.75},
    }
    if sexes == 2:
        stock["male"] = {"growth": {"linf": 58, "k": 0.3, "t0": -0.5}, "natural_mortality": 0.4}
    return fl.Model(
        name="sampled",
        catch_equation="pope" if sexes == 2 else "baranov",
        units={"length": "cm"},
        years={"first": 2000, "managed_from": 2020, "last": 2025},
        ages={"first": 1, "last": 10},
        lengths={"first": 11, "last": 81, "width": 2},
        stocks={"fish": stock},
        fleets={
            "trawl": {
                "catch": dict(zip(YEARS, CATCH, strict=True)),
                "selectivity": {"l50": 35, "width": 3},
            }
        },
        indices={"survey": {"cv": 0.15, "timing": 0.25, "selectivity": {"l50": 25, "width": 3}}},
    )


def error_matrix(reader, oldest=10):
    """P(age read), by true age and then by age read."""
    rows = {}
    for age in range(oldest + 1):
        mean, sd = age + np.polyval(BIAS[reader][::-1], age), np.polyval(SD[reader][::-1], age)
        below = scipy.stats.norm.cdf([-np.inf, *np.arange(oldest) + 0.5, np.inf], mean, sd)
        rows[age] = dict(enumerate(np.diff(below).tolist()))
    return rows


def readings(seed, fish=600):
    """Three readers' ages for fish of 1 to 15 years."""
    rng = np.random.default_rng(seed)
    age = np.minimum(rng.geometric(0.25, fish), 15)
    drawn = {
        name: rng.normal(age + np.polyval(BIAS[name][::-1], age), np.polyval(SD[name][::-1], age))
        for name in BIAS
    }
    return pd.DataFrame(drawn).round().clip(0).astype(int)


def draw(model, seed, ages=True, **weight):
    """A survey, 200 ages and 500 lengths of the catch a year, and Cy's keys in alternate years."""
    sexes = {sex: {"sex": sex} if len(model.sexes) > 1 else {} for sex in model.sexes}
    key = {"index": "survey", "years": YEARS[::2], "ageing_error": error_matrix("Cy")} | weight
    return fl.simulate_data(
        model,
        seed=seed,
        years=YEARS,
        compositions={"catch ages": {"fleet": "trawl", "ages": [2, 8]}} if ages else {},
        length_compositions={"catch lengths": {"fleet": "trawl", "sample_size": 500} | weight}
        | {
            f"{name} lengths": {"index": "survey", "sample_size": 500} | sex | weight
            for name, sex in sexes.items()
        },
        age_length_keys={f"{name} key": key | sex for name, sex in sexes.items()},
    )


def wrong_start(model):
    """The keys of the free parameters, and values for them that are 10% to 50% out."""
    start = {
        "stocks.fish.unfished_biomass": 1.5 * model.stocks["fish"].unfished_biomass,
        "stocks.fish.natural_mortality": 0.2,
        "stocks.fish.growth.linf": 78.0,
        "stocks.fish.growth.k": 0.18,
        "stocks.fish.length_sd": 6.0,
        "fleets.trawl.selectivity.0.l50": 28.0,
        "indices.survey.selectivity.0.l50": 31.0,
    }
    males = {"stocks.fish.male.growth.linf": 66.0, "stocks.fish.male.natural_mortality": 0.25}
    return start | (males if len(model.sexes) > 1 else {})


def refit(truth, drawn):
    """A fit from the wrong start, and its estimates beside the `true` values."""
    start = wrong_start(truth)
    fitted = fl.fit(drawn.replace(start), list(start), progress=False)
    return fitted, fitted.estimates.assign(true=[get(truth, key) for key in start])


# Two stocks of two sexes, small enough to work with loops: Linf and M, females first.
FISH = {
    ("a", "female"): (60, 0.3),
    ("a", "male"): (50, 0.5),
    ("b", "female"): (55, 0.2),
    ("b", "male"): (45, 0.4),
}
K, AGES, CLASSES = {"a": 900, "b": 400}, (1, 2, 3), (20, 30, 40, 50)
MISREAD = {1: {1: 0.8, 2: 0.2}, 2: {1: 0.1, 2: 0.6, 3: 0.3}, 3: {2: 0.25, 3: 0.7, 4: 0.05}}
LENGTHS = {2000: {20: 5, 30: 11, 40: 9}, 2001: {20: 2, 30: 8, 40: 6, 50: 1}}
KEY = {2000: {30: {1: 4, 2: 3}}, 2001: {30: {1: 2, 2: 5}, 40: {2: 3, 3: 4, 4: 1}}}


def small(equation="pope", **samples):
    def body(stock, sex):
        linf, m = FISH[stock, sex]
        return {"growth": {"linf": linf, "k": 0.5}, "natural_mortality": m}

    shared = {"length_sd": 6, "weight": {"a": 0.01}, "maturity": 1, "recruitment": {"steepness": 1}}
    return fl.Model(
        name="small",
        catch_equation=equation,
        units={"length": "cm"},
        years={"first": 2000, "managed_from": 2002, "last": 2003},
        ages={"first": 1, "last": 3, "plus_group": False},
        lengths={"first": 20, "last": 50, "width": 10},
        stocks={
            s: shared | body(s, "female") | {"male": body(s, "male"), "unfished_biomass": K[s]}
            for s in K
        },
        fleets={"boats": {"rate": 0.4, "selectivity": {"l50": 35, "width": 4}}},
        indices={"survey": {"cv": 0.2, "timing": 0.25, "selectivity": {"l50": 25, "width": 4}}},
        **samples,
    )
