"""The base of every set of parameters: immutable, and checked on construction."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, NoReturn, Self, TypeVar

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from fishlab.errors import InputError, require_known

K = TypeVar("K")
V = TypeVar("V")


class FrozenDict(dict[K, V]):
    """A dict that cannot be changed. ``frozen | {...}`` gives a new, ordinary one."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("this table cannot be changed; `table | {name: value}` makes a new one")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        if "_hash" not in vars(self):  # models are looked up in caches, and hold long series
            self._hash = hash(frozenset(self.items()))
        return self._hash

    def __eq__(self, other: object) -> bool:
        """Names label the axes of results, so their order counts. That of years does not."""
        if not isinstance(other, FrozenDict) or not isinstance(next(iter(self), 0), str):
            return super().__eq__(other)
        return super().__eq__(other) and list(self) == list(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __reduce__(self) -> tuple[type, tuple[dict[K, V]]]:
        return type(self), (dict(self),)


def _plain(value: Any) -> Any:
    """Turn a NumPy or xarray scalar into a Python one."""
    return np.asarray(value).item() if getattr(value, "ndim", None) == 0 else value


def _name(value: Any) -> Any:
    """Let a whole number, such as a month's, stand for a name."""
    value = _plain(value)
    return str(value) if type(value) is int else value


def _whole(value: Any) -> Any:
    value = _plain(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _kind(value: Any) -> str:
    return "<table>" if isinstance(value, Mapping) else "<value>"


Number = Annotated[float, Field(strict=True, allow_inf_nan=False), BeforeValidator(_plain)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Fraction = Annotated[Number, Field(ge=0, le=1)]
Rate = Annotated[Number, Field(gt=-1, lt=1)]
Whole = Annotated[int, Field(strict=True), BeforeValidator(_whole)]
Count = Annotated[Whole, Field(ge=1)]
Name = Annotated[str, Field(min_length=1), BeforeValidator(_name)]
Table = Annotated[dict[K, V], AfterValidator(FrozenDict)]
OneOrTable = Annotated[
    Annotated[Table[K, V], Field(min_length=1), Tag("<table>")] | Annotated[V, Tag("<value>")],
    Discriminator(_kind),
]
"""One value for all, or a table of them by year, age or name."""


def explain(error: ValidationError, subject: str = "") -> str:
    """Word a validation error with one line for each key that is wrong."""
    lines: dict[str, str] = {}
    for fault in error.errors():
        key = ".".join(str(part) for part in fault["loc"] if str(part)[:1] not in "<[")
        if any(wrong.startswith(f"{key}.") for wrong in lines) and fault["type"] == "too_short":
            continue  # a list is short only because its items were refused
        if fault["type"] == "value_error":
            cause = str(fault["ctx"]["error"])
        elif fault["type"] == "missing":
            cause = "this is required, but is missing"
        else:
            cause = f"{fault['msg'].removeprefix('Input ')}, but is {fault['input']!r:.80}"
            cause = cause.replace("valid tuple", "list").replace("valid dictionary", "table")
        lines.setdefault(key, ": ".join(filter(None, [subject, key, cause])))
    return "\n".join(lines.values())


_adapters: dict[Any, TypeAdapter] = {}


def check(name: str, value: Any, kind: Any) -> Any:
    """Return a function's argument as `kind`, or refuse it by name.

    >>> check("replicates", 0, Count)
    Traceback (most recent call last):
    fishlab.errors.InputError: replicates: should be greater than or equal to 1, but is 0
    """
    if kind not in _adapters:
        _adapters[kind] = TypeAdapter(kind)
    try:
        return _adapters[kind].validate_python(value)
    except ValidationError as error:
        raise InputError(explain(error, name)) from None


if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class _Checked(ModelMetaclass):
    """Make a constructor raise InputError. Nested parts keep their path in the message."""

    def __call__(cls, *args: Any, **kwargs: Any) -> Any:
        if args:
            raise InputError(f"{cls.__name__}: give each argument by name, as name=value")
        try:
            return super().__call__(**kwargs)
        except ValidationError as error:
            raise InputError(explain(error, cls.__name__)) from None


class Spec(BaseModel, metaclass=_Checked):
    """Named parameters that are checked once and never change."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, validate_by_name=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            keys = [field.alias or name for name, field in cls.model_fields.items()]
            for key in given.keys() - cls.model_fields.keys():
                require_known("key", key, keys)
        return given

    def to_dict(self) -> dict[str, Any]:
        """The parameters that differ from their defaults, as nested dicts and lists."""
        return {
            field.alias or name: unpack(getattr(self, name))
            for name, field in type(self).model_fields.items()
            if getattr(self, name) != _default(field)
        }

    def replace(self, changes: Mapping[str, Any] | None = None, /, **fields: Any) -> Self:
        """A checked copy with some parameters changed. A dotted key reaches into the parts."""
        data = self.to_dict()
        for key, value in {**(changes or {}), **fields}.items():
            _assign(data, key.split("."), value)
        return self.from_dict(data)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        """The parameters that `to_dict` describes."""
        return cls(**data)

    def __repr_args__(self) -> Any:
        fields = type(self).model_fields
        return [(name, value) for name, value in self if value != fields[name].default]

    def __str__(self) -> str:
        return repr(self)


def _default(field: Any) -> Any:
    return field.default if field.default_factory is None else field.default_factory()


def unpack(value: Any) -> Any:
    """Parameters, or a table or list of them, as plain dicts and lists."""
    if isinstance(value, float):  # by far the most common, in a model's series
        return value
    if isinstance(value, Spec):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {str(key): unpack(item) for key, item in value.items()}
    return [unpack(item) for item in value] if isinstance(value, tuple) else value


def _assign(data: Any, path: list[str], value: Any) -> None:
    key: Any = path[0]
    if isinstance(data, list):
        require_known("position", key, map(str, range(len(data))))
        key = int(key)
    elif not isinstance(data, dict):
        raise InputError(f"cannot set {'.'.join(path)!r} inside the single value {data!r}")
    elif len(path) > 2:  # a part that is absent can be given a key, but not a whole new branch
        require_known("key", key, data)
    if len(path) == 1:
        data[key] = value
    else:
        _assign(data[key] if isinstance(data, list) else data.setdefault(key, {}), path[1:], value)
