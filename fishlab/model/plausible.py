"""Warnings for a model file that is valid, but looks to have a number in the wrong unit."""

from collections.abc import Iterator

from fishlab.biology.curves import Curve
from fishlab.biology.life_history import PLAUSIBLE_CONDITION
from fishlab.model.arrays.sizes import longest
from fishlab.model.model import Model
from fishlab.units import factor


def unit_doubts(model: Model) -> Iterator[str]:
    """A message for each weight that no fish of its length has, and each l50 under Linf / 10."""
    unit = model.units.length
    for name, stock in model.stocks.items():
        linf = longest(model, stock)
        for part, sex in zip(("", ".male"), stock.sexes, strict=False):
            own, weight = sex.growth.unit or unit, sex.weight
            length = min(sex.growth.linf, linf * factor(unit, own))
            grams = weight.weight(length) * factor(weight.unit, "g")
            low, high = PLAUSIBLE_CONDITION
            if not low < 100 * grams / (length * factor(own, "cm")) ** 3 < high:
                yield (
                    f"stocks.{name}{part}.weight: a fish of {length:g} {own} would weigh "
                    f"{grams / 1000:.3g} kg, which is implausible. Check that growth.linf is in "
                    f"{own}, and that weight.a turns {own} into {weight.unit}. If not, "
                    "set growth.unit or weight.unit"
                )
        for key, curve in _curves(model, name):
            if curve.l50 is not None and curve.l50 < linf / 10:
                yield (
                    f"{key}.l50: {curve.l50:g} {unit} is very small for a fish that grows towards "
                    f"{linf:.4g} {unit}. Check that it is in {unit}, as units.length says"
                )


def _curves(model: Model, name: str) -> Iterator[tuple[str, Curve]]:
    """The curves that apply to one stock, with their keys."""
    stock = model.stocks[name]
    yield f"stocks.{name}.maturity", stock.maturity
    for number, move in enumerate(stock.movement):
        if isinstance(move.share, Curve):
            yield f"stocks.{name}.movement.{number}.share", move.share
    for section in ("fleets", "indices"):
        for label, part in getattr(model, section).items():
            for curve in part.selectivity:
                if curve.stock in (None, name):
                    yield f"{section}.{label}.selectivity", curve
