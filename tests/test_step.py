"""The compiled year step, against plain NumPy and against sums worked by hand."""

import numpy as np
import pytest
from fisheries import models, quick, tiny
from hypothesis import given

import fishlab as fl
from fishlab.population import step
from fishlab.population.effects import pattern
from fishlab.population.per_recruit import blank_outcome
from fishlab.population.projection import Population


def numpy_year(model, life, fishing, effort, luck, parents, n):
    """One year on numbers over (stock, region, age, replicate)."""
    n, periods = n.copy(), len(model.periods)
    pressure = np.einsum("sfi,sfpr,sfpa->psrai", effort, fishing.rate, fishing.killed)
    capped = np.minimum(pressure, fishing.cap)
    m = life.mortality[:, None, :, None]

    def spawners():
        early = life.fished_before * capped[min(life.spawning_period, periods - 1)]
        left = np.exp(-early) if life.baranov else 1 - early
        return np.einsum("srai,sra->si", n * left, life.fecundity)

    biomass = spawners()
    source = parents[0] if life.delay else biomass
    for s, stock in enumerate(model.stocks.values()):
        relative = stock.recruitment.relative(source[s] / stock.unfished_biomass)
        n[s, :, 0] += np.outer(life.settlement[s], life.recruitment[s, 0] * relative * luck[s])
    catch = []
    for p in range(periods):
        if p == life.spawning_period:
            biomass = spawners()
        if life.baranov:
            z = m + capped[p]
            exposed, n = n * (1 - np.exp(-z)) / z, n * np.exp(-z)
        else:
            exposed, n = n * np.exp(-m / 2), n * (1 - capped[p]) * np.exp(-m)
        exposed *= np.divide(capped[p], pressure[p], np.ones_like(n), where=pressure[p] > 0)
        rate, landed = fishing.rate[:, :, p], fishing.landed[:, :, p]
        catch.append(np.einsum("srai,sfi,sfr,sfa->sfri", exposed, effort, rate, landed))
        n = np.einsum("srai,sart->stai", n, life.movement[:, p])
    if life.spawning_period == periods:
        biomass = spawners()
    older = np.concatenate([0 * n[:, :, :1], n[:, :, :-1]], axis=2)
    older[:, :, -1] += n[:, :, -1] * life.plus_group
    return older, biomass, np.stack(catch, axis=2)


def compare(model, cap=np.inf, detail=False):
    rng, lanes = np.random.default_rng(7), 37
    population = Population.first(model, pattern(model)).copy(lanes)
    population.numbers *= rng.uniform(0.2, 2, population.numbers.shape)
    life, fishing = population.biology, pattern(model)._replace(cap=cap)
    out = blank_outcome(life, len(model.fleets), lanes, detail)
    for _ in range(4):
        effort = rng.uniform(0, 4, (len(model.stocks), len(model.fleets), lanes))
        luck = rng.uniform(0.5, 2, (len(model.stocks), lanes))
        state = population.parents, population.numbers
        expected = numpy_year(model, life, fishing, effort, luck, *state)
        population.advance(fishing, effort, luck, out)
        for ours, theirs in zip(
            (population.numbers, out.spawners, out.catch), expected, strict=True
        ):
            np.testing.assert_allclose(ours, theirs, rtol=1e-11)


@pytest.mark.parametrize("detail", [False, True])
def test_geelbek_agrees_with_numpy(detail):
    compare(fl.load("geelbek"), detail=detail)


@quick
@given(models())
def test_any_model_agrees_with_numpy(model):
    compare(model)
    compare(model, cap=0.03)


def test_the_series_for_deaths_is_exact():
    z = np.geomspace(1e-9, 100, 200)
    np.testing.assert_allclose([step._dying(x) for x in z], -np.expm1(-z), rtol=1e-14)


def test_two_years_of_pope_by_hand():
    runs = fl.simulate(tiny(), replicates=1, numbers=True).squeeze()
    np.testing.assert_allclose(runs.numbers.sel(year=2002), [400e3, 160e3, 80e3])
    assert runs.catch.sel(year=2001) == pytest.approx(700 * 0.5**0.5 * 0.2)
    assert runs.depletion.sel(year=2002) == pytest.approx(640 / 700)


def test_a_year_of_baranov_by_hand():
    model = tiny({"fleets.boats.rate": np.log(2)}, catch_equation="baranov", periods=4)
    runs = fl.simulate(model, replicates=1).squeeze()
    assert runs.catch.sel(year=2001).sum() == pytest.approx(700 * 0.75 / 2)
    assert runs.spawning_biomass.sel(year=2002) == pytest.approx(400 + 100 + 50)


def test_selectivity_changes_through_history():
    curves = [{"a50": 3, "to_year": 2000}, {"a50": 2, "from_year": 2001}]
    changes = {"fleets.boats.selectivity": curves, "fleets.boats.past_effort": 1}
    catch = fl.simulate(tiny(changes), replicates=1).catch.squeeze()
    np.testing.assert_allclose(catch[:2] / (0.2 * 0.5**0.5), [100, 200 + 100])


def test_compiling_works_without_a_cache_folder(monkeypatch):
    monkeypatch.setattr("numba.core.caching.CacheImpl._locator_classes", [])
    assert step.compiled(lambda x: x + 1)(1) == 2
