"""The terms of the negative log-likelihood (Rademeyer 2012). docs/fitting.md has the equations."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy

from fishlab.assessment import samples
from fishlab.assessment.parameters import get
from fishlab.biology.curves import interpolate
from fishlab.population.arrays import by_stock_and_year, position
from fishlab.population.fit_parts import Sample
from fishlab.population.history import History, past_years
from fishlab.population.indices import by_stock, is_combined, lens, match
from fishlab.population.model import Model
from fishlab.population.parts import EVERY
from fishlab.population.quotas import past_catches

TINY = samples.TINY
RAREST = 1e-6
"""No age is expected less often than this in a key, so one stray fish cannot rule a fit."""


class Term(NamedTuple):
    """Part of -lnL. Arrays are (row, replicate), and trial parameters may ride the replicates.

    The optimiser takes each row for a normal residual with this variance. Unless `free_variance`
    is set, that variance is fixed or is at its own best value, so its slope does not matter.
    `labels` holds the `observed` values, and whichever of `stock`, `sex`, `year`, `age` and
    `length` they have. `nll` is before the `weight` that the model gives the term.
    """

    name: str
    source: str
    nll: np.ndarray  # (replicate)
    residual: np.ndarray
    variance: np.ndarray
    expected: np.ndarray
    labels: dict[str, Any]
    free_variance: bool = False
    weight: float = 1.0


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


def _labels(sample: Sample, year: np.ndarray, **others: np.ndarray) -> dict[str, Any]:
    sex = {"sex": sample.sex} if sample.sex else {}
    return {"stock": sample.stock or "all", "year": sample.years[year], **sex, **others}


def composition_terms(model: Model, past: History, name: str) -> Iterator[Term]:
    """Shares at age p, lognormal with variance s^2 / p. Zeros drop out."""
    sample = model.compositions[name]
    seen, p = samples.observed_ages(sample)
    expected = samples.expected_ages(model, past, sample)[seen]
    e = np.log(p / expected)
    v = np.maximum((p * e**2).mean(axis=0), 1e-8) / p
    year, age = np.nonzero(seen)
    labels = _labels(sample, year, age=sample.ages[0] + age, observed=p[:, 0])
    nll = (np.log(v) / 2 + e**2 / (2 * v)).sum(axis=0)
    yield Term(name, "ages", nll, e, v, expected, labels, weight=sample.weight)


def length_terms(model: Model, past: History, name: str) -> Iterator[Term]:
    """Shares at length p, with sqrt(p) normal and of the one variance that fits best."""
    sample = model.length_compositions[name]
    layout, chance, fish = samples.sampled_fish(model, past, sample)
    expected = samples.shares(chance @ fish).reshape(layout.counts.size, -1)
    p = (layout.counts / layout.counts.sum(axis=1, keepdims=True)).ravel()
    e = np.sqrt(p)[:, None] - np.sqrt(expected)
    squares = (e**2).mean(axis=0, keepdims=True)
    v = np.maximum(squares, 1e-10)
    year, length = np.indices(layout.counts.shape).reshape(2, -1)
    labels = _labels(sample, year, length=layout.middles[length], observed=p)
    nll = len(p) * (np.log(v) + squares / v)[0] / 2
    yield Term(name, "lengths", nll, e, v, expected, labels, weight=sample.weight)


def key_terms(model: Model, past: History, name: str) -> Iterator[Term]:
    """The ages read among the fish of each length, multinomial: the sum of O ln(O / E).

    Its slope is that of residuals O - E with a fixed variance E, which is Fisher scoring.
    """
    sample = model.age_length_keys[name]
    layout, chance, fish = samples.sampled_fish(model, past, sample)
    cells = layout.counts.sum(axis=2) > 0
    counts, ages = layout.counts[cells], samples.age_groups(sample, model.ages)
    share = np.maximum(samples.ages_at_length(model, sample, chance, fish, cells), RAREST)
    expected = (share * counts.sum(axis=1)[:, None, None]).reshape(counts.size, -1)
    observed = counts.reshape(-1, 1)
    year, length = np.repeat(np.nonzero(cells), len(ages), axis=1)
    where = {"length": layout.middles[length], "age": np.tile(ages, len(counts))}
    labels = _labels(sample, year, **where, observed=observed[:, 0])
    nll = scipy.special.rel_entr(observed, expected).sum(axis=0)
    e = observed - expected
    yield Term(name, "keys", nll, e, expected, expected, labels, weight=sample.weight)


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
    "length_compositions": length_terms,
    "age_length_keys": key_terms,
    "stocks": recruitment_terms,
}
"""For each table of a model, what gives the terms of one of its entries."""
