"""Simulated samples give back the truth, and stock status says how far to trust it."""

import numpy as np
import pytest
import xarray as xr

import fishlab as fl

LIFE = fl.species("slinger").replace(natural_mortality=0.3, max_age=25)
CERTAIN = {"m_cv": 0, "linf_cv": 0, "k_cv": 0}


def lengths(f=0.3, n=200_000, **faults):
    return fl.sample_lengths(LIFE, f, 220, n=n, **faults)


def z_from_ages(**faults):
    ages = fl.sample_ages(LIFE, 0.3, 220, n=500_000, **faults)
    return fl.age_catch_curve(ages, use=(6, 11)).z


def test_z_is_recovered_when_the_assumptions_hold():
    assert lengths().z == pytest.approx(0.6)
    assert fl.length_catch_curve(lengths(), LIFE.growth).z == pytest.approx(0.6, rel=0.02)
    assert z_from_ages() == pytest.approx(0.6, rel=0.02)


@pytest.mark.parametrize("fault", ["recruitment_trend", "emigration"])
def test_a_trend_or_emigration_adds_to_the_apparent_z(fault):
    assert z_from_ages(**{fault: 0.15}) == pytest.approx(0.75, rel=0.03)


def test_a_dome_adds_its_own_slope_and_spares_old_fish():
    ages = fl.sample_ages(LIFE, 0, 220, n=500_000, dome=0.2)
    assert fl.age_catch_curve(ages, use=(6, 11)).z == pytest.approx(0.3 + 0.2, rel=0.02)


def test_a_wrong_linf_misleads_only_the_wrong_growth_curve():
    sample, true = lengths(linf_error=-0.1), LIFE.growth.replace(linf=0.9 * LIFE.growth.linf)
    assert fl.length_catch_curve(sample, true).z == pytest.approx(0.6, rel=0.02)
    assert fl.length_catch_curve(sample, LIFE.growth).z > 0.8


def test_chapman_robson_intervals_cover_the_truth():
    samples = (fl.sample_ages(LIFE, 0.3, 220, n=1000, seed=seed) for seed in range(150))
    fits = [fl.age_catch_curve(ages, use=(5, 24), method="chapman-robson") for ages in samples]
    assert 0.88 < np.mean([low < 0.6 < high for low, high in (f.z_interval for f in fits)]) < 1


def test_status_recovers_the_true_spr():
    result = fl.stock_status(lengths(), LIFE)
    assert result.f == pytest.approx(0.3, abs=0.015)
    assert result.spr == pytest.approx(fl.per_recruit(LIFE, 0.3, 220).spr.item(), abs=0.04)
    assert sum(result.chances.values()) == pytest.approx(1)


def test_each_source_of_doubt_widens_the_interval():
    def width(n=200_000, **doubts):
        return np.ptp(fl.stock_status(lengths(n=n), LIFE, **CERTAIN | doubts).spr_interval)

    least = width()
    for doubt in ({"n": 500}, {"m_cv": 0.2}, {"linf_cv": 0.05}, {"k_cv": 0.1}):
        assert width(**doubt) > 2 * least


def test_without_other_doubts_f_has_the_interval_of_z():
    result = fl.stock_status(lengths(n=2000), LIFE, draws=20_000, **CERTAIN)
    expected = np.array(result.catch_curve.z_interval) - 0.3
    np.testing.assert_allclose(result.f_interval, expected, atol=0.004)


def test_units_are_converted():
    sample = lengths(n=3000)
    in_mm, in_cm = fl.stock_status(sample, LIFE), fl.stock_status(sample, LIFE.to("cm"))
    assert in_cm.capture_length == pytest.approx(in_mm.capture_length / 10, rel=1e-5)
    assert in_cm.spr_interval == pytest.approx(in_mm.spr_interval, rel=1e-4)


def test_years_are_assessed_apart():
    years = [lengths(f, n=20_000).drop_vars(["lower", "upper"]) for f in (0.1, 1.2)]
    both = xr.concat(years, xr.DataArray([1990, 2010], dims="year"), join="outer", fill_value=0)
    results = fl.stock_status(both, LIFE)
    assert [result.status for result in results.values()] == ["underexploited", "collapsed"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fl.stock_status(lengths(), LIFE.replace(natural_mortality=1)), "is below M"),
        (lambda: fl.stock_status(lengths(), LIFE.growth), "expected a life history"),
        (lambda: fl.stock_status(lengths(), LIFE, m_cv=30), "m_cv: should be less"),
        (lambda: lengths(doom=1), "Did you mean 'dome'"),
        (lambda: lengths(n=0), "n: should be greater"),
        (lambda: fl.sample_ages(LIFE, 0.3, 2200), "Linf is only 406.1 mm"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(fl.InputError, match=message):
        call()
