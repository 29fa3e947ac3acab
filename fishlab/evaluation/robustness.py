"""Robustness tests: futures in which the operating model's assumptions fail."""

from collections.abc import Mapping
from typing import Any

from fishlab.biology.curves import interpolate
from fishlab.model.model import Model, require_model


def robustness(model: Model) -> dict[str, Model]:
    """The model, as "base", and variants of it that differ only from the first managed year on.

    They follow Rademeyer (2012): recruitment with an SD 1.6 times as large (0.4 for hake's 0.25);
    carrying capacity falling by 30% over five years; a rise of 2% a year in CPUE catchability that
    nobody notices; no more surveys; those two together; and catches above the TAC, by an assumed
    10%. A test that cannot apply, such as losing surveys that the model does not have, is left out.

    >>> import fishlab as fl
    >>> list(robustness(fl.load("geelbek")))
    ['base', 'falling capacity', 'catches above the TAC']
    """
    require_model(model)
    start, indices = model.years.managed_from, model.indices
    noise, capacity = {}, {}
    for name, stock in model.stocks.items():
        if stock.recruitment.sd and model.years.first_random >= start:
            noise[f"stocks.{name}.recruitment.sd"] = 1.6 * stock.recruitment.sd
        table = stock.capacity if isinstance(stock.capacity, Mapping) else {}
        now = float(interpolate(stock.capacity, start - 1))
        past = {year: value for year, value in table.items() if year < start}
        capacity[f"stocks.{name}.capacity"] = past | {start - 1: now, start + 4: 0.7 * now}
    monitored = model.coords["index"]
    drift = {f"indices.{name}.drift": 0.02 for name in monitored if indices[name].fleet}
    blind = {f"indices.{name}.to_year": start - 1 for name in monitored if not indices[name].fleet}
    tests: dict[str, Mapping[str, Any]] = {
        "noisier recruitment": noise,
        "falling capacity": capacity,
        "CPUE drift": drift,
        "no surveys": blind,
        "CPUE drift, no surveys": drift | blind if drift and blind else {},
        "catches above the TAC": {"management.overcatch": model.management.overcatch + 0.1},
    }
    return {"base": model} | {name: model.replace(test) for name, test in tests.items() if test}
