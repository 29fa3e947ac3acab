"""What a regulation does to a year's fishing."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fishlab.errors import InputError, require_known, within
from fishlab.population.arrays import position
from fishlab.population.fishing import rates, selectivity, with_discards
from fishlab.population.parts import EVERY
from fishlab.population.regulation import Regulation
from fishlab.population.step import Fishing

if TYPE_CHECKING:
    from fishlab.population.model import Model


def as_regulation(given: object) -> Regulation:
    """The regulation itself, or today's rules for None."""
    if given is not None and not isinstance(given, Regulation):
        raise InputError(f"expected a fl.Regulation(...), but got {given!r:.80}")
    return given or Regulation()


def fleet_size(model: Model) -> dict[str, float]:
    """Today's `boat_days` and `boats`, as far as every fleet declares them."""
    fleets, size = model.fleets.values(), {}
    if all(fleet.boat_days for fleet in fleets):
        size["boat_days"] = sum(fleet.boat_days or 0 for fleet in fleets)
        if all(fleet.days_per_boat for fleet in fleets):
            size["boats"] = sum((f.boat_days or 0) / (f.days_per_boat or 1) for f in fleets)
    return size


def effort_multiple(model: Model, regulation: Regulation) -> float:
    """The effort that results, as a multiple of today's: c x allowed + (1 - c), at compliance c."""
    allowed = 1.0 if regulation.effort is None else regulation.effort
    for key in ("boat_days", "boats"):
        if (wanted := getattr(regulation, key)) is not None:
            if key not in (size := fleet_size(model)):
                raise InputError(
                    f"{key}: this model does not count them. Give `effort`, a multiple of today's, "
                    "or give each fleet boat_days and days_per_boat"
                )
            allowed = wanted / size[key]
    return regulation.compliance * allowed + (1 - regulation.compliance)


def open_cells(model: Model, regulation: Regulation) -> np.ndarray:
    """1 where fishing is allowed and 0 where it is not, over (period, region)."""
    alone = {name for name in regulation.closed if isinstance(name, str)}
    if alone & set(model.periods) and alone & set(model.regions):
        period, region = min(alone & set(model.periods)), min(alone & set(model.regions))
        raise InputError(
            f"to close one region in one period, write [{(period, region)}]. To close both "
            f"wholly, write [{(period, EVERY)}, {(EVERY, region)}]"
        )
    allowed = np.ones((len(model.periods), len(model.regions)))
    for closure in regulation.closed:
        if isinstance(closure, str):
            require_known("period or region", closure, [*model.periods, *model.regions])
            closure = (closure, EVERY) if closure in model.periods else (EVERY, closure)
        if closure[0] in model.regions and closure[1] in model.periods:
            raise InputError(f"the period comes first: write {closure[::-1]}")
        p, r = (
            slice(None) if name == EVERY else position(model, dim, name)
            for dim, name in zip(("period", "region"), closure, strict=True)
        )
        allowed[p, r] = 0
    return allowed


def pattern(model: Model, regulation: Regulation | None = None) -> Fishing:
    """Where, when and what the fleets catch under a regulation, at their stated rates.

    With compliance c, a closed cell keeps 1 - c of its fishing, and selectivity is c x new +
    (1 - c) x today's. Displaced effort raises a fleet's open cells in proportion to their rates.
    """
    regulation = as_regulation(regulation)
    obeyed, rate = regulation.compliance, rates(model)
    if regulation.closed:
        with within("closed"):
            allowed = open_cells(model, regulation)
        shut, still_open = (
            (rate * x).sum(axis=(2, 3), keepdims=True) for x in (1 - allowed, allowed)
        )
        moved = regulation.displacement * obeyed * shut / np.where(still_open, still_open, np.inf)
        rate = rate * (allowed * (1 + moved) + (1 - allowed) * (1 - obeyed))
    year = np.array([model.years.managed_from])
    now = selectivity(model, year, regulation.min_size, regulation.max_size)
    released: np.ndarray | float = 0.0
    if obeyed < 1 or regulation.release_mortality:
        before = selectivity(model, year)
        now = obeyed * now + (1 - obeyed) * before
        released = regulation.release_mortality * np.maximum(before[0, 0] - now[0, 0], 0)
    return Fishing(rate, with_discards(model, year, now[0])[0] + released, now[1, 0], now[0, 0])
