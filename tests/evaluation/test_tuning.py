"""Tuning: on a fishery that can be solved by hand, and OMP-2007 on hake."""

import numpy as np
import pytest
from fisheries import tiny

import fishlab as fl
from fishlab import statistics as stats


def effort(x):
    return fl.Regulation(effort=x)


def settled(effort):
    """The tiny fishery's depletion: each year, half of what is not caught survives."""
    survival = 0.5 * (1 - 0.2 * effort)
    return 400 * (1 + survival + survival**2) / 700


def test_a_smooth_statistic_by_hand():
    tuned = fl.tune(tiny(), effort, stats.depletion(), settled(1.5), (0, 4), replicates=1)
    assert 1.5 - 4e-4 <= tuned.control <= 1.5 + 1e-9
    assert tuned.achieved >= settled(1.5)
    assert tuned.strategy == effort(tuned.control)
    np.testing.assert_allclose(tuned.trials, settled(tuned.trials.index))
    assert "depletion at the end of at least" in repr(tuned)


@pytest.mark.parametrize(
    ("statistic", "value", "meet", "side", "achieved"),
    [
        (stats.chance_above(settled(1.3)), 0.5, None, -1, 1),
        (stats.chance_above(settled(1.3)), 1, None, -1, 1),  # the edge of the level stretch
        (stats.chance_above(settled(1.3)), 0.5, "at most", 1, 0),
        (stats.chance_below(settled(1.3)), 0.05, None, -1, 0),
    ],
)
def test_a_step_ends_on_the_side_that_meets_the_goal(statistic, value, meet, side, achieved):
    tuned = fl.tune(tiny(), effort, statistic, value, (0, 4), replicates=1, meet=meet)
    assert 0 <= side * (tuned.control - 1.3) <= 4e-4
    assert tuned.achieved == achieved


def test_a_recovery_year_that_may_be_never():
    # Fished at an effort of 4 before, the stock settles in 2003, once three ages have turned over.
    model, goal = tiny({"fleets.boats.past_effort": 4}), stats.recovery_year(settled(1.3))
    tuned = fl.tune(model, effort, goal, 2003, (0, 4), replicates=1)
    assert 1.3 - 4e-4 <= tuned.control <= 1.3
    assert tuned.achieved == 2003 and np.isinf(tuned.trials.iloc[-1])


def test_a_goal_inside_a_hump_or_at_a_bound_is_found():
    def valley(x):
        return effort(abs(x - 2))

    goal = stats.depletion()
    tuned = fl.tune(tiny(), valley, goal, settled(0.7), (0, 4), replicates=1)
    assert tuned.control == pytest.approx(1.3, abs=4e-4)
    assert fl.tune(tiny(), effort, goal, settled(4), (0, 4), replicates=1).control == pytest.approx(
        4, abs=4e-4
    )


def test_a_weighted_set_is_pooled():
    models = {"light": tiny(), "heavy": tiny({"fleets.boats.rate": 0.4})}
    goal = (effort, stats.depletion(), settled(1.5), (0, 2))
    for weights, expected in [([3, 1], 1.5), ([1, 3], 0.75)]:
        tuned = fl.tune(models, *goal, replicates=4, weights=weights)
        assert tuned.control == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"value": 2}, r"none meets.*runs from 0.6343 \(at 4\) to 1 \(at 0\)"),
        ({"value": 0.1}, "every one already meets"),
        ({"strategy": lambda x: effort(1)}, "always 0.8914.*no effect"),
        ({"strategy": effort(1)}, "lambda"),
        ({"strategy": fl.OMP2007()}, "lambda"),
        ({"bounds": (4, 0)}, "lower value and then"),
        ({"bounds": (-1, 4)}, "control value -1.*effort"),
        ({"statistic": stats.depletion}, "with brackets"),
        ({"stock": "fsh"}, "Did you mean 'fish'"),
        ({"value": np.nan}, "value"),
    ],
)
def test_a_tuning_that_cannot_work_says_why(changes, message):
    given = {"strategy": effort, "statistic": stats.depletion(), "value": 0.8, "bounds": (0, 4)}
    with pytest.raises(fl.InputError, match=message):
        fl.tune(tiny(), replicates=1, **given | changes)


def test_omp_2007_tuned_to_20_percent_meets_it_on_fresh_draws():
    hake = fl.load("hake-2006")
    goal = (lambda rate: fl.OMP2007(target_rate=rate), stats.depletion(), 0.2, (-0.05, 0.1))
    with pytest.raises(fl.InputError, match="stock='paradoxus' or stock='capensis'"):
        fl.tune(hake, *goal, replicates=2)
    tuned = fl.tune(hake, *goal, stock="paradoxus", replicates=1000, seed=1)

    def final(seed):
        runs = fl.simulate(hake, tuned.strategy, 1000, seed, since=2027)
        return runs.depletion.sel(stock="paradoxus", year=2027).values.ravel()

    assert np.median(final(1)) == tuned.achieved == pytest.approx(0.2, abs=1e-4)
    for seed in (2, 3):
        # Half should end above 20%, within three standard errors of two samples of 1000.
        assert np.mean(final(seed) >= 0.2) == pytest.approx(0.5, abs=3 * np.sqrt(2 * 0.25 / 1000))
        assert np.median(final(seed)) == pytest.approx(0.2, abs=0.01)
