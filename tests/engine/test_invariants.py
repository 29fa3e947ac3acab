"""What must hold for any model."""

import pickle

import numpy as np
import pytest
import xarray as xr
from fisheries import models, quick, tiny
from hypothesis import given

import fishlab as fl

UNFISHED = fl.Regulation(effort=0)


def total(values, *dims):
    return values.sum([dim for dim in dims if dim in values.dims])


@quick
@given(models(stocks=(1, 1)))
def test_movement_conserves_fish(model):
    eq = fl.equilibrium(model.replace({"stocks.s0.natural_mortality": 0.3}), UNFISHED)
    periods = len(model.periods)
    age = np.arange(eq.sizes["age"]) + np.arange(periods)[:, None] / periods
    expected = np.exp(-0.3 * age)
    expected[:, -1] /= 1 - np.exp(-0.3) * model.ages.plus_group
    np.testing.assert_allclose(total(eq.numbers, "region") / eq.recruits, expected.squeeze())


@quick
@given(models())
def test_an_unfished_stock_stays_unfished(model):
    idle = model.replace({f"fleets.{name}.past_effort": 0 for name in model.fleets})
    np.testing.assert_allclose(fl.simulate(idle, UNFISHED, replicates=2).depletion, 1)


@quick
@given(models(last_year=2500))
def test_a_long_projection_reaches_the_equilibrium(model):
    rule = fl.Regulation(effort=0.8, min_size=45)
    end = fl.simulate(model, rule, replicates=1, since=2500, numbers=True)
    eq = fl.equilibrium(model, rule)
    for name in ("depletion", "catch", "recruits", "numbers"):
        np.testing.assert_allclose(end[name].squeeze(), eq[name], rtol=1e-6)


@quick
@given(models(stocks=(1, 1), last_year=2800))
def test_fishing_at_fmsy_gives_msy_and_bmsy(model):
    points = fl.reference_points(model)
    rules = {str(x): fl.Regulation(effort=x * points.effort_msy) for x in (1, 0.95)}
    if not points.at_bound:
        rules["more"] = fl.Regulation(effort=1.01 * points.effort_msy)
    end = fl.simulate(model, rules, replicates=1, since=2800).squeeze()
    catch = total(end.catch, "fleet", "period", "region")
    assert catch[0] == pytest.approx(points.msy.item(), rel=1e-5)
    assert end.spawning_biomass[0] == pytest.approx(points.b_msy.item(), rel=1e-5)
    assert (catch[1:] < catch[0]).all()


def test_fmsy_is_the_fully_selected_f():
    late = {"stocks.fish.recruitment.steepness": 0.5, "stocks.fish.maturity": {"a50": 2}}
    model = tiny(late, catch_equation="baranov", periods=2)
    points = fl.reference_points(model)
    at_msy = fl.equilibrium(model.replace({"fleets.boats.rate": points.f_msy}))
    assert at_msy.catch.sum() == pytest.approx(points.msy.item())
    assert not points.at_bound
    assert fl.reference_points(tiny()).at_bound  # recruits that never fail can all be caught


@pytest.mark.parametrize("rho", [0, 0.7, -0.4])
def test_recruitment_noise_has_mean_one(rho):
    model = tiny({"stocks.fish.recruitment": {"steepness": 1, "sd": 0.6, "autocorrelation": rho}})
    luck = fl.simulate(model, replicates=40_000, since=2001).recruits.values[0] / 400e3
    np.testing.assert_allclose(luck.mean(axis=0), 1, atol=0.013)  # four standard errors
    np.testing.assert_allclose(np.log(luck).std(axis=0), 0.6, atol=0.01)
    assert np.corrcoef(np.log(luck[:, 4:6].T))[0, 1] == pytest.approx(rho, abs=0.02)


@pytest.mark.parametrize("equation", ["pope", "baranov"])
def test_moving_the_plus_group_alters_nothing(equation):
    changes = {
        "stocks.fish.maturity": {"by_age": {1: 0, 3: 1}},
        "stocks.fish.recruitment": {"steepness": 0.7, "sd": 0.5},
        "fleets.boats.selectivity": {"a50": 2},
    }
    short, long = (
        fl.simulate(tiny(changes, ages={"first": 1, "last": last}, catch_equation=equation))
        for last in (3, 20)
    )
    xr.testing.assert_allclose(short, long, rtol=1e-9)


@pytest.mark.parametrize("curve", [{}, {"curve": "ricker"}, {"curve": "ricker", "gamma": 0.4}])
def test_steepness_means_the_same_on_every_curve(curve):
    recruitment = fl.Recruitment(steepness=0.7, **curve)
    np.testing.assert_allclose(recruitment.relative(np.array([0, 0.2, 1])), [0, 0.7, 1])
    np.testing.assert_allclose(recruitment.depletion(np.array([0, 0.2 / 0.7, 1])), [0, 0.2, 1])


class TestRandomDraws:
    model = fl.load("geelbek")

    def test_threads_change_nothing(self):
        one, four = (fl.simulate(self.model, replicates=50, threads=n) for n in (1, 4))
        xr.testing.assert_identical(one, four)

    def test_a_replicate_does_not_depend_on_how_many_run(self):
        few, many = (fl.simulate(self.model, "moratorium", n, seed=3) for n in (13, 1000))
        xr.testing.assert_identical(few, many.isel(replicate=slice(13)))

    def test_nor_on_the_years_kept_or_the_other_strategies(self):
        whole = fl.simulate(self.model, replicates=9)
        part = fl.simulate(self.model.replace({"years.last": 2030}), "moratorium", 9, since=2010)
        xr.testing.assert_equal(part, whole.sel(strategy=["moratorium"], year=slice(2010, 2030)))

    def test_strategies_share_history_and_luck(self):
        runs = fl.simulate(self.model, {"a": fl.Regulation(), "b": fl.Regulation(effort=1)}, 9)
        np.testing.assert_array_equal(runs.catch[0], runs.catch[1])

    def test_no_two_seeds_replicates_stocks_or_years_share_a_stream(self):
        stock = tiny({"stocks.fish.recruitment.sd": 0.5}).stocks["fish"]
        model = tiny(stocks={"a": stock, "b": stock})
        recruits = np.array([fl.simulate(model, seed=s, since=2001).recruits for s in range(4)])
        assert len(np.unique(recruits.round(6))) == recruits.size


def test_a_model_cannot_be_changed_and_can_be_sent_elsewhere():
    model = fl.load("geelbek")
    with pytest.raises(ValueError, match="frozen"):
        model.name = "other"
    with pytest.raises(TypeError, match="cannot be changed"):
        model.strategies["mine"] = fl.Regulation()
    assert len(model.strategies | {"mine": fl.Regulation()}) == 12
    assert model.replace({"years.last": 2060}) != model == model.replace()
    assert pickle.loads(pickle.dumps(model)) == model
