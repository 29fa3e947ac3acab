"""The operational management procedures that set the South African hake TAC from 2007 and 2011.

The formulas are those of Rademeyer (2012), PhD thesis, University of Cape Town. Catches are in
thousand tonnes, and a year in a control value is the year that the TAC is for.
"""

from collections.abc import Mapping
from typing import Self

import numpy as np
import xarray as xr
from pydantic import model_validator

from fishlab.errors import InputError, require_known
from fishlab.rules.catch_rules import Period, Steps, Year, _Rule, follow_trend, limit
from fishlab.rules.evidence import Evidence, stock_names
from fishlab.rules.trend import Window, weighted_mean
from fishlab.spec import (
    Count,
    Fraction,
    FrozenDict,
    Name,
    NonNegative,
    OneOrTable,
    Positive,
    Rate,
    Table,
    Whole,
)


def _hakes(paradoxus: object, capensis: object) -> FrozenDict:
    return FrozenDict(paradoxus=paradoxus, capensis=capensis)


def _by_coast(paradoxus: list[float], capensis: list[float]) -> FrozenDict:
    names = ["glm_west", "glm_south", "west_summer", "south_autumn"]
    return _hakes(*(FrozenDict(zip(names, row, strict=True)) for row in (paradoxus, capensis)))


def _in_year(schedule: float | Mapping[int, float], year: int) -> float:
    """A value that moves linearly between the years given, and is level outside them."""
    if not isinstance(schedule, Mapping):
        return schedule
    return float(np.interp(year, sorted(schedule), [schedule[y] for y in sorted(schedule)]))


class _OMP(_Rule):
    weights: Table[Name, Table[Name, NonNegative]]
    calibration: OneOrTable[Name, Positive] = _hakes(0.95, 0.80)
    surveys: tuple[Name, ...] = ("west_summer", "south_autumn")
    stand_ins: Table[Name, Name] = FrozenDict()
    rebuild: Name = "paradoxus"
    years: Window = 6
    up: NonNegative = 0.1
    cut_between: tuple[Positive, Positive]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_known("stock to rebuild", self.rebuild, self.weights)
        if self.cut_between[0] >= self.cut_between[1]:
            raise InputError("cut_between: give a lower level and then a higher one")
        return self

    def _lags(self, indices: list[str]) -> dict[str, int]:
        return {name: 1 if name in self.surveys else 2 for name in indices}

    def _evidence(self, data: xr.Dataset) -> Evidence:
        seen = Evidence(data, self.weights, self.calibration, self.stand_ins)
        if others := [stock for stock in stock_names(data) if stock not in self.weights]:
            raise InputError(f"weights: give the weights of {' and '.join(others)} too")
        return seen

    def _target_rates(self, rate: float) -> np.ndarray:
        return np.array([[rate * (stock == self.rebuild)] for stock in self.weights])

    def _alarm(self, level: np.ndarray) -> np.ndarray:
        """0 above the levels of `cut_between` or with no level, 1 below them, linear between."""
        return np.nan_to_num(np.interp(level, self.cut_between, [1, 0]))


class OMP2007(_OMP):
    """The derivative rule: C = C* (1 + gain (s - T)) for each stock, summed and then limited.

    s is the weighted trend of the indices over `years`, and C* the stock's share of the last TAC.
    T is `target_rate` for the stock to `rebuild` until `target_until`, and otherwise 0. The gain
    moves from `gain_up` (s >= 0) or `gain_down` in `start` to `gain_final`, `join_years` later.
    The TAC may go `up` or `down` by those fractions.

    The limits, the weights and a target rate of about 2% are published. **Assumed**, since the
    table of control values was not available: the three gains, `join_years`, `target_until`,
    `cut_between`, and T = 0 for the other stock.

    `first_cuts` fixes the first TACs after `start`. With `largest_cut`, the fall allowed grows from
    `down` to that, quadratically, as either stock's last two CPUE values go down through
    `cut_between`, relative to their mean in `cpue_base`.
    """

    target_rate: Rate = 0.02
    target_until: Whole = 2016
    gain_up: NonNegative = 0.5
    gain_down: NonNegative = 2.0
    gain_final: NonNegative = 1.1
    start: Whole = 2006
    join_years: Count = 10
    weights: Table[Name, Table[Name, NonNegative]] = _hakes(
        *[FrozenDict(glm=0.5, west_summer=0.25, south_autumn=0.25)] * 2
    )
    down: Fraction = 0.1
    first_cuts: tuple[Fraction, ...] = ()
    largest_cut: Fraction | None = None
    cut_between: tuple[Positive, Positive] = (0.6, 0.9)
    cpue_base: Period = (2002, 2004)

    def _steps(self, data: xr.Dataset) -> Steps:
        seen = self._evidence(data)
        up, down = (
            _in_year({self.start: gain, self.start + self.join_years: self.gain_final}, seen.year)
            for gain in (self.gain_up, self.gain_down)
        )
        rates = self._target_rates(self.target_rate * (seen.year <= self.target_until))
        steps = follow_trend(seen, self.years, up, down, rates)
        rise, fall = self.up, self.down
        if 0 < seen.year - self.start <= len(self.first_cuts):
            fall = self.first_cuts[seen.year - self.start - 1]
            rise = -fall
        elif self.largest_cut is not None:
            cpue = seen.levels(2, *self.cpue_base)
            cpue[:, seen.survey] = np.nan
            fall += (self.largest_cut - fall) * self._alarm(seen.combine(cpue)).max(axis=0) ** 2
        last = seen.last_tac
        return steps | limit(steps["catch"].sum(axis=0), last * (1 - fall), last * (1 + rise))

    def variants(self) -> dict[str, Self]:
        """This rule and the forms it was compared with, by name. Each needs its own tuning."""
        steady = self.replace(first_cuts=[0.075] * 3, up=0.05, down=0.05)
        return {
            "OMP-2007": self,
            "fixed cuts, 5% limits": steady,
            "fixed cuts, CPUE safeguard": steady.replace(largest_cut=0.15),
        }


class OMP2011(_OMP):
    """The rule that moves from a derivative to a target. For each stock,

        C = w C* (1 + gain (s - T)) + (1 - w) (a + b (J - 1) - c max(p - J, 0)^2)

    and the TAC is the sum, limited. s, C* and T are as in `OMP2007`, and w is `slope_weight`. A
    table by year, for w or T, is interpolated. An index's J is its mean over its last
    `level_years`, divided by `target_level` times its mean in `cpue_base` or `survey_base`. a, b, c
    and p are `target_catch`, `level_gain`, `penalty` and `penalty_below`. The fall allowed grows
    linearly from `down` to `largest_cut` as the stocks' mean J goes down through `cut_between`.

    Where CPUE is not split by coast, `stand_ins` gives both coasts' weights to the one series.
    Until an index's base years are known it has no J; with no J at all, w is 1 and the fall allowed
    is `down`. Every default is the published value.
    """

    target_rate: OneOrTable[Year, Rate] = FrozenDict({2015: 0.0075, 2018: 0.0})
    gain_up: NonNegative = 1.25
    gain_down: NonNegative = 1.5
    slope_weight: OneOrTable[Year, Fraction] = FrozenDict({2011: 1.0, 2015: 0.5})
    weights: Table[Name, Table[Name, NonNegative]] = _by_coast(
        [1, 0.75, 0.5, 0.25], [1, 0.75, 0.5, 1]
    )
    stand_ins: Table[Name, Name] = FrozenDict(glm_west="glm", glm_south="glm")
    target_level: OneOrTable[Name, Positive] = _hakes(1.67, 1.5)
    target_catch: OneOrTable[Name, NonNegative] = _hakes(104.5, 40.0)
    level_gain: OneOrTable[Name, NonNegative] = _hakes(60.0, 20.0)
    penalty: OneOrTable[Name, NonNegative] = _hakes(180.0, 20.0)
    penalty_below: OneOrTable[Name, NonNegative] = 0.75
    level_years: Count = 3
    cpue_base: Period = (2006, 2008)
    survey_base: Period = (2007, 2009)
    down: Fraction = 0.05
    largest_cut: Fraction | None = 0.25
    cut_between: tuple[Positive, Positive] = (0.55, 0.75)

    def _steps(self, data: xr.Dataset) -> Steps:
        seen = self._evidence(data)
        rates = self._target_rates(_in_year(self.target_rate, seen.year))
        steps = follow_trend(seen, self.years, self.gain_up, self.gain_down, rates)
        theta, a, b, c, p = (
            seen.by_stock(name, getattr(self, name))
            for name in ("target_level", "target_catch", "level_gain", "penalty", "penalty_below")
        )
        first, last = np.where(seen.survey[:, None], self.survey_base, self.cpue_base).T
        by_index = seen.levels(self.level_years, first, last) / theta[:, None]
        level = seen.combine(by_index)
        penalty = c * np.maximum(p - level, 0) ** 2
        target_catch = a + b * (level - 1) - penalty
        w = np.where(np.isnan(level), 1, _in_year(self.slope_weight, seen.year))
        catch = np.maximum(w * steps["catch"] + (1 - w) * np.nan_to_num(target_catch), 0)
        fall = self.down
        if self.largest_cut is not None:
            fall += (self.largest_cut - fall) * self._alarm(weighted_mean(level))
        return steps | {
            "slope_catch": steps["catch"],
            "index_level": by_index,
            "level": level,
            "penalty": penalty,
            "target_catch": target_catch,
            "slope_weight": w,
            "catch": catch,
            **limit(catch.sum(axis=0), seen.last_tac * (1 - fall), seen.last_tac * (1 + self.up)),
        }

    def variants(self) -> dict[str, Self]:
        """This rule and the candidates that led to it, by name. Each needs its own tuning."""
        by_variance = _by_coast([1, 0.4, 0.2, 0.02], [1, 0.4, 0.2, 1])
        return {
            "OMP-2011": self,
            "slope only": self.replace(slope_weight=1),
            "target from the start": self.replace(slope_weight=0.5),
            "no penalty": self.replace(penalty=0),
            "10% limits": self.replace(up=0.1, down=0.1, largest_cut=None),
            "equal weights": self.replace(weights=_by_coast([1] * 4, [1] * 4)),
            "inverse-variance weights": self.replace(weights=by_variance),
        }
