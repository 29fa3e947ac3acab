"""The carpenter thesis's figures (UCT, handle 11427/7645), and the solvers that find them."""

import holoviews as hv
import pytest
from pytest import approx

import fishlab as fl

MODEL, TARGET = fl.load("carpenter"), 7243


def run(model=MODEL, **rules):
    return fl.simulate(model, fl.Regulation(**rules), 1, since=2013).squeeze()


def solve(lever, **rules):
    return fl.what_it_takes(MODEL, lever, biomass=TARGET, base=fl.Regulation(**rules), replicates=1)


def test_start_and_reference_points():
    start = fl.simulate(MODEL, ["status quo"], 1).depletion.sel(year=2012)
    assert start.item() == approx(0.192, abs=0.0005)
    points = fl.reference_points(MODEL)
    assert points.f_msy.item() == approx(0.113, abs=0.0005)
    assert [points[x].item() for x in ("msy", "b_msy", "b0")] == approx([897, 7649, 26504], abs=1)
    assert points.r0.item() == approx(3_780_104, rel=1e-4)


def test_biomass_in_2032():
    assert run().spawning_biomass[-1].item() == approx(5513, abs=5)
    assert run(boat_days=60000).spawning_biomass[-1].item() / TARGET == approx(0.97, abs=0.01)


@pytest.mark.parametrize(("f", "catch"), [(0.12, 797), (0.15, 842), (0.18, 862)])
def test_mean_catch(f, catch):
    assert run(boat_days=f / 2e-6).catch.sum().item() / 20 == approx(catch, rel=0.02)


@pytest.mark.parametrize(
    ("days", "published", "independent"),
    [(60000, 256.1, 252.8), (90000, 304.8, 302.3), (120000, 326.6, 325.1)],
)
def test_size_limit(days, published, independent):
    limit = solve("min_size", boat_days=days).control
    assert limit == approx(published, abs=5)
    assert limit == approx(independent, abs=0.06)
    assert run(boat_days=days, min_size=limit).spawning_biomass[-1] >= TARGET
    assert run(boat_days=days, min_size=limit - 2).spawning_biomass[-1] < TARGET


@pytest.mark.parametrize(("lever", "days"), [("boat_days", 1), ("boats", 200), ("effort", 75000)])
def test_effort_with_three_months_closed(lever, days):
    assert solve(lever, closed=[1, 2, 3]).control * days == approx(77500, rel=0.02)


def test_largest_quota():
    quota = solve("quota").control
    assert quota == approx(790, rel=0.01)
    assert run(quota=quota).boat_days.mean().item() == approx(61116, rel=0.03)


def test_a_quota_that_cannot_be_taken_does_not_count():
    found = solve("quota", boat_days=40000)
    assert found.achieved > TARGET
    assert found.control == approx(run(boat_days=40000).catch[0].sum().item(), abs=1)


@pytest.mark.parametrize(("f", "published"), [(0, 24129), (0.12, 7243)])
def test_published_reference_points_are_20_year_projections(f, published):
    past = fl.what_it_takes(
        MODEL.replace({"years.last": 2300}), "effort", depletion=0.32, replicates=1, bounds=(0.5, 1)
    )
    model = MODEL.replace({"fleets.line.past_effort": past.control})
    assert run(model, effort=f / 0.15).spawning_biomass[-1].item() == approx(published, abs=5)


def test_frontier():
    bases = {"none": fl.Regulation(), "closed": fl.Regulation(closed=[1, 2, 3])}
    bases |= {"size": fl.Regulation(min_size=302), "shut": fl.Regulation(min_size=600)}
    with pytest.warns(fl.InputWarning, match="'shut' is left out"):
        table = fl.frontier(MODEL, bases, biomass=TARGET, replicates=1)
    assert table.boats["closed"] == approx(77500 / 200, rel=0.02)
    assert list(table.index[table.efficient]) == ["size"]
    assert hv.render(fl.plots.frontier(table)).xaxis.axis_label == "Boats"


def test_frontier_knows_no_solution_by_its_kind_and_not_its_words(monkeypatch):
    monkeypatch.setattr("fishlab.management.tuning._no_value", lambda *_, **__: "reworded")
    bases = {"none": fl.Regulation(), "shut": fl.Regulation(min_size=600)}
    with pytest.warns(fl.InputWarning, match="'shut' is left out: reworded"):
        assert list(fl.frontier(MODEL, bases, biomass=TARGET, replicates=1).index) == ["none"]
    with pytest.raises(fl.InputError, match="already sets"):
        fl.frontier(MODEL, {"bad": fl.Regulation(effort=1)}, biomass=TARGET, replicates=1)


def test_frontier_without_boats():
    table = fl.frontier(fl.load("geelbek"), {"cut": fl.Regulation()}, depletion=0.4, replicates=9)
    assert table.effort["cut"] == approx(table.control["cut"])


@pytest.mark.parametrize(
    ("lever", "given", "message"),
    [
        ("qouta", {"biomass": 1}, "quota"),
        ("quota", {}, "one target"),
        ("quota", {"depletion": 40}, "depletion"),
        ("quota", {"depletion": 0.4, "year": 20}, "2013 to 2032"),
        ("boats", {"depletion": 0.4, "base": fl.Regulation(effort=1)}, "already sets"),
        ("boats", {"depletion": 0.4, "base": fl.Regulation(quota=1)}, "already sets"),
        ("effort", {"depletion": 0.99}, "none meets"),
    ],
)
def test_bad_input(lever, given, message):
    with pytest.raises(fl.InputError, match=message):
        fl.what_it_takes(MODEL, lever, replicates=1, **given)
