"""The one exception that bad input raises, and the wording shared by its messages."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """A file or an argument cannot be used. The message names the cause and the fix."""


class InputWarning(UserWarning):
    """The input can be used, but the answer deserves a second look."""


def require_known(kind: str, name: object, known: Iterable[object]) -> None:
    """Refuse a name that is not among the known ones, and suggest the nearest.

    >>> require_known("region", "SWW", ["E", "SSW"])
    Traceback (most recent call last):
    fishlab.errors.InputError: unknown region 'SWW'. Did you mean 'SSW'? Choose from: E, SSW.
    """
    choices = list(known)
    if name in choices:
        return
    by_lower = {str(choice).lower(): choice for choice in choices}
    nearest = get_close_matches(str(name).strip().lower(), by_lower, n=1, cutoff=0.5)
    hint = f" Did you mean {by_lower[nearest[0]]!r}?" if nearest else ""
    listing = f"Choose from: {', '.join(map(str, choices))}" if choices else "There are none"
    raise InputError(f"unknown {kind} {name!r}.{hint} {listing}.")


@contextmanager
def within(place: str, joined_by: str = ": ") -> Iterator[None]:
    """Put the file, key or strategy concerned in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        lines = (f"{place}{joined_by}{line}" for line in str(error).splitlines())
        raise InputError("\n".join(lines)) from None
