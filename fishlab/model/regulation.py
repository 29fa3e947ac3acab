"""Rules that are set once and do not react to data."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from fishlab.errors import InputError
from fishlab.spec import Count, Fraction, Name, NonNegative, Positive, Spec, Table


def _form(value: Any) -> str:
    listed = isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0
    return "<table>" if isinstance(value, Mapping) else "<list>" if listed else "<value>"


Schedule = Annotated[
    Annotated[NonNegative, Tag("<value>")]
    | Annotated[tuple[NonNegative, ...], Field(min_length=1), Tag("<list>")]
    | Annotated[Table[int, NonNegative], Field(min_length=1), Tag("<table>")],
    Discriminator(_form),
]


class Regulation(Spec):
    """A change to today's fishing, in any combination. ``Regulation()`` changes nothing.

    effort, boat_days, boats
        One of these sets the effort. `effort` is a multiple of today's: 0.75 cuts every rate by
        a quarter, and 0 is a moratorium. With a quota it is only an upper limit. If the fishery
        is closed today, it is a multiple of the effort of the last years in which it was open.
    closed
        A list of (period, region) pairs. A name alone closes that whole period or region.
    min_size, max_size
        Size limits, in the model's legal measure and length unit. `min_size` replaces today's.
    quota
        A yearly catch, in the model's mass unit: a number, a list with one for each year, or
        ``{year: quota}``. Each value holds until the next.
    displacement
        The share of the effort in closed cells that moves to the open ones.
    release_mortality
        The share that die, of the fish that are kept today but must now be put back. If it is
        left at 0, they die at their fleet's own `release_mortality`.
    compliance
        The share of the fishing that obeys each of these rules. The rest carries on as before.
    years, then
        The regulation lasts this many years. After that comes `then`, or else today's rules.

    >>> Regulation(effort=0, years=5, then=Regulation(closed=[("P1", "E")]))
    Regulation(effort=0.0, years=5, then=Regulation(closed=(('P1', 'E'),)))
    """

    effort: NonNegative | None = None
    boat_days: NonNegative | None = None
    boats: NonNegative | None = None
    closed: tuple[tuple[Name, Name] | Name, ...] = ()
    min_size: NonNegative | None = None
    max_size: Positive | None = None
    quota: Schedule | None = None
    displacement: Fraction = 0.0
    release_mortality: Fraction = 0.0
    compliance: Fraction = 1.0
    years: Count | None = None
    then: "Regulation | None" = None

    @field_validator("closed", mode="before")
    @classmethod
    def _closures(cls, given: Any) -> Any:
        if isinstance(given, str | int):
            return [given]
        for item in given if isinstance(given, list | tuple) else ():
            if isinstance(item, list | tuple) and len(item) != 2:
                raise InputError(f"each closure is a (period, region) pair, but one is {item!r}")
        return given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        given = [key for key in ("effort", "boat_days", "boats") if getattr(self, key) is not None]
        if len(given) > 1:
            raise InputError(f"{' and '.join(given)} both set the effort: give only one")
        if self.max_size is not None and self.max_size <= (self.min_size or 0):
            raise InputError(f"max_size should be above min_size, but is {self.max_size:g}")
        if self.then is not None and self.years is None:
            raise InputError("say how many `years` the regulation lasts before `then`")
        return self

    @property
    def limits_effort(self) -> bool:
        """Whether the regulation says how much effort there may be."""
        return any(value is not None for value in (self.effort, self.boat_days, self.boats))

    @property
    def limits_size(self) -> bool:
        """Whether the regulation changes which sizes may be kept."""
        return self.min_size is not None or self.max_size is not None

    def stages(self, first: int, last: int) -> list[tuple[range, "Regulation"]]:
        """The regulations that are in force, one after another, and the years of each."""
        if self.years is None:
            return [(range(first, last + 1), self)]
        end = first + self.years
        return [
            (range(first, min(end, last + 1)), self),
            *(self.then or Regulation()).stages(end, last),
        ]

    def quota_in(self, year: int, first: int) -> float | None:
        """The quota of a year, for a regulation that came into force in `first`."""
        if isinstance(self.quota, tuple):
            return self.quota[min(year - first, len(self.quota) - 1)]
        if not isinstance(self.quota, Mapping):
            return self.quota
        if min(self.quota) > year:
            raise InputError(
                f"quota: the schedule starts in {min(self.quota)}, but {year} needs one"
            )
        return self.quota[max(start for start in self.quota if start <= year)]


def as_regulation(given: object) -> Regulation:
    """The regulation itself, or today's rules for None."""
    if given is not None and not isinstance(given, Regulation):
        raise InputError(f"expected a fl.Regulation(...), but got {given!r:.80}")
    return given or Regulation()
