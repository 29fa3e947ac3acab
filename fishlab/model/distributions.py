"""How a number varies among replicates: as a list of values, or as a distribution."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
import scipy
from pydantic import PlainValidator

from fishlab.errors import InputError, require_known, within
from fishlab.spec import FrozenDict, Number, Table, check

EXAMPLE = '{ distribution = "lognorm", s = 0.2, scale = 0.38 }'


def as_variations(given: Any) -> dict[str, Any]:
    """A table of dotted key -> an array of values, or a distribution that can be drawn from."""
    if not isinstance(given, Mapping):
        raise InputError(
            "expected a table of key -> values, such as "
            f'{{"stocks.fish.natural_mortality": [0.2, 0.3]}}, but got {given!r:.60}'
        )
    variations = {}
    for key, value in _flattened(given).items():
        with within(key):
            if isinstance(value, Mapping):
                value = _named_distribution(value)
            variations[key] = value if _quantile_function(value) else _as_values(value)
    return variations


def values_at(variation: Any, chances: np.ndarray) -> np.ndarray:
    """The values of a distribution that have these chances of not being passed."""
    values = np.asarray(_quantile_function(variation)(chances), float)
    if values.shape != chances.shape or not np.isfinite(values).all():
        raise InputError("the distribution gives no values. Check its arguments")
    return values


def _quantile_function(value: Any) -> Any:
    """scipy's older distributions call it ppf, and its newer ones icdf."""
    function = getattr(value, "ppf", None) or getattr(value, "icdf", None)
    if function and callable(value):  # a whole family, such as scipy.stats.lognorm
        raise InputError("give the distribution its arguments, as in lognorm(s=0.2, scale=0.38)")
    return function


def _flattened(table: Mapping[Any, Any], prefix: str = "") -> dict[str, Any]:
    """TOML reads a dotted key that has no quotes as tables within tables. Undo that."""
    flat: dict[str, Any] = {}
    for word, value in table.items():
        key = f"{prefix}{word}"
        if isinstance(value, Mapping) and value and "distribution" not in value:
            found = _flattened(value, f"{key}.")
        else:
            found = {key: value}
        if found.keys() & flat.keys():
            raise InputError(f"{min(found.keys() & flat.keys())} is given twice")
        flat |= found
    return flat


def _as_values(given: Any) -> np.ndarray:
    try:
        values = np.asarray(given)
    except ValueError:  # rows of different lengths
        values = np.asarray(None)
    if values.dtype.kind not in "iuf" or values.ndim != 1 or not values.size:
        raise InputError(
            "give a list with one number for each replicate, or a distribution: one from "
            f"scipy.stats or, in a file, {EXAMPLE}. Got {given!r:.60}"
        )
    bad = np.flatnonzero(~np.isfinite(values))
    if bad.size:
        raise InputError(f"replicate {bad[0]} has {values[bad[0]]}, which is not a finite number")
    return values.astype(float)


def _named_distribution(table: Mapping[str, Any]) -> Any:
    """The scipy.stats distribution that a table names."""
    if "distribution" not in table:
        raise InputError(f"name a distribution, as in {EXAMPLE}")
    families = {
        name: family
        for name, family in vars(scipy.stats).items()
        if isinstance(family, scipy.stats.rv_continuous | scipy.stats.rv_discrete)
    }
    require_known("distribution", table["distribution"], families)
    family = families[table["distribution"]]
    given = {key: value for key, value in table.items() if key != "distribution"}
    arguments = check("", given, Table[str, Number])
    for name in arguments:
        require_known("argument", name, _argument_names(family))
    missing = [name for name in _argument_names(family)[: family.numargs] if name not in arguments]
    if missing:
        raise InputError(f"{family.name} also needs {' and '.join(missing)}")
    distribution = family(**arguments)
    values_at(distribution, np.array([0.5]))
    return distribution


def _argument_names(family: Any) -> list[str]:
    shapes = family.shapes.replace(",", " ").split() if family.shapes else []
    if isinstance(family, scipy.stats.rv_discrete):
        return [*shapes, "loc"]
    return [*shapes, "loc", "scale"]


def _as_stored(given: Any) -> FrozenDict[str, Any]:
    """Variations in the form that a model keeps and a file can hold."""
    stored: dict[str, Any] = {}
    for key, variation in as_variations(given).items():
        if isinstance(variation, np.ndarray):
            stored[key] = tuple(variation.tolist())
            continue
        family = getattr(variation, "dist", None)
        if not hasattr(scipy.stats, getattr(family, "name", "")):
            raise InputError(
                f"{key}: a model holds only a distribution with a name, such as "
                "scipy.stats.norm(0.3, 0.05). Give this one to fl.simulate, as vary="
            )
        arguments = dict(zip(_argument_names(family), variation.args, strict=False))
        arguments = check(key, arguments | variation.kwds, Table[str, Number])
        stored[key] = FrozenDict({"distribution": variation.dist.name} | arguments)
    return FrozenDict(stored)


Variations = Annotated[Any, PlainValidator(_as_stored)]
