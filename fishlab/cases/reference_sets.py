"""Bundled sets of operating models: what each one assumes, and its stored fit."""

import tomllib
from collections.abc import Mapping
from concurrent.futures import Executor
from functools import cache
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from fishlab.assessment.fit import fit_all
from fishlab.assessment.free_parameters import with_ties
from fishlab.cases.files import DATA, load
from fishlab.errors import InputError, require_known
from fishlab.model.model import Model
from fishlab.spec import Fraction, Number, Positive, Table, check

SETS = DATA / "sets"


def species_split(
    totals: pd.DataFrame, midpoint: float, final: Mapping[str, float], width: float = 1.5
) -> pd.Series:
    """The catch of the species that was fished first, from totals by year (rows) and area.

    Its share falls from 1 to each area's `final` value D, and is halfway in the year `midpoint`:

        share = D + (1 - D) / (1 + exp((year - midpoint) / width))         (Rademeyer 2012)

    >>> totals = pd.DataFrame({"west": [100.0]}, index=[1950])
    >>> species_split(totals, 1950, {"west": 0.24}).tolist()
    [62.0]
    """
    midpoint, width = check("midpoint", midpoint, Number), check("width", width, Positive)
    final = check("final", final, Table[str, Fraction])
    if not isinstance(totals, pd.DataFrame) or totals.isna().any(axis=None):
        raise InputError("totals should be a table by year and area, with 0 for no catch")
    for area in totals:
        require_known("area", area, final)
    early = (1 - np.tanh((totals.index.to_numpy(float) - midpoint) / (2 * width))) / 2
    return sum(totals[area] * (final[area] + (1 - final[area]) * early) for area in totals)


@cache
def _design(name: str) -> dict[str, Any]:
    return tomllib.loads((SETS / f"{name}.toml").read_text(encoding="utf-8"))


def _unfitted(name: str, test: str | None) -> dict[str, Model]:
    """Each model of the set, or of one of its tests, at the values that its fit starts from."""
    require_known("reference set", name, sorted(file.stem for file in SETS.glob("*.toml")))
    design, base = _design(name), load(name)
    if test is not None:
        require_known("test", test, design["tests"])
    models = {}
    for levels in product(*(factor.items() for factor in design["factors"].values())):
        label, changes = "-".join(level for level, _ in levels), [c for _, c in levels]
        if test is None:
            models[label] = _changed(base, design, [design, *changes])
        elif label in design["tested"]:
            models[label] = _changed(base, design, [design, *changes, design["tests"][test]])
    return models


def _changed(model: Model, design: dict[str, Any], changes: list[dict[str, Any]]) -> Model:
    keys: dict[str, Any] = {}
    held: dict[str, float] = {}
    for change in changes:
        keys |= change.get("set", {})
        held |= change.get("hold", {})
        if "midpoint" in change:
            split = design["split"]
            totals = pd.read_csv(DATA / split["totals"], index_col="year")
            first = species_split(totals, change["midpoint"], split["final"])
            catches = first, (totals.sum(axis=1) - first).clip(lower=0)
            for stock, catch in zip(split["stocks"], catches, strict=True):
                place = f"fleets.{split['fleet']}.catch.{stock}"
                keys |= {f"{place}.{year}": value for year, value in catch.items()}
    free = {name: p.to_dict() for name, p in model.fit.free.items() if name not in held}
    keys |= {model.fit.free[name].key: value for name, value in held.items()}
    return model.replace({"fit.free": free} | keys)


def reference_set(name: str = "hake-2006", test: str | None = None) -> dict[str, Model]:
    """A bundled set of fitted operating models, by name, for `fl.simulate` and `fl.tune`.

    `test` gives instead the few models that were refitted under one robustness test. The fits
    are stored, and `fishlab refit` makes them again. docs/fitting.md describes each model.

    >>> list(reference_set("hake-2006", test="Ricker"))
    ['M1-C1-H1', 'M1-C1-H4', 'M2-C1-H1', 'M2-C1-H4']
    """
    models = _unfitted(name, test)
    stored = pd.read_csv(SETS / f"{name}.csv", index_col="key")
    return {
        label: with_ties(model, stored[_column(test, label)].dropna().to_dict()).replace()
        for label, model in models.items()
    }


def refit_reference_set(name: str, executor: Executor | None = None) -> pd.DataFrame:
    """Fit every model of a set and of its tests, and return the estimates over (key, model)."""
    models = _unfitted(name, None)
    for test in _design(name)["tests"]:
        models |= {_column(test, label): m for label, m in _unfitted(name, test).items()}
    fits = fit_all(models, start="model", executor=executor)
    return pd.DataFrame({label: f.estimates.set_index("key").estimate for label, f in fits.items()})


def _column(test: str | None, label: str) -> str:
    return label if test is None else f"{test}: {label}"
