"""Running strategies side by side, on one history and one set of random draws."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import lru_cache, partial
from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field

from fishlab.errors import InputError, require_known, within
from fishlab.management.draws import Draws
from fishlab.management.model_sets import Member, members
from fishlab.management.observation import Archive, Briefing, index_coords
from fishlab.management.record import Record
from fishlab.management.world import Run, World
from fishlab.parallel import cores, each
from fishlab.population.effects import fleet_size, pattern
from fishlab.population.equilibrium import reference_points
from fishlab.population.history import history, recent_effort
from fishlab.population.labels import labelled
from fishlab.population.model import Model
from fishlab.population.regulation import Regulation
from fishlab.spec import Count, Whole, check

Rule = Callable[[xr.Dataset], Any]
_Seed = Annotated[Whole, Field(ge=0, lt=2**63)]
PART = 500
"""The replicates in each job that an executor is given."""


def simulate(
    model: Model | Mapping[str, Model] | Sequence[Model],
    strategies: Mapping[str, Regulation | Rule] | Iterable[str] | Regulation | Rule | None = None,
    replicates: int = 100,
    seed: int = 1,
    *,
    weights: Mapping[str, float] | Sequence[float] | None = None,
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
    since
        The first year to keep. Earlier years are simulated all the same.
    numbers
        Also keep the numbers at age at the start of each period, which take far more memory.
    executor
        A Dask client or a `concurrent.futures` executor, which is given 500 replicates at a time.
        The results are the same, unless a rule lets one replicate's data set another's TAC.

    The result has `depletion`, `spawning_biomass`, `recruits` and `catch` over (strategy,
    replicate, year), and over whichever of stock, fleet, period and region apply. A quota adds
    `tac`, `shortfall` and `effort`. A rule adds those, and `indices`, `expected_indices`, `msy`
    and `b_msy`. A model that counts them has `effort`, `boat_days` and `boats`.

    >>> import fishlab as fl
    >>> runs = fl.simulate(fl.load("geelbek"), {"half": fl.Regulation(effort=0.5)}, replicates=10)
    >>> runs.catch.dims
    ('strategy', 'replicate', 'year', 'period', 'region')
    """
    replicates, seed = check("replicates", replicates, Count), check("seed", seed, _Seed)
    # Beyond four, threads only queue for the interpreter.
    threads = min(cores(), 4) if threads is None else check("threads", threads, Count)
    pooled = members(model, replicates, weights)
    first, total = pooled[0].model, pooled[-1].lanes.stop
    chosen = _named(first, strategies)
    for name, strategy in chosen.items():
        with within(f"strategy {name!r}"):
            if isinstance(strategy, type):
                raise InputError(f"add brackets to make one: {strategy.__name__}()")
            if not isinstance(strategy, Regulation) and not callable(strategy):
                raise InputError(f"expected a fl.Regulation or a rule, but got {strategy!r:.80}")
    rules = {name: rule for name, rule in chosen.items() if callable(rule)}
    stages = [s for name in chosen.keys() - rules for _, s in chosen[name].stages(0, 0)]
    feedback = bool(rules)
    quotas = feedback or any(stage.quota is not None for stage in stages)
    sizes = [key for key in fleet_size(first) if all(key in fleet_size(m.model) for m in pooled)]
    extras = ["numbers"] * numbers + ["tac", "shortfall"] * quotas
    extras += (
        ["indices", "expected_indices"] * feedback + ["effort"] * bool(quotas or sizes) + sizes
    )
    record = Record(first, len(chosen), total, since, extras)
    if executor is None:
        _fill(record, pooled, chosen, seed, threads, slice(0, total))
    else:
        for member in pooled:
            history(member.model)  # so that its warnings are seen here
        parts = [slice(start, min(start + PART, total)) for start in range(0, total, PART)]
        jobs = {f"replicates {part.start} to {part.stop - 1}": part for part in parts}
        work = partial(_part, pooled, chosen, seed, since, extras)
        for job, arrays in each(work, jobs, executor, "Simulating").items():
            for name, values in arrays.items():
                record.arrays[name][..., jobs[job]] = values

    result = record.dataset(list(chosen))
    counts = [member.lanes.stop - member.lanes.start for member in pooled]
    if feedback:
        points = np.repeat([_msy_points(member.model) for member in pooled], counts, axis=0)
        variables = {"msy": points[:, 0], "b_msy": points[:, 1]}
        both = {name: ("replicate stock", values) for name, values in variables.items()}
        result.update(labelled(first, both, replicate=result.replicate.values))
        result.coords.update(index_coords(first, result.year.values))
    if not isinstance(model, Model):
        result.coords["model"] = ("replicate", np.repeat([m.name for m in pooled], counts))
    return result.assign_attrs(seed=seed, managed_from=first.years.managed_from)


def _fill(
    record: Record,
    pooled: list[Member],
    chosen: dict[str, Any],
    seed: int,
    threads: int,
    part: slice,
) -> None:
    """Simulate this `part` of the set's replicates, into a record of that size."""
    feedback = any(map(callable, chosen.values()))
    archive = Archive(record.model, record.replicates) if feedback else None
    worlds = []
    for place, (_, model, lanes) in enumerate(pooled):
        start, stop = max(lanes.start, part.start), min(lanes.stop, part.stop)
        if start < stop:
            draws = Draws(seed, stop - start, place, skipped=start - lanes.start)
            own = slice(start - part.start, stop - part.start)
            worlds.append(World(model, draws, own, record, archive))
    for world in worlds:
        world.run_history()

    def future(place: int, name: str) -> None:
        record.share_history(place)
        runs = [Run(world, place) for world in worlds]
        if archive and callable(chosen[name]):
            _closed_loop(runs, name, chosen[name], Briefing(archive))
            return
        with within(f"strategy {name!r}"):
            for run in runs:
                run.follow(chosen[name])

    if feedback or min(threads, len(chosen)) == 1:  # a user's rule runs in the user's thread
        list(map(future, range(len(chosen)), chosen))
    else:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(future, range(len(chosen)), chosen))


def _part(
    pooled: list[Member],
    chosen: dict[str, Any],
    seed: int,
    since: int | None,
    extras: list[str],
    part: slice,
) -> dict[str, np.ndarray]:
    """One worker's share of a simulation."""
    record = Record(pooled[0].model, len(chosen), part.stop - part.start, since, extras)
    _fill(record, pooled, chosen, seed, 1, part)
    return record.arrays


def _closed_loop(runs: list[Run], name: str, rule: Rule, briefing: Briefing) -> None:
    """Each year: ask the rule, for all models at once, then fish and observe."""
    years = runs[0].world.model.years
    gears = [run.world.allocation.prepare(pattern(run.world.model)) for run in runs]
    for year in range(years.managed_from, years.last + 1):
        data = briefing.before(year)
        try:
            tac = _as_tac(rule(data), data.sizes["replicate"])
        except Exception as error:
            kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
            raise InputError(
                f"strategy {name!r}, setting the TAC of {year}: {kind}{error}"
            ) from error
        for run, (fishing, ceiling) in zip(runs, gears, strict=True):
            own = tac[run.world.lanes]
            run.step(year, fishing, run.world.allocation.quota(year, own, ceiling), own)


def _as_tac(answer: Any, replicates: int) -> np.ndarray:
    """A rule's answer as one TAC for each replicate, unless it is no such thing."""
    values = np.asarray(None if isinstance(answer, xr.Dataset) else answer)
    if values.dtype.kind not in "iuf":
        raise InputError(f"the rule should return numbers, but returned {answer!r:.60}")
    dims = getattr(answer, "dims", ())
    if values.shape not in [(), (replicates,)] or dims not in [(), ("replicate",)]:
        raise InputError(
            f"the rule should return one TAC for each of the {replicates} replicates, or one for "
            f"all, but returned the shape {dict(answer.sizes) if dims else values.shape}. Sum or "
            "select over any other dimension"
        )
    if dims and "replicate" in answer.indexes:
        values = values[np.argsort(answer.indexes["replicate"], kind="stable")]
    tac = np.broadcast_to(values, replicates).astype(float)
    for fault, bad in (("NaN", np.isnan(tac)), ("negative", tac < 0), ("infinite", np.isinf(tac))):
        if bad.any():
            advice = {"NaN": "Is an index missing?", "negative": "Add .clip(min=0)"}.get(fault, "")
            raise InputError(
                f"the TAC is {fault} in {bad.sum()} of {replicates} replicates. {advice}"
            )
    return tac


@lru_cache(maxsize=64)
def _msy_points(model: Model) -> np.ndarray:
    """MSY and Bmsy over (2, stock), or NaN for a model that has no fishing today."""
    if not (pattern(model).rate * recent_effort(model)[..., None, None]).any():
        return np.full((2, len(model.stocks)), np.nan)
    points = reference_points(model)
    return np.array([np.atleast_1d(points[name].values) for name in ("msy", "b_msy")])


def _named(model: Model, strategies: Any) -> dict[str, Any]:
    """Any of the ways to give strategies, as a dict."""
    if strategies is None:
        return dict(model.strategies) or {"status quo": Regulation()}
    if isinstance(strategies, Regulation) or callable(strategies):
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
