"""The von Bertalanffy fit: against FSA and SciPy, on simulated fish, and on bad input."""

import tomllib

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
import scipy
import xarray as xr

import fishlab as fl

TRUTH = fl.VonBertalanffy(linf=60, k=0.25, t0=-0.5, unit="cm")
KEYS = ("linf", "k", "t0")


def fish(age, length, unit="cm"):
    return xr.Dataset({"age": ("fish", age), "length": ("fish", length, {"units": unit})})


def simulated(ages=range(1, 16), each=10, sd=3, seed=1):
    age = np.repeat(ages, each)
    return fish(age, TRUTH.length(age) + np.random.default_rng(seed).normal(0, sd, age.size))


@pytest.mark.parametrize("name", ["croaker_vb_male", "croaker_vb_female"])
def test_agrees_with_fsa(shared, name):
    peers = shared / "data" / "peers"
    cases = tomllib.loads((peers / "expected.toml").read_text())["case"]
    case = next(case for case in cases if case["id"] == name)
    sample = fl.read_length_at_age(peers / case["data"], unit="mm")
    fit = fl.fit_growth(dict(list(sample.groupby("sex")))[case["settings"]["sex"]])
    ours = {"n": fit.fish.age.size, "residual_se": fit.residual_se}
    ours["rss"] = float((fit.fish.residual**2).sum())
    for theirs, key in zip(("Linf", "K", "t0"), KEYS, strict=True):
        ours |= {theirs: getattr(fit.growth, key), f"{theirs}_se": getattr(fit, f"{key}_se")}
    assert ours == pytest.approx(case["expected"], rel=1e-4)
    assert fit.growth.unit == "mm"


@pytest.mark.parametrize("seed", range(3))
def test_estimates_and_covariance_agree_with_a_general_optimiser(seed):
    sample = simulated(np.random.default_rng(seed).uniform(0.5, 15, 30), each=2, seed=seed)
    best, covariance = scipy.optimize.curve_fit(
        lambda t, linf, k, t0: linf * (1 - np.exp(-k * (t - t0))),
        sample.age.values,
        sample.length.values,
        [60, 0.25, -0.5],
        ftol=1e-14,
    )
    fit = fl.fit_growth(sample)
    assert [getattr(fit.growth, key) for key in KEYS] == pytest.approx(best, rel=1e-5)
    np.testing.assert_allclose(fit.covariance.loc[list(KEYS), list(KEYS)], covariance, rtol=1e-3)


def test_fish_on_a_curve_give_that_curve():
    fit = fl.fit_growth(simulated(sd=0))
    assert [getattr(fit.growth, key) for key in KEYS] == pytest.approx([60, 0.25, -0.5], rel=1e-6)
    assert fit.notes == ()


def test_the_unit_scales_only_lengths():
    sample = simulated()
    cm, mm = (
        fl.fit_growth(sample),
        fl.fit_growth(fish(sample.age.data, 10 * sample.length.data, "mm")),
    )
    assert mm.linf_interval == pytest.approx(10 * np.array(cm.linf_interval))
    assert mm.k_interval == pytest.approx(cm.k_interval)


def test_95_percent_intervals_cover_the_truth():
    hits = []
    for seed in range(400):
        fit = fl.fit_growth(simulated(seed=seed))
        ends = [*(getattr(fit, f"{key}_interval") for key in KEYS), fit.length_interval(5)]
        true = [60, 0.25, -0.5, TRUTH.length(5)]
        hits.append([low < value < high for (low, high), value in zip(ends, true, strict=True)])
    assert np.mean(hits, axis=0) == pytest.approx([0.95] * 4, abs=0.03)


def test_a_sample_that_a_line_fits_has_no_upper_limit_to_linf():
    sample = fish([1, 1, 2, 2, 3, 3], [15, 21, 25, 31, 33, 39])
    with pytest.warns(fl.InputWarning, match="cannot pin down Linf: a straight line"):
        fit = fl.fit_growth(sample)
    assert fit.linf_interval[1] == np.inf and fit.k_interval[0] == 0
    assert "upwards" in fit._repr_html_() and "cannot pin down Linf" in fit._repr_html_()


def test_a_vague_linf_is_flagged():
    age = np.repeat([1, 2, 3], 60)
    with pytest.warns(fl.InputWarning, match="Linf: its interval reaches"):
        fit = fl.fit_growth(fish(age, TRUTH.length(age) + np.tile([-2, 2], 90)))
    assert fit.growth.linf == pytest.approx(60) and np.isfinite(fit.linf_interval[1])


def test_a_vague_k_is_flagged():
    age = np.repeat(np.arange(1, 11), 4)
    with pytest.warns(fl.InputWarning, match="cannot pin down K"):
        fl.fit_growth(fish(age, 60 * (1 - np.exp(-2 * age)) + np.tile([-2, 2], 20)))


def test_sexes_are_pooled_only_on_request():
    sample = simulated().assign_coords(sex=("fish", ["F", "M"] * 75))
    with pytest.raises(fl.InputError, match=r"differ in sex \(F, M\).*pool=True"):
        fl.fit_growth(sample)
    assert fl.fit_growth(sample, pool=True).growth == fl.fit_growth(simulated()).growth


@pytest.mark.parametrize(
    ("sample", "message"),
    [
        ("fish.csv", "read_length_at_age"),
        (pd.DataFrame({"age": [1], "length": [2]}), "read_length_at_age"),
        (simulated().rename(length="lenght"), "Did you mean 'lenght'"),
        (simulated().expand_dims("year"), "one value for each fish"),
        (fish([], []), "has 0 fish"),
        (fish([1, 2, 3], [10, 20, 25]), "at least 4 fish"),
        (fish([1, 1, 2, 2], [10, 11, 20, 21]), "4 fish of 2"),
        (fish(["1", "2", "3", "4+"], [10, 20, 25, 27]), "age should be numbers"),
        (fish([1, 2, 3, 4], [10, np.nan, 25, 27]), "fish 1 has the length nan"),
        (fish([1, 2, 3, 4], [10, 20, 0, 27]), "fish 2 has the length 0"),
        (fish([-1, 2, 3, 4], [10, 20, 25, 27]), "fish 0 has the age -1"),
        (fish([1, 2, 3, 4], [30, 20, 15, 13]), "does not rise"),
        (fish([1, 2, 3, 4], [20, 20, 20, 20]), "does not rise"),
        (fish([1, 2, 3, 4], [10, 20, 30, 40]), "cannot pin down Linf"),
        (fish([1, 2, 3, 4], [10, 15, 25, 45]), "cannot pin down Linf"),
        (fish([1, 2, 3, 4], [10, 31, 30, 29]), "cannot pin down K"),
        (fish([1, 2, 3, 4], [10, 20, 25, 27], "inch"), "unit"),
    ],
)
def test_bad_samples_are_refused(sample, message):
    with pytest.raises(fl.InputError, match=message):
        fl.fit_growth(sample)


def test_the_plot_converts_the_truth_and_says_when_it_thins():
    plot = fl.plots.growth_curve(fl.fit_growth(simulated(each=300)), TRUTH.to("mm"), max_age=40)
    layers = {layer.label: layer for layer in plot}
    assert len(layers["fish (1 in 2)"]) == 2250
    assert layers["true"].dimension_values(1)[-1] == pytest.approx(60, abs=0.01)
    assert hv.render(plot).yaxis[0].axis_label == "Length (cm)"
    with pytest.raises(fl.InputError, match="fit_growth"):
        fl.plots.growth_curve(TRUTH)
