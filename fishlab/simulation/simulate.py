"""Running strategies side by side, on one history and one set of random draws."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field

from fishlab.errors import InputError
from fishlab.model.arrays.axes import for_replicates
from fishlab.model.labels import labelled
from fishlab.model.model import Model
from fishlab.model.regulation import Regulation
from fishlab.parallel import cores, each
from fishlab.simulation.briefing import Briefing, index_coords
from fishlab.simulation.closed_loop import Rule, Run
from fishlab.simulation.model_sets import Member, members, shared_out
from fishlab.simulation.record import DIMS, Record
from fishlab.simulation.strategies import named, results_wanted
from fishlab.simulation.trial import Trial, prepare, set_up
from fishlab.spec import Count, Whole, check

Seed = Annotated[Whole, Field(ge=0, lt=2**63)]
PART = 500
"""The replicates in each job that an executor is given."""


def simulate(
    model: Model | Mapping[str, Model] | Sequence[Model],
    strategies: Mapping[str, Regulation | Rule] | Iterable[str] | Regulation | Rule | None = None,
    replicates: int = 100,
    seed: int = 1,
    *,
    weights: Mapping[str, float] | Sequence[float] | None = None,
    vary: Mapping[str, Any] | None = None,
    since: int | None = None,
    numbers: bool = False,
    threads: int | None = None,
    executor: Executor | None = None,
) -> xr.Dataset:
    """Project the model under each strategy, with random recruitment.

    model, weights
        One model, or a set of them as a dict or a list. A set gets `replicates` for each model,
        shared out in proportion to any `weights`. They lie along the one replicate axis, with the
        coordinate `model`, so any summary over replicates pools the set.
    strategies
        A dict of name -> `Regulation` or rule, or a list of the names of the model's own
        strategies. The default is all of those. A rule is a function that is given the data known
        so far, once a year, and returns the TAC of every replicate.
    replicates, seed
        Strategies share their history and their draws, so a difference between two of them is
        not luck. Replicate i is the same however many replicates or threads are used.
    vary
        A dict of dotted key -> values, for any of the model's numbers that are uncertain. An array
        has one value for each replicate, and a `scipy.stats` distribution is drawn from with the
        seed. Each replicate then has its own history and reference points. This adds to the
        model's own `[vary]` table.
    since
        The first year to keep. Earlier years are simulated all the same.
    numbers
        Also keep the numbers at age at the start of each period, which take far more memory.
    executor
        A Dask client or a `concurrent.futures` executor, which is given 500 replicates at a time.
        The results are the same, unless a rule lets one replicate's data set another's TAC.

    The result has `depletion`, `spawning_biomass`, `recruits`, `catch` and `f` over (strategy,
    replicate, year), and over whichever of stock, fleet, period and region apply. `f` is Z - M on
    the most heavily fished age. `msy`, `b_msy` and `f_msy` are each replicate's under today's
    rules, and `varied` has the values that it was given. A quota adds `tac`, `shortfall` and
    `effort`. A rule adds those, and `indices` and `expected_indices`. A model that counts them has
    `effort`, `boat_days` and `boats`.

    >>> import fishlab as fl
    >>> runs = fl.simulate(fl.load("geelbek"), {"half": fl.Regulation(effort=0.5)}, replicates=10)
    >>> runs.catch.dims
    ('strategy', 'replicate', 'year', 'period', 'region')
    >>> m = {"stocks.geelbek.natural_mortality": [0.3, 0.38]}
    >>> int(fl.simulate(fl.load("geelbek"), replicates=2, vary=m).msy[1])
    735
    """
    replicates, seed = check("replicates", replicates, Count), check("seed", seed, Seed)
    # Beyond four, threads only queue for the interpreter.
    threads = min(cores(), 4) if threads is None else check("threads", threads, Count)
    counts = shared_out(model, replicates, weights)
    models = [each_model for each_model, _ in counts.values()]
    first, total = models[0], sum(count for _, count in counts.values())
    chosen = named(first, strategies)
    wanted = results_wanted(models, chosen, numbers)
    record = Record(first, wanted, len(chosen), _years_kept(first, since), total)

    pooled = members(counts, seed, vary)
    operating, points, places = prepare(pooled, record)
    trial = set_up(operating, places, pooled, chosen, record)
    if executor is None:
        _run_strategies(trial, record, threads)
    else:
        _run_in_parts(trial, record, executor)

    variables = {
        name: (f"strategy year {DIMS[name]} replicate", values)
        for name, values in record.arrays.items()
    }
    for name, values in for_replicates(points, places).items():
        variables[name] = ("stock replicate", values + np.zeros(total))
    keys = list(dict.fromkeys(key for member in pooled for key in member.varied))
    if keys:
        variables["varied"] = ("parameter replicate", _varied_values(pooled, keys))
    years = np.array(record.years)
    labels = {"strategy": list(chosen), "year": years, "replicate": range(total), "parameter": keys}
    runs = labelled(first, variables, **labels)
    if record.has_indices:
        runs.coords.update(index_coords(first, years))
    if not isinstance(model, Model):
        runs.coords["model"] = ("replicate", [m.name for m in pooled for _ in range(m.replicates)])
    return runs.assign_attrs(seed=seed, managed_from=first.years.managed_from)


def _years_kept(model: Model, since: int | None) -> range:
    first, last = model.years.first, model.years.last
    since = first if since is None else check("since", since, Whole)
    if not first <= since <= last:
        raise InputError(f"since should lie between {first} and {last}, but is {since}")
    return range(since, last + 1)


def _varied_values(pooled: list[Member], keys: list[str]) -> np.ndarray:
    """Values over (key, replicate), and NaN for a model in which that number does not vary."""
    by_member = [
        [member.varied.get(key, np.full(member.replicates, np.nan)) for key in keys]
        for member in pooled
    ]
    return np.concatenate(by_member, axis=1)


def _run_strategies(trial: Trial, record: Record, threads: int) -> None:
    """Run the managed years under each strategy."""

    def future(place: int, name: str) -> None:
        record.share_history(place)
        run = Run(trial.population, trial.conditions, record, place)
        if name in trial.rules:
            briefing = Briefing(record.model, record.replicates, trial.measured)
            run.follow_rule(name, trial.rules[name], trial.stages[name][0], briefing)
        else:
            for stage in trial.stages[name]:
                run.follow(stage)

    places = range(len(trial.stages))
    if trial.rules or min(threads, len(places)) == 1:  # a user's rule runs in the user's thread
        list(map(future, places, trial.stages))
    else:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(future, places, trial.stages))


def _run_in_parts(trial: Trial, record: Record, executor: Executor) -> None:
    """The same, with the replicates shared out as jobs."""
    years = range(max(record.years.start, record.model.years.managed_from), record.years.stop)
    parts, jobs = {}, {}
    for start in range(0, record.replicates, PART):
        part = np.arange(start, min(start + PART, record.replicates))
        name = f"replicates {part[0]} to {part[-1]}"
        blank = record.model, list(record.arrays), len(trial.stages), years, len(part)
        parts[name], jobs[name] = part, (for_replicates(trial, part), blank)
    for name, arrays in each(_run_part, jobs, executor, "Simulating").items():
        for result, values in arrays.items():
            record.arrays[result][:, -len(years) :, ..., parts[name]] = values
    for place in range(len(trial.stages)):
        record.share_history(place)


def _run_part(job: tuple[Trial, tuple[Any, ...]]) -> dict[str, np.ndarray]:
    trial, blank = job
    record = Record(*blank)
    _run_strategies(trial, record, threads=1)
    return record.arrays
