"""Samples of ages and lengths: their likelihoods, their simulation, and fits to a known truth."""

from collections import defaultdict
from itertools import product
from math import erf, exp, log, sqrt

import numpy as np
import pytest
from sampled import (
    AGES,
    CLASSES,
    FISH,
    KEY,
    LENGTHS,
    MISREAD,
    YEARS,
    K,
    draw,
    fishery,
    refit,
    small,
)

import fishlab as fl

pytestmark = pytest.mark.filterwarnings("error::fishlab.InputWarning")


def at_length(fish, age):
    mean = FISH[fish][0] * (1 - exp(-0.5 * age))
    below = [(1 + erf(log(edge / mean) / (6 / mean) / sqrt(2))) / 2 for edge in (25, 35, 45)]
    return dict(zip(CLASSES, np.diff([0, *below, 1]), strict=True))


def by_hand(equation, sample, pulse=False):
    """The fish sampled, by (year, age, length), from the equations alone."""
    found, pope = defaultdict(float), equation == "pope"
    for fish, (_, m) in FISH.items():
        stock, sex = fish
        if sample.get("stock", stock) != stock or sample.get("sex", sex) != sex:
            continue
        per_recruit = sum(
            exp(-FISH[stock, "female"][1] * (age - 1)) * share * 0.01 * length**3
            for age in AGES
            for length, share in at_length((stock, "female"), age).items()
        )
        f = {
            age: sum(
                0.4 * share / (1 + exp((35 - length) / 4))
                for length, share in at_length(fish, age + 0.5).items()
            )
            for age in AGES
        }
        for year, age, length in product((2000, 2001), AGES, CLASSES):
            n = K[stock] / per_recruit * exp(-m * (age - 1))
            if year == 2001 and age > 1:
                n *= 1 - f[age - 1] if pope else exp(-f[age - 1])
            if "index" in sample:
                n *= exp(-m / 4) * (1 - f[age] / 4 if pope else exp(-f[age] / 4))
                n *= at_length(fish, age + 0.25)[length] / (1 + exp((25 - length) / 4))
            else:
                z = m + f[age]
                n *= exp(-m / 2) * (1 if pulse else 1 - f[age] / 2) if pope else (1 - exp(-z)) / z
                n *= at_length(fish, age + 0.5)[length] / (1 + exp((35 - length) / 4))
            found[year, age, length] += n
    return found


cases = pytest.mark.parametrize(
    ("equation", "sample"),
    list(
        product(
            ["pope", "baranov"],
            [
                {"fleet": "boats"},
                {"fleet": "boats", "stock": "b", "sex": "male"},
                {"index": "survey", "sex": "female"},
                {"index": "survey", "stock": "a"},
            ],
        )
    ),
)


@cases
def test_catch_at_length_by_hand(equation, sample):
    fish, errors = by_hand(equation, sample), []
    for year, row in LENGTHS.items():
        expected = {size: sum(fish[year, age, size] for age in AGES) for size in CLASSES}
        for size, n in expected.items():
            p = row.get(size, 0) / sum(row.values())
            errors.append(sqrt(p) - sqrt(n / sum(expected.values())))
    s = sqrt(np.mean(np.square(errors)))
    found = fl.likelihood(
        small(equation, length_compositions={"x": sample | {"observed": LENGTHS}})
    )
    assert found.nll == pytest.approx(0.1 * sum(log(s) + e**2 / (2 * s**2) for e in errors))
    assert found.fits.residual.tolist() == pytest.approx(errors)
    assert found.fits.length.tolist() == [*CLASSES, *CLASSES]
    assert found.terms.iloc[0][["term", "source", "weight"]].tolist() == ["x", "lengths", 0.1]


@cases
def test_a_key_by_hand(equation, sample):
    fish, nll = by_hand(equation, sample), 0
    for year, key in KEY.items():
        for size, row in key.items():
            read, seen = defaultdict(float), defaultdict(float)
            for age in AGES:
                for given, chance in MISREAD[age].items():
                    read[min(given, 3)] += chance * fish[year, age, size]
            for age, n in row.items():
                seen[min(age, 3)] += n
            for age, n in seen.items():
                nll += n * log(n / (sum(row.values()) * read[age] / sum(read.values())))
    part = sample | {"observed": KEY, "ageing_error": MISREAD}
    model = small(equation, age_length_keys={"x": part})
    assert fl.likelihood(model).nll == pytest.approx(0.01 * nll)
    assert fl.likelihood(model, {"keys": 3}).nll == pytest.approx(0.03 * nll)
    fits = fl.likelihood(model).fits
    assert fits.groupby(["year", "length"]).expected.sum().tolist() == pytest.approx([7, 7, 8])


@cases
def test_catch_at_age_by_sex_and_with_ageing_error(equation, sample):
    fish, read = by_hand(equation, sample, pulse=True), np.zeros(2)
    for age, size in product(AGES, CLASSES):
        for given, chance in MISREAD[age].items():
            read[int(given > 2)] += chance * fish[2001, age, size]
    part = sample | {"ages": [2, 3], "observed": {2001: {1: 2, 3: 5}}, "ageing_error": MISREAD}
    fits = fl.likelihood(small(equation, compositions={"x": part})).fits
    assert fits.expected.tolist() == pytest.approx(read / read.sum())


def test_a_sample_may_have_classes_of_its_own():
    fish = by_hand("pope", {"fleet": "boats"})
    n = [sum(fish[2000, age, size] for age in AGES) for size in CLASSES]
    part = {"fleet": "boats", "class_width": 20, "observed": {2000: {10: 1, 30: 9, 50: 4, 70: 1}}}
    fits = fl.likelihood(small(length_compositions={"x": part})).fits
    halves = [n[0] / 2, n[0] / 2 + n[1] + n[2] / 2, n[2] / 2 + n[3]]  # cut at 20 and at 40
    assert fits.expected.tolist() == pytest.approx(np.divide(halves, sum(n)))
    assert fits.observed.tolist() == pytest.approx([1 / 15, 9 / 15, 5 / 15])


def test_splitting_the_year_and_the_sea_leaves_the_lengths_alone():
    part = {"x": {"fleet": "boats", "observed": LENGTHS}}
    whole = small("baranov", length_compositions=part)
    shares = {f"stocks.{s}.recruits_to": {"n": 0.3, "s": 0.7} for s in K}
    split = whole.replace(shares, regions=["n", "s"])
    assert fl.likelihood(split).nll == pytest.approx(fl.likelihood(whole).nll)
    # Fishing only the middle third of the year measures the fish at mid-year too.
    early = {"observed": {2000: LENGTHS[2000]}, "fleet": "boats", "stock": "a", "sex": "male"}
    light = small("baranov", length_compositions={"x": early}).replace({"fleets.boats.rate": 1e-8})
    thirds = light.replace({"fleets.boats.rate": {"2": 1e-8}}, periods=3)
    assert fl.likelihood(thirds).nll == pytest.approx(fl.likelihood(light).nll)


@pytest.mark.parametrize("sexes", [1, 2])
def test_a_fit_recovers_the_truth_from_a_wrong_start(sexes):
    truth = fishery(sexes)
    fitted, found = refit(truth, draw(truth, seed=1))
    assert fitted.converged
    assert {"survey", "ages", "lengths", "keys"} <= set(fitted.terms.source)
    assert ((found.estimate - found.true).abs() < 3 * found.se).all()
    assert (found.se < 0.1 * found.true).all()


def test_huge_samples_give_the_truth_closely_unless_ageing_error_is_ignored():
    truth = fishery()
    drawn = fl.simulate_data(draw(truth, 1, ages=False), sample_size=10**6)
    _, found = refit(truth, drawn)
    assert found.estimate.tolist() == pytest.approx(found.true.tolist(), rel=0.01)
    naive = drawn.replace({"age_length_keys.both key.ageing_error": {}})
    growth = fl.fit(naive, "growth.k", weights={"lengths": 0}, progress=False).estimates
    assert growth.estimate.item() > 0.25 * 1.05  # Cy reads fish young, so they seem to grow fast


def test_recruitment_residuals_are_recovered_from_lengths_and_keys():
    true = np.random.default_rng(2).normal(0, 0.3, 12)
    key = "stocks.fish.recruitment"
    years = dict(zip(YEARS[1:], true.tolist(), strict=False))
    truth = fishery().replace({f"{key}.residuals": years, f"{key}.residual_sd": 0.3})
    drawn = draw(truth, 1, ages=False, weight=1)
    start = drawn.replace({f"{key}.residuals": dict.fromkeys(years, 0.0)})
    fitted = fl.fit(start, "residuals", progress=False)
    assert fitted.converged
    found = fitted.estimates
    assert ((found.estimate - true).abs() < 3 * found.se).all()
    assert np.corrcoef(found.estimate, true)[0, 1] > 0.95


def test_drawn_data_scatter_as_they_should():
    model = fishery()
    surveys = {f"s{i}": {"cv": 0.5, "q": 3, "timing": 0} for i in range(30)}
    fits = fl.likelihood(fl.simulate_data(model, years=YEARS, indices=surveys)).fits
    errors = fits.residual[fits.term != "survey"]
    assert errors.std() == pytest.approx(sqrt(log(1.25)), rel=0.1)
    assert abs(errors.mean()) < 0.06
    keys = fl.likelihood(draw(model, 1)).fits.query("source == 'keys' and 1 < expected")
    assert 0.6 < keys.standardised.std() < 1.1


def test_drawing_is_seeded_and_keeps_the_design():
    first = draw(fishery(), 1)
    assert first == draw(fishery(), 1) != draw(fishery(), 2)
    again = fl.simulate_data(first, seed=5)
    assert again.stocks == first.stocks
    old, new = (fl.likelihood(model).fits.query("source == 'keys'") for model in (first, again))
    assert old.observed.tolist() != new.observed.tolist()
    aged = [fits.groupby(["year", "length"])["observed"].sum() for fits in (old, new)]
    assert aged[0].equals(aged[1])
    assert sum(again.length_compositions["catch lengths"].observed[2003].values()) == 500
    more = fl.simulate_data(first, seed=5, indices={"new": {"cv": 0.1, "years": [2004]}})
    assert more.indices["survey"] == again.indices["survey"]
    assert list(more.indices["new"].observed["*"]) == [2004]


def test_real_series_keep_their_years_and_cvs():
    real = fl.load("hake-2006")
    drawn = fl.simulate_data(real, seed=1)
    for name, index in real.indices.items():
        for stock, series in index.observed.items():
            new = drawn.indices[name]
            assert new.observed[stock].keys() == series.keys()
            for year, se in index.se.get(stock, {}).items():
                cv = new.se[stock][year] / new.observed[stock][year]
                assert cv == pytest.approx(se / series[year])
    found = fl.fit(drawn, "unfished_biomass", progress=False).estimates.estimate
    assert found.tolist() == pytest.approx([1138.6, 614.9], rel=0.05)
