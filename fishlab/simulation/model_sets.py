"""Sharing out the replicates: among a set of models, and among the values of what varies."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fishlab.errors import InputError, require_known, within
from fishlab.model.description import Description
from fishlab.model.distributions import as_variations, values_at
from fishlab.model.model import Model, require_model
from fishlab.model.vary import by_full_key, with_values
from fishlab.simulation.draws import Streams
from fishlab.spec import Positive, check


class Member(NamedTuple):
    """A model of a set. A single model is a set of one."""

    name: str
    model: Description  # with an array in place of each number that varies
    streams: Streams
    varied: dict[str, np.ndarray]

    @property
    def replicates(self) -> int:
        """How many of the set's replicates are this model's."""
        return self.streams.replicates


def members(counts: Mapping[str, tuple[Model, int]], seed: int, vary: Any) -> list[Member]:
    """Give each model its random streams, and each replicate its own values of what varies.

    `vary` adds to the models' own tables, or replaces their entries.
    """
    total, found, start = sum(count for _, count in counts.values()), [], 0
    with within("vary"):
        for_all = as_variations({} if vary is None else vary)
        for place, (name, (model, count)) in enumerate(counts.items()):
            streams, values = Streams(seed, count, place), {}
            own, given = by_full_key(model, as_variations(model.vary)), by_full_key(model, for_all)
            for key, variation in (own | given).items():
                with within(key):
                    if not isinstance(variation, np.ndarray):
                        values[key] = values_at(variation, streams.chances(key))
                    elif len(variation) == count:
                        values[key] = variation
                    elif len(variation) == total and key in given:
                        values[key] = variation[start : start + count]
                    else:
                        raise InputError(
                            f"there are {len(variation)} values, and {total} replicates. Give one "
                            "value for each replicate, or give a distribution"
                        )
            found.append(Member(name, with_values(model, values), streams, values))
            start += count
    return found


def shared_out(given: Any, replicates: int, weights: Any) -> dict[str, tuple[Model, int]]:
    """Each model and its replicates: `replicates` on average, in proportion to the weights."""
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
    total = replicates * len(models)
    exact = total * shares / shares.sum()
    counts = np.floor(exact + 1e-9).astype(int)
    largest_remainders = np.argsort(counts - exact, kind="stable")
    counts[largest_remainders[: total - counts.sum()]] += 1
    if not counts.all():
        raise InputError(
            f"model {list(models)[counts.argmin()]!r} weighs too little to get a replicate. "
            "Use more replicates, or leave it out"
        )
    return {str(name): (models[name], int(n)) for name, n in zip(models, counts, strict=True)}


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
