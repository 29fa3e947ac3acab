"""The parts of a model that only a fit reads: age compositions, and what to estimate."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from fishlab.errors import InputError
from fishlab.spec import (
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


class Composition(Spec):
    """The ages in a fleet's catch or in a survey, as counts or shares by year and age."""

    fleet: Name | None = None
    index: Name | None = None
    stock: Name | None = None
    ages: tuple[Whole, Whole]
    observed: Annotated[Table[int, Table[int, NonNegative]], Field(min_length=1)]

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if (self.fleet is None) == (self.index is None):
            raise InputError("give the `fleet` or the `index` that was sampled, and not both")
        if self.ages[0] >= self.ages[1]:
            raise InputError(f"ages should be [youngest, oldest], but is {list(self.ages)}")
        for year, row in self.observed.items():
            if not any(row.values()):
                raise InputError(f"observed: {year} has no fish. Leave the year out")
        return self


class Prior(Spec):
    """A normal penalty about `mean`. For a parameter on the log scale, `sd` is on that scale."""

    mean: Number
    sd: Positive


class Free(Spec):
    """A number in the model, or a table of them, that a fit may vary."""

    key: str
    start: OneOrTable[int, Number] | None = None
    bounds: tuple[Number, Number] | None = None
    log: bool | None = None
    span: tuple[Whole, Whole] | None = None
    fixed: tuple[Whole, ...] = ()
    prior: Prior | None = None
    at_most: Name | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for key in ("bounds", "span"):
            if (pair := getattr(self, key)) and pair[0] >= pair[1]:
                raise InputError(f"{key} should be [lower, upper], but is {list(pair)}")
        if self.log and self.bounds and self.bounds[0] <= 0:
            raise InputError("on the log scale, bounds should be above 0")
        return self


class FitPlan(Spec):
    """The free parameters by name, and the keys that are worked out from them."""

    free: Table[Name, Free] = FrozenDict()
    tied: Table[str, str] = FrozenDict()
