"""The parts of an operating model. docs/model-file.md describes every key."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
import xarray as xr
from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator, model_validator

from fishlab.biology.curves import Curve
from fishlab.biology.growth import LengthWeight, VonBertalanffy
from fishlab.biology.recruitment import Recruitment
from fishlab.errors import InputError
from fishlab.spec import (
    Count,
    Fraction,
    FrozenDict,
    Name,
    NonNegative,
    Number,
    OneOrTable,
    Positive,
    Spec,
    Table,
    Whole,
)
from fishlab.units import LengthUnit, MassUnit

_Row = OneOrTable[Name, NonNegative]
ByCell = OneOrTable[Name, _Row]
"""One number, or a table of them by period, by region or by both."""

EVERY = "*"
"""Stands for every period, region or stock."""


def _for_every_stock(given: Any) -> Any:
    by_year = isinstance(given, Mapping) and not any(isinstance(v, Mapping) for v in given.values())
    return {EVERY: given} if by_year and given else given


_Yearly = Annotated[Table[int, NonNegative], Field(min_length=1)]
Series = Annotated[Table[Name, _Yearly], BeforeValidator(_for_every_stock)]
"""Values by stock and year. With one stock, by year alone will do."""


class Units(Spec):
    """The unit of every length, and of every biomass and catch."""

    length: LengthUnit
    mass: MassUnit = "t"


class Years(Spec):
    """History runs from `first`; strategies apply from `managed_from` to `last`."""

    first: Annotated[Whole, Field(ge=0)]
    managed_from: Whole
    last: Whole
    random_from: Whole | None = None
    start: Literal["unfished", "fished"] = "unfished"

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.first < self.managed_from <= self.last <= self.first + 2000:
            raise InputError(
                "the years should run first < managed_from <= last, over at most 2000 years, but "
                f"are {self.first}, {self.managed_from} and {self.last}"
            )
        if self.random_from is not None and not self.first <= self.random_from <= self.last:
            raise InputError(f"random_from should lie between {self.first} and {self.last}")
        return self

    @property
    def first_random(self) -> int:
        """The first year whose recruitment is drawn at random."""
        return self.managed_from if self.random_from is None else self.random_from

    @property
    def past(self) -> range:
        """The years before management starts."""
        return range(self.first, self.managed_from)

    @property
    def managed(self) -> range:
        """The years in which a strategy applies."""
        return range(self.managed_from, self.last + 1)


class Ages(Spec):
    """Fish enter at `first`. After `last` they leave, or stay on in a plus group."""

    first: Annotated[Whole, Field(ge=0)] = 0
    last: Annotated[Whole, Field(le=500)]
    plus_group: bool = True

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last <= self.first:
            raise InputError(f"last ({self.last}) should be above first ({self.first})")
        return self


class Lengths(Spec):
    """Classes of length, by their midpoints. The two end classes take all the fish beyond them."""

    first: Positive
    last: Positive
    width: Positive = 1.0

    @model_validator(mode="after")
    def _whole_classes(self) -> Self:
        steps = (self.last - self.first) / self.width
        if not 0.5 < steps < 1000 or abs(steps - round(steps)) > 1e-6:
            raise InputError(
                f"from first to last should be a whole number of widths, 1 to 999, not {steps:g}"
            )
        return self

    @property
    def classes(self) -> np.ndarray:
        """The midpoints."""
        return self.first + self.width * np.arange(round((self.last - self.first) / self.width) + 1)

    @property
    def edges(self) -> np.ndarray:
        """The lower edge of each class, and the upper edge of the last."""
        return np.append(self.classes, self.last + self.width) - self.width / 2


class Spawning(Spec):
    """When and where spawning biomass is counted, and how long its recruits take to arrive."""

    period: Name | None = None
    at_year_end: bool = False
    regions: tuple[Name, ...] = ()
    fished_before: Fraction = 0.0
    delay: Annotated[Whole, Field(ge=0, le=100)] | None = None

    @model_validator(mode="after")
    def _one_time(self) -> Self:
        if self.at_year_end and (self.period or self.fished_before):
            raise InputError("with at_year_end, leave out period and fished_before")
        return self


class Levels(Spec):
    """Reference levels of spawning biomass, as shares of its unfished size."""

    target: Fraction = 0.4
    limit: Fraction = 0.25

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.limit > self.target:
            raise InputError(f"the limit ({self.limit}) is above the target ({self.target})")
        return self


class LegalLength(Spec):
    """The measure that size limits use: slope x the model's length + intercept."""

    name: str = "length"
    slope: Positive = 1.0
    intercept: Number = 0.0


class Move(Spec):
    """The share of a region's survivors that moves to another at the end of a period."""

    period: Name | None = None
    origin: Name = Field(alias="from")
    to: Name
    share: Annotated[
        Annotated[Literal["rest"], Tag("<rest>")] | Annotated[Curve, Tag("<curve>")],
        Discriminator(lambda value: "<rest>" if isinstance(value, str) else "<curve>"),
    ]


_Mortality = OneOrTable[int, Annotated[Positive, Field(le=10)]]


class Male(Spec):
    """How a stock's males differ from its females."""

    natural_mortality: _Mortality | None = None
    growth: VonBertalanffy | None = None
    length_sd: OneOrTable[int, Positive] | None = None
    weight: LengthWeight | None = None


class Stock(Spec):
    """The biology of one stock or, if it has a `male` table, of its females."""

    unfished_biomass: Positive
    natural_mortality: _Mortality
    mortality_shape: Literal["straight", "hyperbolic"] = "straight"
    capacity: OneOrTable[int, Positive] = 1.0
    growth: VonBertalanffy
    length_sd: OneOrTable[int, Positive] | None = None
    weight: LengthWeight
    male: Male | None = None
    maturity: Curve
    recruitment: Recruitment
    recruits_to: Table[Name, Fraction] = FrozenDict()
    legal_length: LegalLength = LegalLength()
    vulnerability: Table[Name, Curve] = FrozenDict()
    movement: tuple[Move, ...] = ()

    @field_validator("recruits_to", mode="before")
    @classmethod
    def _one_region(cls, given: Any) -> Any:
        if isinstance(given, int | float):
            raise InputError("give a region's name, or a table of shares by region")
        return {given: 1.0} if isinstance(given, str) else given

    @property
    def sexes(self) -> tuple[Self, ...]:
        """The stock as a whole, or its females and then its males."""
        if self.male is None:
            return (self,)
        return self, self.model_copy(update={k: v for k, v in self.male if v is not None})


class Selectivity(Curve):
    """A gear's curve, for one stock, sex or survey gear or all, and for some years or all."""

    stock: Name | None = None
    sex: Literal["female", "male"] | None = None
    gear: Literal["old", "new"] | None = None
    from_year: Whole | None = None
    to_year: Whole | None = None
    blend: OneOrTable[int, Fraction] = 1.0


def _as_curves(given: Any) -> Any:
    curves = given if isinstance(given, list | tuple) else [given]
    return [curve.to_dict() if isinstance(curve, Curve) else curve for curve in curves]


Gear = Annotated[tuple[Selectivity, ...], Field(min_length=1), BeforeValidator(_as_curves)]
"""One selectivity curve, or several that are added up."""


class Discards(Spec):
    """Fish that a fleet kills but does not land: `ratio` for each one kept, plus `selectivity`."""

    ratio: NonNegative = 0.0
    selectivity: Gear | None = None
    from_year: Whole | None = None
    to_year: Whole | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.from_year and self.to_year and self.from_year > self.to_year:
            raise InputError(f"from_year ({self.from_year}) is after to_year ({self.to_year})")
        return self


class Fleet(Spec):
    """Where, when and how hard one fleet fishes, and which fish it keeps."""

    rate: ByCell | None = None
    past_effort: OneOrTable[int, NonNegative] = 1.0
    catch: Series = FrozenDict()
    boat_days: Positive | None = None
    days_per_boat: Annotated[Positive, Field(le=366)] | None = None
    tac_share: Fraction | None = None
    selectivity: Gear = (Selectivity(),)
    min_size: OneOrTable[int, NonNegative] = 0.0
    min_size_width: NonNegative = 0.0
    release_mortality: Fraction = 0.0
    discards: Discards | None = None

    @field_validator("rate", mode="before")
    @classmethod
    def _from_array(cls, given: Any) -> Any:
        return as_table(given)

    @model_validator(mode="after")
    def _one_history(self) -> Self:
        if self.rate is None and not self.catch:
            raise InputError("give today's fishing `rate`, or the past `catch` by year")
        if self.catch and self.past_effort != 1:
            raise InputError("the catch sets the past effort: leave out past_effort")
        return self


class Index(Spec):
    """A measure of abundance: a survey, or with a `fleet`, that fleet's catch rate."""

    fleet: Name | None = None
    selectivity: Gear = (Selectivity(),)
    regions: tuple[Name, ...] = ()
    timing: Fraction = 0.5
    size_timing: Fraction | None = None
    lag: Count | None = None
    observed: Series = FrozenDict()
    se: Series = FrozenDict()
    new_gear: tuple[Whole, ...] = ()
    gear_ratio: OneOrTable[Name, Positive] = 1.0
    q: OneOrTable[Name, Positive] | None = None
    cv: OneOrTable[Name, NonNegative] | None = None
    additional_variance: OneOrTable[Name, NonNegative] = 0.0
    min_sd: Positive = 0.01
    drift: Annotated[Number, Field(gt=-1, lt=1)] = 0.0
    from_year: Whole | None = None
    to_year: Whole | None = None
    monitored: bool = True

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.fleet and self.selectivity != (Selectivity(),):
            raise InputError("a catch rate has its fleet's selectivity: leave out selectivity")
        if self.cv is None and not self.observed:
            raise InputError("give its `cv`, or `observed` values to measure its error from")
        for stock, series in self.observed.items():
            for year, value in series.items():
                if value == 0:
                    raise InputError(
                        f"observed: {year} is 0, which has no logarithm. If it is missing, "
                        "leave the year out"
                    )
                if self.se and year not in self.se.get(stock, {}):
                    raise InputError(f"se: {year} has none. Give one for every year, or for none")
        return self

    @property
    def years_late(self) -> int:
        """The TAC of year y can use this index up to y minus this."""
        return self.lag or (2 if self.fleet else 1)


class Management(Spec):
    """How a catch limit becomes a catch, and what managers get to see."""

    past_tac: Table[int, NonNegative] = FrozenDict()
    catch_lag: Count = 2
    max_harvest: Annotated[Number, Field(gt=0, lt=1)] = 0.9
    mix: Literal["mean", "random"] = "mean"
    uncertain_ages: Annotated[Whole, Field(ge=0)] = 0
    observation_error: NonNegative = 1.0
    implementation_sd: Annotated[NonNegative, Field(le=3)] = 0.0
    overcatch: Annotated[Number, Field(ge=-1)] = 0.0
    msy_fleet: Name | None = None
    msy_years: Count | None = None
    msy_equation: Literal["model", "midyear"] = "model"


def as_table(given: Any) -> Any:
    """Turn an array over period and region into nested dicts. Anything else passes through."""
    if not isinstance(given, xr.DataArray) or not given.dims:
        return given
    dim = "period" if "period" in given.dims else given.dims[0]
    return {name: as_table(given.sel({dim: name})) for name in given[dim].values.tolist()}
