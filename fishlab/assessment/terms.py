"""The terms of the negative log-likelihood (Rademeyer 2012). docs/fitting.md has the equations."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from fishlab.assessment.parameters import get
from fishlab.biology.curves import interpolate
from fishlab.errors import InputError, within
from fishlab.population.arrays import by_stock_and_year, position
from fishlab.population.fit_parts import Composition
from fishlab.population.history import History, past_years
from fishlab.population.indices import by_stock, is_combined, lens, match
from fishlab.population.model import Model
from fishlab.population.parts import EVERY
from fishlab.population.quotas import past_catches
from fishlab.population.sizes import step_ages
from fishlab.population.step import EXPOSED

TINY = 1e-300


class Term(NamedTuple):
    """Part of -lnL. Arrays are (row, replicate), and trial parameters may ride the replicates.

    The optimiser takes each row for a normal residual with this variance. Unless `free_variance`
    is set, that variance is fixed or is at its own best value, so its slope does not matter.
    `labels` holds the `observed` values, and whichever of `stock`, `year` and `age` they have.
    """

    name: str
    source: str
    nll: np.ndarray  # (replicate)
    residual: np.ndarray
    variance: np.ndarray
    expected: np.ndarray
    labels: dict[str, Any]
    free_variance: bool = False


def _penalty(name: str, source: str, residual: Any, sd: Any, **labels: Any) -> Term:
    """The sum of residual^2 / (2 sd^2)."""
    nll = (residual**2 / (2 * sd**2)).sum(axis=0)
    return Term(name, source, nll, residual, np.asarray(sd**2), residual * 0, labels)


def index_terms(model: Model, past: History, name: str) -> Iterator[Term]:
    """An index's log residuals, with a known variance or with the one that fits best."""
    index, years = model.indices[name], past_years(model)
    if not index.observed:
        return
    biomass = lens(model, index).biomass(past.start.biology, past.outcome.detail, slice(-1))
    if is_combined(model, index):
        # One catch rate for all stocks: total catch over the effort that each stock's catch took.
        stocks = [EVERY]
        observed = by_stock_and_year(model, {next(iter(model.stocks)): index.observed[EVERY]})
        catch = past.outcome.catch[:, :, position(model, "fleet", str(index.fleet))].sum(
            axis=(2, 3)
        )
        effort = catch / np.maximum(by_stock(model, index.q)[:, None] * biomass, TINY)
        expected = (catch.sum(axis=1) + TINY) / (effort.sum(axis=1) + TINY)
        residuals, variances = np.log(observed[:, :1] / expected)[:, None], np.zeros((0,))
    else:
        stocks, observed = list(model.stocks), by_stock_and_year(model, index.observed)
        _, residuals, variances = match(model, index, biomass)
    stated = np.log1p(by_stock(model, index.cv) ** 2) + by_stock(
        model, index.additional_variance, 0
    )
    for s, stock in enumerate(stocks):
        seen = ~np.isnan(observed[:, s])
        if not seen.any():
            continue
        e, values = residuals[seen, s], observed[seen, s]
        known = bool(index.se) or not np.isnan(stated[s])
        if known:
            v = variances[seen, s] if index.se else np.array(max(stated[s], 1e-6))
        else:
            v = np.maximum((e**2).mean(axis=0, keepdims=True), index.min_sd**2)
        yield Term(
            f"{name}, {stock}" if len(stocks) > 1 else name,
            "cpue" if index.fleet else "survey",
            (np.log(v) / 2 + e**2 / (2 * v)).sum(axis=0),
            e,
            v,
            values[:, None] * np.exp(-e),
            {"stock": "all" if stock == EVERY else stock, "year": years[seen], "observed": values},
            free_variance=known,
        )


def composition_terms(model: Model, past: History, name: str) -> Iterator[Term]:
    """Shares at age p, lognormal with variance s^2 / p. Zeros drop out."""
    sample = model.compositions[name]
    years, (young, old) = np.array(sorted(sample.observed)), sample.ages
    rows = years - model.years.first
    if rows[0] < 0 or years[-1] >= model.years.managed_from:
        raise InputError(f"the years {years[0]} to {years[-1]} are not all in the history")
    if young < model.ages.first or old > model.ages.last:
        raise InputError(f"ages should lie between {model.ages.first} and {model.ages.last}")
    detail = past.outcome.detail[rows]
    if sample.index is not None:
        with within("index"):
            view = lens(model, get(model.indices, sample.index))
        numbers = view.numbers(past.start.biology, detail) * view.selected[rows, ..., None]
    else:
        f = position(model, "fleet", str(sample.fleet))
        gears = [past.plan[row][0] for row in rows]
        share = np.array([gear.rate[:, f, ..., None] * gear.kept[:, f, :, None] for gear in gears])
        numbers = np.einsum("yspral,yspra->ysal", detail[:, EXPOSED], share)
        numbers *= past.effort[rows, :, f, None]
    if sample.stock is not None:
        numbers = numbers[:, [position(model, "stock", sample.stock)]]
    groups = np.clip(step_ages(model), young, old) == np.arange(young, old + 1)[:, None]
    expected = groups @ numbers.sum(axis=1) + TINY
    seen, p = _shares(sample)
    expected = (expected / expected.sum(axis=1, keepdims=True))[seen]
    e = np.log(p / expected)
    v = np.maximum((p * e**2).mean(axis=0), 1e-8) / p
    year, age = np.nonzero(seen)
    labels = {"stock": sample.stock or "all", "year": years[year], "age": young + age}
    nll = (np.log(v) / 2 + e**2 / (2 * v)).sum(axis=0)
    yield Term(name, "ages", nll, e, v, expected, labels | {"observed": p[:, 0]})


@lru_cache(maxsize=64)
def _shares(sample: Composition) -> tuple[np.ndarray, np.ndarray]:
    """Which cells of (year, age group) have fish, and their shares of each year, as a column."""
    young, old = sample.ages
    observed = np.zeros((len(sample.observed), old - young + 1))
    for row, year in enumerate(sorted(sample.observed)):
        for age, value in sample.observed[year].items():
            observed[row, min(max(age, young), old) - young] += value
    seen = observed > 0
    return seen, (observed / observed.sum(axis=1, keepdims=True))[seen][:, None]


def recruitment_terms(model: Model, past: History, name: str) -> Iterator[Term]:
    """The penalty on a stock's recruitment residuals."""
    recruitment = model.stocks[name].recruitment
    if not recruitment.residuals or recruitment.residual_sd == 0:
        return
    years = np.array(sorted(recruitment.residuals))
    sd = np.maximum(interpolate(recruitment.residual_sd, years), 1e-6)[:, None]
    z = np.log(past.luck[years - model.years.first, position(model, "stock", name)]) + sd**2 / 2
    title = f"recruitment, {name}" if len(model.stocks) > 1 else "recruitment"
    yield _penalty(title, "recruitment", z, sd, stock=name, year=years, observed=z[:, 0])


def catch_terms(model: Model, past: History) -> Iterator[Term]:
    """A steep penalty on any recorded catch that the stock could not supply."""
    recorded = np.nan_to_num(past_catches(model)).sum(axis=2, keepdims=True)
    if recorded.any():
        missed = past.missed.sum(axis=2) / (recorded + 0.01 * recorded.max())
        yield _penalty(
            "catch not taken", "penalty", missed.reshape(-1, missed.shape[-1]), 200**-0.5
        )


def prior_terms(model: Model) -> Iterator[Term]:
    """The priors on parameters, and the penalty on one that passes its `at_most`."""
    rows = []
    for free in model.fit.free.values():
        if not free.prior and not free.at_most:
            continue
        value = get(model, free.key)
        for x in value.values() if isinstance(value, dict) else [value]:
            if free.prior:
                gap = np.log(x / free.prior.mean) if free.log else x - free.prior.mean
                rows.append(gap / free.prior.sd)
            if free.at_most:
                rows.append(
                    max(x - get(model, model.fit.free[free.at_most].key), 0) * 2**0.5 / 0.01
                )
    if rows:
        yield _penalty("priors", "penalty", np.array(rows)[:, None], 1.0)


KINDS: dict[str, Callable[[Model, History, str], Iterator[Term]]] = {
    "indices": index_terms,
    "compositions": composition_terms,
    "stocks": recruitment_terms,
}
"""For each table of a model, what gives the terms of one of its entries."""
