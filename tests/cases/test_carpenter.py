"""The carpenter thesis's figures (UCT, handle 11427/7645), and the solvers that find them."""

import holoviews as hv
import pytest
from printed import agrees, printed
from pytest import approx

import fishlab as fl

MODEL, TARGET = fl.load("carpenter"), printed("carpenter", "reference")[1]


def run(model=MODEL, **rules):
    return fl.simulate(model, fl.Regulation(**rules), 1, since=2013).squeeze()


def solve(lever, **rules):
    return fl.what_it_takes(MODEL, lever, biomass=TARGET, base=fl.Regulation(**rules), replicates=1)


def test_start_and_reference_points():
    start = fl.simulate(MODEL, ["status quo"], 1).depletion.sel(year=2012)
    assert agrees("carpenter", "start", 100 * start)
    points = fl.reference_points(MODEL)
    assert points.f_msy.item() == approx(0.113, abs=0.0005)
    assert agrees("carpenter", "msy", points.msy)
    assert [points.b_msy.item(), points.b0.item()] == approx([7649, 26504], abs=1)
    assert points.r0.item() == approx(3_780_104, rel=1e-4)


def test_biomass_in_2032():
    assert agrees("carpenter", "biomass", run().spawning_biomass[-1])
    assert agrees("carpenter", "to target", run(boat_days=60000).spawning_biomass[-1] / TARGET)


def test_mean_catch():
    catches = [run(boat_days=f / 2e-6).catch.sum() / 20 for f in (0.12, 0.15, 0.18)]
    assert agrees("carpenter", "catch", catches)


@pytest.mark.parametrize(
    ("place", "days", "independent"), [(0, 60000, 252.8), (1, 90000, 302.3), (2, 120000, 325.1)]
)
def test_size_limit(place, days, independent):
    limit = solve("min_size", boat_days=days).control
    assert limit == approx(printed("carpenter", "size")[place], abs=5)
    assert limit == approx(independent, abs=0.06)
    assert run(boat_days=days, min_size=limit).spawning_biomass[-1] >= TARGET
    assert run(boat_days=days, min_size=limit - 2).spawning_biomass[-1] < TARGET


@pytest.mark.parametrize(("lever", "days"), [("boat_days", 1), ("boats", 200), ("effort", 75000)])
def test_effort_with_three_months_closed(lever, days):
    assert agrees("carpenter", "season", solve(lever, closed=[1, 2, 3]).control * days)


def test_largest_quota():
    quota = solve("quota").control
    assert agrees("carpenter", "quota", [quota, run(quota=quota).boat_days.mean()])


def test_a_quota_that_cannot_be_taken_does_not_count():
    found = solve("quota", boat_days=40000)
    assert found.achieved > TARGET
    assert found.control == approx(run(boat_days=40000).catch[0].sum().item(), abs=1)


def test_published_reference_points_are_20_year_projections():
    past = fl.what_it_takes(
        MODEL.replace({"years.last": 2300}), "effort", depletion=0.32, replicates=1, bounds=(0.5, 1)
    )
    model = MODEL.replace({"fleets.line.past_effort": past.control})
    reached = [run(model, effort=f / 0.15).spawning_biomass[-1] for f in (0, 0.12)]
    assert agrees("carpenter", "reference", reached)


def test_frontier():
    bases = {"none": fl.Regulation(), "closed": fl.Regulation(closed=[1, 2, 3])}
    bases |= {"size": fl.Regulation(min_size=302), "shut": fl.Regulation(min_size=600)}
    with pytest.warns(fl.InputWarning, match="'shut' is left out"):
        table = fl.frontier(MODEL, bases, biomass=TARGET, replicates=1)
    assert agrees("carpenter", "season", 200 * table.boats["closed"])
    assert list(table.index[table.efficient]) == ["size"]
    assert hv.render(fl.plots.frontier(table)).xaxis.axis_label == "Boats"


def test_frontier_knows_no_solution_by_its_kind_and_not_its_words(monkeypatch):
    monkeypatch.setattr("fishlab.evaluation.tuning._no_value", lambda *_, **__: "reworded")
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
