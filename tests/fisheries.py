"""Made-up fisheries for the tests: one small enough to work by hand, and random ones."""

import numpy as np
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

import fishlab as fl

quick = settings(
    max_examples=25,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)


def tiny(changes=None, **fields):
    """Ages 1 to 3, all mature and all 1 kg, with constant recruitment and half dying each year.

    Unfished numbers are 400, 200 and 100 thousand, which weigh 700 t.
    """
    stock = {
        "unfished_biomass": 700,
        "natural_mortality": np.log(2),
        "growth": {"linf": 100, "k": 0.5},
        "weight": {"a": 1, "b": 1e-12, "unit": "kg"},
        "maturity": 1,
        "recruitment": {"steepness": 1},
    }
    return fl.Model(
        name="tiny",
        catch_equation="pope",
        units={"length": "cm"},
        years={"first": 2000, "managed_from": 2001, "last": 2010},
        ages={"first": 1, "last": 3, "plus_group": False},
        stocks={"fish": stock},
        fleets={"boats": {"rate": 0.2, "past_effort": 0}},
    ).replace(changes, **fields)


@st.composite
def models(draw, stocks=(1, 2), fleets=(1, 2), last_year=2030):
    """A model with any mixture of the engine's features."""

    def number(low, high):
        return low + (high - low) * draw(st.integers(0, 100)) / 100

    def names(letter, fewest, most):
        return [f"{letter}{i}" for i in range(draw(st.integers(fewest, most)))]

    periods, regions = names("p", 1, 3), names("r", 1, 3)

    def stock():
        moves = [
            {"period": period, "from": a, "to": b, "share": {"l50": 50, "scale": number(0, 0.45)}}
            for period in periods
            for a in regions
            for b in regions
            if a != b
        ]
        curve = draw(st.sampled_from([{}, {"curve": "ricker", "gamma": 0.5}]))
        return {
            "unfished_biomass": number(10, 5000),
            "natural_mortality": {0: number(0.3, 0.8), 4: number(0.2, 0.4)},
            "growth": {"linf": 100, "k": number(0.2, 0.5), "t0": -0.5},
            "weight": {"a": 0.01},
            "maturity": {"l50": number(35, 60)},
            "recruitment": {"steepness": number(0.55, 0.95), **curve},
            "recruits_to": regions[0],
            "movement": moves,
        }

    def fleet():
        return {
            "rate": {p: {r: number(0.01, 0.04) for r in regions} for p in periods},
            "selectivity": {"l50": number(30, 55)},
            "min_size": {2003: number(20, 40)},
            "min_size_width": number(0, 3),
        }

    timings = [{}, {"fished_before": 0.4}, {"at_year_end": True}, {"period": periods[-1]}]
    return fl.Model(
        name="random",
        catch_equation=draw(st.sampled_from(["pope", "baranov"])),
        periods=periods,
        regions=regions,
        units={"length": "cm"},
        years={"first": 2000, "managed_from": 2005, "last": last_year},
        ages={"first": draw(st.integers(0, 2)), "last": 9, "plus_group": draw(st.booleans())},
        spawning=draw(st.sampled_from(timings)),
        stocks={name: stock() for name in names("s", *stocks)},
        fleets={name: fleet() for name in names("f", *fleets)},
    )
