"""Equilibria over a range of efforts and size limits."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from fishlab.engine.equilibrium import brought_to_today, headlines, lasting_regulation
from fishlab.engine.steady_state import Cohort
from fishlab.errors import InputError
from fishlab.model.arrays.fishing import check_rates
from fishlab.model.keys import assign
from fishlab.model.labels import labelled
from fishlab.model.model import Model
from fishlab.model.regulation import Regulation
from fishlab.spec import NonNegative, check

AT_ONCE = 1000
"""The points of a sweep that are worked out together."""


def sweep(
    model: Model,
    regulation: Regulation | None = None,
    *,
    effort: float | Sequence[float] | np.ndarray | None = None,
    min_size: float | Sequence[float] | np.ndarray | None = None,
) -> xr.Dataset:
    """Equilibria over a range of efforts, of size limits, or of both.

    A list becomes a dimension of the result. Values given here replace those of `regulation`.

    >>> import fishlab as fl
    >>> fl.sweep(fl.load("geelbek"), effort=[0, 0.5, 1], min_size=[600, 800]).depletion.dims
    ('effort', 'min_size')
    """
    operating, regulation = brought_to_today(model), lasting_regulation(model, regulation)
    if regulation.quota is not None:
        raise InputError("a sweep sets the effort itself: leave out the quota")
    given: dict[str, Any] = {"min_size": min_size, "effort": effort}
    axes = {name: _values(name, values) for name, values in given.items() if values is not None}
    if effort is not None:
        regulation = regulation.replace(boat_days=None, boats=None)

    # Each point of the grid is a replicate, of a regulation whose numbers vary.
    shape = tuple(len(values) for values in axes.values())
    grid = [values.ravel() for values in np.meshgrid(*axes.values(), indexing="ij")]
    biology, parts, points = operating.lasting_biology, [], int(np.prod(shape))
    for first in range(0, points, AT_ONCE):
        chosen = [values[first : first + AT_ONCE] for values in grid]
        varied = assign(regulation, dict(zip(axes, chosen, strict=True)))
        fishing, levels = operating.fishing(varied), operating.effort(varied)
        check_rates(model, biology, fishing, levels)
        cohort = Cohort(biology, fishing, replicates=min(AT_ONCE, points - first))
        state = cohort.steady_state(operating.unfished_recruits, levels, detail=True)
        parts.append(headlines(biology, fishing, state) | {"catch": state.catch})

    swept = " ".join(name if np.ndim(given[name]) else "_" for name in axes)
    variables = {}
    for name in parts[0]:
        values = np.concatenate([part[name] for part in parts], axis=-1)
        dims = "stock fleet period region" if name == "catch" else "stock"
        variables[name] = (f"{dims} {swept}", values.reshape(*values.shape[:-1], *shape))
    return labelled(model, variables, **axes)


def _values(name: str, given: object) -> np.ndarray:
    values = np.atleast_1d(np.asarray(given, dtype=object))
    if values.ndim > 1 or not 0 < values.size <= 1000:
        raise InputError(f"{name} should be one number, or a list of 1 to 1000 numbers")
    return np.array([check(name, value, NonNegative) for value in values])
