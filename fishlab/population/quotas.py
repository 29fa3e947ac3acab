"""Catches to be taken, from a catch history or a TAC, as the year step reads them."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fishlab.errors import InputError, within
from fishlab.population.arrays import by_stock_and_year, position
from fishlab.population.memo import by_sizes
from fishlab.population.step import Fishing

if TYPE_CHECKING:
    from fishlab.population.model import Model

PAST_LIMIT = {"baranov": 1 - np.exp(-3), "pope": 0.95}
"""The most of any age that a recorded catch may take in a year: an F of 3, or 95%."""


def limits(model: Model, fishing: Fishing, most: float) -> tuple[float, np.ndarray]:
    """What keeps a year's harvest of any age to the share `most`.

    That is a cap on all fleets together in one period, and a ceiling on the effort of each
    (stock, fleet).
    """

    def heaviest(rate: np.ndarray) -> np.ndarray:
        """The multiple of these rates, by period on the last axis, that takes `most`."""
        unfished = rate.max(axis=-1) == 0
        rate = rate + unfished[..., None]
        if model.catch_equation == "baranov":
            return -np.log(1 - most) / rate.sum(axis=-1) * ~unfished
        level = np.zeros(unfished.shape)
        for _ in range(30 if rate.shape[-1] > 1 else 1):  # Newton's method, from below
            left = 1 - level[..., None] * rate
            level += (1 - (1 - most) / left.prod(axis=-1)) / (rate / left).sum(axis=-1)
        return level * ~unfished

    together = fishing.rate.sum(axis=1).max(axis=(0, 2))
    cap = float(heaviest(together) * together.max()) or np.inf
    return cap, heaviest(fishing.rate.max(axis=-1))


@by_sizes(lambda model: model.fleets)
def past_catches(model: Model) -> np.ndarray:
    """Recorded catches over (past year, stock, fleet), and NaN for a fleet that has none."""
    years = np.arange(model.years.first, model.years.managed_from)
    catches = np.full((len(years), len(model.stocks), len(model.fleets)), np.nan)
    for f, (name, fleet) in enumerate(model.fleets.items()):
        if not fleet.catch:
            continue
        with within(f"fleets.{name}.catch"):
            values = by_stock_and_year(model, fleet.catch)
            gaps = np.isnan(values) & np.logical_or.accumulate(~np.isnan(values))
            if gaps.any():
                raise InputError(
                    f"{years[gaps.any(axis=1)][0]} has no catch, although earlier years do. Write "
                    f"0 if there was none. The history ends in {years[-1]}"
                )
            caught = {curve.stock for curve in fleet.selectivity}
            for stock in (
                () if None in caught else fleet.catch.keys() & model.stocks.keys() - caught
            ):
                raise InputError(f"the fleet has a catch of {stock}, but no selectivity for it")
        catches[:, :, f] = np.nan_to_num(values)
    return catches


def check_management(model: Model) -> None:
    """Refuse catches, shares of the TAC or past TACs that do not fit the model."""
    past_catches(model)
    shares = [fleet.tac_share for fleet in model.fleets.values() if fleet.tac_share is not None]
    if shares and (len(shares) < len(model.fleets) or abs(sum(shares) - 1) > 1e-6):
        raise InputError("fleets: give every fleet a tac_share, adding up to 1, or give none")
    for year in model.management.past_tac.keys() - range(
        model.years.first, model.years.managed_from
    ):
        raise InputError(f"management.past_tac: {year} is not a year of the history")
    if model.management.msy_fleet:
        with within("management.msy_fleet"):
            position(model, "fleet", model.management.msy_fleet)
