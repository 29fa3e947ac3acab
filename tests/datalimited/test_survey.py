"""The 26-species survey against Haupt (2018), and the trait tests."""

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from printed import agrees

import fishlab as fl

PUBLISHED = fl.published("linefish").set_index("species")


@pytest.fixture(scope="module")
def survey():
    return fl.linefish_survey()


@pytest.fixture(scope="module")
def compared(survey):
    return survey.drop("red stumpnose")


@pytest.mark.parametrize(
    ("ours", "theirs", "tolerance"),
    [("natural_mortality", "m_mean", 0.001), ("optimum_length", "l_opt_mm", 1)],
)
def test_life_histories(survey, ours, theirs, tolerance):
    assert len(survey) == 26
    assert survey[ours].to_dict() == pytest.approx(PUBLISHED[theirs].to_dict(), abs=tolerance)


@pytest.mark.parametrize(
    ("name", "tolerance"),
    [
        ("geelbek", 0.6),
        ("santer", 0.6),
        ("red stumpnose", 0.6),
        ("white-edged rockcod", 0.6),
        ("catface rockcod", 0.6),
        ("snoek", 3),
        ("steentjie", 3),
    ],
)
def test_spr(survey, name, tolerance):
    percent = PUBLISHED.spr_2008_percent[name]
    assert 100 * survey.calculated_spr[name] == pytest.approx(percent, abs=tolerance)


def test_formal_assessments_replace_three_ratios(survey):
    replaced = survey.spr[survey.spr != survey.calculated_spr].to_dict()
    assert replaced == pytest.approx({"snoek": 0.6, "geelbek": 0.099, "santer": 0.25})


def test_change_between_periods(survey):
    miss = (100 * survey.change - PUBLISHED.change_points).abs().dropna()
    assert len(miss) == survey.change.count() == 22
    assert (miss <= 0.5).sum() >= 15 and miss.max() <= 4.5


def test_status_counts(compared):
    counts = compared.status.value_counts()[["underexploited", "overexploited", "collapsed"]]
    assert agrees("linefish", "status", counts)


def test_three_traits_correlate_and_five_do_not(compared):
    tests = fl.trait_tests(compared)
    expected = {"linf": -0.49, "capture_to_linf": 0.69, "capture_to_optimum": 0.64}
    assert tests.statistic[tests.p < 0.05].to_dict() == pytest.approx(expected, abs=0.005)
    assert (tests.p > 0.18).sum() == 5 and set(tests.species) == {25}


def test_a_category_gets_kruskal_wallis():
    # Ranks 1-3 against 4-6: H = 12 / (6 * 7) * (6^2 + 15^2) / 3 - 3 * 7.
    table = pd.DataFrame({"home": list("aaabbb"), "spr": [0.1, 0.2, 0.3, 0.5, 0.6, 0.9]})
    row = fl.trait_tests(table, "home").loc["home"]
    assert (row.test, row.statistic) == ("Kruskal-Wallis H", pytest.approx(27 / 7))


def test_the_model_labelled_categories_match_an_independent_calculation(compared):
    tests = fl.trait_tests(compared, ["movement", "reproduction", "distribution"])
    assert tests.statistic.tolist() == pytest.approx([7.16, 1.18, 2.02], abs=0.005)


def test_the_ogive_width_reaches_the_calculation():
    row = fl.linefish_survey(relative_width=0.1).loc["snoek"]
    alone = fl.per_recruit(fl.species("snoek"), 1.822, 781.31, capture_width=78.131)
    assert row.calculated_spr == pytest.approx(alone.spr.item())


@pytest.mark.parametrize("width", [-0.1, 5, np.nan, "wide"])
def test_a_bad_width_is_refused(width):
    with pytest.raises(fl.InputError, match="relative_width"):
        fl.linefish_survey(relative_width=width)


def test_species_without_a_value_are_named(survey):
    with pytest.warns(fl.InputWarning, match="left out dolphinfish, silver kob"):
        assert fl.trait_tests(survey, ["linf"], against="change").species.item() == 22


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: fl.trait_tests(t.spr), "expected a table"),
        (lambda t: fl.trait_tests(t, ["Linf"]), "Did you mean 'linf'"),
        (lambda t: fl.trait_tests(t, against="status"), "column of numbers"),
        (lambda t: fl.trait_tests(t.head(2)), "at least 3 species"),
        (lambda t: fl.trait_tests(t.assign(k=0.2)), "the same k"),
        (lambda t: fl.trait_tests(t.assign(k=t.k.replace(0.4, np.inf))), "infinite"),
        (lambda t: fl.trait_tests(t.assign(linf=t.linf.astype(str))), "convert them"),
        (lambda t: fl.plots.trait_scatter(t, "family"), "column of numbers"),
        (lambda t: fl.plots.trait_scatter(t, "k", mark="snook"), "Did you mean 'snoek'"),
        (lambda t: fl.plots.trait_scatter(t.head(1), "k"), "at least two"),
        (lambda t: fl.plots.status_ranking(t.head(0)), "a row for each species"),
    ],
)
def test_bad_tables_are_refused(survey, call, message):
    with pytest.raises(fl.InputError, match=message):
        call(survey)


def test_plots_show_percentages(survey):
    ranking = fl.plots.status_ranking(survey)
    assert ranking.Scatter.Latest.dimension_values(0)[-1] == pytest.approx(89.8, abs=0.6)
    assert hv.render(ranking).yaxis[0].major_label_overrides[25] == "red stumpnose"
    scatter = fl.plots.trait_scatter(survey, "linf", mark="snoek")
    assert scatter.Scatter.I.dframe().set_index("species").y["snoek"] == pytest.approx(60)
    assert hv.render(scatter).xaxis[0].axis_label == "Linf (mm)"
