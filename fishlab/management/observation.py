"""What is measured each year, and how much of it a rule is allowed to know."""

from typing import Any

import numpy as np
import xarray as xr

from fishlab.errors import InputError
from fishlab.management.draws import OBSERVATION, Draws
from fishlab.population.arrays import by_stock_and_year
from fishlab.population.history import history
from fishlab.population.indices import by_stock, lens, match
from fishlab.population.labels import labelled
from fishlab.population.model import Model
from fishlab.population.sizes import new_gear
from fishlab.population.step import Biology

SIMULATED_YEARS = 10
"""How much of a past an index without data is given, unless it has a `from_year`."""


class Monitor:
    """One model's indices: index = q x biomass x exp(e), with e normal.

    Past years keep their real values, if the index has any. The variance of e is ln(1 + cv^2) plus
    the additional variance or, without a cv, that of the past residuals.
    """

    def __init__(self, model: Model, life: Biology, draws: Draws) -> None:
        self.model, self.life = model, life
        first, start = model.years.first, model.years.managed_from
        years = np.arange(first, model.years.last + 1)
        names, detail = model.coords["index"], history(model).outcome.detail
        self.lenses = [lens(model, model.indices[name]) for name in names]
        shape = (len(years), len(model.stocks), len(names), 1)
        self.q, self.real, self.sd = np.full((3, *shape), np.nan)
        for i, (name, view) in enumerate(zip(names, self.lenses, strict=True)):
            index = model.indices[name]
            fit = match(model, index, view.biomass(life, detail, slice(-1)))
            effect = by_stock(model, index.gear_ratio, 1) ** new_gear(model, index, years)[:, None]
            drift = (1 + index.drift) ** np.maximum(years - start + 1, 0)[:, None]
            seen = view.selected.any(axis=(0, 2))
            self.q[:, :, i, 0] = np.where(seen, fit.q[:, 0] * effect * drift, np.nan)
            self.real[: start - first, :, i, 0] = by_stock_and_year(model, index.observed)

            counts = np.isfinite(fit.residual).sum(axis=(0, 2))
            scatter = np.nansum(fit.residual**2, axis=(0, 2)) / np.maximum(counts, 1)
            stated = np.log1p(by_stock(model, index.cv) ** 2)
            stated += by_stock(model, index.additional_variance, 0)
            for stock in np.array(list(model.stocks))[seen & np.isnan(stated) & (counts < 3)]:
                raise InputError(f"indices.{name}: {stock} needs a cv, or 3 observed years")
            begins = start if index.observed else index.from_year or start - SIMULATED_YEARS
            taken = (years >= begins) & (years <= (index.to_year or years[-1]))
            self.sd[taken, :, i, 0] = np.sqrt(np.where(np.isnan(stated), scatter, stated))
        self.sd *= model.management.observation_error
        noisy = years[np.isfinite(self.sd).any(axis=(1, 2, 3))].tolist()
        errors = draws.normal((OBSERVATION, 0), noisy, len(model.stocks), len(names))
        self.errors = {year: errors[row] for row, year in enumerate(noisy)}

    def observe(self, year: int, detail: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The indices without and with error, over (stock, index, replicate)."""
        y = year - self.model.years.first
        gear_year = min(year, self.model.years.managed_from) - self.model.years.first
        expected = np.empty((*self.q.shape[1:3], detail.shape[-1]))
        for i, view in enumerate(self.lenses):
            expected[:, i] = self.q[y, :, i] * view.biomass(self.life, detail, gear_year)
        if year not in self.errors:
            return expected, self.real[y]
        # A stock that has gone still gives a tiny positive index, so that a rule can take its log.
        simulated = np.maximum(expected * np.exp(self.sd[y] * self.errors[year]), 1e-100)
        return expected, np.where(np.isnan(self.real[y]), simulated, self.real[y])


def index_coords(model: Model, years: np.ndarray) -> dict[str, tuple[Any, np.ndarray]]:
    """Which of the indices are surveys, and when each used its new gear, as coordinates."""
    names = model.coords["index"]
    surveys = np.array([not model.indices[name].fleet for name in names], dtype=bool)
    gears = np.array([new_gear(model, model.indices[name], years) for name in names], dtype=bool)
    gears = gears.reshape(len(names), len(years))
    dims: tuple[str, ...] = ("index", "year")
    if len(model.stocks) > 1:
        dims, gears = ("stock", *dims), np.tile(gears, (len(model.stocks), 1, 1))
    return {"survey": ("index", surveys), "new_gear": (dims, _read_only(gears))}


class Archive:
    """Everything that has been measured, over (year, ..., replicate). Rules never hold it."""

    def __init__(self, model: Model, replicates: int) -> None:
        self.model = model
        self.years = np.arange(model.years.first, model.years.last + 1)
        sizes = len(self.years), len(model.stocks), len(model.coords["index"])
        self.indices = np.empty((*sizes, replicates))
        self.catch = np.empty((*sizes[:2], replicates))
        self.tac = np.empty((sizes[0], replicates))


class Briefing:
    """What one rule is told. Values are copied in from the archive only once their lag is over."""

    def __init__(self, archive: Archive) -> None:
        self.archive, model = archive, archive.model
        self.lags = np.array(
            [model.indices[name].years_late for name in model.coords["index"]], int
        )
        self.indices, self.catch, self.tac = (
            np.full(values.shape, np.nan)
            for values in (archive.indices, archive.catch, archive.tac)
        )
        self.told = 0
        self.memory: dict[Any, Any] = {}  # what a rule keeps from one year to the next
        whole = labelled(
            model,
            {
                "indices": ("year stock index replicate", _read_only(self.indices)),
                "catch": ("year stock replicate", _read_only(self.catch)),
                "tac": ("year replicate", _read_only(self.tac)),
            },
            year=archive.years,
            replicate=np.arange(self.tac.shape[1]),
        )
        lags = {"last_year": ("index", self.lags)}
        self.whole = whole.transpose(..., "year").assign_coords(
            index_coords(model, archive.years) | lags
        )

    def before(self, year: int) -> xr.Dataset:
        """The data that are known when the TAC of `year` is set."""
        archive, model = self.archive, self.archive.model
        end = year - model.years.first

        def fresh(lag: int) -> slice:
            return slice(max(self.told + 1 - lag, 0), max(end + 1 - lag, 0))

        for i, lag in enumerate(self.lags):
            self.indices[fresh(lag), :, i] = archive.indices[fresh(lag), :, i]
        catches = fresh(model.management.catch_lag)
        self.catch[catches], self.tac[fresh(1)] = archive.catch[catches], archive.tac[fresh(1)]
        self.told = end
        data = self.whole.isel(year=slice(end))
        data.variables["last_year"].values = year - self.lags  # far quicker than a new coordinate
        data.attrs = {"tac_year": year, "managed_from": model.years.managed_from}
        data.encoding = {"memory": self.memory}
        return data


def _read_only(values: np.ndarray) -> np.ndarray:
    view = values.view()
    view.flags.writeable = False
    return view
