"""Numbers that vary by replicate, and sets of models: each replicate is its own model."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr
from fisheries import random_model, tiny
from scipy import stats

import fishlab as fl
from fishlab.model.keys import assign, get
from fishlab.spec import Spec

GEELBEK = fl.load("geelbek")
M, H = "stocks.geelbek.natural_mortality", "stocks.geelbek.recruitment.steepness"
STRATEGIES = {
    "effort": fl.Regulation(effort=0.8, min_size=50, release_mortality=0.2),
    "quota": fl.Regulation(quota=40, compliance=0.9),
    "rule": fl.SlopeRule(),
}
NOISY = {
    "stocks.s0.recruitment.sd": 0.4,
    "stocks.s0.recruitment.autocorrelation": 0.5,
    "stocks.s0.recruitment.residuals": {2002: 0.3, 2004: -0.4},
    "stocks.s0.recruitment.residual_sd": 0.3,
    "management.implementation_sd": 0.1,
    "management.uncertain_ages": 3,
    "management.mix": "random",
    "indices.cpue.drift": 0.01,
}


def numbers_in(part, prefix=""):
    """The key of every number in a model that is above 0 and is not a whole number."""
    if isinstance(part, float) and part:
        yield prefix[:-1]
    elif isinstance(part, Spec | dict | tuple):
        children = enumerate(part) if isinstance(part, tuple) else dict(part).items()
        for name, child in children:
            if name not in ("levels", "lengths", "strategies", "fit", "compositions"):
                yield from numbers_in(child, f"{prefix}{name}.")


def assert_each_is_its_own_model(model, vary, strategies):
    count = len(next(iter(vary.values())))
    together = fl.simulate(model, strategies, count, vary=vary, numbers=True).drop_vars(
        ["varied", "parameter"]
    )
    for i in range(count):
        own = assign(model, {key: values[i] for key, values in vary.items()}).replace()
        alone = fl.simulate(own, strategies, count, numbers=True)
        xr.testing.assert_allclose(together.isel(replicate=i), alone.isel(replicate=i), rtol=1e-6)


def a_little_lower(model, keys, seed=0):
    """Values for two replicates. What must add up to 1, or must be left out, stays as it is."""
    rng = np.random.default_rng(seed)
    with_catches = [name for name, fleet in model.fleets.items() if fleet.catch]
    held = [
        "tac_share",
        "recruits_to",
        "cpue.selectivity",
        *(f"{f}.past_eff" for f in with_catches),
    ]
    keys = [key for key in keys if not any(part in key for part in held)]
    keys = [key for key in keys if not key.endswith("gamma") or get(model, key) != 1]
    return {key: (get(model, key) * rng.uniform(0.9, 1, 2)).tolist() for key in keys}


@pytest.mark.parametrize("seed", range(12))
def test_with_every_number_varied(seed):
    model = random_model(seed, 2016).replace(
        NOISY,
        years={
            "first": 2000,
            "managed_from": 2010,
            "last": 2016,
            "random_from": [2010, 2006][seed % 2],
        },
    )
    assert_each_is_its_own_model(model, a_little_lower(model, numbers_in(model), seed), STRATEGIES)


@pytest.mark.parametrize("seed", [3, 10])
def test_with_one_number_of_each_kind_varied_alone(seed):
    model = random_model(seed, 2013).replace(NOISY)
    kinds = {key.rstrip(".0123456789").rpartition(".")[2]: key for key in numbers_in(model)}
    assert len(kinds) > 25
    for key, values in a_little_lower(model, kinds.values()).items():
        assert_each_is_its_own_model(model, {key: values}, STRATEGIES)


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("spawning.delay", [1, 3]),
        ("management.uncertain_ages", [0, 4]),
        ("management.msy_years", [1, 6]),
        ("indices.survey.timing", [0.1, 0.9]),
        ("indices.cpue.timing", [0.1, 0.9]),
        ("indices.survey.to_year", [2011, 2014]),
        ("indices.survey.from_year", [2001, 2004]),
        ("fleets.f0.release_mortality", [0.0, 0.5]),
        ("fleets.f0.min_size", [0.0, 45.0]),
        ("stocks.s0.capacity", [1.0, 0.6]),
        ("stocks.s0.recruitment.sd", [0.0, 0.5]),
    ],
)
def test_with_years_and_with_numbers_that_switch_something_on(key, values):
    model = random_model(10, 2016).replace(NOISY)
    assert len(model.periods) > 1
    assert_each_is_its_own_model(model, {key: values}, STRATEGIES)


@pytest.mark.filterwarnings("ignore::fishlab.InputWarning")
@pytest.mark.parametrize("name", ["carpenter", "hake-2006", "hake-2016"])
def test_on_the_bundled_fisheries(name):
    model = fl.load(name)
    ends = ("linf", "steepness", "a50", "left", "boat_days", "cv.capensis", "mortality.5", ".2005")
    keys = [key for key in numbers_in(model) if key.endswith(ends)]
    assert_each_is_its_own_model(model, a_little_lower(model, keys), list(model.strategies)[:2])


@pytest.mark.parametrize("seed", range(6))
def test_a_set_may_mix_models_of_any_build(seed):
    base = random_model(seed, 2016).replace({"management.observation_error": 0})
    rate_only = {"rate": 0.02, "tac_share": base.fleets["f0"].tac_share}
    changes = [
        {},
        {"catch_equation": "pope" if base.catch_equation == "baranov" else "baranov"},
        {
            "spawning": {"at_year_end": True, "delay": 3},
            "ages.plus_group": not base.ages.plus_group,
        },
        {"spawning": {"regions": [base.regions[-1]]}, "years.random_from": 2004},
        {"stocks.s0.recruitment": {"steepness": 1.2, "curve": "ricker"}, "stocks.s0.capacity": 0.8},
        {"fleets.f0": rate_only, "management.msy_fleet": "f0", "indices.survey.timing": 1},
        {"management.msy_equation": "midyear", "management.max_harvest": 0.01},
    ]
    models = [base.replace(change) for change in changes]
    pooled = fl.simulate(models, STRATEGIES, 2, numbers=True).drop_vars("model")
    for i, model in enumerate(models):
        alone = fl.simulate(model, STRATEGIES, 1, numbers=True).isel(replicate=0, drop=True)
        xr.testing.assert_allclose(pooled.isel(replicate=2 * i + 1, drop=True), alone, rtol=1e-6)


class TestDistributions:
    vary = {M: stats.lognorm(0.1, scale=0.38), H: stats.uniform(0.7, 0.25)}  # noqa: RUF012

    def run(self, replicates, vary=None, **options):
        return fl.simulate(GEELBEK, "moratorium", replicates, vary=vary or self.vary, **options)

    def test_the_values_follow_them_and_are_independent(self):
        m, h = self.run(2000, since=2050).varied.transpose("parameter", ...).values
        assert stats.kstest(m, self.vary[M].cdf).pvalue > 0.01
        assert stats.kstest(h, self.vary[H].cdf).pvalue > 0.01
        assert abs(np.corrcoef(m, h)[0, 1]) < 0.07

    def test_a_draw_depends_only_on_the_seed_the_key_and_the_replicate(self):
        few, many = self.run(5), self.run(40)
        xr.testing.assert_allclose(few, many.isel(replicate=slice(5)), rtol=1e-9)
        alone = self.run(5, {H: self.vary[H]})
        xr.testing.assert_equal(alone.varied, few.varied.sel(parameter=[H]))
        assert not np.isin(self.run(5, seed=2).varied, few.varied).any()

    def test_each_replicate_has_its_own_reference_points(self):
        runs = self.run(3)
        for i in range(3):
            model = GEELBEK.replace(runs.varied.isel(replicate=i).to_series().to_dict())
            points = fl.reference_points(model)[["msy", "b_msy", "f_msy"]]
            xr.testing.assert_allclose(runs[list(points)].isel(replicate=i, drop=True), points)

    def test_threads_and_executors_change_nothing(self):
        with ThreadPoolExecutor(2) as pool:
            shared = self.run(501, executor=pool, since=2015)
        xr.testing.assert_identical(shared, self.run(501, threads=1, since=2015))

    def test_a_model_file_holds_them(self, tmp_path):
        model = GEELBEK.replace(vary=self.vary)
        fl.save(model, tmp_path / "geelbek.toml")
        assert fl.load(tmp_path / "geelbek.toml") == model == pickle.loads(pickle.dumps(model))
        xr.testing.assert_identical(fl.simulate(model, "moratorium", 4), self.run(4))
        assert fl.equilibrium(model).depletion == fl.equilibrium(GEELBEK).depletion

    def test_the_argument_replaces_the_files_entry_and_keeps_the_others(self):
        runs = fl.simulate(GEELBEK.replace(vary=self.vary), "moratorium", 2, vary={M: [0.3, 0.4]})
        assert runs.varied.sel(parameter=M).values.tolist() == [0.3, 0.4]
        xr.testing.assert_equal(runs.varied.sel(parameter=H), self.run(2).varied.sel(parameter=H))

    def test_results_on_disk_keep_the_values(self, tmp_path):
        fl.save_results(runs := self.run(3), tmp_path / "runs.nc")
        xr.testing.assert_equal(fl.load_results(tmp_path / "runs.nc"), runs)


@pytest.mark.filterwarnings("ignore:.*implausible")
def test_a_file_may_leave_out_quotes_and_the_position_of_a_lone_curve(tmp_path):
    fl.save(tiny({"fleets.boats.selectivity": {"l50": 60}}), path := tmp_path / "tiny.toml")
    path.write_text(path.read_text() + "\n[vary]\nfleets.boats.selectivity.l50 = [50, 70]\n")
    catch = fl.simulate(fl.load(path), replicates=2).catch
    alone = fl.simulate(tiny({"fleets.boats.selectivity": {"l50": 70}}), replicates=2).catch
    np.testing.assert_allclose(catch[:, 1], alone[:, 1])


def test_a_set_takes_values_for_all_its_replicates_or_for_each_models():
    key, models = "stocks.fish.unfished_biomass", [tiny(), tiny()]
    for values, expected in [([1, 2, 3, 4], [1, 2, 3, 4]), ([1, 2], [1, 2, 1, 2])]:
        runs = fl.simulate(models, replicates=2, vary={key: values})
        np.testing.assert_allclose(runs.spawning_biomass[0, :, 0], expected)


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({M: [0.3, 0.4]}, "2 values, and 3 replicates"),
        ({M: [0.3] * 4}, "4 values, and 3 replicates"),
        ({M: 0.3}, "one number for each replicate"),
        ({M: [[0.3] * 3]}, "one number for each replicate"),
        ({M: ["0.3"] * 3}, "one number for each replicate"),
        ({M: [0.3, np.nan, 0.3]}, "replicate 1 has nan"),
        ({M: [0.3, 0.3, -0.1]}, "replicate 2, .*natural_mortality: should be greater than 0"),
        ({H: stats.norm(2, 0.1)}, "steepness should be above 0.2 and at most 1.*truncnorm"),
        ({M: stats.lognorm}, "give the distribution its arguments"),
        ({M: stats.norm}, "give the distribution its arguments"),
        ({M: stats.norm(0.3, -1)}, "gives no values"),
        ({M: {"distribution": "lognormal"}}, "Did you mean 'lognorm'"),
        ({M: {"distribution": "lognorm"}}, "lognorm also needs s"),
        ({M: {"distribution": "norm", "mean": 1}}, "unknown argument 'mean'.*loc, scale"),
        ({"stocks.geelbek.natural_mortalty": [1] * 3}, "Did you mean 'natural_mortality'"),
        ({"stocks.geelbek.maturity": [1] * 3}, "is not one number"),
        ({"stocks.geelbek.growth": [1] * 3}, "growth: should be a table"),
        ({"fleets.line.discards.ratio": [1] * 3}, "leaves out the part"),
        ({"ages.last": [10, 11, 12]}, "sets the axes"),
        ({"strategies.moratorium.effort": [1] * 3}, "belongs to a strategy"),
        ({"spawning.delay": [1, 1.5, 2]}, "replicate 1, spawning.delay"),
        ({"fleets.line.rate": [0.1] * 3, "fleets.line.rate.P1.E": [0.1] * 3}, "only one of them"),
        ({"fleets.line.rate.P1.E": [0.1, 1.2, 0.1]}, "harvest rate would be 1.2 in P1, E"),
        ([0.3], "expected a table"),
    ],
)
def test_bad_variations(vary, message):
    with pytest.raises(fl.InputError, match=message):
        fl.simulate(GEELBEK, "moratorium", 3, vary=vary)


def test_a_bad_table_is_refused_when_the_model_is_made():
    with pytest.raises(fl.InputError, match=r"vary: .*steepness should be above 0\.2"):
        GEELBEK.replace(vary={H: [0.8, 1.2]})
    with pytest.raises(fl.InputError, match="they differ"):
        GEELBEK.replace(vary={H: [0.8, 0.9], M: [0.3]})


def test_the_memory_of_varied_arrays_counts_towards_the_limit(monkeypatch):
    monkeypatch.setenv("FISHLAB_MEMORY_GB", "0.03")
    options = {"strategies": "moratorium", "replicates": 1000, "since": 2050}
    assert fl.simulate(GEELBEK, **options).sizes["replicate"] == 1000
    with pytest.raises(fl.InputError, match="this run needs"):
        fl.simulate(GEELBEK, **options, vary={"stocks.geelbek.growth.linf": stats.norm(1124, 9)})
