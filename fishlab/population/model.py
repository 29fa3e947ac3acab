"""The operating model: a description of a fishery, checked as a whole."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from fishlab.errors import InputError, within
from fishlab.population import arrays
from fishlab.population.effects import effort_multiple, pattern
from fishlab.population.fishing import check_rates, fishing_history
from fishlab.population.fit_parts import (
    AgeLengthKey,
    Composition,
    FitPlan,
    LengthComposition,
    check_samples,
)
from fishlab.population.indices import check_indices
from fishlab.population.parts import (
    EVERY,
    Ages,
    Fleet,
    Index,
    Lengths,
    Levels,
    Management,
    Spawning,
    Stock,
    Units,
    Years,
)
from fishlab.population.procedure import Strategy
from fishlab.population.quotas import check_management
from fishlab.population.regulation import Regulation
from fishlab.spec import Fraction, FrozenDict, Name, Spec, Table
from fishlab.summary import summary_table, summary_text


class Model(Spec):
    """An age-structured fishery over years, periods and regions.

    Get one from `fl.load`. A model never changes: `replace` returns a new one.

    >>> import fishlab as fl
    >>> model = fl.load("geelbek").replace({"stocks.geelbek.recruitment.steepness": 0.7})
    >>> model.stocks["geelbek"].recruitment
    Recruitment(steepness=0.7, sd=0.6)
    """

    name: Name
    title: str = ""
    source: str = ""
    catch_equation: Literal["baranov", "pope"] = "baranov"
    catch_timing: Fraction = 0.5
    periods: Annotated[tuple[Name, ...], Field(min_length=1, max_length=366)] = ("year",)
    regions: Annotated[tuple[Name, ...], Field(min_length=1, max_length=100)] = ("all",)
    labels: Table[Name, str] = FrozenDict()
    units: Units
    years: Years
    ages: Ages
    lengths: Lengths | None = None
    spawning: Spawning = Spawning()
    levels: Levels = Levels()
    stocks: Annotated[Table[Name, Stock], Field(min_length=1)]
    fleets: Annotated[Table[Name, Fleet], Field(min_length=1)]
    indices: Table[Name, Index] = FrozenDict()
    compositions: Table[Name, Composition] = FrozenDict()
    length_compositions: Table[Name, LengthComposition] = FrozenDict()
    age_length_keys: Table[Name, AgeLengthKey] = FrozenDict()
    fit: FitPlan = FitPlan()
    management: Management = Management()
    strategies: Table[Name, Strategy] = FrozenDict()

    @field_validator("periods", mode="before")
    @classmethod
    def _numbered(cls, given: Any) -> Any:
        return list(range(1, min(given, 367) + 1)) if type(given) is int else given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        """Build every array once, so that whatever is wrong is refused now."""
        names = [*self.periods, *self.regions, EVERY]
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"each period and region needs its own name, and not {name!r}")
        arrays.check_labels(self)
        arrays.check_stocks(self)
        arrays.biology(self)
        fishing_history(self)
        check_management(self)
        check_indices(self)
        check_samples(self)
        for name, strategy in self.strategies.items():
            if isinstance(strategy, Regulation):
                with within(f"strategies.{name}"):
                    for _, stage in strategy.stages(self.years.managed_from, self.years.last):
                        check_rates(self, pattern(self, stage), effort_multiple(self, stage))
        return self

    @property
    def sexes(self) -> tuple[str, ...]:
        """The sexes that the model tells apart."""
        return ("both",) if next(iter(self.stocks.values())).male is None else ("female", "male")

    @property
    def coords(self) -> dict[str, Any]:
        """The labels along each of the model's axes."""
        return {
            "stock": list(self.stocks),
            "sex": list(self.sexes),
            "fleet": list(self.fleets),
            "index": [name for name, index in self.indices.items() if index.monitored],
            "period": list(self.periods),
            "region": list(self.regions),
            "age": np.arange(self.ages.first, self.ages.last + 1),
        }

    def _summary(self) -> dict[str, str]:
        def listed(names: Any) -> str:
            return ", ".join(f"{n} ({self.labels[n]})" if n in self.labels else n for n in names)

        years, ages = self.years, self.ages
        rows = {
            "stocks": listed(self.stocks),
            "fleets": listed(self.fleets),
            "indices": listed(self.indices),
            "regions": listed(self.regions) if len(self.regions) > 1 else "",
            "periods": listed(self.periods) if len(self.periods) > 1 else "",
            "ages": f"{ages.first} to {ages.last}{'+' * ages.plus_group}",
            "sexes": ", ".join(self.sexes) if len(self.sexes) > 1 else "",
            "lengths": f"{self.lengths.first:g} to {self.lengths.last:g}" if self.lengths else "",
            "years": f"{years.first} to {years.last}, managed from {years.managed_from}",
            "units": f"{self.units.length}, {self.units.mass}",
            "catch equation": self.catch_equation.capitalize(),
            "strategies": ", ".join(self.strategies),
            "source": self.source,
        }
        return {key: text for key, text in rows.items() if text}

    def __repr__(self) -> str:
        return summary_text(f"Model: {self.title or self.name}", self._summary())

    def _repr_html_(self) -> str:
        return summary_table(self.title or self.name, self._summary())


def require_model(model: object) -> None:
    """Refuse anything but a Model, such as a model's name."""
    if not isinstance(model, Model):
        raise InputError(f"expected a model, from fl.load(...), but got {model!r:.80}")
