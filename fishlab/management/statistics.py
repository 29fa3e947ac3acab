"""Performance statistics. Each carries its caption, the years it covers and its threshold.

Years are counted from the start of management: "after 10 years" is its tenth year.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from fishlab.errors import InputError
from fishlab.spec import Count, Fraction, check


@dataclass(frozen=True)
class Statistic:
    """One number for each replicate of a simulation.

    `measure` gets the runs cut to the years covered. `span` gives those years, counted from 1,
    with None for the last. A `chance` is summarised by its mean, and the rest by their median.
    `unit` is "1" for a fraction, "year" for a calendar year and "mass" for the unit of the catch.
    """

    name: str
    caption: str
    unit: str
    measure: Callable[[xr.Dataset], xr.DataArray] = field(repr=False)
    span: tuple[int | None, int | None] = (1, None)
    threshold: float | None = None
    chance: bool = False

    def years(self, runs: xr.Dataset) -> tuple[int, int]:
        """The first and last calendar years that the statistic covers in these runs."""
        kept = runs.indexes["year"]
        first, last = (kept[-1] if n is None else runs.managed_from - 1 + n for n in self.span)
        if first < kept[0] or last > kept[-1]:
            raise InputError(
                f"{self.name!r} needs the years {first} to {last}, but the runs cover only "
                f"{kept[0]} to {kept[-1]}"
            )
        return int(first), int(last)

    def __call__(self, runs: xr.Dataset) -> xr.DataArray:
        """The statistic for every strategy and replicate."""
        return self.measure(runs.sel(year=slice(*self.years(runs)))).rename(self.name)


def _count(name: str, years: int | None) -> int | None:
    return None if years is None else check(name, years, Count)


def _when(after: int | None) -> str:
    return "at the end" if after is None else f"after {after} year{'s' * (after != 1)}"


def _over(years: int | None) -> str:
    return "all years" if years is None else f"first {years} year{'s' * (years != 1)}"


def _percent(level: float) -> str:
    return f"{100 * level:g}%"


def total_catch(runs: xr.Dataset) -> xr.DataArray:
    """The catch of each year, summed over stocks, fleets, periods and regions."""
    parts = [dim for dim in ("stock", "fleet", "period", "region") if dim in runs.catch.dims]
    return runs.catch.sum(parts, skipna=False, keep_attrs=True)


def depletion(after: int | None = None) -> Statistic:
    """Spawning biomass over its unfished size, after some years or at the end."""
    after = _count("after", after)
    return Statistic(
        f"depletion {_when(after)}",
        f"Spawning biomass as a share of unfished, {_when(after)}",
        "1",
        lambda runs: runs.depletion.isel(year=-1, drop=True),
        span=(after, after),
    )


def chance_above(level: float, after: int | None = None) -> Statistic:
    """The share of replicates whose depletion is at or above `level`, in one year."""
    level, after = check("level", level, Fraction), _count("after", after)
    return Statistic(
        f"chance above {_percent(level)} {_when(after)}",
        f"Chance that spawning biomass is at least {_percent(level)} of unfished, {_when(after)}",
        "1",
        lambda runs: runs.depletion.isel(year=-1, drop=True) >= level,
        span=(after, after),
        threshold=level,
        chance=True,
    )


def first_year(reached: xr.DataArray) -> xr.DataArray:
    """The first year in which something is true, and infinity where it never is."""
    return (
        reached.year.where(reached, np.inf)
        .min("year", skipna=False)
        .transpose(*(dim for dim in reached.dims if dim != "year"))
    )


def recovery_year(level: float) -> Statistic:
    """The first managed year in which depletion reaches `level`, or infinity if none does."""
    level = check("level", level, Fraction)
    return Statistic(
        f"year reaching {_percent(level)}",
        f"First year in which spawning biomass reaches {_percent(level)} of unfished",
        "year",
        lambda runs: first_year(runs.depletion >= level),
        threshold=level,
    )


def mean_catch(years: int | None = None) -> Statistic:
    """The mean yearly catch over the first years of management, or over all of them."""
    years = _count("years", years)
    return Statistic(
        f"mean catch, {_over(years)}",
        f"Mean yearly catch, {_over(years)}",
        "mass",
        lambda runs: total_catch(runs).mean("year", skipna=False),
        span=(1, years),
    )


def standard(runs: xr.Dataset) -> list[Statistic]:
    """The statistics that `fl.performance` reports unless it is given others."""
    length = int(runs.year[-1]) - runs.managed_from + 1
    decades = [n for n in (10, 20) if n < length]
    horizon = 20 if length > 20 else None
    levels = sorted({runs.limit, runs.target})
    return [
        *(depletion(after) for after in (*decades, None)),
        *(chance_above(level, horizon) for level in levels),
        *(recovery_year(level) for level in levels),
        *(mean_catch(years) for years in (*decades[:1], None)),
    ]
