"""Remembering arrays that depend on the sizes of the fish and on the gear, but not on abundance.

A fit tries thousands of models that differ only in numbers of fish, and these arrays would
otherwise take most of its time.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from fishlab.population.model import Model

T = TypeVar("T")
KEPT = 64

_ABUNDANCE = {"unfished_biomass", "natural_mortality", "recruitment", "capacity"}
_LAYOUT = (
    *("catch_equation", "catch_timing", "periods", "regions"),
    *("units", "years", "ages", "lengths"),
)


def by_sizes(also: Callable[..., Hashable]) -> Callable[[Callable[..., T]], Callable[..., T]]:
    """Remember a function of a model. `also` gives whatever else its result depends on."""

    def decorate(function: Callable[..., T]) -> Callable[..., T]:
        known: dict[Hashable, T] = {}

        @wraps(function)
        def remembering(model: Model, *arguments: Any) -> T:
            stocks = tuple(
                (name, *(value for key, value in vars(stock).items() if key not in _ABUNDANCE))
                for name, stock in model.stocks.items()
            )
            key = stocks, *(getattr(model, name) for name in _LAYOUT), also(model, *arguments)
            if (result := known.get(key)) is None:
                if len(known) >= KEPT:
                    known.clear()
                result = known[key] = function(model, *arguments)
            return result

        return remembering

    return decorate
