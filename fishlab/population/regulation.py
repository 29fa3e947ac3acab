"""Rules that are set once and do not react to data."""

from typing import Any

from pydantic import field_validator

from fishlab.errors import InputError
from fishlab.spec import Name, NonNegative, Spec


class Regulation(Spec):
    """A change to today's fishing, in any combination. ``Regulation()`` changes nothing.

    effort
        A multiple of today's: 0.75 cuts every harvest rate by a quarter, and 0 is a moratorium.
    closed
        A list of (period, region) pairs. A name alone closes that whole period or region.
    min_size
        The size limit, in the model's legal measure and length unit. It replaces today's.

    >>> Regulation(effort=0.75, closed=[("P1", "E")])
    Regulation(effort=0.75, closed=(('P1', 'E'),))
    """

    effort: NonNegative = 1.0
    closed: tuple[tuple[Name, Name] | Name, ...] = ()
    min_size: NonNegative | None = None

    @field_validator("closed", mode="before")
    @classmethod
    def _closures(cls, given: Any) -> Any:
        if isinstance(given, str | int):
            return [given]
        for item in given if isinstance(given, list | tuple) else ():
            if isinstance(item, list | tuple) and len(item) != 2:
                raise InputError(f"each closure is a (period, region) pair, but one is {item!r}")
        return given
