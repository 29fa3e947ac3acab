"""The statistics of closed-loop runs and the exceptional-circumstances check, worked by hand."""

import holoviews as hv
import numpy as np
import pytest
import xarray as xr

import fishlab as fl
from fishlab import statistics as stats

DIMS = ("strategy", "replicate", "year")
NAN = np.nan


@pytest.fixture
def runs():
    """Three replicates over 2000-2004, managed from 2001. K is 1000."""
    depletion = np.array(
        [[0.2, 0.1, 0.3, 0.4, 0.5], [0.2, 0.3, 0.1, 0.3, 0.3], [0.4, 0.3, 0.1, 0.1, 0.2]]
    )
    tac = np.array([[100, 90, 81, 72.9, 72.9], [100, 80, 80, 80, 120], [100, 100, 100, 100, 100]])
    catch = np.array([tac[0], tac[1], [100, 50, 0, 0, 10]])
    rates = np.stack([3 * depletion, np.ones((3, 5))], axis=-1)
    return xr.Dataset(
        {
            "depletion": (DIMS, [depletion]),
            "spawning_biomass": (DIMS, [1000 * depletion]),
            "tac": (DIMS, [tac]),
            "catch": (DIMS, [catch], {"units": "t"}),
            "shortfall": (DIMS, [tac - catch]),
            "expected_indices": ((*DIMS, "index"), [rates]),
            "b_msy": ("replicate", [400, 250, 400]),
        },
        {"strategy": ["a"], "replicate": range(3), "year": range(2000, 2005)},
        {"managed_from": 2001, "target": 0.4, "limit": 0.25},
    ).assign_coords(index=["trawl", "cruise"], survey=("index", [False, True]))


@pytest.mark.parametrize(
    ("statistic", "expected", "years"),
    [
        (stats.biomass(), [1.25, 1.2, 0.5], (2004, 2004)),
        (stats.biomass("start"), [2.5, 1.5, 0.5], (2000, 2004)),
        (stats.biomass("start", after=1), [0.5, 1.5, 0.75], (2000, 2001)),
        (stats.biomass("unfished", after=3), [0.4, 0.3, 0.1], (2003, 2003)),
        (stats.lowest_biomass(years=1), [0.1, 0.3, 0.3], (2001, 2001)),
        (stats.lowest_biomass("b_msy"), [0.25, 0.4, 0.25], (2001, 2004)),
        (stats.lowest_biomass("start"), [0.5, 0.5, 0.25], (2000, 2004)),
        (stats.lowest_biomass("start", years=1), [0.5, 1.5, 0.75], (2000, 2001)),
        (stats.recovery_year("b_msy"), [2003, 2001, np.inf], (2001, 2004)),
        (stats.chance_below(0.15), [1, 1, 1], (2001, 2004)),
        (stats.chance_below(0.15, "worst"), [0, 1, 1], (2001, 2004)),
        (stats.chance_below(0.15, skip=2), [0, 0, 1], (2003, 2004)),
        (stats.chance_below(0.15, years=1), [1, 0, 0], (2001, 2001)),
        (stats.chance_below(0.1), [0, 0, 0], (2001, 2004)),
        (stats.mean_tac(), [79.2, 90, 100], (2001, 2004)),
        (stats.mean_tac(years=2), [85.5, 80, 100], (2001, 2002)),
        (stats.lowest_tac(), [72.9, 80, 100], (2001, 2004)),
        (stats.mean_shortfall(), [0, 0, 85], (2001, 2004)),
        (stats.variation(), [0.3 / 4, (0.2 + 0.5) / 4, (0.5 + 1 + 0 + 1) / 4], (2000, 2004)),
        (stats.variation(years=1, of="tac"), [0.1, 0.2, 0], (2000, 2001)),
        (stats.chance_of_fall(), [1, 0, 1], (2000, 2004)),  # 27%, exactly 20%, and 100%
        (stats.chance_of_fall(within=2), [0, 0, 1], (2000, 2004)),  # two cuts of 10% make 19%
        (stats.chance_of_fall(of="tac"), [1, 0, 0], (2000, 2004)),
        (stats.cpue(after=3, recent=1), [2, 1.5, 0.25], (2000, 2003)),
        (stats.cpue(after=3, recent=1, index="cruise"), [1, 1, 1], (2000, 2003)),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_each_replicate_by_hand(runs, statistic, expected, years):
    np.testing.assert_allclose(statistic(runs).values[0], expected)
    row = fl.performance(runs, statistic).iloc[0]
    assert row.value == pytest.approx((np.mean if statistic.chance else np.median)(expected))
    assert (row.first_year, row.last_year) == years


def test_cpue_is_relative_to_the_mean_of_the_recent_years(runs):
    later = runs.assign_attrs(managed_from=2002)
    ratios = stats.cpue(after=2, recent=2)(later).values[0]
    np.testing.assert_allclose(ratios, [0.4 / 0.15, 0.3 / 0.25, 0.1 / 0.35])


def test_each_strategy_has_its_own_worst_year(runs):
    backwards = runs.assign(depletion=runs.depletion.copy(data=runs.depletion.values[..., ::-1]))
    both = xr.concat([runs, backwards.assign_coords(strategy=["b"])], "strategy", data_vars="all")
    table = fl.performance(both, stats.chance_below(0.15, "worst", skip=2))
    assert table.value.tolist() == pytest.approx([1 / 3, 1 / 3])
    assert stats.chance_below(0.15, "worst", skip=2)(both).values.tolist() == [[0, 0, 1], [1, 0, 0]]


def test_a_strategy_with_no_tac_has_no_tac_statistics(runs):
    runs["tac"] = runs.tac.where(runs.year < 2001)
    chosen = [stats.lowest_tac(), stats.variation(of="tac"), stats.chance_of_fall(of="tac")]
    assert fl.performance(runs, chosen).value.isna().all()


def test_the_standard_set_for_rules(runs):
    table = fl.performance(runs).set_index("statistic")
    assert table.value.to_dict() == pytest.approx(
        {
            "depletion at the end": 0.3,
            "chance below 25% in any year (year 3 on)": 1 / 3,
            "mean catch, all years": 79.2,
            "lowest TAC, all years": 80,
            "catch variation, all years": 0.175,
        }
    )
    assert table.threshold.dropna().tolist() == [0.25]
    assert len(fl.performance(runs.sel(year=slice(2001, None)))) == 4


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: stats.biomass("bmsy"), "Did you mean 'b_msy'"),
        (lambda: stats.recovery_year("Bmsy"), "or 'b_msy'"),
        (lambda: stats.chance_below(20), "level"),
        (lambda: stats.chance_below(0.2, "all"), "any, worst"),
        (lambda: stats.chance_below(0.2, years=2, skip=2), "skip should be less"),
        (lambda: stats.chance_below(0.2, skip=4), "needs the years"),
        (lambda: stats.variation(of="TAC"), "Did you mean 'tac'"),
        (lambda: stats.cpue(after=2), "needs the years 1998"),
        (lambda: stats.lowest_tac(), "needs tac.*among the strategies"),
    ],
)
def test_bad_statistics_are_refused(runs, build, message):
    with pytest.raises(fl.InputError, match=message):
        fl.performance(runs.drop_vars("tac"), build())


@pytest.fixture
def predicted():
    """A survey whose 201 replicates are 100, 101, ... 300 in every year, and twice that for b."""
    spread = xr.DataArray(np.arange(100.0, 301), dims="replicate")
    scale = xr.DataArray([1, 2], {"strategy": ["a", "b"]})
    indices = (scale * spread).expand_dims(year=range(2000, 2006), index=["cruise"])
    return xr.Dataset({"indices": indices}, attrs={"managed_from": 2001})


def real(*values, index="cruise"):
    return xr.DataArray([list(values)], {"index": [index], "year": 2000 + np.arange(len(values))})


def test_real_indices_against_the_intervals(predicted):
    table = fl.exceptional_circumstances(predicted, real(1, 150.5, NAN, 297, 100.5, 400), "a")
    assert table.year.tolist() == [2001, 2003, 2004, 2005]
    assert table.verdict.tolist() == ["inside", "outside", "review", "review"]  # 99%: 101 to 299
    np.testing.assert_allclose(table[["lower", "median", "upper"]], [[105, 200, 295]] * 4)
    np.testing.assert_allclose(table["rank"], np.array([51, 197, 1, 201]) / 201)
    other = fl.exceptional_circumstances(predicted, real(1, 400).squeeze("index", drop=True), "b")
    assert other.verdict.tolist() == ["inside"]

    plot = fl.plots.exceptional_circumstances(table)
    hv.render(plot)
    assert plot.Points.I.dimension_values(1).tolist() == [150.5, 297, 100.5, 400]
    assert plot.Rectangles.I.dimension_values("y1").tolist() == pytest.approx([295] * 4)
    assert [t.strip() for t in plot.Labels.I.dimension_values(2)] == table.verdict[1:].tolist()
    hv.render(fl.plots.exceptional_circumstances(other))


def test_values_that_were_not_simulated_are_reported(predicted):
    with pytest.warns(fl.InputWarning, match=r"not checked: cruise \(2006\)"):
        assert len(fl.exceptional_circumstances(predicted, real(*[200] * 7), "a")) == 5


@pytest.mark.parametrize(
    ("indices", "options", "message"),
    [
        (real(1, 2), {}, "which strategy"),
        (real(1, 2), {"strategy": "A"}, "Did you mean 'a'"),
        (real(1, 0), {"strategy": "a"}, "cruise is 0 in 2001"),
        (real(1), {"strategy": "a"}, "nothing to check"),
        (real(1, 2, index="other"), {"strategy": "a"}, "the runs predict cruise"),
        (real(1, 2), {"strategy": "a", "review": 0.5}, "at least the interval"),
        ([1, 2], {"strategy": "a"}, "labelled `year`"),
    ],
)
def test_bad_checks_are_refused(predicted, indices, options, message):
    with pytest.raises(fl.InputError, match=message):
        fl.exceptional_circumstances(predicted, indices, **options)
