"""Ageing error from repeated readings, all of them simulated."""

import numpy as np
import pandas as pd
import pytest
import scipy
from sampled import BIAS, SD, error_matrix, readings

import fishlab as fl

pytestmark = pytest.mark.filterwarnings("error::fishlab.InputWarning")
FEW = readings(1, 150)


def long(wide):
    return wide.rename_axis("fish").reset_index().melt("fish", var_name="reader", value_name="age")


def test_the_readers_errors_are_recovered():
    found = fl.fit_ageing_error(readings(1, 5000), oldest=10)
    assert found.converged
    assert len(found.estimates) == 10
    for row in found.estimates.itertuples():
        start, gain = {"bias": BIAS, "sd": SD}[row.parameter][row.reader]
        assert abs(row.estimate - start - gain * row.age) < 3 * row.se < 0.3
    for reader in BIAS:
        true = pd.DataFrame(error_matrix(reader)).T.to_numpy()
        assert found.matrix.sel(reader=reader).values == pytest.approx(true, abs=0.04)
    assert found.shares.sel(age=[1, 2]).values == pytest.approx([0.25, 0.1875], abs=0.02)


def test_the_likelihood_by_hand():
    found, fish = fl.fit_ageing_error(FEW), 1.0
    for reader, read in FEW.items():
        curves, ages = found.curves.sel(reader=reader, age=found.shares.age), read.values[:, None]
        error = scipy.stats.norm((curves.age + curves.bias).values, curves.sd.values)
        fish = fish * (error.cdf(ages + 0.5) - error.cdf(ages - 0.5) * (ages > 0))
    assert found.nll == pytest.approx(-np.log(fish @ found.shares.values).sum())


def test_every_layout_gives_the_same_answer(tmp_path):
    expected = fl.fit_ageing_error(FEW)
    FEW.assign(length=30.5, year=2001).rename_axis("Otolith no").to_excel(tmp_path / "wide.xlsx")
    long(FEW).to_csv(tmp_path / "long.csv", sep=";", index=False)
    renumbered = long(FEW).assign(year=lambda t: 2000 + t.fish // 50, fish=lambda t: t.fish % 50)
    counted = FEW.value_counts().reset_index()
    for source in (tmp_path / "wide.xlsx", tmp_path / "long.csv", renumbered, counted):
        found = fl.fit_ageing_error(source)
        assert found.matrix.values == pytest.approx(expected.matrix.values, abs=1e-4)
        assert "450 readings of 150 fish" in repr(found)


def test_one_reader_twice_and_gaps():
    rng = np.random.default_rng(1)
    read = rng.normal(rng.integers(3, 12, 1500), 0.7, (2, 1500)).round().T
    read[::5, 1] = np.nan
    found = fl.fit_ageing_error(pd.DataFrame(read, columns=["<A>", "<A>"]))
    assert found.curves.sd.sel(age=7).item() == pytest.approx(0.7, rel=0.07)
    assert "<A>" not in found._repr_html_()


def test_bias_is_relative_to_the_unbiased_reader():
    found = fl.fit_ageing_error(readings(1), "Cy").curves.bias.sel(age=8)
    assert found.sel(reader="Cy") == 0
    assert found.sel(reader="Ann") > 0.8


def test_pairs_of_readings_share_an_sd_unless_told_not_to():
    found = fl.fit_ageing_error(FEW, readers=["Ann", "Cy"])
    assert found.same_sd
    assert (found.curves.sd[0] == found.curves.sd[1]).all()
    with pytest.warns(fl.InputWarning) as caught:
        fl.fit_ageing_error(FEW, readers=["Ann", "Cy"], same_sd=False)
    assert "whose SD is whose" in str(caught[-1].message)


def test_too_few_fish_and_a_stopped_search_are_reported(monkeypatch):
    with pytest.warns(fl.InputWarning, match="cannot pin down"):
        fl.fit_ageing_error(readings(1, 12))
    whole = scipy.optimize.minimize
    monkeypatch.setattr(
        scipy.optimize, "minimize", lambda *a, **k: whole(*a, **k | {"options": {"maxiter": 1}})
    )
    with pytest.warns(fl.InputWarning) as caught:
        assert not fl.fit_ageing_error(FEW).converged
    assert "not converged" in str(caught[0].message)


@pytest.mark.parametrize(
    ("table", "arguments", "message"),
    [
        (FEW[["Ann"]], {}, "two or more readers"),
        (long(FEW[["Ann"]]), {}, "no fish was read more than once"),
        (long(FEW).drop(columns="fish"), {}, "no fish column"),
        (FEW, {"unbiased": "Anne"}, "Did you mean 'Ann'"),
        (FEW, {"readers": ["Ann", "Ben", "Di"]}, "no readings by 'Di'"),
        (FEW, {"oldest": 0}, "oldest"),
        (FEW.replace(3, -999), {}, "not an age in whole years"),
        (FEW.replace(3, 3.5), {}, "not an age in whole years"),
        (FEW.astype(str).replace("9", "9+"), {}, "plus group"),
        (FEW.clip(1, 2), {}, "3 different ages"),
        (FEW.assign(girth=FEW.Ann * 5 + 9), {}, "'girth' averages .* hardly an age"),
        (pd.concat([FEW, pd.DataFrame({"Di": [4]})]), {}, "no fish links the readings of 'Di'"),
    ],
)
def test_bad_readings(table, arguments, message):
    with pytest.raises(fl.InputError, match=message):
        fl.fit_ageing_error(table, **arguments)
