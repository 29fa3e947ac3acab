"""Every analysis agrees with a long simulation, on seeded random fisheries."""

import numpy as np
import pytest
from fisheries import random_model

import fishlab as fl

END = 3500
each_model = pytest.mark.parametrize("seed", range(24))


def end_of(model, regulation):
    return fl.simulate(model, regulation, 1, since=END).squeeze(["strategy", "replicate", "year"])


def assert_settles(model, regulation):
    end, state = end_of(model, regulation), fl.equilibrium(model, regulation)
    shared = [name for name in end.data_vars if name in state]
    assert {"depletion", "catch", "recruits", "f"} <= set(shared)
    for name in shared:
        ours = state[name]
        if name == "f":  # a stock that has gone has no F to measure
            ours = ours.where(end.depletion > 1e-200, end.f)
        atol = 1.0 if name == "recruits" else 1e-6
        np.testing.assert_allclose(end[name], ours, rtol=1e-5, atol=atol, err_msg=name)
    return state


@each_model
def test_under_an_effort(seed):
    model = random_model(seed, END)
    assert_settles(model, fl.Regulation())
    rules = {"min_size": 55, "max_size": 90, "release_mortality": 0.3, "compliance": 0.8}
    closure = {"closed": [("p0", "r0")], "displacement": 0.5}
    assert assert_settles(model, fl.Regulation(effort=1.3, **rules, **closure)).effort <= 1.3


@each_model
def test_under_a_quota(seed):
    model = random_model(seed, END)
    msy = fl.reference_points(model).msy.sum().item()
    assert assert_settles(model, fl.Regulation(quota=0.1 * msy)).shortfall == 0
    assert_settles(model, fl.Regulation(quota=0.85 * msy, min_size=50))
    assert_settles(model, fl.Regulation(quota=msy, effort=2))
    assert assert_settles(model, fl.Regulation(quota=3 * msy)).shortfall > msy


@each_model
def test_fmsy_gives_msy_and_bmsy(seed):
    model = random_model(seed, END, stocks=1)
    points = fl.reference_points(model)
    end = end_of(model, fl.Regulation(effort=points.effort_msy * (1 - 1e-9)))
    found = [end.catch.sum(), end.spawning_biomass, end.msy, end.b_msy, end.f_msy]
    expected = points[["msy", "b_msy"]].to_array().values.tolist() * 2 + [points.f_msy]
    np.testing.assert_allclose(found, expected, rtol=1e-5)
    if not points.at_bound:
        assert end.f == pytest.approx(points.f_msy.item(), rel=1e-5)
    efforts = points.effort_msy.item() * np.linspace(0.02, 0.999 if points.at_bound else 1.02, 51)
    catch = fl.sweep(model, effort=efforts).catch
    assert catch.sum(set(catch.dims) - {"effort"}).max() <= points.msy * (1 + 1e-9)


@each_model
def test_f_is_z_less_m_on_the_most_heavily_fished_age(seed):
    model = random_model(seed, stocks=1)
    runs = fl.simulate(
        model, {"open": fl.Regulation(effort=1), "shut": fl.ZeroCatch()}, 1, numbers=True
    )
    numbers = runs.numbers.isel(period=0, missing_dims="ignore")
    numbers = numbers.sum({"region"} & set(numbers.dims)).squeeze("replicate")
    # The two oldest ages may mix in a plus group, so leave out the last step.
    z = np.log(numbers.sel(year=2012) / numbers.sel(year=2013).shift(age=-1)).sel(age=slice(8))
    highest = (z.sel(strategy="open") - z.sel(strategy="shut")).max()
    f = runs.f.sel(year=2012).squeeze("replicate")
    assert f.sel(strategy="shut") == 0
    assert highest * (1 - 1e-9) <= f.sel(strategy="open") <= highest * 1.1
