"""What is measured each year: index = q x biomass x exp(e), with e normal."""

from typing import NamedTuple

import numpy as np

from fishlab.engine.operating_model import OperatingModel
from fishlab.engine.state import Outcome
from fishlab.engine.surveys import biomass_seen, match
from fishlab.errors import InputError
from fishlab.model.arrays.axes import in_years, stacked
from fishlab.model.arrays.biology import Biology
from fishlab.model.arrays.indices import Coverage


class Monitoring(NamedTuple):
    """The indices that a simulation takes. Arrays are over (year, stock, index, replicate)."""

    coverage: list[Coverage]  # of each index
    q: np.ndarray
    sd: np.ndarray  # of e, and NaN in the years when no value is made up
    real: np.ndarray  # the values that were really observed, and NaN elsewhere


def monitoring(operating: OperatingModel) -> Monitoring:
    """Each index's catchability and error, from the model or else from its past.

    The variance of e is ln(1 + cv^2) plus the additional variance or, without a cv, that of the
    past residuals.
    """
    model, fishery = operating.model, operating.fishery
    years = np.arange(model.years.last + 1 - model.years.first)
    past = len(model.years.past)
    years_managed = np.maximum(years + 1 - past, 0)[:, None, None]
    q, sd, real = [], [], []
    for name, index in fishery.indices.items():
        fit = match(index, fishery.biology, operating.history.outcome)
        is_seen = index.coverage.selected.any(axis=(0, 2))
        change = in_years(index.gear_effect, years) * (1 + index.drift) ** years_managed
        q.append(np.where(is_seen, fit.q * change, np.nan))

        counts = np.isfinite(fit.residual).sum(axis=0)
        unknown = (is_seen & np.isnan(index.stated_variance) & (counts < 3)).any(axis=-1)
        if unknown.any():
            stock = list(model.stocks)[unknown.argmax()]
            raise InputError(f"indices.{name}: {stock} needs a cv, or 3 observed years")
        scatter = np.nansum(fit.residual**2, axis=0) / np.maximum(counts, 1)
        variance = np.where(np.isnan(index.stated_variance), scatter, index.stated_variance)
        error = np.sqrt(variance) * fishery.management.observation_error
        sd.append(np.where(index.simulated[:, None], error, np.nan))

        future = np.full((1, *index.observed.shape[1:]), np.nan)
        real.append(np.concatenate([index.observed, future]))
    coverage = [index.coverage for index in fishery.indices.values()]
    if not coverage:
        nothing = np.empty((1, len(model.stocks), 0, 1))
        return Monitoring(coverage, nothing, nothing, nothing)
    return Monitoring(coverage, *(stacked(arrays, axis=2) for arrays in (q, sd, real)))


def expected_indices(monitored: Monitoring, biology: Biology, outcome: Outcome) -> np.ndarray:
    """The indices without error in the years of an outcome. Every year axis starts with them."""
    years = np.arange(len(outcome.catch))
    if not monitored.coverage:
        return monitored.q
    biomass = [biomass_seen(each, biology, outcome, years) for each in monitored.coverage]
    return in_years(monitored.q, years) * stacked(biomass, axis=2)


def with_errors(
    expected: np.ndarray, sd: np.ndarray, real: np.ndarray, errors: np.ndarray
) -> np.ndarray:
    """The indices as reported: a real value where there is one, or else a simulated one."""
    if np.isnan(sd).all():
        return real
    # A stock that has gone still gives a tiny positive index, so that a rule can take its log.
    simulated = np.maximum(expected * np.exp(sd * errors), 1e-100)
    return np.where(np.isnan(real), simulated, real)
