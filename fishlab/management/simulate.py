"""Running strategies side by side, on one history and one set of random draws."""

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field

from fishlab.errors import InputError, require_known, within
from fishlab.management.draws import recruitment_luck
from fishlab.management.record import Record
from fishlab.population.fishing import fishing_history, regulate
from fishlab.population.model import Model, require_model
from fishlab.population.per_recruit import blank_outcome
from fishlab.population.projection import Population
from fishlab.population.regulation import Regulation
from fishlab.population.step import Fishing
from fishlab.spec import Count, Whole, check

_Seed = Annotated[Whole, Field(ge=0, lt=2**63)]


def simulate(
    model: Model,
    strategies: Mapping[str, Regulation] | Iterable[str] | Regulation | None = None,
    replicates: int = 100,
    seed: int = 1,
    *,
    since: int | None = None,
    numbers: bool = False,
    threads: int | None = None,
) -> xr.Dataset:
    """Project the model under each strategy, with random recruitment.

    strategies
        A dict of name -> `Regulation`, or a list of the names of the model's own strategies.
        The default is all of those.
    replicates, seed
        Strategies share their history and their draws, so a difference between two of them is
        not luck. Replicate i is the same however many replicates or threads are used.
    since
        The first year to keep. Earlier years are simulated all the same.
    numbers
        Also keep the numbers at age at the start of each period, which take far more memory.

    The result has `depletion`, `spawning_biomass`, `recruits` and `catch` over (strategy,
    replicate, year), and over whichever of stock, fleet, period and region apply.

    >>> import fishlab as fl
    >>> runs = fl.simulate(fl.load("geelbek"), {"half": fl.Regulation(effort=0.5)}, replicates=10)
    >>> runs.catch.dims
    ('strategy', 'replicate', 'year', 'period', 'region')
    """
    require_model(model)
    chosen = _named(model, strategies)
    replicates, seed = check("replicates", replicates, Count), check("seed", seed, _Seed)
    threads = _cores() if threads is None else check("threads", threads, Count)
    plans = []
    for name, strategy in chosen.items():
        with within(f"strategy {name!r}"):
            plans.append(regulate(model, strategy))
    record = Record(model, len(chosen), replicates, since, numbers)
    luck = recruitment_luck(model, seed, replicates)
    years = model.years

    def run(population: Population, strategy: int, span: Iterable[tuple[int, Fishing]]) -> None:
        lanes = population.numbers.shape[-1]
        effort = np.ones((len(model.stocks), len(model.fleets), lanes))
        spare = blank_outcome(population.biology, plans[0], lanes, numbers)
        for year, fishing in span:
            lucky = year - years.first_random
            this_luck = luck[lucky] if lucky >= 0 else effort[:, 0].copy()
            out = record.outcome(strategy, year, spare)
            population.advance(fishing, effort, this_luck, out)
            record.keep(strategy, year, out)

    # Until recruitment turns random, every replicate is the same: run just one.
    history = list(enumerate(fishing_history(model), years.first))
    population = Population.unfished(model)
    run(population, 0, history[: years.first_random - years.first])
    population = population.copy(replicates)
    run(population, 0, history[years.first_random - years.first :])

    def future(strategy: int) -> None:
        record.share_history(strategy)
        span = ((year, plans[strategy]) for year in range(years.managed_from, years.last + 1))
        run(population.copy(replicates), strategy, span)

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(future, range(len(chosen))))
    return record.dataset(list(chosen)).assign_attrs(seed=seed, managed_from=years.managed_from)


def _named(model: Model, strategies: Any) -> dict[str, Any]:
    """Any of the ways to give strategies, as a dict."""
    if strategies is None:
        return dict(model.strategies) or {"status quo": Regulation()}
    if isinstance(strategies, Regulation):
        return {"strategy": strategies}
    if not isinstance(strategies, Mapping):
        if not isinstance(strategies, Iterable):
            raise InputError(f"strategies should be a dict or a list of names, not {strategies!r}")
        names = [strategies] if isinstance(strategies, str) else list(strategies)
        for name in names:
            if not isinstance(name, str):
                raise InputError(f'each strategy needs a name: write {{"my name": {name!r}}}')
            require_known("strategy", name, model.strategies)
            if names.count(name) > 1:
                raise InputError(f"the strategy {name!r} is listed twice")
        strategies = {name: model.strategies[name] for name in names}
    if not strategies:
        raise InputError("there are no strategies to simulate: give at least one")
    for name in strategies:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"a strategy's name should be some text, but one is {name!r}")
    return dict(strategies)


def _cores() -> int:
    """The cores to use. Beyond four, threads only queue for the interpreter."""
    affinity = getattr(os, "sched_getaffinity", None)
    return min(len(affinity(0)) if affinity else os.cpu_count() or 1, 4)
