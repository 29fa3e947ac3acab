"""Plots: arrays in, HoloViews out. Importing this prepares a notebook to show them offline."""

from fishlab.plots import style

__all__ = ["style"]
