"""How functions are handed to numba."""

from collections.abc import Callable
from typing import Any

import numba

OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Callable[..., Any]) -> Any:
    """Compile on first use, with a cache on disk if any cache folder can be written."""
    try:
        return numba.njit(function, nogil=True, cache=True, **OPTIONS)
    except RuntimeError:
        return numba.njit(function, nogil=True, **OPTIONS)


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only compiled code calls."""
    return numba.njit(function, no_cpython_wrapper=True, _nrt=False, **OPTIONS)
