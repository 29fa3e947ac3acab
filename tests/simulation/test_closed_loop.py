"""Catch histories, quotas and the closed loop."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr
from fisheries import models, quick, tiny
from hypothesis import given

import fishlab as fl

HAKE = fl.load("hake-2006")
HALF = 0.5**0.5  # the share of the tiny stock that lives to the middle of a year
POINTS = ["msy", "b_msy", "f_msy"]
SURVEYED = tiny(indices={"survey": {"cv": 0, "timing": 0, "q": 2}})


def constant(tac):
    return lambda data: tac


def spy(seen, tac=120):
    def rule(data):
        seen[data.tac_year] = data.copy(deep=True)
        return tac

    return rule


class TestHake:
    """Against the re-implementation of Rademeyer's (2012) baseline, to about 1%."""

    runs = fl.simulate(HAKE, constant(120), replicates=2000).squeeze("strategy")

    def test_the_forward_run(self):
        last = self.runs.sel(year=2006, replicate=0)
        np.testing.assert_allclose(last.depletion, [0.079, 0.541], atol=0.0005)
        np.testing.assert_allclose(last.spawning_biomass, [90, 333], rtol=0.01)

    def test_msy(self):
        points = fl.reference_points(HAKE)
        np.testing.assert_allclose(points.msy, [113.7, 71.3], atol=0.05)
        np.testing.assert_allclose(points.depletion_msy, [0.18, 0.18], atol=0.005)

    def test_survey_catchability(self):
        one = fl.simulate(HAKE, constant(0), 1, since=2006, numbers=True).sel(year=2006).squeeze()
        curve = HAKE.indices["west_summer"].selectivity[0]
        stock, age = HAKE.stocks["paradoxus"], one.age.values
        seen = curve.at(age, age) * stock.weight.weight(stock.growth.length(age)) / 1e9
        index = one.expected_indices.sel(stock="paradoxus", index="west_summer")
        assert index / (one.numbers[0].values @ seen) == pytest.approx(1.65, abs=0.005)

    def test_recorded_catches_are_taken(self):
        catch = self.runs.catch.sel(replicate=0, year=2005)
        np.testing.assert_allclose(catch, [[111.081, 0, 4.172, 0], [13.432, 7.881, 6.347, 0.7]])

    def test_the_tac_is_shared_among_fleets(self):
        catch = self.runs.catch.sel(year=2007)
        np.testing.assert_allclose(catch.sum("stock") / 120, [[0.84, 0.06, 0.07, 0.03]] * 2000)
        assert not catch.sel(stock="paradoxus", fleet=["inshore", "handline"]).any()

    def test_observation_error_has_the_stated_size(self):
        error = np.log(self.runs.indices / self.runs.expected_indices)
        future = error.sel(year=slice(2007, None)).std(["replicate", "year"])
        cv, extra = np.array([[0.185, 0.372], [0.178, 0.112]]), np.array([[0.0932], [0.136622]])
        np.testing.assert_allclose(future[:, 1:], np.sqrt(np.log1p(cv**2) + extra), rtol=0.02)
        past = error.sel(index="glm", replicate=0, year=slice(1978, 2005)).std("year")
        np.testing.assert_allclose(future[:, 0], past, rtol=0.02)

    def test_young_fish_start_uncertain(self):
        start = fl.simulate(HAKE, constant(0), 2000, since=2007, numbers=True).numbers[0, :, 0]
        spread = np.log(start).std("replicate")
        np.testing.assert_allclose(spread[:, :4], 0.25, rtol=0.07)
        np.testing.assert_allclose(spread[:, 4:], 0, atol=1e-9)


def test_two_years_worked_by_hand():
    # The rule takes 5% of the latest index, which is twice the biomass at the start of the year.
    runs = fl.simulate(SURVEYED, lambda data: 0.05 * data.indices.sel(index="survey")[:, -1], 1)
    runs = runs.squeeze().sel(year=[2001, 2002, 2003])
    left_1 = 1 - 70 / (700 * HALF)
    biomass_2 = 400 + 300 * left_1
    left_2 = 1 - 70 / (biomass_2 * HALF)
    np.testing.assert_allclose(runs.tac, [70, 70, 0.1 * biomass_2])
    np.testing.assert_allclose(runs.catch, runs.tac)
    expected = [700, biomass_2, 400 + (200 + 100 * left_1) * left_2]
    np.testing.assert_allclose(runs.spawning_biomass, expected)


def test_a_rule_sees_only_what_would_be_known():
    seen = {}
    runs = fl.simulate(HAKE, spy(seen), replicates=3).squeeze("strategy")
    assert list(seen) == list(range(2007, 2028))
    for year, data in seen.items():
        assert set(data.data_vars) == {"indices", "catch", "tac"}
        assert set(data.attrs) == {"tac_year", "managed_from"}
        past = runs.sel(year=slice(year - 1))
        known = past.indices.where(past.survey | (past.year <= year - 2))
        np.testing.assert_array_equal(data.indices, known.transpose(*data.indices.dims))
        catch = past.catch.sum("fleet").where(past.year <= year - 2)
        np.testing.assert_allclose(data.catch, catch.transpose(*data.catch.dims))
        assert data.tac.sel(year=year - 1)[0] == (150 if year == 2007 else 120)


def test_no_future_lies_behind_the_arrays_of_a_rule():
    def peek(data):
        whole = data.indices.values
        while whole.base is not None:
            whole = whole.base
        assert np.isnan(whole[data.sizes["year"] :]).all()
        return 100

    runs = fl.simulate(HAKE, {"first": constant(50), "second": peek}, replicates=2)
    assert runs.tac.sel(strategy="second", year=2027)[0] == 100


def test_the_future_cannot_change_an_earlier_decision():
    later = HAKE.replace({"stocks.paradoxus.capacity": {2015: 1, 2016: 0.3}})
    same, changed = (fl.simulate(model, fl.OMP2007(), 20).tac for model in (HAKE, later))
    xr.testing.assert_equal(same.sel(year=slice(2016)), changed.sel(year=slice(2016)))
    assert (changed.sel(year=2027) < same.sel(year=2027)).mean() > 0.9


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda d: np.nan if d.tac_year == 2010 else 100, "2010: the TAC is NaN in 3 of 3"),
        (lambda d: np.array([1, -1, 1]), "2007: the TAC is negative in 1 of 3"),
        (lambda d: np.inf, "2007: the TAC is infinite"),
        (lambda d: np.ones(2), r"2007: .*returned the shape \(2,\)"),
        (lambda d: d.catch.isel(year=-2), "2007: .*'stock': 2"),
        (lambda d: d.indices.sel(year=2005)[0, 0], "2007: .*'index': 3"),
        (lambda d: None, "2007: the rule should return numbers, but returned None"),
        (lambda d: d.depletion, "2007: AttributeError"),
        (lambda d: d.tac.values.fill(0), "2007: ValueError.*read-only"),
    ],
)
def test_a_faulty_rule_is_named_with_its_year(rule, message):
    with pytest.raises(fl.InputError, match=f"strategy 'mine', setting the TAC of {message}"):
        fl.simulate(HAKE, {"mine": rule}, replicates=3)


@pytest.mark.parametrize(("equation", "periods"), [("pope", 1), ("pope", 3), ("baranov", 2)])
def test_no_more_than_90_percent_is_taken(equation, periods):
    model = tiny(catch_equation=equation, periods=periods)
    runs = fl.simulate(model, constant(5000), 1).squeeze()
    assert runs.spawning_biomass.sel(year=2002) == pytest.approx(400 + 300 * 0.1)
    first = runs.sel(year=2001)
    assert first.shortfall == pytest.approx(5000 - first.catch.sum().item())


def test_what_one_stock_cannot_supply_moves_to_the_other():
    fish = tiny().stocks["fish"]
    catches = {"a": {2000: 0.2 * 700 * HALF}, "b": {2000: 0.01 * 700 * HALF}}
    model = tiny(stocks={"a": fish, "b": fish}, fleets={"boats": {"catch": catches}})
    available = HALF * np.array([400 + 300 * 0.8, 400 + 300 * 0.99])
    runs = fl.simulate(model, {"light": constant(50), "heavy": constant(600)}, 1).sel(year=2001)
    light, heavy = runs.catch.squeeze().values / available
    assert light[0] / light[1] == pytest.approx(20)
    assert heavy[0] == pytest.approx(0.9)
    assert heavy @ available == pytest.approx(600)
    assert not runs.shortfall.any()


@quick
@given(models(last_year=2012))
def test_catch_and_shortfall_add_up_to_any_tac(model):
    size = sum(stock.unfished_biomass for stock in model.stocks.values())
    tacs = size * np.array([0, 0.01, 0.1, 0.3, 1, 100])
    runs = fl.simulate(model, constant(tacs), len(tacs), since=2005, numbers=True).squeeze(
        "strategy"
    )
    np.testing.assert_allclose(
        fl.statistics.total_catch(runs) + runs.shortfall, runs.tac, rtol=1e-7
    )
    assert not runs.shortfall[:2].any()
    assert runs.shortfall[-1].all()
    assert (runs.numbers >= 0).all()


def test_a_catch_history_gives_back_the_rates_that_made_it():
    model = fl.load("geelbek").replace({"stocks.geelbek.recruitment.sd": 0})
    by_rate = fl.simulate(model, "harvest -20%", 1)
    catch = by_rate.catch.sum(["period", "region"]).squeeze().sel(year=slice(2019))
    recorded = model.replace({"fleets.line.catch": catch.to_series().to_dict()})
    xr.testing.assert_allclose(fl.simulate(recorded, "harvest -20%", 1), by_rate)


def test_a_history_that_the_stock_cannot_supply_warns():
    with pytest.warns(fl.InputWarning, match="paradoxus cannot supply its recorded catch"):
        runs = fl.simulate(HAKE.replace({"stocks.paradoxus.unfished_biomass": 600}), constant(0), 1)
    assert runs.shortfall.sel(year=slice(2006)).any()
    assert (runs.depletion >= 0).all()


def test_implementation_error():
    model = tiny(management={"implementation_sd": 0.2, "overcatch": 0.1})
    ratio = fl.simulate(model, constant(10), 2000, since=2001).catch / 10
    assert ratio.mean() == pytest.approx(1.1, abs=0.006)
    assert np.log(ratio).std() == pytest.approx(0.2, abs=0.004)


def test_a_random_mix_stays_within_two_standard_deviations():
    fish, rates = tiny().stocks["fish"], np.array([1, 2, 3, 2, 2]) * 1e-6
    catches = {"a": dict(enumerate(700 * rates, 2000)), "b": dict.fromkeys(range(2000, 2005), 7e-4)}
    changes = {"years.managed_from": 2005, "management.mix": "random"}
    model = tiny(changes, stocks={"a": fish, "b": fish}, fleets={"boats": {"catch": catches}})
    catch = fl.simulate(model, constant(1e-3), 3000, since=2005).catch
    z = (catch.sel(stock="a") / catch.sel(stock="b") - 2) / 0.5**0.5
    assert abs(z).max() == pytest.approx(2, abs=0.01)
    assert z.std() == pytest.approx(0.88, abs=0.015)  # that of a normal cut at two


def test_replicates_do_not_depend_on_how_many_run():
    model = HAKE.replace({"management.mix": "random", "management.implementation_sd": 0.1})
    few, many = (fl.simulate(model, fl.OMP2007(), n) for n in (5, 70))
    xr.testing.assert_allclose(few, many.isel(replicate=slice(5)), rtol=1e-12)


class TestSets:
    pair = (SURVEYED, SURVEYED.replace({"stocks.fish.unfished_biomass": 1400}))

    def test_the_rule_is_called_once_a_year_for_all_models(self):
        seen = {}
        runs = fl.simulate(
            {"small": self.pair[0], "big": self.pair[1]}, spy(seen), 4, weights=[1, 3]
        )
        assert runs.model.values.tolist() == ["small"] * 2 + ["big"] * 6
        np.testing.assert_allclose(seen[2001].indices[:, 0, -1], [1400] * 2 + [2800] * 6)
        assert "model" not in seen[2001].coords
        alone = fl.simulate(self.pair[1], constant(120), 1)
        np.testing.assert_allclose(runs.depletion[:, -1:], alone.depletion)

    def test_models_do_not_share_draws(self):
        recruits = fl.simulate([HAKE, HAKE], constant(0), 3, since=2007).recruits
        assert len(np.unique(recruits)) == recruits.size

    @pytest.mark.parametrize(
        ("models", "weights", "message"),
        [
            (pair, [1], "one for each of the 2 models"),
            (pair, [1, -1], "weights: should be greater than 0"),
            (pair, [1, 1e-6], "model '2' weighs too little"),
            ((SURVEYED, HAKE), None, "model '2' has other stocks"),
            ((), None, "empty"),
        ],
    )
    def test_bad_sets(self, models, weights, message):
        with pytest.raises(fl.InputError, match=message):
            fl.simulate(models, constant(1), weights=weights)


@pytest.fixture(scope="module")
def tested():
    variants = fl.robustness(HAKE).items()
    return {name: fl.simulate(m, constant(50), 300).squeeze("strategy") for name, m in variants}


class TestRobustness:
    def test_only_the_future_changes(self, tested):
        assert len(tested) == 7
        pasts = [runs.sel(year=slice(2006)).drop_vars(POINTS) for runs in tested.values()]
        for past in pasts:
            xr.testing.assert_equal(past, pasts[0])

    def test_msy_falls_with_the_capacity(self, tested):
        ratios = tested["falling capacity"][POINTS] / tested["base"][POINTS]
        np.testing.assert_allclose(ratios.to_array().mean("replicate").T, [[0.7, 0.7, 1]] * 2)

    def test_each_does_what_it_says(self, tested):
        def against_base(test, variable, year):
            return (tested[test][variable] / tested["base"][variable]).sel(year=year)

        noisy = np.log(tested["noisier recruitment"].recruits.sel(year=2007))
        assert noisy.std("replicate").mean() == pytest.approx(0.4, rel=0.1)
        np.testing.assert_allclose(against_base("CPUE drift", "indices", 2016)[..., 0], 1.02**10)
        assert against_base("falling capacity", "recruits", 2012).mean() == pytest.approx(0.7, 0.03)
        overcatch = tested["catches above the TAC"].catch.sel(year=2007).sum(["stock", "fleet"])
        np.testing.assert_allclose(overcatch, 55)
        blind = tested["no surveys"].indices.sel(year=slice(2007, None))
        assert blind.isnull().all(["replicate", "year", "stock"]).values.tolist() == [0, 1, 1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fleets.boats": {"catch": {1990: 1}}}, "catch: 1990 is outside the history"),
        ({"fleets.boats": {"catch": {2000: 1}}, "years.managed_from": 2003}, "2001 has no catch"),
        ({"fleets.boats": {}}, "give today's fishing `rate`, or the past `catch`"),
        ({"fleets.boats.tac_share": 0.5}, "adding up to 1"),
        ({"indices": {"a": {"observed": {2000: 0}}}}, "2000 is 0, which has no logarithm"),
        ({"indices": {"a": {}}}, "give its `cv`"),
        ({"indices": {"a": {"cv": 0.2, "fleet": "boat"}}}, "Did you mean 'boats'"),
        ({"strategies": {"a": {"rule": "OMP207"}}}, "Did you mean 'OMP2007'"),
    ],
)
def test_bad_models(changes, message):
    with pytest.raises(fl.InputError, match=message):
        tiny(changes)


def test_data_files_beside_the_model(tmp_path):
    (tmp_path / "catch.csv").write_text("Landings\n\nYear;Catch (kg)\n2000;1500,5\n2001;2000\n")
    (tmp_path / "fish.toml").write_text("""
        format = 1
        units = { length = "cm" }
        years = { first = 2000, managed_from = 2002, last = 2003 }
        ages = { last = 5 }
        fleets.boats.catch = "catch.csv"
        [stocks.fish]
        unfished_biomass = 100
        natural_mortality = 0.3
        growth = { linf = 50, k = 0.3 }
        weight = { a = 0.01 }
        maturity = { l50 = 25 }
        recruitment = { steepness = 0.8 }
    """)
    catch = fl.simulate(fl.load(tmp_path / "fish.toml"), replicates=1).catch
    np.testing.assert_allclose(catch[0, 0, :2], [1.5005, 2])
    (tmp_path / "catch.csv").write_text("year,catch\n2000,1\n2000,2\n")
    with pytest.raises(fl.InputError, match=r"fleets.boats.catch: .*row 3: 2000 comes twice"):
        fl.load(tmp_path / "fish.toml")


@pytest.mark.parametrize("name", ["geelbek", "hake-2006"])
def test_an_executor_gives_the_same_numbers(name):
    model = fl.load(name).replace({"management.implementation_sd": 0.1})
    models = {"a": model, "b": fl.robustness(model)["falling capacity"]}
    strategies = dict(list(model.strategies.items())[:1]) | {"half": fl.Regulation(effort=0.5)}
    # 1002 replicates: the second job holds some of each model's, and the third holds two.
    settings = {"replicates": 501, "weights": [2, 1], "since": model.years.managed_from - 2}
    with ThreadPoolExecutor(2) as pool:
        shared = fl.simulate(models, strategies, executor=pool, **settings)
    xr.testing.assert_identical(shared, fl.simulate(models, strategies, **settings))
    with pytest.raises(fl.InputError, match="executor should be"):
        fl.simulate(model, executor="tcp://somewhere")
