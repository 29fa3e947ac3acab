"""The feedback rules, against the published 2011 TAC and sums worked by hand."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from printed import agrees
from pytest import approx

import fishlab as fl
from fishlab.model.procedure import as_strategy

REAL = {"year": 2011, "last_tac": 119.8, "shares": {"paradoxus": 0.8012, "capensis": 0.1988}}
SHARES = {"paradoxus": 0.8, "capensis": 0.2}
SURVEYS = ["west_summer", "south_autumn"]
YEAR = xr.DataArray(np.arange(1995, 2030), {"year": np.arange(1995, 2030)})


@pytest.fixture(scope="module")
def real():
    return fl.read_indices(fl.data_file("hake/omp2011_inputs.csv"))


def hakes(paradoxus, capensis):
    """Three indices, with CPUE not split by coast, that all follow their stock's course."""
    both = xr.concat([paradoxus + 0 * YEAR, capensis + 0 * YEAR], "stock")
    return both.assign_coords(stock=list(SHARES)).expand_dims(index=["glm", *SURVEYS]).astype(float)


def growing(rate):
    return np.exp(rate * (YEAR - 2000))


def stepping(level):
    """1 until 2009, and then `level`."""
    return xr.where(YEAR > 2009, level, 1.0)


def without(indices, names, years):
    return indices.where(~(indices["index"].isin(names) & indices.year.isin(years)))


def test_the_published_2011_tac(real):
    # Rademeyer (2012), chapter 10. J is not printed there, and is from a separate calculation.
    advice = fl.OMP2011().advise(real, **REAL)
    assert agrees("omp-2011", "trend", 100 * advice.trend)
    assert_allclose(advice.level, [0.6727, 0.8658], atol=1e-4)
    assert agrees("omp-2011", "catch", advice.catch)
    assert agrees("omp-2011", "total", advice.total) and advice.tac == approx(1.1 * 119.8, abs=1e-9)
    assert not advice.review and not advice.notes
    assert "131.780" in repr(advice) and "+10.98%" in advice._repr_html_()


def test_advice_ignores_order_and_what_is_not_yet_known(real):
    later = real.reindex(year=range(2004, 2014)).fillna(999)
    later["new_gear"] = real.new_gear.reindex(year=later.year, fill_value=False)
    later.loc[{"year": 2004, "index": SURVEYS}] = 999  # before the surveys' window
    shuffled = later.isel(stock=[1, 0], index=[3, 1, 0, 2], year=slice(None, None, -1)).T
    assert agrees("omp-2011", "total", fl.OMP2011().advise(shuffled, **REAL).total)


@pytest.mark.parametrize(
    ("year", "rates", "total"),
    [
        (2007, (0.05, -0.03), 80 * (1 + 0.56 * 0.03) + 20 * (1 - 1.91 * 0.03)),
        (2011, (0.01, 0.01), 80 * (1 - 0.8 * 0.01) + 20 * (1 + 0.8 * 0.01)),
        (2016, (0.05, 0), 80 * (1 + 1.1 * 0.03) + 20),
        (2017, (0.05, 0), 80 * (1 + 1.1 * 0.05) + 20),
        (2020, (0.3, 0.3), 133),
        (2020, (-0.3, -0.3), 67),
    ],
)
def test_omp2007_by_hand(year, rates, total):
    advice = fl.OMP2007().advise(hakes(*map(growing, rates)), year, 100, SHARES)
    assert (advice.total, advice.tac) == approx((total, min(max(total, 90), 110)))


@pytest.mark.parametrize(("cpue", "tac"), [(1, 95), (0.75, 92.5), (0.5, 85)])
def test_the_fixed_cuts_and_the_cpue_safeguard(cpue, tac):
    rule = fl.OMP2007(target_rate=0.5).variants()["fixed cuts, CPUE safeguard"]
    indices = hakes(1, 1)
    indices.loc[{"stock": "capensis", "index": "glm"}] = stepping(cpue)
    tacs = [rule.advise(indices, year, 100, SHARES).tac for year in (2007, 2009, 2010, 2016)]
    assert tacs == approx([92.5, 92.5, 95, tac])


@pytest.mark.parametrize(
    ("j", "penalty", "fall"), [(1, 0, 0.05), (0.65, 0.01, 0.15), (0.45, 0.09, 0.25)]
)
def test_omp2011_by_hand_once_the_target_counts(j, penalty, fall):
    advice = fl.OMP2011().advise(hakes(stepping(1.67 * j), stepping(1.5 * j)), 2020, 100, SHARES)
    target = np.array([104.5 + 60 * (j - 1) - 180 * penalty, 40 + 20 * (j - 1) - 20 * penalty])
    assert_allclose(advice.catch, (target + np.array([80, 20])) / 2)
    assert (advice.lowest, advice.highest) == approx((100 * (1 - fall), 110))


def test_omp2011_phases_its_controls_in_and_out():
    early, late = (
        fl.OMP2011().advise(hakes(growing(-0.1), 1), y, 100, SHARES) for y in (2013, 2017)
    )
    assert_allclose([early.slope_weight, late.slope_weight], [[0.75] * 2, [0.5] * 2])
    assert_allclose([early.target_rate, late.target_rate], [[0.0075, 0], [0.0025, 0]])
    assert_allclose(early.slope_catch, [80 * (1 - 1.5 * 0.1075), 20])


def test_omp2011_before_its_base_years_and_without_coasts():
    indices = hakes(1, 1)
    indices.loc[{"index": "glm"}] = growing(-0.2).values
    advice = fl.OMP2011(slope_weight=0.5).advise(indices, 2009, 100, SHARES)
    assert_allclose(advice.trend, [-0.2 * 1.75 / 2.5, -0.2 * 1.75 / 3.25])
    assert advice.level.isnull().all() and (advice.slope_weight == 1).all()
    assert advice.tac == approx(95)


def test_the_variants_of_omp2011():
    indices = hakes(stepping(1.67 * 0.45), stepping(1.5 * 0.45))
    rules = fl.OMP2011().variants()
    advice = {name: rule.advise(indices, 2020, 100, SHARES) for name, rule in rules.items()}
    assert advice["slope only"].total == approx(100)
    assert advice["no penalty"].total == approx(advice["OMP-2011"].total + 200 * 0.09 / 2)
    assert advice["10% limits"].lowest == approx(90)
    indices.loc[{"index": "south_autumn"}] = growing(0.1).values
    for name, shares in [("equal", [1 / 4] * 2), ("inverse-variance", [0.02 / 1.62, 1 / 2.6])]:
        trend = rules[f"{name} weights"].advise(indices, 2020, 100, SHARES).trend
        assert_allclose(trend, 0.1 * np.array(shares))


@pytest.mark.parametrize(
    ("names", "years", "reasons"),
    [
        (SURVEYS[:1], [2009, 2010], 0),
        (SURVEYS, [2009], 0),
        (SURVEYS, [2010], 1),
        (SURVEYS, [2009, 2010], 2),
    ],
)
def test_missing_surveys_call_for_a_review(real, names, years, reasons):
    advice = fl.OMP2011().advise(without(real, names, years), **REAL)
    assert (len(advice.reasons), advice.review) == (reasons, reasons > 0)
    assert 113.8 < advice.tac < 131.79


def test_weights_go_to_the_indices_that_still_have_a_trend(real):
    advice = fl.OMP2011().advise(without(real, SURVEYS, range(2007, 2011)), **REAL)
    cpue = np.log(real.sel(stock="paradoxus", index=["glm_west", "glm_south"]).dropna("year"))
    west, south = np.polyfit(cpue.year, cpue.T, 1)[0]
    assert advice.trend[0] == approx((west + 0.75 * south) / 1.75)
    assert "Left out of the trend" in advice.notes[0] and "west_summer" in advice.notes[0]


def test_a_trend_selects_by_year(real):
    series = real.sel(stock="capensis", index="west_summer").drop_sel(year=2008)
    for last, years in [(None, [2007, 2009, 2010]), (2009, [2006, 2007, 2009])]:
        expected = np.polyfit(years, np.log(series.sel(year=years)), 1)[0]
        assert fl.trend(series, 4, last) == approx(expected)
    assert np.isnan(fl.trend(series, 3))
    early = real.sel(stock="capensis", index="glm_west").dropna("year")
    expected = np.polyfit(early.year, np.log(early), 1)[0]
    assert fl.trend(real).sel(stock="capensis", index="glm_west") == approx(expected)
    ends = real.assign_coords(last_year=("index", [2013, 2009, 2010, 2010]))
    assert fl.trend(ends).isnull().values.tolist() == [[True, False, False, False]] * 2


@pytest.mark.parametrize("value", [0, -1])
def test_a_value_without_a_logarithm_is_named(real, value):
    faulty = real.copy()
    faulty.loc["capensis", "south_autumn", 2008] = value
    for use in (fl.trend, lambda indices: fl.OMP2011().advise(indices, **REAL)):
        with pytest.raises(fl.InputError, match=f"capensis south_autumn is {value} in 2008"):
            use(faulty)


def test_the_general_rules_by_hand():
    indices = hakes(growing(-0.1), growing(0.05))
    slope = fl.SlopeRule(gain=2, gain_down=3, target_rate=0.01)
    assert slope.advise(indices, 2010, 100, SHARES).tac == approx(80 * 0.67 + 20 * 1.08)
    assert slope.replace(stock="capensis", index="glm").advise(indices, 2010, 100).tac == approx(
        108
    )
    assert slope.replace(gain_down=30).advise(indices, 2010, 100, SHARES).tac == approx(21.6)
    target = fl.TargetRule(catch=60, base_years=(2005, 2009), target_level=2, gain=0.5)
    tacs = [target.advise(stepping(3), year, 100).tac for year in (2010, 2011, 2013)]
    assert tacs == approx([45, 60 * (1 + 0.5 * (5 / 6 - 1)), 75])
    assert target.advise(stepping(3), 2011, 100, lags={"index": 2}).tac == approx(45)


def test_constant_catches():
    schedule = fl.ConstantCatch(catch={2010: 70, 2007: 90})
    tacs = [schedule.advise(growing(0), year, 100).tac for year in (2006, 2007, 2009, 2020)]
    assert tacs == [100, 90, 90, 70]
    assert fl.ZeroCatch().advise(growing(0), 2010, 100).tac == 0


@pytest.mark.parametrize(
    ("wanted", "limits", "tac"),
    [
        (104, {}, 104),
        (200, {"up": 0.2}, 120),
        (0, {}, 90),
        (0, {"floor": 95}, 95),
        (99, {"ceiling": 50}, 50),
    ],
)
def test_limits_wrap_a_rule_or_a_function(wanted, limits, tac):
    for rule in (
        fl.ConstantCatch(catch=wanted),
        lambda data: data.tac.isel(year=-1) * wanted / 100,
    ):
        advice = fl.Limited(rule, **limits).advise(growing(0), 2010, 100)
        assert (advice.total, advice.tac) == approx((wanted, tac))


@pytest.mark.parametrize("answer", [-5, np.nan, np.inf, None, [1, 2], "100"])
def test_limits_do_not_hide_a_fault(answer):
    with pytest.raises(fl.InputError, match="TAC for 2010"):
        fl.Limited(lambda data: answer).advise(growing(0), 2010, 100)


def test_rules_survive_a_model_file_and_a_change():
    rules = [*fl.OMP2007().variants().values(), *fl.OMP2011().variants().values(), fl.ZeroCatch()]
    rules += [fl.ConstantCatch(catch={2007: 1}), fl.TargetRule(catch=1, base_years=(1, 2))]
    rules += [fl.Limited(fl.SlopeRule(index={"a": 1, "b": 2}), up=0.2)]
    assert [as_strategy(rule.to_dict()) for rule in rules] == rules
    assert rules[-1].replace(gain=3, down=0) == fl.Limited(
        fl.SlopeRule(index={"a": 1, "b": 2}, gain=3), up=0.2, down=0
    )
    changed = fl.OMP2011().replace({"target_catch.paradoxus": 90})
    assert changed.target_catch == {"paradoxus": 90, "capensis": 40}


@pytest.mark.parametrize(
    ("rule", "changes", "message"),
    [
        (fl.OMP2011(), {"shares": None}, "share of the 2009 catch"),
        (fl.OMP2011(), {"shares": {"paradoxus": 0.8, "capensis": 0.3}}, "add up to 1.1"),
        (fl.OMP2011(), {"shares": {"paradoxis": 1}}, "Did you mean 'paradoxus'"),
        (fl.OMP2011(), {"year": 2020}, "too few values for a trend"),
        (fl.OMP2011(), {"year": 1999}, "2004-2010"),
        (fl.OMP2011(), {"last_tac": -1}, "last_tac"),
        (fl.OMP2011(), {"lags": {"glm_wets": 1}}, "Did you mean 'glm_west'"),
        (fl.OMP2011(penalty={"paradoxus": 1}), {}, "penalty: give a value for capensis"),
        (fl.OMP2007(), {}, "unknown index 'glm'"),
        (fl.SlopeRule(index={"glm_west": 0}), {}, "weight above 0"),
        (fl.TargetRule(catch=1, base_years=(1990, 1992)), {}, "no index has a value in 1990"),
    ],
)
def test_faults_in_advice_are_named(real, rule, changes, message):
    with pytest.raises(fl.InputError, match=message):
        rule.advise(real, **REAL | changes)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fl.OMP2007(target_rate=2), "target_rate"),
        (lambda: fl.OMP2011(cut_between=(0.8, 0.5)), "lower level"),
        (lambda: fl.SlopeRule(gian=1), "Did you mean 'gain'"),
        (lambda: fl.TargetRule(catch=1, base_years=(2005, 2001)), "base_years.*first year"),
        (lambda: fl.Limited(fl.ZeroCatch), r"write ZeroCatch\(\)"),
        (lambda: fl.Limited(fl.ZeroCatch(), floor=2, ceiling=1), "below the floor"),
        (lambda: fl.trend([1, 2, 3]), "`year` dimension"),
        (lambda: fl.trend(growing(0), last=1980), "cover 1995-2029"),
    ],
)
def test_faulty_controls_are_named(make, message):
    with pytest.raises(fl.InputError, match=message):
        make()


def test_names_stay_text_in_advice():
    advice = fl.SlopeRule().advise(growing(0).expand_dims(index=["<b>"]), 2010, 100)
    assert "&lt;b&gt;" in advice._repr_html_() and "<b>" not in advice._repr_html_()


def test_the_game_takes_one_decision_a_year(monkeypatch):
    def game(stand_in):
        return fl.widgets.turns(fl.widgets.slider("TAC", 0, 9, 5), [2007, 2008], stand_in)

    monkeypatch.setenv("FISHLAB_BATCH", "0")
    live = game([1, 2])
    for tac in (7, 3, 9):
        live.slider.value = tac
        live.decide.click()
    assert live.value == (7, 3) and live.decide.disabled
    live.restart.click()
    assert (live.value, live.slider.value, live.decide.disabled) == ((), 5, False)
    monkeypatch.setenv("FISHLAB_BATCH", "1")
    assert game([1, 2]).value == (1, 2)
    with pytest.raises(fl.InputError, match="give 2 values"):
        game([1])


def test_the_plot_draws_the_least_squares_line(real):
    series = real.sel(stock="paradoxus", index="south_autumn").dropna("year")
    line = fl.plots.index_trends(series, years=4).get(0)
    recent = np.log(series / series.mean())[-4:]
    fitted = np.polyval(np.polyfit(recent.year, recent, 1), [2007, 2008, 2009, 2010])
    assert_allclose(np.log(line.dimension_values("value")), fitted, atol=1e-9)


@pytest.mark.parametrize("rule", [fl.OMP2007(), fl.OMP2011()], ids=repr)
@pytest.mark.parametrize("future", ["base", "no surveys"])
def test_advice_from_a_simulated_history_is_the_simulated_tac(rule, future):
    model = fl.robustness(fl.load("hake-2006"))[future]
    given = {}

    def spy(data):
        given[data.attrs["tac_year"]] = data.isel(replicate=1, drop=True).copy(deep=True)
        return rule(data)

    tac = fl.simulate(model, {"rule": spy}, 3, seed=1).tac.isel(strategy=0, replicate=1)
    for year in (2007, 2010, 2013, 2024):
        catch = given[year].catch.sel(year=year - 2).to_series()
        last = float(tac.sel(year=year - 1))
        advice = rule.advise(given[year].indices, year, last, dict(catch / catch.sum()))
        assert advice.tac == approx(float(tac.sel(year=year)))
    assert advice.review == (future == "no surveys")
