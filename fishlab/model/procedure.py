"""The base of the rules that set a catch limit from data, and that a file can name."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

import xarray as xr
from pydantic import PlainValidator

from fishlab.errors import InputError, require_known
from fishlab.model.regulation import Regulation
from fishlab.spec import Spec


class Procedure(Spec):
    """A feedback rule with named control values. A plain function of the data is a rule too.

    A model file names a subclass like this: ``{ rule = "ConstantCatch", catch = 120 }``.
    """

    kinds: ClassVar[dict[str, type["Procedure"]]] = {}

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if not cls.__name__.startswith("_"):
            Procedure.kinds[cls.__name__] = cls

    def __call__(self, data: xr.Dataset) -> Any:
        """The TAC for the year after the last one in `data`, for every replicate."""
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """The rule's name, and the control values that differ from their defaults."""
        return {"rule": type(self).__name__} | super().to_dict()

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        """The rule that `to_dict` describes."""
        return cls(**{key: value for key, value in data.items() if key != "rule"})


def as_strategy(given: Any) -> Regulation | Procedure:
    """A regulation or a procedure, from itself or from its table in a file."""
    if isinstance(given, Regulation | Procedure):
        return given
    if not isinstance(given, Mapping):
        raise InputError(f"expected a regulation, a rule or a table of settings, not {given!r:.60}")
    if "rule" not in given:
        return Regulation.model_validate(given)
    require_known("rule", given["rule"], Procedure.kinds)
    settings = {key: value for key, value in given.items() if key != "rule"}
    return Procedure.kinds[given["rule"]].model_validate(settings)


Strategy = Annotated[Any, PlainValidator(as_strategy)]
