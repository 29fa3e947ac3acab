"""The simplest model of a fishery: one stock, one fleet, one region and yearly steps."""

from typing import Any

from fishlab.biology.life_history import LifeHistory
from fishlab.errors import InputError
from fishlab.model.model import Model
from fishlab.spec import NonNegative, Positive, Whole, check


def model_from(
    life: LifeHistory,
    *,
    steepness: float,
    f: float,
    capture_length: float,
    capture_width: float | None = None,
    unfished_biomass: float = 1000,
    recruitment_sd: float = 0,
    managed_from: int = 2025,
    **parts: Any,
) -> Model:
    """A model of a stock that has settled under today's fishing, on the terms of `per_recruit`.

    `f` is per year. `capture_length`, of 50% capture, and `capture_width` (by default 5% of it)
    are in the life history's unit. `unfished_biomass` is of spawners, in t: it scales catches and
    leaves ratios alone. `recruitment_sd` is that of the logarithm of recruitment. There are 10
    years of history before `managed_from`, and 20 of management. The stock takes the life
    history's name, and the fleet is called "fleet". `parts` are any other keys from the top of a
    model file, such as `indices` and `strategies`.

    >>> import fishlab as fl
    >>> model = model_from(fl.species("slinger"), steepness=0.8, f=0.3, capture_length=280,
    ...                    indices={"survey": {"cv": 0.2}})
    >>> fl.simulate(model, {"slope": fl.SlopeRule()}, replicates=5).tac.dims
    ('strategy', 'replicate', 'year')
    """
    if not isinstance(life, LifeHistory):
        raise InputError(f"expected a life history, such as fl.species(...), not {life!r:.80}")
    life.check_length("capture_length", check("capture_length", capture_length, Positive))
    life.check_weight()
    year = check("managed_from", managed_from, Whole)
    m = life.mortality().to_series()
    stock = {
        "unfished_biomass": unfished_biomass,
        "natural_mortality": life.natural_mortality or m.to_dict(),
        "growth": life.growth,
        "weight": life.weight,
        "maturity": life.maturity,
        "recruitment": {"steepness": steepness, "sd": recruitment_sd},
    }
    fleet = {
        "rate": check("f", f, NonNegative),
        "selectivity": {"l50": capture_length, "width": capture_width},
    }
    simplest = {
        "name": life.name,
        "units": {"length": life.unit},
        "years": {"first": year - 10, "managed_from": year, "last": year + 19, "start": "fished"},
        "ages": {"first": 1, "last": int(life.max_age)},
        "stocks": {life.name: stock},
        "fleets": {"fleet": fleet},
    }
    return Model.from_dict(simplest | parts)
