"""Sets of operating models, pooled by giving each its share of the replicates."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fishlab.errors import InputError, require_known
from fishlab.population.model import Model, require_model
from fishlab.spec import Positive, check


class Member(NamedTuple):
    """A model of a set, and the replicates that are its own."""

    name: str
    model: Model
    lanes: slice


def members(given: Any, replicates: int, weights: Any) -> list[Member]:
    """Share out `replicates` for each model in proportion to the weights, by largest remainder."""
    if isinstance(given, list | tuple):
        given = {str(number): model for number, model in enumerate(given, 1)}
    models = dict(given) if isinstance(given, Mapping) else {"": given}
    if not models:
        raise InputError("the set of models is empty")
    first = next(iter(models.values()))
    for name, model in models.items():
        require_model(model)
        for key, ours, theirs in zip(_SHARED, _layout(model), _layout(first), strict=True):
            if ours != theirs:
                raise InputError(f"model {name!r} has other {key} than the first of the set")
    if isinstance(weights, Mapping):
        for name in weights:
            require_known("model", name, models)
        weights = [weights[name] for name in models if name in weights]
    shares = np.ones(len(models)) if weights is None else np.atleast_1d(weights)
    if shares.shape != (len(models),):
        raise InputError(f"weights: give one for each of the {len(models)} models")
    shares = np.array([check("weights", share, Positive) for share in shares])
    exact = replicates * len(models) * shares / shares.sum()
    counts = np.floor(exact + 1e-9).astype(int)
    counts[
        np.argsort(counts - exact, kind="stable")[: replicates * len(models) - counts.sum()]
    ] += 1
    if not counts.all():
        raise InputError(
            f"model {list(models)[counts.argmin()]!r} weighs too little to get a replicate. "
            "Use more replicates, or leave it out"
        )
    ends = counts.cumsum().tolist()
    lanes = map(slice, [0, *ends], ends)
    return [Member(str(name), model, next(lanes)) for name, model in models.items()]


_SHARED = (
    "stocks, fleets, indices, periods, regions or ages",
    "years",
    "units",
    "data lags or gear",
)


def _layout(model: Model) -> tuple[Any, ...]:
    years, indices = model.years, [model.indices[name] for name in model.coords["index"]]
    return (
        {dim: list(labels) for dim, labels in model.coords.items()},
        (years.first, years.managed_from, years.last),
        model.units,
        [model.management.catch_lag, *((index.years_late, index.new_gear) for index in indices)],
    )
