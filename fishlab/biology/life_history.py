"""What a species does with its life: how it grows, when it matures and how long it lives."""

from typing import Annotated, Any, Self
from warnings import warn

import numpy as np
import xarray as xr
from pydantic import Field, field_validator, model_validator

from fishlab.biology.curves import Curve, interpolate
from fishlab.biology.growth import LengthWeight, VonBertalanffy
from fishlab.biology.mortality import chen_watanabe, natural_mortality
from fishlab.errors import InputError, InputWarning
from fishlab.spec import Number, OneOrTable, Positive, Spec
from fishlab.summary import summary_table
from fishlab.units import LengthUnit, factor

PLAUSIBLE_CONDITION = (0.3, 6.0)
"""Assumed bounds on 100 W / L^3, in g and cm, for a fish of ordinary shape."""


class LifeHistory(Spec):
    """Growth, weight, maturity, longevity and natural mortality. `fl.species` has 26 of them.

    Every length is in the unit of `growth`. `maturity` is the length at 50% maturity, or a
    `Curve`. `natural_mortality`, per year, is a number or a table by age. Without it, M at each
    age is the mean of the Hoenig, Jensen and Chen-Watanabe estimates (Haupt 2018), or of the first
    two where the third is unusable.

    >>> life = LifeHistory(growth=VonBertalanffy(linf=60, k=0.2, unit="cm"), weight={"a": 0.01},
    ...                    maturity=30, max_age=15, natural_mortality=0.3)
    >>> round(life.optimum_length(), 1)
    40.0
    """

    name: str = "my species"
    growth: VonBertalanffy
    weight: LengthWeight
    maturity: Curve
    max_age: Annotated[Number, Field(ge=2, le=500)]
    natural_mortality: OneOrTable[int, Annotated[Positive, Field(le=10)]] | None = None

    @field_validator("maturity", mode="before")
    @classmethod
    def _length(cls, given: Any) -> Any:
        return {"l50": given} if isinstance(given, int | float | np.number) else given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.growth.unit is None:
            raise InputError('growth needs its unit, such as unit="cm"')
        if self.maturity.l50 is not None:
            self.check_length("maturity", self.maturity.l50)
        return self

    @property
    def unit(self) -> LengthUnit:
        """The unit of every length."""
        return self.growth.unit or "cm"

    @property
    def ages(self) -> xr.DataArray:
        """The whole years of age from 1 to `max_age`."""
        ages, attrs = np.arange(1, int(self.max_age) + 1), {"long_name": "Age", "units": "years"}
        return xr.DataArray(ages, {"age": ("age", ages, attrs)}, name="age", attrs=attrs)

    def to(self, unit: LengthUnit) -> Self:
        """The same life history with lengths in another unit."""
        scale = factor(self.unit, unit)
        changes = {"growth": self.growth.to(unit), "weight.a": self.weight.a / scale**self.weight.b}
        for key in ("l50", "width") if self.maturity.l50 else ():
            if getattr(self.maturity, key):
                changes[f"maturity.{key}"] = getattr(self.maturity, key) * scale
        return self.replace(changes)

    def mortality(self) -> xr.DataArray:
        """Natural mortality per year at each age. `attrs["method"]` says where it comes from."""
        ages = self.ages
        if self.natural_mortality is not None:
            m, method = interpolate(self.natural_mortality, ages.values), "as given"
        else:
            both = natural_mortality(self.growth, self.max_age, methods=["Hoenig", "Jensen"]).m
            try:
                m = (2 * both["mean"] + chen_watanabe(self.growth, ages.values)) / 3
                method = "the mean of Hoenig, Jensen and Chen-Watanabe"
            except InputError:
                m = np.full(ages.size, both["mean"])
                method = "the mean of Hoenig and Jensen (Chen-Watanabe turns negative)"
        attrs = {"long_name": "Natural mortality", "units": "per year", "method": method}
        return xr.DataArray(m, ages.coords, name="natural_mortality", attrs=attrs)

    def optimum_length(self) -> float:
        """The length at which an unfished cohort weighs most (Beverton 1992).

        Lopt = 3 Linf / (3 + M / K), with M the mean over ages.
        """
        return 3 * self.growth.linf / (3 + float(self.mortality().mean()) / self.growth.k)

    def check_length(self, name: str, length: Any) -> None:
        """Refuse a length of maturity or capture that no fish reaches."""
        if np.max(length) >= self.growth.linf:
            raise InputError(
                f"{name} is {np.max(length):g}, but Linf is only {self.growth.linf:g} {self.unit}. "
                f"Is it in {self.unit}?"
            )

    def check_weight(self) -> None:
        """Warn if the length-weight coefficients give a fish of an unlikely shape."""
        grams = self.weight.weight(self.growth.linf) * factor(self.weight.unit, "g")
        linf = self.growth.to("cm").linf
        if not PLAUSIBLE_CONDITION[0] < 100 * grams / linf**3 < PLAUSIBLE_CONDITION[1]:
            warn(
                f"{self.name}: the weight coefficient makes a fish of {linf:.0f} cm weigh "
                f"{grams / 1000:.3g} kg, which is implausible. Do not trust absolute yields or "
                "biomasses. SPR and other ratios are not affected",
                InputWarning,
                stacklevel=3,
            )

    def _repr_html_(self) -> str:
        growth, weight, m = self.growth, self.weight, self.mortality()
        l50 = self.maturity.l50
        rows = {
            "growth": f"Linf {growth.linf:g} {self.unit}, K {growth.k:g} a year, t0 {growth.t0:g}",
            "weight": f"{weight.a:g} L^{weight.b:g} {weight.unit}",
            "maturity": f"50% at {l50:g} {self.unit}" if l50 else repr(self.maturity),
            "oldest age": f"{self.max_age:g} years",
            "natural mortality": f"{m.mean():.3g} a year on average, {m.method}",
        }
        return summary_table(self.name, rows)
