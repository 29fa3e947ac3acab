"""Each part of a regulation, worked by hand on a stock of 400, 200 and 100 t at ages 1 to 3."""

import numpy as np
import pytest
import xarray as xr
from fisheries import models, quick, tiny
from hypothesis import given

import fishlab as fl
from fishlab import Regulation

HALF = 0.5**0.5  # the share that lives to the middle of a year
# Mid-year lengths are 52.8, 71.3 and 82.6 cm, and today's harvest rate is 0.2.


def first_year(model=None, **regulation):
    """The catch of the first managed year, and the numbers of ages 2 and 3 that follow, in t."""
    runs = fl.simulate(model or tiny(), Regulation(**regulation), 1, numbers=True).squeeze()
    numbers = runs.numbers.sel(year=2002).values.reshape(-1, 3)[0, 1:] / 1000
    return runs.catch.sel(year=2001).values, numbers


def test_a_slot_limit():
    catch, numbers = first_year(min_size=60, max_size=80)
    assert catch == pytest.approx(200 * HALF * 0.2)
    np.testing.assert_allclose(numbers, [200, 80])


def test_released_fish_die_but_are_not_landed():
    catch, numbers = first_year(min_size=60, release_mortality=0.25)
    assert catch == pytest.approx(300 * HALF * 0.2)
    np.testing.assert_allclose(numbers, [200 * (1 - 0.2 * 0.25), 80])


def test_fish_that_are_already_released_today_are_not_counted_again():
    model = tiny({"fleets.boats.min_size": 60})
    _, numbers = first_year(model, min_size=80, release_mortality=0.5)
    np.testing.assert_allclose(numbers, [200, 100 * (1 - 0.2 * 0.5)])


def test_compliance_with_a_size_limit():
    catch, numbers = first_year(min_size=60, compliance=0.75, release_mortality=0.2)
    assert catch == pytest.approx((0.25 * 400 + 300) * HALF * 0.2)
    assert numbers[0] == pytest.approx(200 * (1 - 0.2 * (0.25 + 0.75 * 0.2)))


@pytest.mark.parametrize("rule", [{"effort": 0}, {"closed": "year"}])
def test_compliance_with_a_ban(rule):
    assert first_year(**rule, compliance=0.75)[0] == pytest.approx(700 * HALF * 0.2 * 0.25)


def test_compliance_with_a_quota():
    model = tiny({"fleets.boats.past_effort": 1})
    catch, _ = first_year(model, quota=20, compliance=0.75)
    assert catch == pytest.approx(0.75 * 20 + 0.25 * 700 * HALF * 0.2)


def test_displaced_effort_goes_where_the_fishing_already_is():
    changes = {
        "stocks.fish.recruits_to": {"a": 0.5, "b": 0.25, "c": 0.25},
        "fleets.boats.rate": {"a": 0.2, "b": 0.1, "c": 0.3},
    }
    catch, _ = first_year(tiny(changes, regions=["a", "b", "c"]), closed="a", displacement=0.5)
    np.testing.assert_allclose(catch, 175 * HALF * np.array([0, 0.125, 0.375]))


def test_full_displacement_into_open_months_keeps_the_yearly_f():
    model = tiny(catch_equation="baranov", periods=12)
    _, numbers = first_year(model, closed=[1, 2, 3], displacement=1)
    np.testing.assert_allclose(numbers, np.array([200, 100]) * np.exp(-0.2))


def test_a_moratorium_and_then_reopening():
    rules = {
        "back": Regulation(effort=0, years=2),
        "staged": Regulation(quota=5, years=2, then=Regulation(effort=0.5, years=1)),
    }
    runs = fl.simulate(tiny(), rules, 1).squeeze().sel(year=slice(2001, 2004))
    np.testing.assert_allclose(runs.catch[0], np.array([0, 0, 700, 640]) * HALF * 0.2)
    np.testing.assert_allclose(runs.effort[1, 2:], [0.5, 1])
    np.testing.assert_array_equal(runs.tac[1], [5, 5, np.nan, np.nan])
    xr.testing.assert_equal(fl.equilibrium(tiny(), rules["back"]), fl.equilibrium(tiny()))


@pytest.mark.parametrize("quota", [[10, 10, 30], {1990: 10, 2003: 30}, np.array([10, 10, 30])])
def test_a_schedule_of_quotas(quota):
    catch = fl.simulate(tiny(), Regulation(quota=quota), 1, since=2001).catch.squeeze()
    np.testing.assert_allclose(catch, [10, 10] + [30] * 8)


def test_an_unobtainable_quota_is_a_result():
    runs = fl.simulate(tiny(), Regulation(quota=400), 1, since=2001).squeeze()
    assert runs.shortfall[0] == 0
    assert runs.effort[0] == pytest.approx(400 / (700 * HALF) / 0.2)
    assert runs.shortfall[-1] == pytest.approx(400 - 0.9 * HALF * (400 + 20 + 1))


def test_effort_limits_a_quota():
    runs = fl.simulate(tiny(), Regulation(quota=400, effort=1), 1).squeeze().sel(year=2001)
    assert runs.shortfall == pytest.approx(400 - 700 * HALF * 0.2)


def test_a_quota_at_equilibrium():
    model = fl.load("carpenter").replace({"years.last": 3000})
    for quota, short in [(700, 0), (1000, 1000)]:  # MSY is 897 t
        eq = fl.equilibrium(model, Regulation(quota=quota))
        end = fl.simulate(model, Regulation(quota=quota), 1, since=3000).squeeze()
        assert eq.shortfall == pytest.approx(short, abs=1e-6)
        for name in ("depletion", "boats", "shortfall"):
            assert eq[name] == pytest.approx(end[name].item(), abs=1e-6)


def test_boats_and_boat_days():
    model = tiny({"fleets.boats.boat_days": 1000, "fleets.boats.days_per_boat": 100})
    rules = {"a": Regulation(effort=0.5), "b": Regulation(boat_days=500), "c": Regulation(boats=5)}
    runs = fl.simulate(model, rules, 1).sel(year=2001)
    np.testing.assert_allclose(runs.catch, 700 * HALF * 0.1)
    np.testing.assert_allclose(runs.boats, 5)


def test_a_fished_start_is_an_equilibrium():
    changes = {"years.start": "fished", "fleets.boats.past_effort": 1}
    np.testing.assert_allclose(fl.simulate(tiny(changes)).spawning_biomass, 400 + 160 + 64)


@quick
@given(models(last_year=2012))
def test_each_effect_at_zero_changes_nothing(model):
    base = Regulation(effort=0.8, closed=[("p0", "r0")], min_size=45)
    nothing = {"displacement": 0, "release_mortality": 0, "compliance": 1, "years": 50}
    nearly = {"displacement": 1e-12, "release_mortality": 1e-12, "compliance": 1 - 1e-12}
    rules = {"base": base, "zero": base.replace(nothing), "nearly": base.replace(nearly)}
    rules |= {"today": Regulation(), "ignored": base.replace(compliance=0, displacement=1)}
    catch = fl.simulate(model, rules, 1).catch.values
    np.testing.assert_array_equal(catch[1], catch[0])
    np.testing.assert_allclose(catch[2], catch[0], atol=1e-7)
    np.testing.assert_allclose(catch[4], catch[3])


def test_a_slot_above_every_fish_changes_nothing():
    np.testing.assert_array_equal(first_year(max_size=99)[0], first_year()[0])


@pytest.mark.parametrize(
    ("regulation", "message"),
    [
        ({"effort": 1, "boats": 2}, "effort and boats both set the effort"),
        ({"boats": 2}, "this model does not count them"),
        ({"min_size": 60, "max_size": 50}, "max_size should be above min_size"),
        ({"then": Regulation()}, "how many `years`"),
        ({"years": 1, "then": {"efort": 1}}, "Did you mean 'effort'"),
        ({"compliance": 80}, "compliance: should be less than or equal to 1"),
        ({"quota": [1, -1]}, "quota.1: should be greater"),
        ({"quota": {2005: 1}}, "starts in 2005, but 2001 needs one"),
    ],
)
def test_bad_regulations(regulation, message):
    with pytest.raises(fl.InputError, match=message):
        first_year(**regulation)
