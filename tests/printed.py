"""The sources' figures and our tolerances, for the tests and for benchmarks/published.py."""

import numpy as np

import fishlab as fl

FIGURES = fl.published("figures").fillna("").set_index(["case", "key"])


def printed(case, key):
    """The published values of one row."""
    return np.array(FIGURES.published[case, key].split(" / "), float)


def within(ours, published, tolerance):
    """Whether each value is within a tolerance such as "0.5", "15%" or, one for each, "1 / 3%"."""
    parts = np.array(tolerance.split(" / "))
    size, relative = np.char.rstrip(parts, "%").astype(float), np.char.endswith(parts, "%")
    ours, published = np.ravel(ours), np.ravel(published)
    assert ours.shape == published.shape
    return abs(ours - published) <= np.where(relative, size * abs(published) / 100, size)


def agrees(case, key, ours):
    """Whether all of our values for one row are within its tolerance."""
    return within(ours, printed(case, key), FIGURES.tolerance[case, key]).all()
