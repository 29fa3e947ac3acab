"""How functions are handed to numba."""

from collections.abc import Callable
from typing import Any

import numba

# Without numba's runtime (_nrt) a function cannot make arrays, but nor does it count the references
# to every slice that it takes, which would cost more than the arithmetic.
OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def compiled(function: Callable[..., Any]) -> Any:
    """Compile on first use, with a cache on disk if any cache folder can be written."""
    try:
        return numba.njit(function, nogil=True, cache=True, **OPTIONS)
    except RuntimeError:
        return numba.njit(function, nogil=True, **OPTIONS)


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only compiled code calls."""
    return numba.njit(function, no_cpython_wrapper=True, **OPTIONS)


def inlined(function: Callable[..., Any]) -> Any:
    """A helper that is so short, and called so often, that it is copied into its callers."""
    return numba.njit(function, no_cpython_wrapper=True, forceinline=True, **OPTIONS)
