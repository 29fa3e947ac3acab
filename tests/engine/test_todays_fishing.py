"""Capacity, closed years, limits, F and released fish, against sums made here."""

import numpy as np
import pytest
from fisheries import one_stock
from pytest import approx
from scipy.optimize import minimize_scalar

import fishlab as fl

AGES, PAST = np.arange(1, 16), range(2000, 2010)
ADULTS = {"a50": 4}


def length(time):
    return 60 * (1 - np.exp(-0.25 * (AGES + time + 0.3)))


def per_recruit(f):
    """Spawning biomass and yield per recruit, for F at each age."""
    z = 0.25 + f + 0 * AGES
    n = np.exp(-np.r_[0, np.cumsum(z)[:-1]])
    n[-1] /= 1 - np.exp(-z[-1])
    return n @ (length(0) ** 3 * (AGES >= 4)), n @ (length(0.5) ** 3 * f / z * (1 - np.exp(-z)))


def settled(f):
    """Spawning biomass and catch in t, with a steepness of 0.75 and F on the adults."""
    spawners, catch = per_recruit(f * (AGES >= 4))
    biomass = 1000 * (3 * spawners / per_recruit(0)[0] - 0.25) / 2.75
    return biomass, catch * biomass / spawners


F_MSY = minimize_scalar(lambda f: -settled(f)[1], bounds=(0, 2), options={"xatol": 1e-9}).x
B_MSY, MSY = settled(F_MSY)


class TestCapacity:
    model = one_stock(
        {"a": {"rate": 0.2, "selectivity": ADULTS}}, {"capacity": {2002: 1, 2003: 0.5}}
    )

    def test_the_equilibrium_and_msy_scale_with_it(self):
        points = fl.reference_points(self.model)
        assert fl.equilibrium(self.model).depletion == approx(settled(0.2)[0] / 2000)
        assert fl.sweep(self.model, effort=[0]).depletion.item() == approx(0.5)
        found = points[["msy", "b_msy", "f_msy"]].to_array().values
        assert found == approx([MSY / 2, B_MSY / 2, F_MSY], rel=1e-5)

    def test_a_quota_that_only_the_old_capacity_could_bear_falls_short(self):
        assert fl.equilibrium(self.model, fl.Regulation(quota=0.7 * MSY)).shortfall == approx(
            0.7 * MSY - settled(-np.log(0.1))[1] / 2
        )

    def test_catch_shares_aim_at_a_depletion_of_the_first_capacity(self):
        rate = fl.harvest_from_shares(self.model, 1, depletion=settled(0.3)[0] / 2000)
        assert rate.item() == approx(0.3)
        with pytest.raises(fl.InputError, match=r"capacity allows only 0\.5"):
            fl.harvest_from_shares(self.model, 1, depletion=0.6)


class TestAClosedFishery:
    catch = {year: 150 * (year < 2007) for year in PAST}  # noqa: RUF012
    model = one_stock({"a": {"catch": catch, "selectivity": ADULTS}})
    never_fished = one_stock({"a": {"rate": 0, "selectivity": ADULTS}})

    @pytest.mark.parametrize("model", [model, never_fished])
    def test_it_has_reference_points_and_can_be_reopened(self, model):
        assert fl.reference_points(model).msy == approx(MSY)
        runs = fl.simulate(model, fl.ZeroCatch(), 1)
        assert runs.b_msy.item() == approx(B_MSY, rel=1e-5)
        assert fl.performance(runs, fl.statistics.recovery_year("b_msy")).value.item() == 2010
        quota = settled(0.1)[1]
        assert fl.equilibrium(model, fl.Regulation(quota=quota)).f == approx(0.1)

    def test_todays_rules_keep_it_closed(self):
        state = fl.equilibrium(self.model)
        assert (state.catch, state.effort, state.f) == (0, 0, 0)

    def test_an_effort_is_a_multiple_of_that_before_the_closure(self):
        runs = fl.simulate(self.model, fl.Regulation(effort=0.5), 1).f.squeeze()
        assert runs.sel(year=2010) == approx(runs.sel(year=[2004, 2005, 2006]).mean().item() / 2)
        assert fl.reference_points(self.never_fished).effort_msy == np.inf

    def test_fleets_reopen_with_the_shares_that_they_had(self):
        small = {year: catch / 9 for year, catch in self.catch.items()}
        model = one_stock({"a": {"catch": self.catch}, "b": {"catch": small}})
        assert fl.equilibrium(model, fl.Regulation(quota=20)).catch.values == approx([18, 2])


def test_a_quota_is_shared_as_in_a_simulation():
    young = {"rate": 0.15, "tac_share": 0.7, "selectivity": {"by_age": {3: 1, 4: 0}}}
    model = one_stock(
        {"young": young, "old": {"rate": 0.15, "tac_share": 0.3, "selectivity": ADULTS}}
    )
    assert fl.equilibrium(model, fl.Regulation(quota=20)).catch.values == approx([14, 6])


def test_a_quota_under_msy_can_be_too_much_for_todays_stock():
    overfished = fl.load("geelbek")
    quota = 0.98 * fl.reference_points(overfished).msy.item()
    assert fl.equilibrium(overfished, fl.Regulation(quota=quota)).shortfall > 0
    rebuilt = fl.Regulation(effort=0, years=30, then=fl.Regulation(quota=quota))
    assert fl.equilibrium(overfished, rebuilt).shortfall == 0


class TestTheLimitOnAnAge:
    @staticmethod
    def once(catch):
        return {year: catch * (year == 2000) for year in PAST}

    @pytest.mark.parametrize("equation", ["baranov", "pope"])
    @pytest.mark.parametrize("other_rate", [0.1, 1])
    def test_a_short_season_is_not_held_back_by_another_fleets_rate(self, equation, other_rate):
        line = {"rate": other_rate, "catch": dict.fromkeys(PAST, 5), "selectivity": ADULTS}
        roe = {"rate": {"8": 1}, "catch": self.once(700), "selectivity": ADULTS}
        model = one_stock({"line": line, "roe": roe}, periods=12, catch_equation=equation)
        catch = fl.simulate(model, replicates=1).catch.sel(year=2000, fleet="roe")
        assert catch.sum() == approx(700)

    @pytest.mark.parametrize("scale", [1, 0.3])
    def test_nor_by_the_scale_of_its_selectivity(self, scale):
        model = one_stock(
            {"a": {"catch": self.once(700), "selectivity": ADULTS | {"scale": scale}}}
        )
        runs = fl.simulate(model, fl.Regulation(quota=5000), 1).squeeze()
        assert runs.catch.sel(year=2000) == approx(700)
        assert runs.f.sel(year=2010) == approx(-np.log(0.1))

    def test_nor_by_fishing_on_other_fish_in_another_region(self):
        fleets = {"a": {"rate": {"1": {"north": 0.1}}}, "b": {"rate": {"2": {"south": 0.1}}}}
        halves = {"recruits_to": {"north": 0.5, "south": 0.5}}
        model = one_stock(fleets, halves, periods=2, regions=["north", "south"])
        runs = fl.simulate(model, fl.Regulation(quota=5000), 1).squeeze()
        assert runs.f.sel(year=2010) == approx(-np.log(0.1))

    @pytest.mark.parametrize("equation", ["baranov", "pope"])
    def test_fleets_that_follow_the_fish_together_take_no_more_than_the_limit(self, equation):
        fleets = {"a": {"rate": {"1": {"north": 0.1}}}, "b": {"rate": {"2": {"south": 0.1}}}}
        there = {"period": "1", "from": "north", "to": "south", "share": 1}
        back = {"period": "2", "from": "south", "to": "north", "share": 1}
        biology = {"recruits_to": "north", "movement": [there, back]}
        model = one_stock(
            fleets, biology, periods=2, regions=["north", "south"], catch_equation=equation
        )
        runs = fl.simulate(model, fl.Regulation(quota=5000), 1).squeeze()
        assert runs.f.sel(year=2010) == approx(-np.log(0.1))

    def test_harvest_rates_on_different_ages_do_not_add_up(self):
        young = {"rate": 0.6, "selectivity": {"by_age": {3: 1, 4: 0}}}
        model = one_stock(
            {"young": young, "old": {"rate": 0.6, "selectivity": ADULTS}}, catch_equation="pope"
        )
        assert fl.equilibrium(model).harvest_rate == approx(0.6)


def test_f_counts_discards_and_only_the_fleets_that_an_age_meets():
    discarding = {"a": {"rate": 0.2, "selectivity": ADULTS, "discards": {"ratio": 1}}}
    young = {"rate": 0.15, "selectivity": {"by_age": {3: 1, 4: 0}}}
    apart = {"young": young, "old": {"rate": 0.15, "selectivity": {"a50": 5}}}
    for fleets, f in [(discarding, 0.4), (apart, 0.15)]:
        state = fl.equilibrium(one_stock(fleets))
        assert [state.f, state.harvest_rate] == approx([f, 1 - np.exp(-f)])
        np.testing.assert_allclose(fl.simulate(one_stock(fleets), replicates=1).f, f)


def test_geelbeks_f_is_that_of_its_adults():
    """They are in the east in P1, half on each other coast in P2, and in the south-east in P3."""
    survival = (1 - 0.14) * (1 - (0.17 + 0.18) / 2) * (1 - 0.14)
    assert fl.equilibrium(fl.load("geelbek")).f == approx(-np.log(survival), abs=1e-3)


@pytest.mark.parametrize("limit", [None, 35, 52])
@pytest.mark.parametrize("stated", [0, 0.25])
def test_a_fleets_released_fish_die_under_todays_limit_and_any_other(limit, stated):
    model = one_stock({"a": {"rate": 0.35, "min_size": 45, "release_mortality": 0.25}})
    f = 0.35 * np.where(length(0.5) >= (limit or 45), 1, 0.25)
    spr = fl.equilibrium(model, fl.Regulation(min_size=limit, release_mortality=stated)).spr
    assert spr == approx(per_recruit(f)[0] / per_recruit(0)[0])


def test_a_regulations_release_mortality_is_that_of_the_newly_released():
    model = one_stock({"a": {"rate": 0.35, "min_size": 45, "release_mortality": 0.25}})
    f = 0.35 * np.select([length(0.5) >= 52, length(0.5) >= 45], [1, 0.6], 0.25)
    spr = fl.equilibrium(model, fl.Regulation(min_size=52, release_mortality=0.6)).spr
    assert spr == approx(per_recruit(f)[0] / per_recruit(0)[0])


@pytest.mark.parametrize("last_known", [2009, 2007])
def test_autocorrelated_recruitment_carries_on_from_the_last_residual(last_known):
    noise = {"steepness": 1, "sd": 0.6, "autocorrelation": 0.8, "residuals": {last_known: -1.0}}
    years = {"first": 2000, "managed_from": 2010, "last": 2012}
    model = one_stock({"a": {"rate": 0.1}}, {"recruitment": noise}, years=years)
    recruits = fl.simulate(model, replicates=20_000, since=2010).recruits.squeeze()
    e = np.log(recruits / fl.reference_points(model).r0) + 0.6**2 / 2
    carried = 0.8 ** (np.arange(2010, 2013) - last_known)
    np.testing.assert_allclose(e.mean("replicate"), -carried, atol=0.015)
    np.testing.assert_allclose(e.std("replicate"), 0.6 * np.sqrt(1 - carried**2), atol=0.01)
