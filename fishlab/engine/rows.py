"""Arithmetic on rows, for compiled code. A row has one number for each replicate.

A row that is read may instead have length 1, and then holds for every replicate. Each function has
a loop for either case, since only a plain loop along a row becomes vector instructions.
"""

import numpy as np

from fishlab.engine.compiling import helper, inlined

TINY = 1e-300
FIRST_TERM, NEXT_TERM = np.True_, np.False_  # numba would compile `add` again for a plain True


@inlined
def at(values: np.ndarray, i: int) -> float:
    """Replicate i's value."""
    return values[min(i, len(values) - 1)]


@inlined
def is_all(values: np.ndarray, value: float) -> bool:
    """Whether one value holds for every replicate, and is this one."""
    return len(values) == 1 and values[0] == value


@helper
def fill(row: np.ndarray, value: float) -> None:
    """row = value"""
    for i in range(len(row)):
        row[i] = value


@helper
def copy(row: np.ndarray, values: np.ndarray) -> None:
    """row = values"""
    same = values[0]
    if len(values) > 1:
        for i in range(len(row)):
            row[i] = values[i]
    else:
        for i in range(len(row)):
            row[i] = same


@helper
def multiply(row: np.ndarray, factor: np.ndarray) -> None:
    """row *= factor"""
    same = factor[0]
    if len(factor) > 1:
        for i in range(len(row)):
            row[i] *= factor[i]
    elif same != 1:
        for i in range(len(row)):
            row[i] *= same


@helper
def add(total: np.ndarray, a: np.ndarray, b: np.ndarray, c: np.ndarray, is_first: bool) -> None:
    """total += a x b x c, each over (age, replicate). The first term replaces what was there.

    One row stands for every age. A total that has only one row is the sum over ages.
    """
    if a.shape[1] > b.shape[1]:
        a, b = b, a
    for age in range(max(len(total), len(c))):
        sums, row = total[min(age, len(total) - 1)], c[min(age, len(c) - 1)]
        first, second = a[min(age, len(a) - 1)], b[min(age, len(b) - 1)]
        is_new, factor = is_first and age < len(total), first[0]
        if len(second) == 1:
            factor *= second[0]
        if len(first) > 1:
            for i in range(len(sums)):
                sums[i] = (0.0 if is_new else sums[i]) + first[i] * second[i] * row[i]
        elif factor == 0 and not is_new:
            continue
        elif len(second) > 1:
            for i in range(len(sums)):
                sums[i] = (0.0 if is_new else sums[i]) + factor * second[i] * row[i]
        else:
            for i in range(len(sums)):
                sums[i] = (0.0 if is_new else sums[i]) + factor * row[i]


@helper
def fill_rows(rows: np.ndarray, value: float) -> None:
    """rows = value"""
    for cell in range(rows.size):
        rows.flat[cell] = value


@helper
def copy_rows(rows: np.ndarray, values: np.ndarray) -> None:
    """rows = values"""
    for n in range(len(rows)):
        copy(rows[n], values[n])


@helper
def multiply_rows(rows: np.ndarray, factors: np.ndarray) -> None:
    """rows *= factors"""
    for cell in range(rows.size):
        rows.flat[cell] *= factors.flat[cell]


@inlined
def share_dying(z: float) -> float:
    """1 - exp(-z), in plain arithmetic: a call to exp would stop a loop from vectorising.

    Sums the series at z / 128, then doubles seven times with 1 - s^2 = d (2 - d).
    """
    x = min(z, 36.0) / 128
    d = 1 - x * (1 / 8) * (1 - x * (1 / 9) * (1 - x * (1 / 10)))
    d = 1 - x * (1 / 5) * (1 - x * (1 / 6) * (1 - x * (1 / 7) * d))
    d = x * (1 - x * (1 / 2) * (1 - x * (1 / 3) * (1 - x * (1 / 4) * d)))
    for _ in range(7):
        d *= 2 - d
    return d
