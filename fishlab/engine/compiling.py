"""How functions are handed to numba."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar
from zlib import crc32

import numba
import numpy as np
from numba.extending import is_jitted, overload

T = TypeVar("T")

# Without numba's runtime (_nrt) a function cannot make arrays, but nor does it count the references
# to every slice that it takes, which would cost more than the arithmetic.
OPTIONS: Any = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
HELPER_OPTIONS: Any = OPTIONS | {"no_cpython_wrapper": True}


def compiled(function: Callable[..., Any]) -> Any:
    """Compile on first use, with a cache on disk if any cache folder can be written."""
    # The cache notices edits only to the function's own file. So name it after the others too.
    imported = [each.py_func for each in function.__globals__.values() if is_jitted(each)]
    files = sorted({__file__, *(each.__code__.co_filename for each in imported)})
    function.__qualname__ += f"_{crc32(b''.join(Path(file).read_bytes() for file in files)):x}"
    try:
        return numba.njit(function, nogil=True, cache=True, **OPTIONS)
    except RuntimeError:
        return numba.njit(function, nogil=True, **OPTIONS)


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only compiled code calls."""
    return numba.njit(function, **HELPER_OPTIONS)


def inlined(function: Callable[..., Any]) -> Any:
    """A helper that is so short, and called so often, that it is copied into its callers."""
    return numba.njit(function, forceinline=True, **HELPER_OPTIONS)


def section(function: Callable[..., Any]) -> Any:
    """A long helper with one caller. Compiled on its own, it would be optimised twice."""
    return numba.njit(function, inline="always", **OPTIONS)


def in_year(arrays: T, year: int) -> T:
    """One year's part of each array in a NamedTuple. The last row holds for every later year."""
    parts: Any = arrays
    return parts._make(a[min(year, len(a) - 1)] if isinstance(a, np.ndarray) else a for a in parts)


@overload(in_year, jit_options=HELPER_OPTIONS)
def _in_year(arrays, year):  # type: ignore[no-untyped-def]
    """The same for compiled code, which cannot loop over a tuple's fields: so spell them out."""
    parts = []
    for name, kind in zip(arrays.fields, arrays.types, strict=True):
        row = f"[min(year, len(arrays.{name}) - 1)]" if hasattr(kind, "ndim") else ""
        parts.append(f"arrays.{name}{row}")
    return eval(f"lambda arrays, year: kind({', '.join(parts)})", {"kind": arrays.instance_class})
