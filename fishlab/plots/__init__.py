"""Plots: arrays in, HoloViews out. Importing this prepares a notebook to show them offline."""

from fishlab.plots import style
from fishlab.plots.equilibrium import curves, grid, heat_map, movement, yield_curve
from fishlab.plots.runs import bands, catch_change, distributions, worms
from fishlab.plots.tables import table

__all__ = [
    "bands",
    "catch_change",
    "curves",
    "distributions",
    "grid",
    "heat_map",
    "movement",
    "style",
    "table",
    "worms",
    "yield_curve",
]
