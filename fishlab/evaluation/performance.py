"""The table that compares strategies."""

from collections.abc import Iterable
from typing import Annotated

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import Field

from fishlab.errors import InputError
from fishlab.evaluation import statistics as stats
from fishlab.evaluation.statistics import Statistic
from fishlab.simulation.results import require_runs
from fishlab.spec import Number, check

_Interval = Annotated[Number, Field(gt=0, le=1)]


def standard(runs: xr.Dataset) -> list[Statistic]:
    """The statistics that `fl.performance` reports unless it is given others."""
    length = int(runs.year[-1]) - runs.managed_from + 1
    decades = [n for n in (10, 20) if n < length]
    catches = [stats.mean_catch(years) for years in (*decades[:1], None)]
    if "tac" in runs:
        # No rule can spare a depleted stock its first years, so risk is judged on the later half.
        risk = stats.chance_below(runs.limit, skip=length // 2)
        steadiness = [stats.variation()] if runs.year[0] < runs.managed_from else []
        return [stats.depletion(), risk, *catches, stats.lowest_tac(), *steadiness]
    horizon = 20 if length > 20 else None
    levels = sorted({runs.limit, runs.target})
    return [
        *(stats.depletion(after) for after in (*decades, None)),
        *(stats.chance_above(level, horizon) for level in levels),
        *(stats.recovery_year(level) for level in levels),
        *catches,
    ]


def performance(
    runs: xr.Dataset,
    statistics: Iterable[Statistic] | Statistic | None = None,
    interval: float = 0.95,
) -> pd.DataFrame:
    """Summarise a simulation, with one row for each strategy and statistic.

    `value` is the median over replicates, and `lower` and `upper` bound the central `interval`.
    A chance is a share of replicates, and has no interval. A year that is never reached is
    infinite. Build other statistics with `fl.statistics`.

    >>> import fishlab as fl
    >>> runs = fl.simulate(fl.load("geelbek"), ["status quo", "moratorium"])
    >>> fl.performance(runs, fl.statistics.chance_above(0.4, after=20))[["strategy", "value"]]
         strategy  value
    0  status quo    0.0
    1  moratorium    1.0
    """
    require_runs(runs)
    tail = (1 - check("interval", interval, _Interval)) / 2
    if statistics is None:
        statistics = standard(runs)
    chosen = list(statistics) if isinstance(statistics, Iterable) else [statistics]
    if not chosen or not all(isinstance(statistic, Statistic) for statistic in chosen):
        raise InputError("statistics should be a list such as [fl.statistics.depletion(after=10)]")
    if "strategy" not in runs.dims:
        runs = runs.expand_dims("strategy")
    rows = []
    for statistic in chosen:
        first, last = statistic.years(runs)
        summary = summarise(statistic, runs, (0.5, tail, 1 - tail))
        stocks = summary.stock.values.tolist() if "stock" in summary.dims else ["all"]
        values = summary.values.reshape(runs.sizes["strategy"], len(stocks), 3)
        for position, strategy in enumerate(runs.strategy.values.tolist()):
            for stock, (value, lower, upper) in zip(stocks, values[position], strict=True):
                row = {"strategy": strategy, "statistic": statistic.name, "stock": stock}
                row |= {"value": value, "lower": lower, "upper": upper}
                row["unit"] = runs.catch.units if statistic.unit == "mass" else statistic.unit
                row |= {"first_year": first, "last_year": last}
                row["threshold"] = np.nan if statistic.threshold is None else statistic.threshold
                rows.append((position, row | {"caption": statistic.caption}))
    table = pd.DataFrame([row for _, row in sorted(rows, key=lambda pair: pair[0])])
    return table if "stock" in runs.dims else table.drop(columns="stock")


def summarise(statistic: Statistic, runs: xr.Dataset, levels: tuple[float, ...]) -> xr.DataArray:
    """Quantiles over replicates, on a last axis. A chance has its mean first, and then NaN."""
    values = statistic(runs).transpose("strategy", ..., "replicate")
    if statistic.chance:
        result = np.full((*values.shape[:-1], len(levels)), np.nan)
        result[..., 0] = values.values.mean(axis=-1)
    else:
        method = "inverted_cdf" if statistic.unit == "year" else "linear"
        result = np.moveaxis(np.quantile(values.values, levels, -1, method=method), 0, -1)  # type: ignore[call-overload]
    dims = values.dims[:-1]
    return xr.DataArray(result, {dim: values[dim] for dim in dims}, (*dims, "quantile"))
